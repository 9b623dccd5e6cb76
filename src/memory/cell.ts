/** The cells into which memory is divided. */
import type { CellHandle, CoreHandle, TouchHandle } from './handles.js';
import { get, words } from './heap.js';
import { Issuer } from './issuer.js';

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

/** A core's latest touch of a cell, or NONE. */
export const latestTouch = (cell: CellHandle, core: CoreHandle): TouchHandle =>
  words[cell + Cell.Touches + get(core, Issuer.Number)] as TouchHandle;

declare module './handles.js' {
  interface Layouts {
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
