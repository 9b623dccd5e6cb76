/**
 * What a core has written while it ran alone. Those writes are in no graph: they are the first values of the cells that
 * are made later. Each such stretch leaves a layer, which is never changed, over those before it.
 */
import type { Deed } from '../program/execution.js';

export const PAGE_BITS = 12;
export const PAGE_SIZE = 1 << PAGE_BITS;

/** A page has three planes, each with one byte for each of its own. */
export const enum Plane {
  Value = 0,
  Flags = 4096,
  /** The bits that are UNKNOWN. */
  Unknown = 8192,
}

export const enum ByteFlag {
  /** This stretch or an earlier one has written it. Other bytes of a layer mean nothing. */
  Written = 1,
  Readable = 2,
  Writable = 4,
  /** Only an access at a fixed address may touch it. */
  FixedOnly = 8,
  Barred = 16,
}

export class Page {
  readonly bytes = new Uint8Array(PAGE_SIZE * 3);
  readonly view = new DataView(this.bytes.buffer);
  mayHaveUnknown = false;
  isDirty = false;
}

export interface Layer {
  readonly earlier: Layer | undefined;
  /** By their numbers. Each also has what earlier layers wrote in it. */
  readonly pages: ReadonlyMap<number, Page>;
  /** The blocks that were freed, by their addresses. */
  readonly freed: ReadonlyMap<number, Deed>;
  readonly printed: readonly string[];
}

export function latestPage(top: Layer | undefined, number: number): Page | undefined {
  for (let layer = top; layer; layer = layer.earlier) {
    const page = layer.pages.get(number);
    if (page) return page;
  }
  return undefined;
}

export function freeOf(top: Layer | undefined, block: number): Deed | undefined {
  for (let layer = top; layer; layer = layer.earlier) {
    const free = layer.freed.get(block);
    if (free) return free;
  }
  return undefined;
}

/** Some bytes of memory, and for each the bits that are UNKNOWN. */
export interface Contents {
  readonly bytes: Uint8Array;
  readonly unknown: Uint8Array;
}

/** Puts what the layers have written over the contents of the bytes from `address` on. */
export function applyLayers(top: Layer, address: number, { bytes, unknown }: Contents): void {
  for (let index = 0; index < bytes.length; index++) {
    const page = latestPage(top, (address + index) >> PAGE_BITS);
    const offset = (address + index) & (PAGE_SIZE - 1);
    if (!page || (page.bytes[Plane.Flags + offset] & ByteFlag.Written) === 0) continue;
    bytes[index] = page.bytes[offset];
    unknown[index] = page.bytes[Plane.Unknown + offset];
  }
}
