/** Accesses, the cells of memory that they touch, and each cell's coherence order. */

import { join, Node, NodeState } from './graph.js';
import type { AccessHandle, CellHandle, CoreHandle, NodeHandle, TouchHandle, ValueHandle } from './handles.js';
import { get, NONE, put, set, setWord, words } from './heap.js';
import { Issuer } from './issuer.js';
import { areEqual, highOf, isKnown, lowOf, valueIn } from './value.js';

/** One single-copy-atomic read or write. It begins with its node in the graph, and is followed by its touches. */
export const enum Access {
  /** NONE for the write that gives a cell its initial value. */
  Core = Node.Words + 0,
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
  /** A word for whoever binds it. It starts as zero, and a read's does again when that takes an entry. */
  Note,
  Words = Note + 1,
}

/** A read has no neighbours, and keeps sets in their place: what is ordered before these bytes alone, and the picks that reach them through memory. */
export const enum ReadTouch {
  Carried = Touch.Earlier + 0,
  Picked = Touch.Later + 0,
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

export const firstTouch = (access: AccessHandle): TouchHandle => (access + Access.Words) as TouchHandle;
export const nextTouch = (touch: TouchHandle): TouchHandle => (touch + Touch.Words) as TouchHandle;
/** A core's latest touch of a cell, or NONE. */
export const latestTouch = (cell: CellHandle, core: CoreHandle): TouchHandle =>
  touchIn(cell + Cell.Touches + get(core, Issuer.Number));
export const touchIn = (word: number): TouchHandle => words[word] as TouchHandle;
export const endOfTouches = (access: AccessHandle): TouchHandle => get(access, Access.End);
export const hasOneCell = (access: AccessHandle): boolean => endOfTouches(access) === firstTouch(access) + Touch.Words;
export const accessOf = (touch: TouchHandle): AccessHandle => get(touch, Touch.Access);
export const cellOf = (touch: TouchHandle): CellHandle => get(touch, Touch.Cell);
export const coreOf = (access: AccessHandle): CoreHandle => get(access, Access.Core);
export const isWrite = (access: AccessHandle): boolean => get(access, Access.IsWrite) !== 0;
export const isOpen = (access: AccessHandle): boolean => get(access, Node.State) === NodeState.Open;

/** A core's first access after `start`, which may be NONE. */
export const firstAfter = (core: CoreHandle, start: AccessHandle): AccessHandle =>
  start === NONE ? get(core, Issuer.Oldest) : get(start, Access.Next);

export function isPrivate(access: AccessHandle): boolean {
  for (let touch = firstTouch(access); touch < endOfTouches(access); touch = nextTouch(touch)) {
    if (get(cellOf(touch), Cell.Owner) === NONE) return false;
  }
  return true;
}

/** An access's part in a cell, or NONE. */
export function touchOf(access: AccessHandle, cell: CellHandle): TouchHandle {
  for (let touch = firstTouch(access); touch < endOfTouches(access); touch = nextTouch(touch))
    if (cellOf(touch) === cell) return touch;
  return NONE;
}

/** The union of one field over a read's touches. */
export function gather(read: AccessHandle, field: ReadTouch): NodeHandle {
  let nodes: NodeHandle = NONE;
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch))
    nodes = join(nodes, get(touch, field));
  return nodes;
}

/** Whether a read's latest local write to the cell has yet to get its place. */
export function followsUnplacedWrite(touch: TouchHandle): boolean {
  const local = get(touch, Touch.LocalWrite);
  return local !== NONE && get(local, Touch.Entry) === NONE;
}

export function takeEntry(read: TouchHandle, entry: TouchHandle): void {
  put(read, Touch.Note, 0);
  set(read, Touch.Entry, entry);
  put(read, Touch.Readers, get(entry, Touch.Readers));
  set(entry, Touch.Readers, read);
}

