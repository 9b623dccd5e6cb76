/** The types of what a call takes and returns. */

export type Value = number | bigint | boolean;

export const BYTES = {
  bool: 1,
  int8: 1,
  uint8: 1,
  int16: 2,
  uint16: 2,
  int32: 4,
  uint32: 4,
  int64: 8,
  uint64: 8,
} as const;

export type ValueType = keyof typeof BYTES;

export const isValueType = (type: unknown): type is ValueType => typeof type === 'string' && Object.hasOwn(BYTES, type);

/** Whether it is a whole number or a boolean that a register can hold. */
export function isValue(value: unknown): value is Value {
  if (typeof value === 'bigint') return value >= -(2n ** 63n) && value < 2n ** 64n;
  return typeof value === 'boolean' || Number.isSafeInteger(value);
}

export function decodeValue(bits: bigint, type: ValueType): Value {
  if (type === 'bool') return bits !== 0n;
  const whole = type.startsWith('int') ? BigInt.asIntN(BYTES[type] * 8, bits) : bits;
  return BYTES[type] === 8 ? whole : Number(whole);
}
