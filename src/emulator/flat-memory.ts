/** The memory of a core that runs with no graph. A byte is fetched, and given its rights, when it is first wanted. */

import { alu } from '../isa/alu.js';
import { highWord, joinWords, lowWord } from '../isa/words.js';
import { type BlockRequest, HEADER, type Ledger, NO_BLOCK } from '../memory/blocks.js';
import { ByteFlag, freeOf, type Layer, latestPage, PAGE_BITS, PAGE_SIZE, Page, Plane } from '../memory/layers.js';
import type { Deed } from '../program/execution.js';
import { type NamedRange, objectHolding, readBytes, tryInitialBytes, writeBytes } from '../program/layout.js';
import type { Program } from '../program/program.js';

/** All that has happened to memory before. */
export interface Past {
  readonly layer: Layer | undefined;
  /** For each core, its blocks and how many of them there are. */
  readonly ledgers: readonly Ledger[];
  readonly blockCounts: readonly number[];
  /** Puts the graph's later values over some bytes of a page that have just been fetched. It may add flags. */
  overlay?(page: Page, start: number, end: number): void;
  /** Whether the graph has freed the block at an address. */
  hasFreed?(block: number): boolean;
}

/** Bytes that have the same rights. */
interface Region {
  readonly start: number;
  readonly end: number;
  readonly rights: number;
  /** Where they are, if they do not start as zeros. */
  readonly kind: 'zeros' | 'uninitialised' | 'given';
}

const READ_AND_WRITE = ByteFlag.Readable | ByteFlag.Writable;
/** Bytes are fetched in aligned runs of this many. */
const RUN = 256;
const IN_EACH_BYTE = 0x01010101;
const CACHED_PAGES = 64;

export class FlatMemory {
  /** The bits that were UNKNOWN in the latest read, if any were. */
  unknown: bigint | undefined = undefined;
  readonly pages = new Map<number, Page>();
  readonly freed = new Map<number, Deed>();
  readonly blockCounts: number[];
  private readonly cachedNumbers = new Int32Array(CACHED_PAGES).fill(-1);
  private readonly cachedPages = new Array<Page | undefined>(CACHED_PAGES).fill(undefined);
  private readonly isLittle: boolean;

  constructor(
    /** It may be replaced by the same with more threads. */
    public program: Program,
    private readonly past: Past,
  ) {
    this.blockCounts = [...past.blockCounts];
    this.isLittle = !program.bigEndian;
  }

  private pageAt(address: number): Page {
    const number = address >> PAGE_BITS;
    const slot = (number ^ (number >> 8)) & (CACHED_PAGES - 1);
    if (this.cachedNumbers[slot] !== number) {
      this.cachedNumbers[slot] = number;
      this.cachedPages[slot] = this.pages.get(number) ?? this.open(number);
    }
    return this.cachedPages[slot] as Page;
  }

  private open(number: number): Page {
    const page = new Page();
    const earlier = latestPage(this.past.layer, number);
    if (earlier) {
      page.bytes.set(earlier.bytes);
      page.mayHaveUnknown = earlier.mayHaveUnknown;
      const flags = new Int32Array(page.bytes.buffer, Plane.Flags, PAGE_SIZE / 4);
      for (let index = 0; index < flags.length; index++) flags[index] &= ByteFlag.Written * IN_EACH_BYTE;
    }
    this.pages.set(number, page);
    return page;
  }

  /** Whether each of some bytes has a right, and none of the flags in `denied`. */
  permits(address: number, size: number, right: ByteFlag, denied: number): boolean {
    return (
      this.hasFlags(address, size, right, denied) ||
      (this.fetch(address, size) && this.hasFlags(address, size, right, denied))
    );
  }

  private hasFlags(address: number, size: number, right: ByteFlag, denied: number): boolean {
    const offset = address & (PAGE_SIZE - 1);
    if ((size & 3) !== 0 || offset + size > PAGE_SIZE) {
      for (let byte = address; byte < address + size; byte++)
        if ((this.pageAt(byte).bytes[Plane.Flags + (byte & (PAGE_SIZE - 1))] & (right | denied)) !== right)
          return false;
      return true;
    }
    const { view } = this.pageAt(address);
    const tested = Math.imul(right | denied, IN_EACH_BYTE);
    const wanted = Math.imul(right, IN_EACH_BYTE);
    for (let word = Plane.Flags + offset; word < Plane.Flags + offset + size; word += 4)
      if ((view.getInt32(word, true) & tested) !== wanted) return false;
    return true;
  }