export function placeAfter(write: TouchHandle, earlier: TouchHandle): void {
  const cell = cellOf(write);
  const later = get(earlier, Touch.Later);
  const stamp = get(cell, Cell.Writes) + 1;
  // These three are read only while `Entry` is set, so they need no trail.
  put(write, Touch.Earlier, earlier);
  put(write, Touch.Later, later);
  put(write, Touch.Stamp, stamp);
  set(write, Touch.Entry, write);
  set(earlier, Touch.Later, write);
  setWord(later === NONE ? cell + Cell.Last : later + Touch.Earlier, write);
  set(cell, Cell.Writes, stamp);
}

/** The value that holds an access's byte at `address`. */
export function valueAt(access: AccessHandle, address: number): ValueHandle {
  return valueIn(
    access + (address - get(access, Access.Address) < get(access, Access.Unit) ? Access.First : Access.Second),
  );
}

/** Which byte of that value it is, from the least significant. */
export function significance(access: AccessHandle, address: number, bigEndian: boolean): number {
  const offset = address - get(access, Access.Address);
  const unit = get(access, Access.Unit);
  if (!bigEndian) return offset < unit ? offset : offset - unit;
  return (offset < unit ? unit : get(access, Access.Size)) - 1 - offset;
}

export function byteAt(access: AccessHandle, address: number, bigEndian: boolean): number {
  const value = valueAt(access, address);
  const index = significance(access, address, bigEndian);
  return ((index < 4 ? lowOf(value) : highOf(value)) >>> (index * 8)) & 0xff;
}

/** Whether two accesses cover the same bytes with one value each, so that no byte needs looking at. */
export function areAlike(access: AccessHandle, other: AccessHandle): boolean {
  const size = get(access, Access.Size);
  return (
    get(access, Access.Address) === get(other, Access.Address) &&
    size === get(other, Access.Size) &&
    size === get(access, Access.Unit) &&
    size === get(other, Access.Unit)
  );
}

/** Whether two accesses are known to have the same bytes in a cell that both cover. */
export function agreeOn(cell: CellHandle, access: AccessHandle, other: AccessHandle, bigEndian: boolean): boolean {
  const start = get(cell, Cell.Address);
  const size = get(cell, Cell.Size);
  if (size === get(access, Access.Size) && areAlike(access, other)) {
    return areEqual(get(access, Access.First), get(other, Access.First), size);
  }
  for (let address = start; address < start + size; address++) {
    if (!isKnown(valueAt(access, address)) || !isKnown(valueAt(other, address))) return false;
    if (byteAt(access, address, bigEndian) !== byteAt(other, address, bigEndian)) return false;
  }
  return true;
}

declare module './handles.js' {
  interface Layouts {
    access: Layout<
      AccessHandle,
      Access,
      | Fields<AccessHandle, Access.Core, CoreHandle>
      | Fields<AccessHandle, Access.Next | Access.Read, AccessHandle>
      | Fields<AccessHandle, Access.End, TouchHandle>
      | Fields<AccessHandle, Access.First | Access.Second, ValueHandle>
      | Fields<AccessHandle, Access.Carried | Access.Flow | Access.PickFlow, NodeHandle>
    >;
    touch: Layout<
      TouchHandle,
      Touch,
      | Fields<TouchHandle, Touch.Access, AccessHandle>
      | Fields<TouchHandle, Touch.Cell, CellHandle>
      | Fields<
          TouchHandle,
          Touch.Previous | Touch.Next | Touch.LocalWrite | Touch.Entry | Touch.Readers | Touch.Earlier | Touch.Later,
          TouchHandle
        >
    >;
    readTouch: Fields<TouchHandle, ReadTouch, NodeHandle>;
    cell: Layout<
      CellHandle,
      Cell,
      | Fields<CellHandle, Cell.Last, TouchHandle>
      | Fields<CellHandle, Cell.Owner, CoreHandle>
      | Fields<CellHandle, Cell.Block, BlockHandle>
      | Fields<CellHandle, Cell.NextInBlock, CellHandle>
    >;
  }
}
