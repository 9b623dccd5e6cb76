/**
 * Lets an execution be longer than the heap. At the end of a stretch, its latest values become the first values of the
 * next, and its accesses are forgotten. All that follows is then ordered after all that went before. That only adds
 * order, so the whole is still an execution that the model allows.
 */

import { Shared } from '../core/machine.js';
import { Core, readRegister, Status, writeRegister } from '../core/state.js';
import { keepUndefined, originOfUndefined, undefinedBitsOf } from '../core/undefined-bits.js';
import { Register } from '../isa/registers.js';
import { Access, accessesOf, byteAt, isWrite, significance, valueAt } from '../memory/access.js';
import { Block } from '../memory/blocks.js';
import { Cell } from '../memory/cell.js';
import type { AccessHandle, BlockHandle, CellHandle, CoreHandle, ValueHandle } from '../memory/handles.js';
import {
  allocateZeroed,
  type Checkpoint,
  checkpoint,
  get,
  heap,
  NONE,
  put,
  rewind,
  set,
  setWord,
  words,
} from '../memory/heap.js';
import { cellAt } from '../memory/pages.js';
import { accessOf, cellOf, touchesOf } from '../memory/touch.js';
import { fill, highOf, isKnown, lowOf, pending, ValueState, valueIn } from '../memory/value.js';
import type { ExploredMachine } from '../search/explored-machine.js';

interface Bits {
  readonly low: number;
  readonly high: number;
  readonly unknown: bigint;
}

interface SavedCell {
  readonly address: number;
  readonly size: number;
  readonly halves: readonly Bits[];
}

interface SavedFree {
  readonly block: BlockHandle;
  readonly core: CoreHandle;
  readonly site: number;
}

/** The words of a core that say where it is. Cores keep their places in the heap, so these may name other cores. */
const PLACE = [Core.Status, Core.Site, Core.Arrived, Core.Hurried, Core.Awaited, Core.JoinedBy];

function bitsOf(value: ValueHandle): Bits {
  return { low: lowOf(value), high: highOf(value), unknown: undefinedBitsOf(value) };
}

function fillWith(value: ValueHandle, { low, high, unknown }: Bits): ValueHandle {
  fill(value, low, high, unknown === 0n ? ValueState.Known : ValueState.Unknown);
  if (unknown !== 0n) keepUndefined(value, unknown);
  return value;
}

/** Up to eight of the bytes that a write gives. */
function bitsIn(write: AccessHandle, start: number, length: number, bigEndian: boolean): Bits {
  const halves = [0, 0];
  let unknown = 0n;
  for (let offset = 0; offset < length; offset++) {
    const index = bigEndian ? length - 1 - offset : offset;
    halves[index >> 2] |= byteAt(write, start + offset, bigEndian) << (index * 8);
    const value = valueAt(write, start + offset);
    if (isKnown(value)) continue;
    const ofByte = (undefinedBitsOf(value) >> BigInt(significance(write, start + offset, bigEndian) * 8)) & 0xffn;
    unknown |= ofByte << BigInt(index * 8);
  }
  return { low: halves[0], high: halves[1], unknown };
}

function saveCell(cell: CellHandle, bigEndian: boolean): SavedCell {
  const [address, size] = [get(cell, Cell.Address), get(cell, Cell.Size)];
  const latest = accessOf(get(cell, Cell.Last));
  const halves = [bitsIn(latest, address, Math.min(size, 8), bigEndian)];
  if (size > 8) halves.push(bitsIn(latest, address + 8, size - 8, bigEndian));
  return { address, size, halves };
}

/** The cells that the stretch has written, but for those of freed blocks, which cannot be read again. */
function writesOf({ cores }: ExploredMachine): { cells: Set<CellHandle>; frees: SavedFree[] } {
  const cells = new Set<CellHandle>();
  const frees: SavedFree[] = [];
  for (const core of cores) {
    for (const touch of accessesOf(core).filter(isWrite).flatMap(touchesOf)) {
      const block = get(cellOf(touch), Cell.Block);
      const free = block === NONE ? NONE : get(block, Block.FreedBy);
      if (free === NONE) cells.add(cellOf(touch));
      else if (free === accessOf(touch)) frees.push({ block, core, site: get(free, Access.Site) });
    }
  }
  return { cells, frees };
}

