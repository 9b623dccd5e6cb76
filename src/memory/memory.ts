/** Divides the shared memory into cells, and records each access to them. */

import type { Deed } from '../program/execution.js';
import { type AddressSpace, initialBytes, objectHolding, readBytes } from '../program/layout.js';
import { Access } from './access.js';
import { Block, HEADER, Ledger, NO_BLOCK } from './blocks.js';
import { Cell } from './cell.js';
import { fillFrom } from './contents.js';
import { initialiseNode, NodeState } from './graph.js';
import type { AccessHandle, BlockHandle, CellHandle, CoreHandle, TouchHandle, ValueHandle } from './handles.js';
import { allocate, allocateZeroed, get, heap, NONE, put, set, setWord, words } from './heap.js';
import { Issuer } from './issuer.js';
import type { Contents, Layer } from './layers.js';
import { applyLayers, freeOf } from './layers.js';
import { cellAt, clearPages, mapByte } from './pages.js';
import { accessOf, Bond, firstTouch, NEVER_WAITED, nextTouch, Touch, touchIn } from './touch.js';
import { constantOf, pending } from './value.js';

/** The shared memory: finds the cells that an access covers, and makes them when bytes are first touched. */
export class Memory {
  /** For each core, its blocks. */
  readonly ledgers: Ledger[];
  /** Those of this execution come first. A word of the heap says how many they are. */
  private readonly layers: Layer[] = [];
  private readonly layerCount = allocateZeroed(1);

  constructor(
    private readonly space: AddressSpace & { readonly bigEndian: boolean },
    private readonly cores: readonly CoreHandle[],
    private readonly plan: { maskOf(address: number, size: number): number; readonly heapEdges: ReadonlySet<number> },
  ) {
    clearPages();
    this.ledgers = cores.map(() => new Ledger());
  }

  /** The top one. */
  get layer(): Layer | undefined {
    return words[this.layerCount] === 0 ? undefined : this.layers[words[this.layerCount] - 1];
  }

  addLayer(layer: Layer): void {
    this.layers.length = words[this.layerCount];
    setWord(this.layerCount, this.layers.push(layer));
  }

  /** The number of the block that holds an access to an arena, or NO_BLOCK. */
  blockHolding(owner: number, address: number, size: number): number {
    return this.ledgers[owner].holding(address, size, get(this.cores[owner], Issuer.Blocks));
  }

  /** What some bytes hold before any access in the graph. */
  firstContents(address: number, size: number): Contents {
    const contents = { bytes: initialBytes(this.space, address, size).slice(), unknown: new Uint8Array(size) };
    const arena = objectHolding(this.space.objects, address, 1);
    const block = arena?.isHeap ? this.blockHolding(arena.owner as number, address, 1) : NO_BLOCK;
    if (block !== NO_BLOCK && !this.ledgers[arena?.owner as number].isZeroed(block)) contents.unknown.fill(0xff);
    if (this.layer) applyLayers(this.layer, address, contents);
    return contents;
  }

  latestWrite(cell: CellHandle): AccessHandle {
    return accessOf(get(cell, Cell.Last));
  }

  makeCell(address: number, size: number, owner: CoreHandle): void {
    const arena = objectHolding(this.space.objects, address, 1);
    const block = arena?.isHeap ? this.recordOfBlock(arena.owner as number, address) : NONE;
    const cell = allocateZeroed<CellHandle>(Cell.Touches + this.cores.length);
    put(cell, Cell.Address, address);
    put(cell, Cell.Size, size);
    put(cell, Cell.Mask, owner === NONE ? this.plan.maskOf(address, size) : 0);
    put(cell, Cell.Owner, owner);
    // Making a cell is on the path of every litmus test, and few have a heap or a layer.
    if (block === NONE && !this.layer) this.begin(cell, (offset, length) => this.givenValue(address + offset, length));
    else this.renew(cell, this.firstContents(address, size));
    for (let byte = address; byte < address + size; byte++) mapByte(byte, cell);
    if (block === NONE) return;
    put(cell, Cell.Block, block);
    put(cell, Cell.NextInBlock, get(block, Block.Cells));
    set(block, Block.Cells, cell);
  }

  private givenValue(address: number, size: number): ValueHandle {
    return constantOf(readBytes(initialBytes(this.space, address, size), 0, size, this.space.bigEndian));
  }

  /** For an address in a block or its header. */
  private recordOfBlock(owner: number, address: number): BlockHandle {
    const ledger = this.ledgers[owner];
    const start = ledger.startOf(ledger.near(address, get(this.cores[owner], Issuer.Blocks)));
    if (address !== start - HEADER) {
      this.cover(start - HEADER, 1);
      return get(cellAt(start - HEADER), Cell.Block);
    }
    const block = allocateZeroed<BlockHandle>(Block.Words);
    const free = freeOf(this.layer, start);
    if (free) this.markFreed(block, free);
    return block;
  }

  markFreed(block: BlockHandle, { core, statement }: Deed): void {
    set(block, Block.IsFreed, 1);
    set(block, Block.FreedBy, core);
    set(block, Block.FreedAt, statement);
  }

  /** Forgets all accesses to a cell, and gives it a new first value. */
  renew(cell: CellHandle, contents: Contents): void {
    for (let core = 0; core < this.cores.length; core++) setWord(cell + Cell.Touches + core, NONE);
    this.begin(cell, (offset) => fillFrom(pending(NONE, NONE), contents, offset, this.space.bigEndian));
  }

  /** Makes the write that starts a cell's coherence order. */
  private begin(cell: CellHandle, valueFrom: (offset: number, length: number) => ValueHandle): void {
    const size = get(cell, Cell.Size);
    const unit = Math.min(size, 8);
    const write = allocateZeroed<AccessHandle>(Access.Words + Touch.Words);
    initialiseNode(write, NONE, NONE, NodeState.Performed);
    const entry = firstTouch(write);
    put(write, Access.IsWrite, 1);
    put(write, Access.Address, get(cell, Cell.Address));
    put(write, Access.Size, size);
    put(write, Access.End, nextTouch(entry));
    put(write, Access.First, valueFrom(0, unit));
    put(write, Access.Second, size > unit ? valueFrom(unit, size - unit) : NONE);
    put(write, Access.Unit, unit);
    put(entry, Touch.Access, write);
    put(entry, Touch.Cell, cell);
    put(entry, Touch.Entry, entry);
    set(cell, Cell.Last, entry);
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