  private regionHolding(address: number, size: number): Region | undefined {
    const object = objectHolding(this.program.objects, address, size);
    if (object?.isHeap) {
      const ledger = this.past.ledgers[object.owner as number];
      const block = ledger.holding(address, size, this.blockCounts[object.owner as number]);
      if (block === NO_BLOCK || this.isFreed(ledger.startOf(block))) return undefined;
      const kind = ledger.isZeroed(block) ? 'zeros' : 'uninitialised';
      return { start: ledger.startOf(block), end: ledger.endOf(block), rights: READ_AND_WRITE, kind };
    }
    if (object)
      return { start: object.address, end: object.address + object.size, rights: READ_AND_WRITE, kind: 'given' };
    const segment = this.program.segmentHolding?.(address, size);
    if (!segment || segment.kind === 'missing') return undefined;
    const rights = segment.kind === 'data' ? READ_AND_WRITE : ByteFlag.Readable;
    return { start: segment.address, end: segment.address + segment.size, rights, kind: 'given' };
  }

  /** False if the access would fault, or if its bytes cannot be known. */
  private fetch(address: number, size: number): boolean {
    const region = this.regionHolding(address, size);
    if (!region) return false;
    const start = Math.max(region.start, address & -RUN);
    const end = Math.min(region.end, (address + size + RUN - 1) & -RUN);
    // Its neighbours may be instructions, or the addresses of what is not defined.
    return this.fill(region, start, end) || this.fill(region, address, Math.min(address + size, region.end));
  }

  private fill({ rights, kind }: Region, start: number, end: number): boolean {
    const given = kind === 'given' ? tryInitialBytes(this.program, start, end - start) : undefined;
    if (kind === 'given' && !given) return false;
    for (let address = start; address < end; ) {
      const page = this.pageAt(address);
      const { bytes } = page;
      const from = address;
      for (const limit = Math.min(end, (address | (PAGE_SIZE - 1)) + 1); address < limit; address++) {
        const offset = address & (PAGE_SIZE - 1);
        const flags = bytes[Plane.Flags + offset];
        if ((flags & ByteFlag.Readable) !== 0) break;
        bytes[Plane.Flags + offset] = flags | rights;
        if ((flags & ByteFlag.Written) !== 0) continue;
        bytes[offset] = given ? given[address - start] : 0;
        bytes[Plane.Unknown + offset] = kind === 'uninitialised' ? 0xff : 0;
      }
      page.mayHaveUnknown ||= kind === 'uninitialised';
      if (address === from) address++;
      else this.past.overlay?.(page, from, address);
    }
    return true;
  }

  /** Leaves up to eight permitted bytes in `alu`, and sets `unknown`. */
  read(address: number, size: number): void {
    const offset = address & (PAGE_SIZE - 1);
    const { view, mayHaveUnknown } = this.pageAt(address);
    const { isLittle } = this;
    if (offset + size > PAGE_SIZE || (mayHaveUnknown && hasAnyBit(view, Plane.Unknown + offset, size))) {
      this.readByBytes(address, size);
      return;
    }
    this.unknown = undefined;
    alu.high = size === 8 ? view.getInt32(offset + (isLittle ? 4 : 0), isLittle) : 0;
    if (size === 8) alu.low = view.getInt32(offset + (isLittle ? 0 : 4), isLittle);
    else if (size === 4) alu.low = view.getInt32(offset, isLittle);
    else alu.low = size === 2 ? view.getUint16(offset, isLittle) : view.getUint8(offset);
  }

  private readByBytes(address: number, size: number): void {
    const inPlane = (plane: Plane): bigint => {
      const byteAt = (byte: number): number => this.pageAt(byte).bytes[plane + (byte & (PAGE_SIZE - 1))];
      const bytes = Array.from({ length: size }, (_, index) => byteAt(address + index));
      return readBytes(bytes, 0, size, !this.isLittle);
    };
    const value = inPlane(Plane.Value);
    alu.low = lowWord(value);
    alu.high = highWord(value);
    this.unknown = inPlane(Plane.Unknown) || undefined;
  }