/** Where a core's UNKNOWN bits were read, for the fault that using them will be. NONE if it holds none. */
function originInRegisters({ flow }: ExploredMachine, core: CoreHandle): number {
  for (let register = 0; flow.usesHeap && register < flow.registerCount; register++) {
    const value = readRegister(core, register);
    if (!isKnown(value)) return originOfUndefined(core, value) ?? NONE;
  }
  return NONE;
}

/** The records of the blocks that a core has made in the stretch, oldest first, each with a copy of its words. */
function newBlocksOf(core: CoreHandle, { top }: Checkpoint): [block: BlockHandle, saved: Int32Array][] {
  const blocks: [BlockHandle, Int32Array][] = [];
  for (let block = get(core, Core.Blocks); block >= top; block = get(block, Block.Previous))
    blocks.push([block, words.slice(block, block + Block.Words)]);
  return blocks.reverse();
}

function appendBlock(core: CoreHandle, saved: Int32Array): BlockHandle {
  const block = allocateZeroed<BlockHandle>(Block.Words);
  words.set(saved, block);
  put(block, Block.Previous, get(core, Core.Blocks));
  put(block, Block.Cells, NONE);
  set(core, Core.Blocks, block);
  return block;
}

/** Of the access that freed it, a report needs only the core and the site. */
function markFreed({ block, core, site }: SavedFree): void {
  const free = allocateZeroed<AccessHandle>(Access.Words);
  put(free, Access.Core, core);
  put(free, Access.Site, site);
  set(block, Block.FreedBy, free);
}

/**
 * For a machine in which no access is open and no core has failed. `base` is where the stretch began, and the result is
 * where the next does. Memory is changed below that, so the machine cannot go back to its start any more.
 */
export function forgetStretch(machine: ExploredMachine, base: Checkpoint): Checkpoint {
  const { cores, shared, flow, program, memory } = machine;
  const stage = get(shared, Shared.Stage);
  const places = cores.map((core) => PLACE.map((field) => words[core + field]));
  const registers = cores.map((core) =>
    Array.from({ length: flow.registerCount }, (_, register) => bitsOf(readRegister(core, register))),
  );
  const origins = cores.map((core) => originInRegisters(machine, core));
  const newBlocks = cores.map((core) => newBlocksOf(core, base));
  const { cells, frees } = writesOf(machine);
  const savedCells = [...cells].map((cell) => saveCell(cell, program.bigEndian));

  rewind(base.top, base.trailTop);
  const moved = new Map(
    cores.flatMap((core, number) => newBlocks[number].map(([block, saved]) => [block, appendBlock(core, saved)])),
  );
  for (const free of frees) markFreed({ ...free, block: moved.get(free.block) ?? free.block });
  for (const { address, size, halves } of savedCells) {
    memory.cover(address, size);
    const initial = accessOf(get(cellAt(address), Cell.Last));
    for (const [index, bits] of halves.entries()) fillWith(valueIn(initial + Access.First + index), bits);
  }
  heap.trailTop = 0;
  const next = checkpoint();

  set(shared, Shared.Stage, stage);
  cores.forEach((core, number) => {
    for (const [index, field] of PLACE.entries()) setWord(core + field, places[number][index]);
    set(core, Core.ForgottenOrigin, origins[number]);
    // A sleeper may be woken, and a monitor cleared, for no reason.
    if (get(core, Core.Status) === Status.Asleep) set(core, Core.Status, Status.Running);
    for (const [register, bits] of registers[number].entries())
      if (register !== Register.Monitor && register !== Register.Zero)
        writeRegister(core, register, fillWith(pending(NONE, NONE), bits));
  });
  return next;
}
