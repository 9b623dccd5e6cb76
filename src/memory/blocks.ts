/** The blocks of the program's own heap. Each core allocates from its own arena, so no address depends on the schedule. */

import { Cell } from './cell.js';
import type { BlockHandle, CoreHandle } from './handles.js';
import { allocateZeroed, get, NONE, put, set } from './heap.js';
import { Issuer } from './issuer.js';
import { cellAt } from './pages.js';

export const enum Block {
  /** The block that the same core made before it. */
  Previous,
  Address,
  Size,
  /** The number of the site that made it. */
  Site,
  IsZeroed,
  /** The first of its cells, which `Cell.NextInBlock` links. */
  Cells,
  /** The write that freed it, once that is performed. */
  FreedBy,
  Words,
}

/** Freeing a block is a write to the byte this far before it. */
export const HEADER = 16;
/** No two blocks are nearer than this, so that an access just beyond one hits nothing. */
const RED_ZONE = 48;

export const startOf = (block: BlockHandle): number => get(block, Block.Address);
export const endOf = (block: BlockHandle): number => startOf(block) + get(block, Block.Size);

/** NONE if the arena has no room. Memory that was freed is never used again. */
export function makeBlock(
  core: CoreHandle,
  arena: { address: number; size: number },
  size: number,
  alignment: number,
): BlockHandle {
  const previous = get(core, Issuer.Blocks);
  const address = Math.ceil(((previous === NONE ? arena.address : endOf(previous)) + RED_ZONE) / alignment) * alignment;
  if (address + size + RED_ZONE > arena.address + arena.size) return NONE;
  const block = allocateZeroed<BlockHandle>(Block.Words);
  put(block, Block.Previous, previous);
  put(block, Block.Address, address);
  put(block, Block.Size, size);
  set(core, Issuer.Blocks, block);
  return block;
}

/** The last of a core's blocks whose header is at or before an address in its arena. */
export function blockNear(core: CoreHandle, address: number): BlockHandle {
  const cell = cellAt(address);
  if (cell !== NONE) return get(cell, Cell.Block);
  let block = get(core, Issuer.Blocks);
  while (block !== NONE && startOf(block) - HEADER > address) block = get(block, Block.Previous);
  return block;
}

declare module './handles.js' {
  interface Layouts {
    block: Layout<
      BlockHandle,
      Block,
      | Fields<BlockHandle, Block.Previous, BlockHandle>
      | Fields<BlockHandle, Block.Cells, CellHandle>
      | Fields<BlockHandle, Block.FreedBy, AccessHandle>
    >;
  }
}
