/** Touches, which link the accesses to the cells, and make up each cell's coherence order. */
import { Access } from './access.js';
import { Cell } from './cell.js';
import { join } from './graph.js';
import type { AccessHandle, CellHandle, NodeHandle, TouchHandle } from './handles.js';
import { get, NONE, put, set, setWord, words } from './heap.js';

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

export const firstTouch = (access: AccessHandle): TouchHandle => (access + Access.Words) as TouchHandle;
export const nextTouch = (touch: TouchHandle): TouchHandle => (touch + Touch.Words) as TouchHandle;
export const touchIn = (word: number): TouchHandle => words[word] as TouchHandle;
export const endOfTouches = (access: AccessHandle): TouchHandle => get(access, Access.End);
export const hasOneCell = (access: AccessHandle): boolean => endOfTouches(access) === firstTouch(access) + Touch.Words;
export const accessOf = (touch: TouchHandle): AccessHandle => get(touch, Touch.Access);
export const cellOf = (touch: TouchHandle): CellHandle => get(touch, Touch.Cell);

export function touchesOf(access: AccessHandle): TouchHandle[] {
  const touches: TouchHandle[] = [];
  for (let touch = firstTouch(access); touch < endOfTouches(access); touch = nextTouch(touch)) touches.push(touch);
  return touches;
}

/** The reads that have taken an entry. */
export function readersOf(entry: TouchHandle): AccessHandle[] {
  const reads: AccessHandle[] = [];
  for (let reader = get(entry, Touch.Readers); reader !== NONE; reader = get(reader, Touch.Readers))
    reads.push(accessOf(reader));
  return reads;
}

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

declare module './handles.js' {
  interface Layouts {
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
  }
}
