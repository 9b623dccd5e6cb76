/**
 * Which bits of a result come from uninitialised heap. Compilers load padding and unset bit fields along with what they
 * want, so a value that is UNKNOWN as a whole must not make its good bits so.
 */
import { calculate } from './arithmetic.js';
import { Fn } from './operation.js';

export const ALL_BITS = 2n ** 64n - 1n;

export interface PartlyKnown {
  readonly bits: bigint;
  /** Those that are UNKNOWN. */
  readonly unknown: bigint;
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

function spread(fn: Fn, wide: boolean, first: PartlyKnown, second: PartlyKnown): bigint {
  const [a, b] = [first.bits, second.bits];
  const [inA, inB] = [first, second].map(({ unknown }) => BigInt.asUintN(wide ? 64 : 32, unknown));
  const either = inA | inB;
  const ofAnd = either & (a | inA) & (b | inB);
  if (fn === Fn.Move) return inB;
  if (fn === Fn.And) return ofAnd;
  if (fn === Fn.AndFlags) return ofAnd === 0n ? 0n : ALL_BITS;
  if (fn === Fn.Or) return either & (~a | inA) & (~b | inB);
  if (fn === Fn.Xor) return either;
  // A carry goes only upwards.
  if (fn === Fn.Add || fn === Fn.Subtract || fn === Fn.Multiply) return either | -either;
  if (MOVING_BITS.includes(fn) && inB === 0n) return calculate(fn, wide, inA, b);
  return either === 0n ? 0n : ALL_BITS;
}

export const undefinedResult = (fn: Fn, wide: boolean, first: PartlyKnown, second: PartlyKnown): bigint =>
  BigInt.asUintN(wide ? 64 : 32, spread(fn, wide, first, second));

/** Whether a test for zero comes out the same whatever the undefined bits are. */
export function isZeroTestDefined({ bits, unknown }: PartlyKnown, wide: boolean): boolean {
  const tested = BigInt.asUintN(wide ? 64 : 32, unknown);
  return tested === 0n || (BigInt.asUintN(wide ? 64 : 32, bits) & ~tested) !== 0n;
}
