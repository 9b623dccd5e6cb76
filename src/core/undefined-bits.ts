/**
 * Which bits of a value come from uninitialised heap. Compilers load padding and unset bit fields along with what they
 * want, so a value that is UNKNOWN as a whole must not make its good bits so.
 */
import { calculate } from '../isa/arithmetic.js';
import { Fn } from '../isa/operation.js';
import {
  Access,
  accessOf,
  Cell,
  cellOf,
  coreOf,
  endOfTouches,
  firstTouch,
  isOpen,
  isWrite,
  Touch,
  valueAt,
} from '../memory/access.js';
import { isMember } from '../memory/graph.js';
import { allocate, NONE, set, words } from '../memory/heap.js';
import { Issuer } from '../memory/issuer.js';
import { bigintOf, dependenciesOf, isKnown, stateOf, Value, ValueState } from '../memory/value.js';
import { highWord, joinWords, lowWord } from '../program/outcome.js';
import { Core } from './state.js';

export const ALL = 2n ** 64n - 1n;

export function undefinedBitsOf(value: number): bigint {
  if (isKnown(value)) return 0n;
  const mask = words[value + Value.Undefined];
  return mask === NONE ? ALL : joinWords(words[mask], words[mask + 1]);
}

/** Narrows a value that has just been made UNKNOWN to these bits. */
export function keepUndefined(value: number, bits: bigint): void {
  if (bits === 0n) {
    set(value + Value.State, ValueState.Known);
    return;
  }
  const mask = allocate(2);
  words[mask] = lowWord(bits);
  words[mask + 1] = highWord(bits);
  words[value + Value.Undefined] = mask;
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

function undefinedResult(fn: Fn, wide: boolean, first: number, second: number): bigint {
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

export function refineResult(result: number, fn: Fn, wide: boolean, first: number, second: number): void {
  if (fn !== Fn.Unknown)
    keepUndefined(result, BigInt.asUintN(wide ? 64 : 32, undefinedResult(fn, wide, first, second)));
}

/** Whether a test for zero comes out the same whatever the undefined bits are. */
export function isZeroTestDefined(value: number, wide: boolean): boolean {
  const unknown = BigInt.asUintN(wide ? 64 : 32, undefinedBitsOf(value));
  return unknown === 0n || (BigInt.asUintN(wide ? 64 : 32, bigintOf(value)) & ~unknown) !== 0n;
}

/** A core's latest read before the access `end` that gave an UNKNOWN, for choice one that `value` depends on. */
function readBehind(core: number, value: number, end: number): number {
  let [latest, depended] = [NONE, NONE];
  for (
    let access = words[core + Issuer.Oldest];
    access !== NONE && access < end;
    access = words[access + Access.Next]
  ) {
    const results = [words[access + Access.First], words[access + Access.Second]].filter((each) => each !== NONE);
    if (isWrite(access) || isOpen(access) || !results.some((each) => stateOf(each) === ValueState.Unknown)) continue;
    latest = access;
    if (isMember(access, dependenciesOf(value))) depended = access;
  }
  return depended === NONE ? latest : depended;
}

/** The uninitialised address that a value was read from, through however many copies. Undefined if there is none. */
export function originOfUndefined(core: number, value: number, end = Infinity): number | undefined {
  const read = readBehind(core, value, end);
  if (read === NONE) return words[core + Core.ForgottenOrigin] || undefined;
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch += Touch.Words) {
    const address = words[cellOf(touch) + Cell.Address];
    const write = accessOf(words[touch + Touch.Entry]);
    const written = valueAt(write, address);
    if (!isKnown(written)) return coreOf(write) === NONE ? address : originOfUndefined(coreOf(write), written, write);
  }
  return undefined;
}