  /** Writes up to eight permitted bytes. */
  write(address: number, size: number, low: number, high: number, unknown?: bigint): void {
    const offset = address & (PAGE_SIZE - 1);
    if (offset + size > PAGE_SIZE || unknown !== undefined) {
      this.writeByBytes(address, size, joinWords(low, high), unknown ?? 0n);
      return;
    }
    const page = this.pageAt(address);
    const { view, bytes } = page;
    const { isLittle } = this;
    page.isDirty = true;
    if (size === 8) {
      view.setInt32(offset + (isLittle ? 0 : 4), low, isLittle);
      view.setInt32(offset + (isLittle ? 4 : 0), high, isLittle);
    } else if (size === 4) view.setInt32(offset, low, isLittle);
    else if (size === 2) view.setUint16(offset, low, isLittle);
    else view.setUint8(offset, low);
    const end = offset + size;
    if (page.mayHaveUnknown) for (let byte = offset; byte < end; byte++) bytes[Plane.Unknown + byte] = 0;
    if (size < 4) for (let byte = offset; byte < end; byte++) bytes[Plane.Flags + byte] |= ByteFlag.Written;
    else
      for (let word = Plane.Flags + offset; word < Plane.Flags + end; word += 4)
        view.setInt32(word, view.getInt32(word, true) | (ByteFlag.Written * IN_EACH_BYTE), true);
  }

  private writeByBytes(address: number, size: number, value: bigint, unknown: bigint): void {
    const both = new Uint8Array(size * 2);
    writeBytes(both, 0, size, value, !this.isLittle);
    writeBytes(both, size, size, unknown, !this.isLittle);
    for (let index = 0; index < size; index++) {
      const page = this.pageAt(address + index);
      const offset = (address + index) & (PAGE_SIZE - 1);
      page.isDirty = page.mayHaveUnknown = true;
      page.bytes[offset] = both[index];
      page.bytes[Plane.Flags + offset] |= ByteFlag.Written;
      page.bytes[Plane.Unknown + offset] = both[size + index];
    }
  }

  /** Undefined where there is no memory. */
  peek(address: number): number | undefined {
    return this.permits(address, 1, ByteFlag.Readable, 0)
      ? this.pageAt(address).bytes[address & (PAGE_SIZE - 1)]
      : undefined;
  }

  /** The address of a new block of a core's, or zero if its arena has no room. */
  allocate(core: number, request: BlockRequest): number {
    const ledger = this.past.ledgers[core];
    const isMade = ledger.append(this.blockCounts[core], this.program.cores[core].arena as NamedRange, request);
    return isMade ? ledger.startOf(this.blockCounts[core]++) : 0;
  }

  /** The size of the block that a pointer starts, if it does. */
  sizeOfBlock(pointer: number): number | undefined {
    const arena = objectHolding(this.program.objects, pointer, 1);
    if (!arena?.isHeap) return undefined;
    const ledger = this.past.ledgers[arena.owner as number];
    const block = ledger.startingAt(pointer, this.blockCounts[arena.owner as number]);
    return block === NO_BLOCK ? undefined : ledger.sizeOf(block);
  }

  private isFreed(block: number): boolean {
    const { past } = this;
    return this.freed.has(block) || freeOf(past.layer, block) !== undefined || past.hasFreed?.(block) === true;
  }

  /** False if the block with this header has been freed already. */
  free(header: number, deed: Deed): boolean {
    const start = header + HEADER;
    if (this.isFreed(start)) return false;
    this.freed.set(start, deed);
    const end = start + (this.sizeOfBlock(start) as number);
    for (let address = start; address < end; address = (address | (PAGE_SIZE - 1)) + 1) {
      const offset = Plane.Flags + (address & (PAGE_SIZE - 1));
      this.pages
        .get(address >> PAGE_BITS)
        ?.bytes.fill(0, offset, Math.min(offset + end - address, Plane.Flags + PAGE_SIZE));
    }
    return true;
  }

  /** The memory must not be used afterwards. */
  toLayer(printed: readonly string[]): Layer {
    const pages = new Map([...this.pages].filter(([, { isDirty }]) => isDirty));
    return { earlier: this.past.layer, pages, freed: this.freed, printed };
  }
}

function hasAnyBit(view: DataView, offset: number, size: number): boolean {
  if (size === 8) return (view.getInt32(offset) | view.getInt32(offset + 4)) !== 0;
  return (size === 4 ? view.getInt32(offset) : size === 2 ? view.getUint16(offset) : view.getUint8(offset)) !== 0;
}
