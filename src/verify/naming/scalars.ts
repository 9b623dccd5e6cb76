/** Reads the value of a field out of an access, and writes it as its type would have it. */
import type { Type } from '../../program/debug.js';
import { readBytes } from '../../program/layout.js';
import type { Scalar } from './paths.js';

/** Larger numbers are more often patterns of bits. */
const LARGEST_DECIMAL = 2n ** 16n - 1n;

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

export function formatScalar(type: Type, bits: bigint, width: number): string {
  const number = type.kind === 'signed' ? BigInt.asIntN(width, bits) : bits;
  const isSmall = number >= -LARGEST_DECIMAL && number <= LARGEST_DECIMAL;
  return inWords(type, bits) ?? (isSmall ? String(number) : `0x${bits.toString(16)}`);
}

/** A word that is just below zero is more likely that than a pattern of bits. */
export const formatUntyped = (bits: bigint, width: number): string =>
  formatScalar({ kind: width >= 32 ? 'signed' : 'unsigned', size: width / 8 }, bits, width);
