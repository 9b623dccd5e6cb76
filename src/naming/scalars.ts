/** Reads the value of a field out of an access, and writes it as its type would have it. */
import type { Type } from '../program/debug.js';
import { readBytes } from '../program/layout.js';
import type { Scalar } from './paths.js';

const isSmall = (number: bigint): boolean => number > -0x10000n && number < 0x10000n;

export const widthOf = ({ bits, size }: Scalar): number => bits?.count ?? 8 * size;

export function bitsOf({ offset, size, bits }: Scalar, bytes: readonly number[], bigEndian: boolean): bigint {
  const whole = readBytes(bytes, offset, size, bigEndian);
  if (!bits) return whole;
  return BigInt.asUintN(bits.count, whole >> BigInt(bigEndian ? 8 * size - bits.start - bits.count : bits.start));
}

function formatFloat(bits: bigint, size: number): string | undefined {
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, bits);
  if (size === 8) return String(view.getFloat64(0));
  return size === 4 ? String(Number(view.getFloat32(4).toPrecision(7))) : undefined;
}

function inWords(type: Type, bits: bigint): string | undefined {
  if (type.kind === 'enumeration') return type.names.get(bits);
  if (type.kind === 'boolean') return ['false', 'true'][Number(bits)];
  if (type.kind === 'float') return formatFloat(bits, type.size);
  return type.kind === 'pointer' && bits === 0n ? 'NULL' : undefined;
}

const varietyOf = (digits: string): number => new Set(digits).size;

export function formatScalar(type: Type, bits: bigint, width: number): string {
  const number = type.kind === 'signed' ? BigInt.asIntN(width, bits) : bits;
  // A million is round in one base, and a mask in the other.
  const isDecimal =
    isSmall(number) || (type.kind !== 'pointer' && varietyOf(String(number)) <= varietyOf(bits.toString(16)));
  return inWords(type, bits) ?? (isDecimal ? String(number) : `0x${bits.toString(16)}`);
}

/** A word that is just below zero is more likely that than a pattern of bits. */
export function formatUntyped(bits: bigint, width: number): string {
  const number = width >= 32 ? BigInt.asIntN(width, bits) : bits;
  return isSmall(number) ? String(number) : `0x${bits.toString(16)}`;
}
