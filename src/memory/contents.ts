/** Turns the values of a write into bytes, and bytes into values. */
import { readBytes } from '../program/layout.js';
import { byteAt, significance, valueAt } from './access.js';
import { Cell } from './cell.js';
import type { CellHandle, ValueHandle } from './handles.js';
import { get } from './heap.js';
import type { Contents } from './layers.js';
import { accessOf } from './touch.js';
import { fillPartly, isKnown, undefinedBitsOf } from './value.js';

/** What the last write in a cell's coherence order has put there. */
export function latestContents(cell: CellHandle, bigEndian: boolean): Contents {
  const [start, size] = [get(cell, Cell.Address), get(cell, Cell.Size)];
  const write = accessOf(get(cell, Cell.Last));
  const contents = { bytes: new Uint8Array(size), unknown: new Uint8Array(size) };
  for (let index = 0; index < size; index++) {
    const value = valueAt(write, start + index);
    contents.bytes[index] = byteAt(write, start + index, bigEndian);
    if (isKnown(value)) continue;
    const shift = BigInt(significance(write, start + index, bigEndian) * 8);
    contents.unknown[index] = Number((undefinedBitsOf(value) >> shift) & 0xffn);
  }
  return contents;
}

/** Gives a value up to eight of the bytes, from `offset` on. */
export function fillFrom(
  value: ValueHandle,
  { bytes, unknown }: Contents,
  offset: number,
  bigEndian: boolean,
): ValueHandle {
  const length = Math.min(bytes.length - offset, 8);
  return fillPartly(value, {
    bits: readBytes(bytes, offset, length, bigEndian),
    unknown: readBytes(unknown, offset, length, bigEndian),
  });
}
