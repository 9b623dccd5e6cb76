/** Reads the types of variables. */
import { type Member, type Type, UNKNOWN_TYPE } from '../../program/debug.js';
import { Attribute, Tag } from './codes.js';
import { CORRUPT, unlessCorrupt } from './cursor.js';
import type { Entry } from './entries.js';
import { blockOf, isConstant } from './forms.js';

const ENCODINGS: Readonly<Record<number, 'boolean' | 'float' | 'signed' | 'unsigned'>> = {
  2: 'boolean',
  4: 'float',
  5: 'signed',
  6: 'signed',
  7: 'unsigned',
  8: 'unsigned',
  16: 'unsigned',
};
const ALIASES = [Tag.Typedef, Tag.Const, Tag.Volatile, Tag.Restrict, Tag.Atomic];
const POINTERS = [Tag.Pointer, Tag.Reference, Tag.RvalueReference];
const RUST_WRAPPER = /^(Atomic[A-Z<]|UnsafeCell<)/;
const PLUS_CONSTANT = 0x23;
const DEEPEST = 200;

function constantOf(entry: Entry, name: Attribute): number | undefined {
  const value = entry.value(name);
  return value && isConstant(value.form) && Number.isSafeInteger(value.number) ? value.number : undefined;
}

/** Undefined for a virtual base, whose place is known only when the program runs. */
function offsetOf(member: Entry): number | undefined {
  const value = member.value(Attribute.MemberLocation);
  const expression = value && blockOf(value, member.unit.body);
  if (!expression) return value?.number ?? 0;
  return expression.byte() === PLUS_CONSTANT ? expression.unsigned() : undefined;
}

export class Types {
  private readonly known = new Map<Entry, Type>();
  private depth = 0;

  constructor(private readonly isFromSystem: (entry: Entry) => boolean) {}

  of(entry: Entry | undefined): Type {
    if (!entry || this.depth > DEEPEST) return UNKNOWN_TYPE;
    if (!this.known.has(entry)) {
      // This stands in if a corrupt type holds itself.
      this.known.set(entry, UNKNOWN_TYPE);
      this.depth++;
      this.known.set(entry, unlessCorrupt(() => this.read(entry)) ?? UNKNOWN_TYPE);
      this.depth--;
    }
    return this.known.get(entry) as Type;
  }

  private read(entry: Entry): Type {
    const { tag, name, type: inner } = entry;
    const size = constantOf(entry, Attribute.ByteSize) ?? 0;
    if (size < 0) throw CORRUPT;
    if (ALIASES.includes(tag)) return this.of(inner);
    if (POINTERS.includes(tag)) {
      const isReference = tag !== Tag.Pointer;
      return { kind: 'pointer', size: entry.unit.header.addressSize, isReference, target: () => this.of(inner) };
    }
    if (tag === Tag.Base) return { kind: ENCODINGS[entry.number(Attribute.Encoding) ?? 0] ?? 'unknown', name, size };
    if (tag === Tag.Array) return this.array(entry);
    if (tag === Tag.Enumeration) return { kind: 'enumeration', name, size, names: enumeratorsOf(entry, size) };
    if (tag !== Tag.Struct && tag !== Tag.Class && tag !== Tag.Union) return { kind: 'unknown', size };
    return { kind: tag === Tag.Union ? 'union' : 'struct', name, size, members: this.membersOf(entry) };
  }

  private array(entry: Entry): Type {
    const dimensions = entry.children.filter(({ tag }) => tag === Tag.Subrange);
    return dimensions.reduceRight((element: Type, dimension): Type => {
      const count = constantOf(dimension, Attribute.Count) ?? (constantOf(dimension, Attribute.UpperBound) ?? -1) + 1;
      return { kind: 'array', element, size: Math.max(count, 0) * element.size };
    }, this.of(entry.type));
  }

  private membersOf(aggregate: Entry): Member[] {
    const fields = aggregate.children.filter(
      (child) => (child.tag === Tag.Member || child.tag === Tag.Inheritance) && !child.value(Attribute.Declaration),
    );
    const isWrapper = fields.length === 1 && RUST_WRAPPER.test(aggregate.name ?? '');
    const isLambda =
      !/^\w/.test(aggregate.name ?? '') && aggregate.children.some(({ name }) => name?.startsWith('operator()'));
    return fields.flatMap((field): Member[] => {
      // gcc puts two underscores before what a lambda captures.
      const name = isLambda ? field.name?.replace(/^__/, '') : field.name?.replace(/^_vptr[.$].*/, '_vptr');
      const type = this.of(field.type);
      const place = this.placeOf(field, type);
      const isInternal = name?.startsWith('_') === true && (fields.length === 1 || this.isFromSystem(field));
      const isEmpty = type.kind === 'struct' && type.members.length === 0 && type.size <= 1;
      return place && !isEmpty
        ? [{ name, isHidden: isWrapper || (isInternal && name !== '_vptr'), type, ...place }]
        : [];
    });
  }

  private placeOf(field: Entry, type: Type): Pick<Member, 'offset' | 'size' | 'bits'> | undefined {
    const offset = offsetOf(field);
    if (offset === undefined) return undefined;
    const count = constantOf(field, Attribute.BitSize);
    if (count === undefined) return { offset, size: type.size };
    const bit = constantOf(field, Attribute.DataBitOffset) ?? oldBitOffset(field, type, count);
    if (bit === undefined || 8 * offset + bit < 0 || count <= 0 || count > 128) return undefined;
    const first = 8 * offset + bit;
    const start = first % 8;
    return { offset: (first - start) / 8, size: Math.ceil((start + count) / 8), bits: { start, count } };
  }
}

/** Before DWARF 5, compilers count from the most significant bit of the field's container. */
function oldBitOffset(field: Entry, type: Type, count: number): number | undefined {
  const fromTop = constantOf(field, Attribute.BitOffset);
  if (fromTop === undefined) return undefined;
  const container = 8 * (constantOf(field, Attribute.ByteSize) ?? type.size);
  return field.unit.info.sections.bigEndian ? fromTop : container - fromTop - count;
}

function enumeratorsOf(enumeration: Entry, size: number): Map<bigint, string> {
  const names = new Map<bigint, string>();
  for (const entry of enumeration.children.filter(({ tag }) => tag === Tag.Enumerator).reverse()) {
    const value = constantOf(entry, Attribute.Constant);
    const { name } = entry;
    if (value !== undefined && name && size <= 16) names.set(BigInt.asUintN(8 * size, BigInt(value)), name);
  }
  return names;
}
