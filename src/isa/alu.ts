/** Arithmetic on pairs of 32-bit words, for the common cases. The rest, and the definition, are in `arithmetic.ts`. */

import { calculate } from './arithmetic.js';
import { Atomic, Fn } from './operation.js';
import { Lane, laneFn } from './vector/lanes.js';
import { highWord, joinWords, lowWord } from './words.js';

/** The last result. Returning a pair would allocate. */
export const alu = { low: 0, high: 0 };

function result(low: number, high: number): void {
  alu.low = low;
  alu.high = high;
}

/** The carry out of the top bit of `a + b`, whose sum, with any carry in, is `sum`. */
const carryOut = (a: number, b: number, sum: number): number => ((a & b) | ((a | b) & ~sum)) >>> 31;

function add(aLow: number, aHigh: number, bLow: number, bHigh: number, carry: number): void {
  const low = (aLow + bLow + carry) | 0;
  result(low, (aHigh + bHigh + carryOut(aLow, bLow, low)) | 0);
}

function addFlags(wide: boolean, aLow: number, aHigh: number, bLow: number, bHigh: number, carry: number): void {
  add(aLow, aHigh, bLow, bHigh, carry);
  const a = wide ? aHigh : aLow;
  const b = wide ? bHigh : bLow;
  const top = wide ? alu.high : alu.low;
  const zero = (alu.low | top) === 0 ? 4 : 0;
  result(((top >>> 31) << 3) | zero | (carryOut(a, b, top) << 1) | (((a ^ top) & (b ^ top)) >>> 31), 0);
}

function exactly(fn: Fn, wide: boolean, aLow: number, aHigh: number, bLow: number, bHigh: number): void {
  const value = calculate(fn, wide, joinWords(aLow, aHigh), joinWords(bLow, bHigh));
  result(lowWord(value), highWord(value));
}

export function calculateWords(fn: Fn, wide: boolean, aLow: number, aHigh: number, bLow: number, bHigh: number): void {
  switch (fn) {
    case Fn.Move:
      result(bLow, bHigh);
      break;
    case Fn.Add:
      add(aLow, aHigh, bLow, bHigh, 0);
      break;
    case Fn.Subtract:
      add(aLow, aHigh, ~bLow, ~bHigh, 1);
      break;
    case Fn.And:
      result(aLow & bLow, aHigh & bHigh);
      break;
    case Fn.Or:
      result(aLow | bLow, aHigh | bHigh);
      break;
    case Fn.Xor:
      result(aLow ^ bLow, aHigh ^ bHigh);
      break;
    case Fn.SubtractFlags:
      addFlags(wide, aLow, aHigh, ~bLow, ~bHigh, 1);
      break;
    case Fn.AddFlags:
      addFlags(wide, aLow, aHigh, bLow, bHigh, 0);
      break;
    case Fn.AndFlags:
      addFlags(wide, aLow & bLow, aHigh & bHigh, 0, 0, 0);
      break;
    default:
      calculateLessCommon(fn, wide, aLow, aHigh, bLow, bHigh);
  }
  if (!wide) alu.high = 0;
}

function multiply(aLow: number, aHigh: number, bLow: number, bHigh: number): void {
  // Each of these products fits in a double.
  const [upper, lower] = [(aLow >>> 16) * (bLow >>> 0), (aLow & 0xffff) * (bLow >>> 0)];
  const carried = Math.floor((upper + Math.floor(lower / 0x1_0000)) / 0x1_0000);
  result(Math.imul(aLow, bLow), (carried + Math.imul(aLow, bHigh) + Math.imul(aHigh, bLow)) | 0);
}

function pickBytes(low: number, high: number, indices: number): number {
  let picked = 0;
  for (let at = 0; at < 32; at += 8) {
    const index = (indices >>> at) & 0xff;
    if (index < 8) picked |= (((index < 4 ? low : high) >>> (index * 8)) & 0xff) << at;
  }
  return picked;
}

/** Compilers fill and sum arrays of `int` with it. */
const ADD_WORDS = laneFn(Lane.Add, { size: 4, signed: false });

function calculateLessCommon(fn: Fn, wide: boolean, aLow: number, aHigh: number, bLow: number, bHigh: number): void {
  const isShortShift = !wide || (bLow & 32) === 0;
  if (fn === Fn.ShiftLeft && isShortShift) result(aLow << bLow, (aHigh << bLow) | ((aLow >>> 1) >>> ~bLow));
  else if (fn === Fn.ShiftRight && isShortShift)
    result((aLow >>> bLow) | (wide ? (aHigh << 1) << ~bLow : 0), (aHigh >>> bLow) | 0);
  else if (fn === Fn.ShiftLeft) result(0, aLow << bLow);
  else if (fn === Fn.ShiftRight) result((aHigh >>> bLow) | 0, 0);
  else if (fn === Fn.ShiftRightSigned && !wide) result(aLow >> bLow, 0);
  else if (fn === Fn.ShiftRightSigned && isShortShift) result((aLow >>> bLow) | ((aHigh << 1) << ~bLow), aHigh >> bLow);
  else if (fn === Fn.ShiftRightSigned) result(aHigh >> bLow, aHigh >> 31);
  else if (fn === Fn.Multiply && wide) multiply(aLow, aHigh, bLow, bHigh);
  else if (fn === Fn.Divide && (!wide || (aHigh | bHigh) === 0))
    result(bLow === 0 ? 0 : ((aLow >>> 0) / (bLow >>> 0)) | 0, 0);
  else if (fn === Fn.SignExtend && bLow === 32) result(aLow, aLow >> 31);
  else if (fn === Fn.Multiply && !wide) result(Math.imul(aLow, bLow), 0);
  else if (fn === Fn.PickBytes && wide) result(pickBytes(aLow, aHigh, bLow), pickBytes(aLow, aHigh, bHigh));
  else if (fn === ADD_WORDS && wide) result((aLow + bLow) | 0, (aHigh + bHigh) | 0);
  else exactly(fn, wide, aLow, aHigh, bLow, bHigh);
}

/** The new value of an atomic of `size` bytes, up to eight. Bits above that size mean nothing. */
export function combineWords(
  atomic: Atomic,
  size: number,
  oldLow: number,
  oldHigh: number,
  low: number,
  high: number,
): void {
  switch (atomic) {
    case Atomic.Add:
      add(oldLow, oldHigh, low, high, 0);
      break;
    case Atomic.Clear:
      result(oldLow & ~low, oldHigh & ~high);
      break;
    case Atomic.Xor:
      result(oldLow ^ low, oldHigh ^ high);
      break;
    case Atomic.Set:
      result(oldLow | low, oldHigh | high);
      break;
    case Atomic.Swap:
    case Atomic.CompareAndSwap:
      result(low, high);
      break;
    default: {
      // Compare the top words, aligned left. Flipping the sign bits makes a signed comparison an unsigned one.
      const flip = atomic === Atomic.SignedMax || atomic === Atomic.SignedMin ? 0 : 1 << 31;
      const oldTop = (size === 8 ? oldHigh : oldLow << (32 - size * 8)) ^ flip;
      const top = (size === 8 ? high : low << (32 - size * 8)) ^ flip;
      const isLarger = oldTop < top || (size === 8 && oldTop === top && oldLow >>> 0 < low >>> 0);
      if (isLarger === (atomic === Atomic.SignedMax || atomic === Atomic.UnsignedMax)) result(low, high);
      else result(oldLow, oldHigh);
    }
  }
}
