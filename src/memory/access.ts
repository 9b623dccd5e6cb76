/** Accesses, the cells of memory that they touch, and each cell's coherence order. */

import { join, Node, NodeState } from './graph.js';
import { NONE, set, words } from './heap.js';
import { Issuer } from './issuer.js';
import { areEqual, highOf, isKnown, lowOf } from './value.js';

/** One single-copy-atomic read or write. It begins with its node in the graph, and is followed by its touches. */
export const enum Access {
  /** NONE for the write that gives a cell its initial value. */
  Core = Node.Words,
  /** The number of the site that issued it. */
  Site,
  IsWrite,
  Address,
  Size,
  /** The next access of the same core. */
  Next,
  /** The offset just past its last touch. */
  End,
  /** The values that it writes or reads. `First` takes the first `Unit` bytes, and `Second` the rest. */
  First,
  Second,
  Unit,
  /** For the write of an atomic or an exclusive, its read. */
  Read,
  /** For a write: the reads that its address and its data registers depend on. */
  Carried,
  /** For a write: the dependencies and picks that flow through it to a local read. */
  Flow,
  PickFlow,
  /** For a read of several cells: the earlier reads that are ordered before whatever overwrites one of them. */
  Hazard = Carried,
  Words = PickFlow + 1,
}

/** An access's part in one cell. A write's touches are the entries of the cells' coherence orders. */
export const enum Touch {
  Access,
  Cell,
  /** The same core's touches of this cell, in program order. */
  Previous,
  Next,
  /** The latest of them, up to this one, that is a write. */
  LocalWrite,
  /** For a read, the entry that it takes. For a write, itself once it has a place. */
  Entry,
  /** For a write, how many the cell had once it was placed. A waiting read takes only writes with a higher stamp. */
  Stamp,
  /** For a write, its first reader; for a read, the next reader of the same write. */
  Readers,
  /** For a write: its neighbours in coherence order, and its `Bond` to the earlier one. */
  Earlier,
  Later,
  Bond,
  /** A word for whoever binds it, which starts as zero. */
  Note,
  /** For a read: what is ordered before these bytes alone, and the picks that reach them through memory. */
  Carried = Earlier,
  Picked = Later,
  Words = Note + 1,
}

export const enum Bond {
  None,
  /** An atomic's write: nothing may come between it and the write that it read. */
  Atomic,
  /** On a read: its CAS failed, and could have written the value back. */
  Failed,
}

/** The stamp of a read that has not yet waited, and so may take any write. */
export const NEVER_WAITED = -1;

/** Bytes that every access so far covers wholly or not at all. They have one coherence order. */
export const enum Cell {
  Address,
  Size,
  /** The last entry in coherence order, and the number of writes after the initial one. */
  Last,
  Writes,
  /** The bits that stand for it in a site's `mayWrite`. */
  Mask,
  /** For a slot of a stack that only its core uses, that core. */
  Owner,
  /** Some read covers it together with another cell. */
  Spanned,
  /** On the heap: its block, and that block's next cell. */
  Block,
  NextInBlock,
  /** Words for whoever runs the machine, which start as zero. */
  Notes,
  /** Each core's latest touch. */
  Touches = Notes + 5,
}

export const firstTouch = (access: number): number => access + Access.Words;
export const endOfTouches = (access: number): number => words[access + Access.End];
export const hasOneCell = (access: number): boolean => endOfTouches(access) === firstTouch(access) + Touch.Words;
export const accessOf = (touch: number): number => words[touch + Touch.Access];
export const cellOf = (touch: number): number => words[touch + Touch.Cell];
export const coreOf = (access: number): number => words[access + Access.Core];
export const isWrite = (access: number): boolean => words[access + Access.IsWrite] !== 0;
export const isOpen = (access: number): boolean => words[access + Node.State] === NodeState.Open;

/** A core's first access after `start`, which may be NONE. */
export const firstAfter = (core: number, start: number): number =>
  words[start === NONE ? core + Issuer.Oldest : start + Access.Next];

export function isPrivate(access: number): boolean {
  for (let touch = firstTouch(access); touch < endOfTouches(access); touch += Touch.Words) {
    if (words[cellOf(touch) + Cell.Owner] === NONE) return false;
  }
  return true;
}

/** An access's part in a cell, or NONE. */
export function touchOf(access: number, cell: number): number {
  for (let touch = firstTouch(access); touch < endOfTouches(access); touch += Touch.Words)
    if (cellOf(touch) === cell) return touch;
  return NONE;
}

/** The union of one field over a read's touches. */
export function gather(read: number, field: Touch): number {
  let nodes = NONE;
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch += Touch.Words)
    nodes = join(nodes, words[touch + field]);
  return nodes;
}

/** Whether a read's latest local write to the cell has yet to get its place. */
export function followsUnplacedWrite(touch: number): boolean {
  const local = words[touch + Touch.LocalWrite];
  return local !== NONE && words[local + Touch.Entry] === NONE;
}

export function takeEntry(read: number, entry: number): void {
  set(read + Touch.Entry, entry);
  words[read + Touch.Readers] = words[entry + Touch.Readers];
  set(entry + Touch.Readers, read);
}

export function placeAfter(write: number, earlier: number): void {
  const cell = cellOf(write);
  const later = words[earlier + Touch.Later];
  const stamp = words[cell + Cell.Writes] + 1;
  // These three are read only while `Entry` is set, so they need no trail.
  words[write + Touch.Earlier] = earlier;
  words[write + Touch.Later] = later;
  words[write + Touch.Stamp] = stamp;
  set(write + Touch.Entry, write);
  set(earlier + Touch.Later, write);
  set(later === NONE ? cell + Cell.Last : later + Touch.Earlier, write);
  set(cell + Cell.Writes, stamp);
}

/** The value that holds an access's byte at `address`. */
export function valueAt(access: number, address: number): number {
  return words[
    access + (address - words[access + Access.Address] < words[access + Access.Unit] ? Access.First : Access.Second)
  ];
}

/** Which byte of that value it is, from the least significant. */
export function significance(access: number, address: number, bigEndian: boolean): number {
  const offset = address - words[access + Access.Address];
  const unit = words[access + Access.Unit];
  if (!bigEndian) return offset < unit ? offset : offset - unit;
  return (offset < unit ? unit : words[access + Access.Size]) - 1 - offset;
}

export function byteAt(access: number, address: number, bigEndian: boolean): number {
  const value = valueAt(access, address);
  const index = significance(access, address, bigEndian);
  return ((index < 4 ? lowOf(value) : highOf(value)) >>> (index * 8)) & 0xff;
}

/** Whether two accesses cover the same bytes with one value each, so that no byte needs looking at. */
export function areAlike(access: number, other: number): boolean {
  const size = words[access + Access.Size];
  return (
    words[access + Access.Address] === words[other + Access.Address] &&
    size === words[other + Access.Size] &&
    size === words[access + Access.Unit] &&
    size === words[other + Access.Unit]
  );
}

/** Whether two accesses are known to have the same bytes in a cell that both cover. */
export function agreeOn(cell: number, access: number, other: number, bigEndian: boolean): boolean {
  const start = words[cell + Cell.Address];
  const size = words[cell + Cell.Size];
  if (size === words[access + Access.Size] && areAlike(access, other)) {
    return areEqual(words[access + Access.First], words[other + Access.First], size);
  }
  for (let address = start; address < start + size; address++) {
    if (!isKnown(valueAt(access, address)) || !isKnown(valueAt(other, address))) return false;
    if (byteAt(access, address, bigEndian) !== byteAt(other, address, bigEndian)) return false;
  }
  return true;
}
