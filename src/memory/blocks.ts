/** The blocks of the program's own heap. Each core allocates from its own arena, so no address depends on the schedule. */

import type { NamedRange } from '../program/layout.js';

/** Freeing a block is a write to the byte this far before it. */
export const HEADER = 16;
/** No two blocks are nearer than this, so that an access just beyond one hits nothing. */
const RED_ZONE = 48;
const LEAST_ALIGNMENT = 16;

export const NO_BLOCK = -1;

export interface BlockRequest {
  readonly size: number;
  readonly alignment: number;
  readonly isZeroed: boolean;
  /** The statement that reports show for it. */
  readonly statement: number;
}

const enum Column {
  Start,
  Size,
  Statement,
  IsZeroed,
  Count,
}

/**
 * The blocks of one arena, by number, in order of address. Memory that was freed is never used again. The caller keeps
 * the count of blocks, so going back only has to lower that.
 */
export class Ledger {
  private rows = new Int32Array(0);

  startOf(block: number): number {
    return this.rows[block * Column.Count + Column.Start];
  }

  sizeOf(block: number): number {
    return this.rows[block * Column.Count + Column.Size];
  }

  endOf(block: number): number {
    return this.startOf(block) + this.sizeOf(block);
  }

  statementOf(block: number): number {
    return this.rows[block * Column.Count + Column.Statement];
  }

  isZeroed(block: number): boolean {
    return this.rows[block * Column.Count + Column.IsZeroed] === 1;
  }

  /** A text that is the same only for the same blocks. */
  describe(first: number, end: number): string {
    return this.rows.subarray(first * Column.Count, end * Column.Count).join();
  }

  /** Makes the block with the number `count`. False if the arena has no room. */
  append(count: number, arena: NamedRange, { size, alignment, isZeroed, statement }: BlockRequest): boolean {
    const step = Math.max(alignment, LEAST_ALIGNMENT);
    const start = Math.ceil(((count === 0 ? arena.address : this.endOf(count - 1)) + RED_ZONE) / step) * step;
    if (start + size + RED_ZONE > arena.address + arena.size) return false;
    const row = count * Column.Count;
    if (row === this.rows.length) {
      const rows = new Int32Array(row * 2 + Column.Count);
      rows.set(this.rows);
      this.rows = rows;
    }
    this.rows[row + Column.Start] = start;
    this.rows[row + Column.Size] = size;
    this.rows[row + Column.Statement] = statement;
    this.rows[row + Column.IsZeroed] = isZeroed ? 1 : 0;
    return true;
  }

  /** Of the first `count` blocks, the last whose header is at or before an address. */
  near(address: number, count: number): number {
    let [low, high] = [0, count];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.startOf(middle) - HEADER <= address) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  /** The one that holds all of an access. */
  holding(address: number, size: number, count: number): number {
    const block = this.near(address, count);
    return block !== NO_BLOCK && address >= this.startOf(block) && address + size <= this.endOf(block)
      ? block
      : NO_BLOCK;
  }

  /** The one that a pointer starts. */
  startingAt(address: number, count: number): number {
    const block = this.near(address, count);
    return block !== NO_BLOCK && this.startOf(block) === address ? block : NO_BLOCK;
  }
}

/** What the graph knows of a block. It is made with the cell of its header, before any other of its cells. */
export const enum Block {
  /** The first of its cells, which `Cell.NextInBlock` links. */
  Cells,
  IsFreed,
  /** The number of the core that freed it, and the statement. */
  FreedBy,
  FreedAt,
  Words,
}

declare module './handles.js' {
  interface Layouts {
    block: Layout<BlockHandle, Block, Fields<BlockHandle, Block.Cells, CellHandle>>;
  }
}
