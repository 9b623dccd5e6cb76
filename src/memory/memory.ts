/** Divides the shared memory into cells, and records each access to them. */

import { type AddressSpace, initialBytes, objectHolding, readBytes } from '../program/layout.js';
import { Access } from './access.js';
import { Block, blockNear } from './blocks.js';
import { Cell } from './cell.js';
import { initialiseNode, NodeState } from './graph.js';
import type { AccessHandle, CellHandle, CoreHandle, TouchHandle, ValueHandle } from './handles.js';
import { allocate, allocateZeroed, get, heap, NONE, put, set, setWord } from './heap.js';
import { Issuer } from './issuer.js';
import { cellAt, clearPages, mapByte } from './pages.js';
import { Bond, firstTouch, NEVER_WAITED, nextTouch, Touch, touchIn } from './touch.js';
import { constantOf, makeValue, ValueState } from './value.js';

/** The shared memory: finds the cells that an access covers, and makes them when bytes are first touched. */
export class Memory {
  constructor(
    private readonly space: AddressSpace & { readonly bigEndian: boolean },
    private readonly cores: readonly CoreHandle[],
    private readonly plan: { maskOf(address: number, size: number): number; readonly heapEdges: ReadonlySet<number> },
  ) {
    clearPages();
  }

  initialByte(address: number): number {
    return initialBytes(this.space, address, 1)[0];
  }

  makeCell(address: number, size: number, owner: CoreHandle): void {
    const bytes = initialBytes(this.space, address, size);
    const unit = Math.min(size, 8);
    const arena = objectHolding(this.space.objects, address, 1);
    const block = arena?.isHeap ? blockNear(this.cores[arena.owner as number], address) : NONE;
    const isFresh = block !== NONE && get(block, Block.IsZeroed) === 0;
    const contents = (offset: number, length: number): ValueHandle => {
      if (block === NONE) return constantOf(readBytes(bytes, offset, length, this.space.bigEndian));
      return makeValue(0, 0, isFresh ? ValueState.Unknown : ValueState.Known, NONE, NONE);
    };
    const cell = allocateZeroed<CellHandle>(Cell.Touches + this.cores.length);
    const write = allocateZeroed<AccessHandle>(Access.Words + Touch.Words);
    initialiseNode(write, NONE, NONE, NodeState.Performed);
    const entry = firstTouch(write);
    put(write, Access.IsWrite, 1);
    put(write, Access.Address, address);
    put(write, Access.Size, size);
    put(write, Access.End, nextTouch(entry));
    put(write, Access.First, contents(0, unit));
    put(write, Access.Second, size > unit ? contents(unit, size - unit) : NONE);
    put(write, Access.Unit, unit);
    put(entry, Touch.Access, write);
    put(entry, Touch.Cell, cell);
    put(entry, Touch.Entry, entry);
    put(cell, Cell.Address, address);
    put(cell, Cell.Size, size);
    put(cell, Cell.Last, entry);
    put(cell, Cell.Mask, owner === NONE ? this.plan.maskOf(address, size) : 0);
    put(cell, Cell.Owner, owner);
    for (let byte = address; byte < address + size; byte++) mapByte(byte, cell);
    if (block === NONE) return;
    put(cell, Cell.Block, block);
    put(cell, Cell.NextInBlock, get(block, Block.Cells));
    set(block, Block.Cells, cell);
  }

  /** Makes whole cells cover exactly these bytes. Returns false if that would split a cell. */
  cover(address: number, size: number): boolean {
    const end = address + size;
    for (let start = address; start < end; start += get(cellAt(start), Cell.Size)) {
      if (cellAt(start) === NONE) {
        let length = 1;
        while (start + length < end && cellAt(start + length) === NONE && !this.plan.heapEdges.has(start + length))
          length++;
        this.makeCell(start, length, NONE);
      }
      const cell = cellAt(start);
      if (get(cell, Cell.Address) !== start || start + get(cell, Cell.Size) > end) return false;
    }
    return true;
  }

  /** Appends an open access to a core. Its bytes must be covered. The caller gives it its values and its order. */
  issue(core: CoreHandle, site: number, writes: boolean, address: number, size: number): AccessHandle {
    const access = initialiseNode(allocate<AccessHandle>(Access.Words), NONE, NONE, NodeState.Open);
    put(access, Access.Core, core);
    put(access, Access.Site, site);
    put(access, Access.IsWrite, writes ? 1 : 0);
    put(access, Access.Address, address);
    put(access, Access.Size, size);
    put(access, Access.Next, NONE);
    put(access, Access.Read, NONE);
    for (let start = address; start < address + size; start += get(cellAt(start), Cell.Size))
      addTouch(core, access, writes, cellAt(start));
    put(access, Access.End, heap.top as TouchHandle);

    const newest = get(core, Issuer.Newest);
    setWord(newest === NONE ? core + Issuer.Oldest : newest + Access.Next, access);
    set(core, Issuer.Newest, access);
    if (get(core, Issuer.FirstOpen) === NONE) set(core, Issuer.FirstOpen, access);
    return access;
  }
}

function addTouch(core: CoreHandle, access: AccessHandle, writes: boolean, cell: CellHandle): void {
  const touch = allocate<TouchHandle>(Touch.Words);
  const latest = cell + Cell.Touches + get(core, Issuer.Number);
  const previous = touchIn(latest);
  put(touch, Touch.Access, access);
  put(touch, Touch.Cell, cell);
  put(touch, Touch.Previous, previous);
  put(touch, Touch.Next, NONE);
  put(touch, Touch.LocalWrite, writes ? touch : previous === NONE ? NONE : get(previous, Touch.LocalWrite));
  put(touch, Touch.Entry, NONE);
  put(touch, Touch.Stamp, NEVER_WAITED);
  put(touch, Touch.Readers, NONE);
  put(touch, Touch.Bond, Bond.None);
  put(touch, Touch.Note, 0);
  if (previous !== NONE) set(previous, Touch.Next, touch);
  setWord(latest, touch);
}
