/**
 * Lets an execution be longer than the heap. Its values are copied out, and put back as the first values of a new one.
 * All that follows is then ordered after all that went before. That only adds order, so the whole is still allowed.
 */
import { Shared } from '../core/machine.js';
import { Core, readRegister, Status, writeRegister } from '../core/state.js';
import { keepUndefined, undefinedBitsOf } from '../core/undefined-bits.js';
import { Register } from '../isa/registers.js';
import { Access, accessOf, byteAt, Cell, significance, valueAt } from '../memory/access.js';
import { Block } from '../memory/blocks.js';
import { allocateZeroed, NONE, set, words } from '../memory/heap.js';
import { allCells, cellAt } from '../memory/pages.js';
import { highOf, isKnown, lowOf, makeValue, ValueState } from '../memory/value.js';
import type { ExploredMachine } from '../search/explored-machine.js';

interface Bits {
  readonly low: number;
  readonly high: number;
  readonly unknown: bigint;
}

interface SavedBlock {
  readonly words: Int32Array;
  readonly freedBy: { readonly core: number; readonly site: number } | undefined;
}

/** The words of a core that say where it is. Cores keep their places in the heap, so these may name other cores. */
const PLACE = [Core.Status, Core.Site, Core.Arrived, Core.Hurried, Core.Awaited, Core.JoinedBy];

function valueWith({ low, high, unknown }: Bits): number {
  if (unknown === 0n) return makeValue(low, high, ValueState.Known, NONE, NONE);
  const value = makeValue(low, high, ValueState.Unknown, NONE, NONE);
  keepUndefined(value, unknown);
  return value;
}

/** Up to eight of the bytes that a write gives. */
function bitsIn(write: number, start: number, length: number, bigEndian: boolean): Bits {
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

function saveBlocks(core: number): SavedBlock[] {
  const blocks: SavedBlock[] = [];
  for (let block = words[core + Core.Blocks]; block !== NONE; block = words[block + Block.Previous]) {
    const free = words[block + Block.FreedBy];
    const freedBy = free === NONE ? undefined : { core: words[free + Access.Core], site: words[free + Access.Site] };
    blocks.push({ words: words.slice(block, block + Block.Words), freedBy });
  }
  return blocks.reverse();
}

function restoreBlock(core: number, { words: saved, freedBy }: SavedBlock): void {
  const block = allocateZeroed(Block.Words);
  words.set(saved, block);
  words[block + Block.Previous] = words[core + Core.Blocks];
  words[block + Block.Cells] = NONE;
  set(core + Core.Blocks, block);
  if (!freedBy) return;
  const free = allocateZeroed(Access.Words);
  words[free + Access.Core] = freedBy.core;
  words[free + Access.Site] = freedBy.site;
  words[block + Block.FreedBy] = free;
}

const isFreed = (cell: number): boolean =>
  words[cell + Cell.Block] !== NONE && words[words[cell + Cell.Block] + Block.FreedBy] !== NONE;

/** Of a machine in which no access is open and no core has failed. */
export class Snapshot {
  private readonly stage: number;
  private readonly cores: { place: number[]; registers: Bits[]; blocks: SavedBlock[] }[];
  private readonly cells: { address: number; size: number; halves: Bits[] }[];

  constructor(private readonly machine: ExploredMachine) {
    const { bigEndian } = machine.program;
    this.stage = words[machine.shared + Shared.Stage];
    this.cores = machine.cores.map((core) => ({
      place: PLACE.map((field) => words[core + field]),
      registers: Array.from({ length: machine.flow.registerCount }, (_, register): Bits => {
        const value = readRegister(core, register);
        return { low: lowOf(value), high: highOf(value), unknown: undefinedBitsOf(value) };
      }),
      blocks: saveBlocks(core),
    }));
    this.cells = allCells()
      .filter((cell) => !isFreed(cell))
      .map((cell) => {
        const [address, size] = [words[cell + Cell.Address], words[cell + Cell.Size]];
        const latest = accessOf(words[cell + Cell.Last]);
        const halves = [bitsIn(latest, address, Math.min(size, 8), bigEndian)];
        if (size > 8) halves.push(bitsIn(latest, address + 8, size - 8, bigEndian));
        return { address, size, halves };
      });
  }

  /** How many cells and blocks it holds. */
  get size(): number {
    return this.cores.reduce((sum, { blocks }) => sum + blocks.length, this.cells.length);
  }

  /** Into the machine as it was when it was made. */
  restore(): void {
    const { machine } = this;
    set(machine.shared + Shared.Stage, this.stage);
    this.cores.forEach(({ place, registers, blocks }, number) => {
      const core = machine.cores[number];
      for (const [index, field] of PLACE.entries()) set(core + field, place[index]);
      // A monitor may be cleared, and a sleeper woken, for no reason.
      if (words[core + Core.Status] === Status.Asleep) set(core + Core.Status, Status.Running);
      for (const [register, bits] of registers.entries())
        if (register !== Register.Monitor && register !== Register.Zero) writeRegister(core, register, valueWith(bits));
      for (const block of blocks) restoreBlock(core, block);
    });
    for (const { address, size, halves } of this.cells) {
      machine.memory.cover(address, size);
      const initial = accessOf(words[cellAt(address) + Cell.Last]);
      for (const [index, bits] of halves.entries()) set(initial + Access.First + index, valueWith(bits));
    }
  }
}
