/**
 * Which bits of a value come from uninitialised heap. Compilers load padding and unset bit fields along with what they
 * want, so a value that is UNKNOWN as a whole must not make its good bits so.
 */

import { calculate } from '../isa/arithmetic.js';
import { Fn } from '../isa/operation.js';
import { Access, accessesOf, coreOf, isOpen, isWrite, valueAt } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { isMember } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, ValueHandle } from '../memory/handles.js';
import { allocate, get, NONE, put, set, words } from '../memory/heap.js';
import { accessOf, cellOf, Touch, touchesOf } from '../memory/touch.js';
import { bigintOf, dependenciesOf, isKnown, stateOf, Value, ValueState } from '../memory/value.js';
import { highWord, joinWords, lowWord } from '../program/outcome.js';
import { Core } from './state.js';

export const ALL = 2n ** 64n - 1n;

export function undefinedBitsOf(value: ValueHandle): bigint {
  if (isKnown(value)) return 0n;
  const mask = get(value, Value.Undefined);
  return mask === NONE ? ALL : joinWords(words[mask], words[mask + 1]);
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

const MOVING_BITS = [
  Fn.ShiftLeft,
  Fn.ShiftRight,
  Fn.ShiftRightSigned,
  Fn.RotateRight,
  Fn.SignExtend,
  Fn.ReverseBits,
  Fn.ReverseBytes,
];

function undefinedResult(fn: Fn, wide: boolean, first: ValueHandle, second: ValueHandle): bigint {
  const [a, b] = [bigintOf(first), bigintOf(second)];
  const [inA, inB] = [first, second].map((value) => BigInt.asUintN(wide ? 64 : 32, undefinedBitsOf(value)));
  const either = inA | inB;
  const ofAnd = either & (a | inA) & (b | inB);
  if (fn === Fn.Move) return inB;
  if (fn === Fn.And) return ofAnd;
  if (fn === Fn.AndFlags) return ofAnd === 0n ? 0n : ALL;
  if (fn === Fn.Or) return either & (~a | inA) & (~b | inB);
  if (fn === Fn.Xor) return either;
  // A carry goes only upwards.
  if (fn === Fn.Add || fn === Fn.Subtract || fn === Fn.Multiply) return either | -either;
  if (MOVING_BITS.includes(fn) && inB === 0n) return calculate(fn, wide, inA, b);
  return either === 0n ? 0n : ALL;
}

export function refineResult(
  result: ValueHandle,
  fn: Fn,
  wide: boolean,
  first: ValueHandle,
  second: ValueHandle,
): void {
  if (fn !== Fn.Unknown)
    keepUndefined(result, BigInt.asUintN(wide ? 64 : 32, undefinedResult(fn, wide, first, second)));
}

/** Whether a test for zero comes out the same whatever the undefined bits are. */
export function isZeroTestDefined(value: ValueHandle, wide: boolean): boolean {
  const unknown = BigInt.asUintN(wide ? 64 : 32, undefinedBitsOf(value));
  return unknown === 0n || (BigInt.asUintN(wide ? 64 : 32, bigintOf(value)) & ~unknown) !== 0n;
}

/** A core's latest read before the access `end` that gave an UNKNOWN, for choice one that `value` depends on. */
function readBehind(core: CoreHandle, value: ValueHandle, end: number): AccessHandle {
  const isUnknown = (result: ValueHandle): boolean => result !== NONE && stateOf(result) === ValueState.Unknown;
  const reads = accessesOf(core, NONE, end - 1).filter((access) => !isWrite(access) && !isOpen(access));
  const suspects = reads.filter((read) => isUnknown(get(read, Access.First)) || isUnknown(get(read, Access.Second)));
  return suspects.findLast((read) => isMember(read, dependenciesOf(value))) ?? suspects.at(-1) ?? NONE;
}

/** The uninitialised address that a value was read from, through however many copies. Undefined if there is none. */
export function originOfUndefined(core: CoreHandle, value: ValueHandle, end = Infinity): number | undefined {
  const read = readBehind(core, value, end);
  if (read === NONE) return get(core, Core.ForgottenOrigin) || undefined;
  for (const touch of touchesOf(read)) {
    const address = get(cellOf(touch), Cell.Address);
    const write = accessOf(get(touch, Touch.Entry));
    const written = valueAt(write, address);
    if (!isKnown(written)) return coreOf(write) === NONE ? address : originOfUndefined(coreOf(write), written, write);
  }
  return undefined;
}
