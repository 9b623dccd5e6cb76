/** What a search takes for granted about a program, until it learns better. */

import type { MemoryObject } from '../program/layout.js';
import { objectHolding } from '../program/layout.js';
import type { Program, Thread } from '../program/program.js';

/** A range of bytes, by its start and its size. */
export type Range = readonly [start: number, size: number];

/**
 * What a search has learnt about a program. The search starts out optimistic, checks each assumption as it goes, and
 * starts again when one fails. That happens a few times at most, and early.
 */
export interface Assumptions {
  /** Accesses at computed addresses whose edges fall inside other accesses, and so divide memory further. */
  readonly ranges: readonly Range[];
  /** Parts of the stacks that are reached through a computed pointer or by another core. */
  readonly exposed: readonly Range[];
  /** Through a computed pointer, some core writes another's thread-local variables. Until then no read of those waits. */
  readonly sharesLocals: boolean;
  /** Indirect branches and calls of large functions, with a statement that each was seen to go to. */
  readonly targets: readonly (readonly [from: number, to: number])[];
  /** The first statements of loops that neither end nor spin, which are cut at the unrolling limit. */
  readonly runaways: readonly number[];
  /** The same of waits whose turns were never idle, which are analysed more closely. */
  readonly longWaits: readonly number[];
  /** In those, the statements that write a count that is looked at, and those that load a limit that changes. */
  readonly readCounts: readonly number[];
  readonly movingLimits: readonly number[];
  /** The CAS statements for which writing the old value back on failure could allow more outcomes. */
  readonly writeBacks: readonly number[];
  /** How many turns a core may keep that store the same value again, or undo their own writes. */
  readonly repeats: number;
  /** The statements of branches that looked like mere delays, but bring a dependency with them. */
  readonly orderingBranches: readonly number[];
  /** Cells that looked as if no core reads them while others run, and that are read. */
  readonly readCells: readonly number[];
  /** A failure was found with the writes to such cells unordered, and must be found again with them ordered. */
  readonly ordersAllCells: boolean;
  /** The statements of stores that a retry makes again, and that another core can see in between. */
  readonly racedStores: readonly number[];
  /** A core waits on a cell that another changes and restores in each turn of its own wait. */
  readonly watchesCounts: boolean;
  /** The code can tell one core's private addresses from another's. */
  readonly asymmetric: boolean;
  /** The threads that some execution creates, and the addresses of the futexes that it uses. */
  readonly threads: readonly Thread[];
  readonly futexes: readonly number[];
  /** An exclusive monitor that was open when the emulator ran is used afterwards, so the emulator must not run. */
  readonly keepsMonitors: boolean;
  /** It creates more threads than there can be cores, so a core that has been joined runs another. */
  readonly reusesCores: boolean;
  /** They include what a survey has found. */
  readonly isSurveyed: boolean;
}

export const OPTIMISTIC: Assumptions = {
  ranges: [],
  exposed: [],
  sharesLocals: false,
  targets: [],
  runaways: [],
  longWaits: [],
  readCounts: [],
  movingLimits: [],
  writeBacks: [],
  repeats: 1,
  orderingBranches: [],
  readCells: [],
  ordersAllCells: false,
  racedStores: [],
  watchesCounts: false,
  asymmetric: false,
  threads: [],
  futexes: [],
  keepsMonitors: false,
  reusesCores: false,
  isSurveyed: false,
};

/** All else that was learnt is forgotten, since it names cores and their addresses. */
export const REUSING_CORES: Assumptions = { ...OPTIMISTIC, reusesCores: true };

/** Thrown when an assumption fails, with the set to try next. */
export class Revision {
  constructor(readonly assumptions: Assumptions) {}
}

export function overlaps([start, size]: Range, otherStart: number, otherSize: number): boolean {
  return start < otherStart + otherSize && otherStart < start + size;
}

export const isObserved = ({ observed }: Program, range: Range): boolean =>
  observed.some((place) => 'address' in place && overlaps(range, place.address, place.size));

/** A range, and the same part of each stack or arena that a core with the same code has. Those will be used alike. */
export function inEachAlike({ objects, cores }: Program, [address, size]: Range): Range[] {
  const object = objectHolding(objects, address, size);
  if (!object || !(object.isStack || object.isHeap)) return [[address, size]];
  const { entry, thread } = cores[object.owner as number];
  const isAlike = (other: MemoryObject, slot: number): boolean =>
    other !== objects[slot - 1] &&
    other.size === object.size &&
    other.isStack === object.isStack &&
    other.isHeap === object.isHeap &&
    other.isThreadBlock === object.isThreadBlock &&
    cores[other.owner as number].entry === entry &&
    cores[other.owner as number].thread?.start === thread?.start;
  return objects.filter(isAlike).map((other) => [other.address + address - object.address, size]);
}
