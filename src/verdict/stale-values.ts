/** Which bits of the registers and the stack still hold what a function's caller left there. */
import { Fn, type Operation } from '../isa/operation.js';
import { Register } from '../isa/registers.js';

/** The bits of a value that come from what the caller left in the register `source`. */
export interface Stale {
  readonly bits: bigint;
  readonly source: number;
}

/** By register, and by address for the bytes of the stack. No address is as small as a register's number. */
export type State = Map<number, Stale>;

export const ALL_BITS = 2n ** 64n - 1n;

/** What is stale within the low `bytes` of a value, if anything. */
export function within(stale: Stale | undefined, bytes: number): Stale | undefined {
  const bits = BigInt.asUintN(bytes * 8, stale?.bits ?? 0n);
  return stale && bits !== 0n ? { bits, source: stale.source } : undefined;
}

export function either(a: Stale | undefined, b: Stale | undefined): Stale | undefined {
  return a && b ? { bits: a.bits | b.bits, source: a.source } : (a ?? b);
}

/** Masks and shifts are followed bit by bit, since compilers fill a register a field at a time. */
export function staleBitsOf({ fn, second, immediate }: Operation, bits: bigint): bigint {
  if (fn === Fn.Move || fn === Fn.Xor) return bits;
  const isImmediate = second === Register.None;
  if (fn === Fn.And) return isImmediate ? bits & immediate : bits;
  if (fn === Fn.Or) return isImmediate ? bits & ~immediate : bits;
  if (isImmediate && fn === Fn.ShiftLeft) return bits << (immediate & 63n);
  if (isImmediate && fn === Fn.ShiftRight) return bits >> (immediate & 63n);
  if (isImmediate && fn === Fn.AndFlags && (bits & immediate) === 0n) return 0n;
  if (isImmediate && fn === Fn.SignExtend && BigInt.asUintN(Number(immediate), bits) === 0n) return 0n;
  return ALL_BITS;
}

/** Brings what is stale on another path into `known`. Returns whether that changed it. */
export type Join = (known: State, other: State) => boolean;

export const onAnyPath: Join = (known, other) => {
  let changed = false;
  for (const [place, stale] of other) {
    const before = known.get(place);
    changed ||= (stale.bits & ~(before?.bits ?? 0n)) !== 0n;
    known.set(place, either(before, stale) as Stale);
  }
  return changed;
};

export const onEveryPath: Join = (known, other) => {
  let changed = false;
  for (const [place, stale] of known) {
    const bits = stale.bits & (other.get(place)?.bits ?? 0n);
    changed ||= bits !== stale.bits;
    if (bits === 0n) known.delete(place);
    else known.set(place, { ...stale, bits });
  }
  return changed;
};
