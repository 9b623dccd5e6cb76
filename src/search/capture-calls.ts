/** Copies out of the heap what an execution has asked of the system: its blocks, its output and its events. */

import { type Site, shownStatement } from '../analysis/site.js';
import { Signal, signalsOf } from '../core/events.js';
import { Shared } from '../core/machine.js';
import { ARGUMENT_REGISTERS, Printed } from '../core/services.js';
import { Core, Status, statusOf } from '../core/state.js';
import { byteAt, coreOf } from '../memory/access.js';
import { Block, startOf } from '../memory/blocks.js';
import { Cell } from '../memory/cell.js';
import type { CoreHandle } from '../memory/handles.js';
import { get, NONE } from '../memory/heap.js';
import { cellAt } from '../memory/pages.js';
import { accessOf } from '../memory/touch.js';
import { bigintOf, isKnown, valueIn } from '../memory/value.js';
import type { Deed, Execution, HeapBlock } from '../program/execution.js';
import { ADDRESS_LIMIT, tryInitialBytes } from '../program/layout.js';
import { formatPrinted } from '../runtime/printing.js';
import type { ExploredMachine } from './explored-machine.js';

const deedAt = ({ program }: ExploredMachine, core: CoreHandle, site: Site): Deed => ({
  core: get(core, Core.Number),
  statement: shownStatement(program.statements, site),
});

function blocksOf(machine: ExploredMachine, core: CoreHandle): HeapBlock[] {
  const blocks: HeapBlock[] = [];
  for (let block = get(core, Core.Blocks); block !== NONE; block = get(block, Block.Previous)) {
    const free = get(block, Block.FreedBy);
    blocks.push({
      address: startOf(block),
      size: get(block, Block.Size),
      made: deedAt(machine, core, machine.sites[get(block, Block.Site)]),
      freed: free === NONE ? undefined : deedAt(machine, coreOf(free), machine.siteOfAccess(free)),
    });
  }
  return blocks.reverse();
}

/** Printing makes no access, so a string is shown as it is at the end. */
function latestByte({ program }: ExploredMachine, address: bigint): number | undefined {
  if (address >= ADDRESS_LIMIT) return undefined;
  const cell = cellAt(Number(address));
  if (cell === NONE) return tryInitialBytes(program, Number(address), 1)?.[0];
  return byteAt(accessOf(get(cell, Cell.Last)), Number(address), program.bigEndian);
}

function outputOf(machine: ExploredMachine): NonNullable<Execution['printed']> {
  const printed: { core: number; text: string }[] = [];
  for (let call = get(machine.shared, Shared.Printed); call !== NONE; call = get(call, Printed.Previous)) {
    const values = Array.from({ length: ARGUMENT_REGISTERS }, (_, index) => valueIn(call + Printed.Arguments + index));
    const [routine] = machine.program.statements.at(machine.sites[get(call, Printed.Site)].statement).labels;
    const numbers = values.map((value) => (isKnown(value) ? bigintOf(value) : undefined));
    const text = formatPrinted(routine, numbers, (address) => latestByte(machine, address));
    printed.push({ core: get(get(call, Printed.Core), Core.Number), text });
  }
  return printed.reverse();
}

/** Only the parts that there are, so that an execution of plain code has none. */
export function captureCalls(machine: ExploredMachine): Pick<Execution, 'threads' | 'blocks' | 'printed' | 'signals'> {
  const { threads } = machine.assumptions;
  const blocks = machine.cores.flatMap((core) => blocksOf(machine, core));
  const printed = outputOf(machine);
  const hasSleeper = machine.cores.some((core) => statusOf(core) === Status.Asleep);
  const signals = (hasSleeper ? signalsOf(machine) : []).map((signal) =>
    deedAt(machine, get(signal, Signal.Core), machine.sites[get(signal, Signal.Site)]),
  );
  return Object.fromEntries(
    Object.entries({ threads, blocks, printed, signals }).filter(([, { length }]) => length > 0),
  );
}
