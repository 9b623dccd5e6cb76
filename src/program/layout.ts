/**
 * Where code and data lie. Addresses fit in 31 bits, because litmus tests keep pointers in `int` locations, and they
 * are far from round numbers, because a value prints as a symbol when it equals an address.
 */
import { InputError } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';

export const CODE_BASE = 0x0b3c_0000;
const FIRST_SLOT = 0x2a5;
export const SLOT_BITS = 20;
/** An object starts this far into its slot, so that an access just before it or after it hits nothing. */
const LEAD = 0x3_7000;

export interface NamedRange {
  readonly name: string;
  readonly address: number;
  readonly size: number;
}

export interface MemoryObject extends NamedRange {
  /** The initial contents, or none for all zeros. An access must start within `size`, but may run on to the end of these. */
  readonly bytes: Uint8Array;
  /** The core that this is the node, the stack or the arena of. */
  readonly owner?: number;
  /** Its bytes are taken to be private to its owner until another core is seen to reach them. */
  readonly isStack?: boolean;
  /** It is no real stack, but the thread-local block, which is taken to be private in the same way. */
  readonly isThreadBlock?: boolean;
  /** Only the blocks that its owner has allocated in it can be accessed. */
  readonly isHeap?: boolean;
}

/** Memory that an input file describes. It can lie anywhere, and its bytes are worked out only when they are wanted. */
export interface Segment extends NamedRange {
  /** `missing` stands where a name has no definition. */
  readonly kind: 'data' | 'constant' | 'code' | 'missing';
  /** Throws an InputError if they cannot be known. */
  bytesAt(address: number, length: number): Uint8Array;
}

/** All the memory of a program. */
export interface AddressSpace {
  readonly objects: readonly MemoryObject[];
  /** The segment that holds all of an access. A litmus test has none. */
  readonly segmentHolding?: (address: number, size: number) => Segment | undefined;
}

export const ADDRESS_LIMIT = 2 ** 31;

/** A statement's number gives its address. Those below the usual base, as an executable's are, have the highest numbers. */
export function codeAddress(statement: number): bigint {
  return BigInt((CODE_BASE + statement * 4) % ADDRESS_LIMIT);
}

export const statementNumber = (address: number): number => ((address - CODE_BASE + ADDRESS_LIMIT) % ADDRESS_LIMIT) / 4;

/** The number of the statement at an address, if there is one. */
export function statementAt(address: number, statements: { has(index: number): boolean }): number | undefined {
  const isValid = address >= 0 && address < ADDRESS_LIMIT && address % 4 === 0;
  return isValid && statements.has(statementNumber(address)) ? statementNumber(address) : undefined;
}

export function objectAddress(index: number): number {
  return ((FIRST_SLOT + index) << SLOT_BITS) + LEAD;
}

/** The index of the object that an address is in or near. It may be out of range. */
export function objectIndex(address: number): number {
  return (address >> SLOT_BITS) - FIRST_SLOT;
}

/** The object that holds all of an access. */
export function objectHolding(
  objects: readonly MemoryObject[],
  address: number,
  size: number,
): MemoryObject | undefined {
  const index = objectIndex(address);
  if (index < 0 || index >= objects.length) return undefined;
  const object = objects[index];
  const offset = address - object.address;
  return offset >= 0 && offset < object.size && offset + size <= (object.bytes.length || object.size)
    ? object
    : undefined;
}

/** The first contents of bytes that lie in one object or segment. */
export function initialBytes(space: AddressSpace, address: number, length: number): Uint8Array {
  const object = space.objects[objectIndex(address)];
  if (object?.bytes.length === 0) return new Uint8Array(length);
  if (object) return object.bytes.subarray(address - object.address, address - object.address + length);
  const segment = space.segmentHolding?.(address, 1) as Segment;
  return segment.bytesAt(address, length);
}

/** Undefined where there is no memory, or where its contents cannot be known. */
export function tryInitialBytes(space: AddressSpace, address: number, length: number): Uint8Array | undefined {
  if (!objectHolding(space.objects, address, length) && !space.segmentHolding?.(address, length)) return undefined;
  try {
    return initialBytes(space, address, length);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The most that fits in a slot, with room after it. */
export const LARGEST_BLANK = 0xc_0000;
/** As much as Linux gives by default. */
export const LARGEST_STACK = 8 * 2 ** 20;
const ROOM_AFTER = 2 ** SLOT_BITS - LEAD - LARGEST_BLANK;
const BLANK = new Uint8Array(0);

/** Adds an object that starts as zeros and costs nothing until it is touched. It is listed once for each slot that it takes. */
export function allocateBlank(
  objects: MemoryObject[],
  { name, size, owner, isStack, isThreadBlock, isHeap = false }: Omit<MemoryObject, 'address' | 'bytes'>,
): MemoryObject {
  const object = {
    name,
    size,
    owner,
    isStack,
    isThreadBlock,
    isHeap,
    address: objectAddress(objects.length),
    bytes: BLANK,
  };
  const slots = Math.ceil((LEAD + size + ROOM_AFTER) / 2 ** SLOT_BITS);
  for (let slot = 0; slot < slots; slot++) objects.push(object);
  return object;
}

/** Adds a zeroed object in the next free slot. */
export function allocate(
  objects: MemoryObject[],
  fields: Omit<MemoryObject, 'address' | 'bytes'>,
  capacity = fields.size,
): MemoryObject {
  const given = objects.filter(({ bytes }) => bytes !== BLANK);
  checkLimit('locations', given.length + 1);
  if (!fields.isThreadBlock) checkLimit('objectBytes', capacity);
  checkLimit(
    'memoryBytes',
    given.reduce((sum, { bytes }) => sum + bytes.length, capacity),
  );
  const { name, size, owner, isStack, isThreadBlock } = fields;
  const object = {
    name,
    size,
    owner,
    isStack,
    isThreadBlock,
    isHeap: false,
    address: objectAddress(objects.length),
    bytes: new Uint8Array(capacity),
  };
  objects.push(object);
  return object;
}

export function writeBytes(bytes: Uint8Array, offset: number, size: number, value: bigint, bigEndian: boolean): void {
  for (let index = 0, rest = value; index < size; index++, rest >>= 8n) {
    bytes[offset + (bigEndian ? size - 1 - index : index)] = Number(rest & 0xffn);
  }
}

export function readBytes(bytes: ArrayLike<number>, offset: number, size: number, bigEndian: boolean): bigint {
  let value = 0n;
  for (let index = 0; index < size; index++) {
    value = (value << 8n) | BigInt(bytes[offset + (bigEndian ? index : size - 1 - index)]);
  }
  return value;
}
