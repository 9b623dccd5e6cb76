/**
 * Lets an execution be longer than the heap. At the end of a stretch, its latest values become the first values of the
 * next, and its accesses are forgotten. All that follows is then ordered after all that went before. That only adds
 * order, so the whole is still an execution that the model allows.
 */

import { deedOf } from '../core/allocator.js';
import { Shared } from '../core/machine.js';
import { Core, readRegister, Status, writeRegister } from '../core/state.js';
import { originOfUndefined, partsOf } from '../core/undefined-bits.js';
import { Register } from '../isa/registers.js';
import { Access, accessesOf, isWrite } from '../memory/access.js';
import { Block } from '../memory/blocks.js';
import { Cell } from '../memory/cell.js';
import { fillFrom, latestContents } from '../memory/contents.js';
import type { CellHandle, CoreHandle } from '../memory/handles.js';
import { type Checkpoint, checkpoint, get, heap, NONE, rewind, set, setWord, words } from '../memory/heap.js';
import type { Contents } from '../memory/layers.js';
import { cellAt } from '../memory/pages.js';
import { cellOf, touchesOf } from '../memory/touch.js';
import { isKnown, partlyKnown } from '../memory/value.js';
import type { Deed } from '../program/execution.js';
import type { ExploredMachine } from '../search/explored-machine.js';

interface SavedCell {
  readonly address: number;
  readonly contents: Contents;
}

interface SavedFree {
  readonly header: number;
  readonly deed: Deed;
}

/** The words of a core that say where it is. Cores keep their places in the heap, so these may name other cores. */
const PLACE = [Core.Status, Core.Site, Core.Arrived, Core.Hurried, Core.Awaited, Core.JoinedBy, Core.Blocks];

/** The cells that the stretch has written, but for those of freed blocks, which cannot be read again. */
function writesOf(machine: ExploredMachine): { cells: SavedCell[]; frees: SavedFree[] } {
  const writes = machine.cores.flatMap((core) => accessesOf(core).filter(isWrite));
  const isAlive = (cell: CellHandle): boolean =>
    get(cell, Cell.Block) === NONE || get(get(cell, Cell.Block), Block.IsFreed) === 0;
  const cells = [...new Set(writes.flatMap(touchesOf).map(cellOf))].filter(isAlive);
  return {
    cells: cells.map((cell) => ({
      address: get(cell, Cell.Address),
      contents: latestContents(cell, machine.program.bigEndian),
    })),
    frees: writes
      .filter((write) => machine.operationOf(write).frees)
      .map((write) => ({ header: get(write, Access.Address), deed: deedOf(machine, write) })),
  };
}

/** Where a core's UNKNOWN bits were read, for the fault that using them will be. NONE if it holds none. */
function originInRegisters({ flow }: ExploredMachine, core: CoreHandle): number {
  for (let register = 0; flow.usesHeap && register < flow.registerCount; register++) {
    const value = readRegister(core, register);
    if (!isKnown(value)) return originOfUndefined(core, value) ?? NONE;
  }
  return NONE;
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
    Array.from({ length: flow.registerCount }, (_, register) => partsOf(readRegister(core, register))),
  );
  const origins = cores.map((core) => originInRegisters(machine, core));
  const { cells, frees } = writesOf(machine);

  rewind(base.top, base.trailTop);
  for (const [number, core] of cores.entries()) set(core, Core.Blocks, places[number][PLACE.indexOf(Core.Blocks)]);
  for (const { header, deed } of frees) {
    memory.cover(header, 1);
    memory.markFreed(get(cellAt(header), Cell.Block), deed);
  }
  for (const { address, contents } of cells) {
    memory.cover(address, contents.bytes.length);
    const initial = memory.latestWrite(cellAt(address));
    fillFrom(get(initial, Access.First), contents, 0, program.bigEndian);
    if (contents.bytes.length > 8) fillFrom(get(initial, Access.Second), contents, 8, program.bigEndian);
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
      if (register !== Register.Monitor && register !== Register.Zero) writeRegister(core, register, partlyKnown(bits));
  });
  return next;
}
