/**
 * The state of the execution being built: records of 32-bit words in one array, with a trail for undoing changes.
 *
 * A record is named by its offset, and 0 means none. Records are only ever appended, so going back to a checkpoint is
 * resetting the top and restoring the older words that were overwritten since. There is one heap for each thread of
 * JavaScript, because V8 makes much faster code for an array that is a constant. A search owns it while it runs.
 */

import { InputError } from '../text/input-error.js';
import type { ContentOf, OwnerOf } from './handles.js';

/** It has the type that every handle includes. */
export const NONE = 0 as never;

/** Pages that are never touched cost nothing. */
const RECORD_WORDS = 2 ** 24;
/** The words below this say which cell each byte of memory is in: see `pages.ts`. */
export const FIRST_RECORD = 2 ** 22;
const CAPACITY = FIRST_RECORD + RECORD_WORDS;
const TRAIL_WORDS = RECORD_WORDS / 2;

/** V8 answers a large ordinary buffer with a full collection, but takes no notice of a shared one. */
export const reserve = (length: number): Int32Array =>
  new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(length * 4));

export const words = reserve(CAPACITY);
const trail = reserve(TRAIL_WORDS);

export const heap = {
  top: FIRST_RECORD,
  trailTop: 0,
  /** The top at the latest checkpoint. Words above it vanish on the way back, and so need no trail. */
  frozen: 0,
};

function overflow(): never {
  throw new InputError('one execution of this program is too long to hold', 'shorten its loops');
}

/** The words hold whatever was there before: the caller writes them all. */
export function allocate<Record extends number = number>(size: number): Record {
  const record = heap.top;
  heap.top = record + size;
  if (heap.top > CAPACITY) overflow();
  return record as Record;
}

export function allocateZeroed<Record extends number = number>(size: number): Record {
  const record = allocate<Record>(size);
  words.fill(0, record, record + size);
  return record;
}

export const get = <Field extends number>(record: OwnerOf<Field>, field: Field): ContentOf<Field> =>
  words[(record as number) + field] as ContentOf<Field>;

/** For a record that was just allocated, and for a field that going back need not restore. */
export function put<Field extends number>(record: OwnerOf<Field>, field: Field, content: ContentOf<Field>): void {
  words[(record as number) + field] = content as number;
}

/** Changes a field in a way that can be undone. */
export function set<Field extends number>(record: OwnerOf<Field>, field: Field, content: ContentOf<Field>): void {
  setWord((record as number) + field, content as number);
}

export function setWord(word: number, value: number): void {
  if (word < heap.frozen) {
    const top = heap.trailTop;
    if (top >= TRAIL_WORDS) overflow();
    trail[top] = word;
    trail[top + 1] = words[word];
    heap.trailTop = top + 2;
  }
  words[word] = value;
}

export function rewind(top: number, trailTop: number): void {
  for (let entry = heap.trailTop - 2; entry >= trailTop; entry -= 2) words[trail[entry]] = trail[entry + 1];
  heap.trailTop = trailTop;
  heap.top = top;
  heap.frozen = top;
}

export interface Checkpoint {
  readonly top: number;
  readonly trailTop: number;
}

/** A state that `rewind` can go back to. */
export function checkpoint(): Checkpoint {
  heap.frozen = heap.top;
  return { top: heap.top, trailTop: heap.trailTop };
}

export function clearHeap(): void {
  heap.top = FIRST_RECORD;
  heap.trailTop = 0;
  heap.frozen = 0;
}

export const isHeapHalfFull = (): boolean => heap.top > FIRST_RECORD + RECORD_WORDS / 2;

export function isHeapNearlyFull(): boolean {
  return heap.top > FIRST_RECORD + RECORD_WORDS * 0.875;
}
