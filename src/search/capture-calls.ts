/** Copies out of the heap what an execution has asked of the system: its blocks, its output and its events. */

import { type Site, shownStatement } from '../analysis/site.js';
import { Signal, signalsOf } from '../core/events.js';
import { Shared } from '../core/machine.js';
import { IN_LAYER, Printed } from '../core/services.js';
import { Core, Status, statusOf } from '../core/state.js';
import { byteAt } from '../memory/access.js';
import { Block, HEADER } from '../memory/blocks.js';
import { Cell } from '../memory/cell.js';
import type { BlockHandle, CoreHandle } from '../memory/handles.js';
import { get, NONE } from '../memory/heap.js';
import { freeOf } from '../memory/layers.js';
import { cellAt } from '../memory/pages.js';
import { accessOf } from '../memory/touch.js';
import { bigintOf, isKnown, valueIn } from '../memory/value.js';
import type { Deed, Execution, HeapBlock } from '../program/execution.js';
import { ADDRESS_LIMIT, tryInitialBytes } from '../program/layout.js';
import { ARGUMENT_REGISTERS, formatPrinted } from '../runtime/printing.js';
import type { ExploredMachine } from './explored-machine.js';

const deedAt = ({ program }: ExploredMachine, core: CoreHandle, site: Site): Deed => ({
  core: get(core, Core.Number),
  statement: shownStatement(program.statements, site),
});

/** Of a core's earlier blocks, an execution lists only those that its graph has touched. */
const LATEST_BLOCKS = 5000;

function blocksOf({ memory }: ExploredMachine, core: CoreHandle): HeapBlock[] {
  const [number, count] = [get(core, Core.Number), get(core, Core.Blocks)];
  const ledger = memory.ledgers[number];
  const blocks: HeapBlock[] = [];
  for (let block = 0; block < count; block++) {
    const address = ledger.startOf(block);
    const header = cellAt(address - HEADER);
    if (header === NONE && block < count - LATEST_BLOCKS) continue;
    const made = { core: number, statement: ledger.statementOf(block) };
    const freed = header === NONE ? freeOf(memory.layer, address) : freeIn(get(header, Cell.Block));
    blocks.push({ address, size: ledger.sizeOf(block), made, freed });
  }
  return blocks;
}

const freeIn = (block: BlockHandle): Deed | undefined =>
  get(block, Block.IsFreed) === 1
    ? { core: get(block, Block.FreedBy), statement: get(block, Block.FreedAt) }
    : undefined;

/** Printing makes no access, so a string is shown as it is at the end. */
function latestByte({ program, memory }: ExploredMachine, address: bigint): number | undefined {
  if (address >= ADDRESS_LIMIT) return undefined;
  const cell = cellAt(Number(address));
  if (cell === NONE)
    return tryInitialBytes(program, Number(address), 1) && memory.firstContents(Number(address), 1).bytes[0];
  return byteAt(accessOf(get(cell, Cell.Last)), Number(address), program.bigEndian);
}

function outputOf(machine: ExploredMachine): NonNullable<Execution['printed']> {
  const printed: { core: number; text: string }[] = [];
  let { layer } = machine.memory;
  for (let call = get(machine.shared, Shared.Printed); call !== NONE; call = get(call, Printed.Previous)) {
    const core = get(get(call, Printed.Core), Core.Number);
    if (get(call, Printed.Site) === IN_LAYER) {
      while (layer?.printed.length === 0) layer = layer.earlier;
      printed.push(...(layer?.printed ?? []).map((text) => ({ core, text })).reverse());
      layer = layer?.earlier;
      continue;
    }
    const values = Array.from({ length: ARGUMENT_REGISTERS }, (_, index) => valueIn(call + Printed.Arguments + index));
    const [routine] = machine.program.statements.at(machine.sites[get(call, Printed.Site)].statement).labels;
    const numbers = values.map((value) => (isKnown(value) ? bigintOf(value) : undefined));
    const text = formatPrinted(routine, numbers, (address) => latestByte(machine, address));
    printed.push({ core, text });
  }
  return printed.reverse();
}

/** Only the parts that there are, so that an execution of plain code has none. */
export function captureCalls(
  machine: ExploredMachine,
): Pick<Execution, 'threads' | 'blocks' | 'printed' | 'signals' | 'emulated'> {
  const { threads } = machine.assumptions;
  const blocks = machine.cores.flatMap((core) => blocksOf(machine, core));
  const printed = outputOf(machine);
  const hasSleeper = machine.cores.some((core) => statusOf(core) === Status.Asleep);
  const signals = (hasSleeper ? signalsOf(machine) : []).map((signal) =>
    deedAt(machine, get(signal, Signal.Core), machine.sites[get(signal, Signal.Site)]),
  );
  const emulated = machine.cores.flatMap((core, number) => (get(core, Core.Stretches) > 0 ? [number] : []));
  return Object.fromEntries(
    Object.entries({ threads, blocks, printed, signals, emulated }).filter(([, { length }]) => length > 0),
  );
}
