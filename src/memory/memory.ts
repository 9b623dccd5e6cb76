/** Divides the shared memory into cells, and records each access to them. */

import { type AddressSpace, initialBytes, objectHolding, readBytes } from '../program/layout.js';
import { Access, Bond, Cell, firstTouch, NEVER_WAITED, Touch } from './access.js';
import { Block, blockNear } from './blocks.js';
import { initialiseNode, NodeState } from './graph.js';
import { allocate, allocateZeroed, heap, NONE, set, words } from './heap.js';
import { Issuer } from './issuer.js';
import { cellAt, clearPages, mapByte } from './pages.js';
import { constantOf, makeValue, ValueState } from './value.js';

/** The shared memory: finds the cells that an access covers, and makes them when bytes are first touched. */
export class Memory {
  constructor(
    private readonly space: AddressSpace,
    private readonly cores: readonly number[],
    private readonly bigEndian: boolean,
    private readonly maskOf: (address: number, size: number) => number,
    private readonly heapEdges: ReadonlySet<number>,
  ) {
    clearPages();
  }

  initialByte(address: number): number {
    return initialBytes(this.space, address, 1)[0];
  }

  makeCell(address: number, size: number, owner: number): void {
    const bytes = initialBytes(this.space, address, size);
    const unit = Math.min(size, 8);
    const arena = objectHolding(this.space.objects, address, 1);
    const block = arena?.isHeap ? blockNear(this.cores[arena.owner as number], address) : NONE;
    const isFresh = block !== NONE && words[block + Block.IsZeroed] === 0;
    const contents = (offset: number, length: number): number => {
      if (block === NONE) return constantOf(readBytes(bytes, offset, length, this.bigEndian));
      return makeValue(0, 0, isFresh ? ValueState.Unknown : ValueState.Known, NONE, NONE);
    };
    const cell = allocateZeroed(Cell.Touches + this.cores.length);
    const write = initialiseNode(allocateZeroed(Access.Words + Touch.Words), NONE, NONE, NodeState.Performed);
    const entry = firstTouch(write);
    words[write + Access.IsWrite] = 1;
    words[write + Access.Address] = address;
    words[write + Access.Size] = size;
    words[write + Access.End] = entry + Touch.Words;
    words[write + Access.First] = contents(0, unit);
    words[write + Access.Second] = size > unit ? contents(unit, size - unit) : NONE;
    words[write + Access.Unit] = unit;
    words[entry + Touch.Access] = write;
    words[entry + Touch.Cell] = cell;
    words[entry + Touch.Entry] = entry;
    words[cell + Cell.Address] = address;
    words[cell + Cell.Size] = size;
    words[cell + Cell.Last] = entry;
    words[cell + Cell.Mask] = owner === NONE ? this.maskOf(address, size) : 0;
    words[cell + Cell.Owner] = owner;
    for (let byte = address; byte < address + size; byte++) mapByte(byte, cell);
    if (block === NONE) return;
    words[cell + Cell.Block] = block;
    words[cell + Cell.NextInBlock] = words[block + Block.Cells];
    set(block + Block.Cells, cell);
  }

  /** Makes whole cells cover exactly these bytes. Returns false if that would split a cell. */
  cover(address: number, size: number): boolean {
    const end = address + size;
    for (let start = address; start < end; start += words[cellAt(start) + Cell.Size]) {
      if (cellAt(start) === NONE) {
        let length = 1;
        while (start + length < end && cellAt(start + length) === NONE && !this.heapEdges.has(start + length)) length++;
        this.makeCell(start, length, NONE);
      }
      const cell = cellAt(start);
      if (words[cell + Cell.Address] !== start || start + words[cell + Cell.Size] > end) return false;
    }
    return true;
  }

  /** Appends an open access to a core. Its bytes must be covered. The caller gives it its values and its order. */
  issue(core: number, site: number, writes: boolean, address: number, size: number): number {
    const access = initialiseNode(allocate(Access.Words), NONE, NONE, NodeState.Open);
    words[access + Access.Core] = core;
    words[access + Access.Site] = site;
    words[access + Access.IsWrite] = writes ? 1 : 0;
    words[access + Access.Address] = address;
    words[access + Access.Size] = size;
    words[access + Access.Next] = NONE;
    words[access + Access.Read] = NONE;
    for (let start = address; start < address + size; start += words[cellAt(start) + Cell.Size])
      addTouch(core, access, writes, cellAt(start));
    words[access + Access.End] = heap.top;

    const newest = words[core + Issuer.Newest];
    set(newest === NONE ? core + Issuer.Oldest : newest + Access.Next, access);
    set(core + Issuer.Newest, access);
    if (words[core + Issuer.FirstOpen] === NONE) set(core + Issuer.FirstOpen, access);
    return access;
  }
}

function addTouch(core: number, access: number, writes: boolean, cell: number): void {
  const touch = allocate(Touch.Words);
  const latest = cell + Cell.Touches + words[core + Issuer.Number];
  const previous = words[latest];
  words[touch + Touch.Access] = access;
  words[touch + Touch.Cell] = cell;
  words[touch + Touch.Previous] = previous;
  words[touch + Touch.Next] = NONE;
  words[touch + Touch.LocalWrite] = writes ? touch : previous === NONE ? NONE : words[previous + Touch.LocalWrite];
  words[touch + Touch.Entry] = NONE;
  words[touch + Touch.Stamp] = NEVER_WAITED;
  words[touch + Touch.Readers] = NONE;
  words[touch + Touch.Bond] = Bond.None;
  words[touch + Touch.Note] = 0;
  if (previous !== NONE) set(previous + Touch.Next, touch);
  set(latest, touch);
}
