/** What a register holds: 64 bits, once they are known, and the reads that they depend on. */

import type { PartlyKnown } from '../isa/undefined-bits.js';
import { ALL_BITS } from '../isa/undefined-bits.js';
import { highWord, joinWords, lowWord } from '../isa/words.js';
import type { NodeHandle, ValueHandle } from './handles.js';
import { allocate, get, NONE, put, set, words } from './heap.js';

export const enum Value {
  Low,
  High,
  State,
  /** The reads that it depends on through registers and memory: Arm's `dtrm`. */
  Dependencies,
  /** Those, and the reads that it depends on through a choice: Arm's `pick-dtrm`. */
  Picks,
  /** Only if it is UNKNOWN: two words that say which bits are, or NONE for all. */
  Undefined,
  Words,
}

export const enum ValueState {
  /** It waits for a read that has no source yet. */
  Pending,
  Known,
  /** Arm's UNKNOWN. */
  Unknown,
}

export function makeValue(
  low: number,
  high: number,
  state: ValueState,
  dependencies: NodeHandle,
  picks: NodeHandle,
): ValueHandle {
  const value = allocate<ValueHandle>(Value.Words);
  put(value, Value.Low, low);
  put(value, Value.High, high);
  put(value, Value.State, state);
  put(value, Value.Dependencies, dependencies);
  put(value, Value.Picks, picks);
  if (state === ValueState.Unknown) put(value, Value.Undefined, NONE);
  return value;
}

export const constant = (low: number, high: number): ValueHandle => makeValue(low, high, ValueState.Known, NONE, NONE);
export const constantOf = (value: bigint): ValueHandle => constant(lowWord(value), highWord(value));
export const pending = (dependencies: NodeHandle, picks: NodeHandle): ValueHandle =>
  makeValue(0, 0, ValueState.Pending, dependencies, picks);

/** Only the state needs a trail: the bits of a pending value are never read. */
export function fill(value: ValueHandle, low: number, high: number, state: ValueState): void {
  put(value, Value.Low, low);
  put(value, Value.High, high);
  if (state === ValueState.Unknown) put(value, Value.Undefined, NONE);
  set(value, Value.State, state);
}

/** The value that a word of the heap names, where that is one of a row and no field. */
export const valueIn = (word: number): ValueHandle => words[word] as ValueHandle;
export const lowOf = (value: ValueHandle): number => get(value, Value.Low);
export const highOf = (value: ValueHandle): number => get(value, Value.High);
export const dependenciesOf = (value: ValueHandle): NodeHandle => get(value, Value.Dependencies);
export const picksOf = (value: ValueHandle): NodeHandle => get(value, Value.Picks);
export const stateOf = (value: ValueHandle): ValueState => get(value, Value.State);
export const isPending = (value: ValueHandle): boolean => get(value, Value.State) === ValueState.Pending;
export const isKnown = (value: ValueHandle): boolean => get(value, Value.State) === ValueState.Known;
export const bigintOf = (value: ValueHandle): bigint => joinWords(lowOf(value), highOf(value));

export function undefinedBitsOf(value: ValueHandle): bigint {
  if (isKnown(value)) return 0n;
  const mask = get(value, Value.Undefined);
  return mask === NONE ? ALL_BITS : joinWords(words[mask], words[mask + 1]);
}

/** Narrows a value that has just been made UNKNOWN to these bits. */
export function keepUndefined(value: ValueHandle, bits: bigint): void {
  if (bits === 0n) {
    set(value, Value.State, ValueState.Known);
    return;
  }
  const mask = allocate(2);
  words[mask] = lowWord(bits);
  words[mask + 1] = highWord(bits);
  put(value, Value.Undefined, mask);
}

export function fillPartly(value: ValueHandle, { bits, unknown }: PartlyKnown): ValueHandle {
  fill(value, lowWord(bits), highWord(bits), unknown === 0n ? ValueState.Known : ValueState.Unknown);
  if (unknown !== 0n) keepUndefined(value, unknown);
  return value;
}

/** A value that depends on nothing. */
export const partlyKnown = (parts: PartlyKnown): ValueHandle => fillPartly(pending(NONE, NONE), parts);

/** The state of something computed from two values that are not pending. */
export function combinedState(first: ValueHandle, second: ValueHandle): ValueState {
  return isKnown(first) && isKnown(second) ? ValueState.Known : ValueState.Unknown;
}

/** A mask for the low word of a value of `size` bytes. */
export function lowMask(size: number): number {
  return size >= 4 ? -1 : (1 << (size * 8)) - 1;
}

/** Whether two values are known, and equal in their low `size` bytes (1, 2, 4 or 8). */
export function areEqual(first: ValueHandle, second: ValueHandle, size: number): boolean {
  if (!isKnown(first) || !isKnown(second)) return false;
  return ((lowOf(first) ^ lowOf(second)) & lowMask(size)) === 0 && (size < 8 || highOf(first) === highOf(second));
}

declare module './handles.js' {
  interface Layouts {
    value: Layout<ValueHandle, Value, Fields<ValueHandle, Value.Dependencies | Value.Picks, NodeHandle>>;
  }
}
