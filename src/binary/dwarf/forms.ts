/** The forms in which DWARF holds the value of an attribute. */
import { CORRUPT, Cursor, type DebugSections } from './cursor.js';

export const enum Form {
  Address = 0x01,
  Block2 = 0x03,
  Block4 = 0x04,
  String = 0x08,
  Block = 0x09,
  Block1 = 0x0a,
  Signed = 0x0d,
  InStrings = 0x0e,
  ReferenceAddress = 0x10,
  Reference1 = 0x11,
  Reference = 0x15,
  Indirect = 0x16,
  Expression = 0x18,
  StringIndex = 0x1a,
  InLineStrings = 0x1f,
  ImplicitConstant = 0x21,
  LocationListIndex = 0x22,
  RangeListIndex = 0x23,
  StringIndex1 = 0x25,
  StringIndex4 = 0x28,
}

/** The other forms only have to be stepped over, so they go by their numbers in the standard. These are by size. */
const FIXED_FORMS: Readonly<Record<number, readonly number[]>> = {
  0: [0x19, 0x21],
  1: [0x0b, 0x0c, 0x11, 0x25, 0x29],
  2: [0x05, 0x12, 0x26, 0x2a],
  3: [0x27, 0x2b],
  4: [0x06, 0x13, 0x1c, 0x28, 0x2c],
  8: [0x07, 0x14, 0x20, 0x24],
  16: [0x1e],
};
const SIZES = new Map(Object.entries(FIXED_FORMS).flatMap(([size, forms]) => forms.map((form) => [form, +size])));
const OFFSET_FORMS = [0x0e, 0x17, 0x1d, 0x1f, 0x1f20, 0x1f21];
const VARIABLE_FORMS = [0x0f, 0x15, 0x1a, 0x1b, 0x22, 0x23, 0x1f01, 0x1f02];
const BLOCK_FORMS = [Form.Block, Form.Block1, Form.Block2, Form.Block4, Form.Expression];

export const isConstant = (form: number): boolean => [0x05, 0x06, 0x07, 0x0b, 0x0d, 0x0f, 0x21].includes(form);
export const isAddressIndex = (form: number): boolean => form === 0x1b || (form >= 0x29 && form <= 0x2c);

/** What the sizes of some forms depend on. */
export interface Format {
  readonly version: number;
  readonly addressSize: number;
}

export interface Value {
  readonly form: number;
  /** For a string or a block that is held in place, where it starts. */
  readonly number: number;
}

function blockLength(cursor: Cursor, form: number): number {
  if (form === Form.Block || form === Form.Expression) return cursor.unsigned();
  if (form === Form.Block1) return cursor.byte();
  if (form === Form.Block2) return cursor.fixed(2);
  if (form === Form.Block4) return cursor.fixed(4);
  throw CORRUPT;
}

function readNumber(cursor: Cursor, form: number, { version, addressSize }: Format): number {
  const size = SIZES.get(form);
  if (size !== undefined) return cursor.fixed(size);
  if (OFFSET_FORMS.includes(form)) return cursor.offset();
  if (VARIABLE_FORMS.includes(form)) return cursor.unsigned();
  if (form === Form.Signed) return cursor.signed();
  if (form === Form.Address) return cursor.fixed(addressSize);
  if (form === Form.ReferenceAddress) return version === 2 ? cursor.fixed(addressSize) : cursor.offset();
  const start = cursor.at;
  if (form === Form.String) cursor.skipString();
  else cursor.skip(blockLength(cursor, form));
  return start;
}

export function readValue(cursor: Cursor, declared: number, format: Format): Value {
  const form = declared === Form.Indirect ? cursor.unsigned() : declared;
  return { form, number: readNumber(cursor, form, format) };
}

/** A cursor on just the bytes of a block. Undefined for a value of another form. */
export function blockOf({ form, number }: Value, unit: Cursor): Cursor | undefined {
  if (!BLOCK_FORMS.includes(form)) return undefined;
  const cursor = unit.from(number);
  const length = blockLength(cursor, form);
  return cursor.from(cursor.at, cursor.at + length);
}

/** `unit` is where the value was read. `indexBase` is the start of the unit's part of `.debug_str_offsets`. */
export function stringOf({ form, number }: Value, unit: Cursor, sections: DebugSections, indexBase?: number): string {
  if (form === Form.String) return unit.from(number).string();
  if (form === Form.InStrings) return Cursor.into(sections, '.debug_str', number).string();
  if (form === Form.InLineStrings) return Cursor.into(sections, '.debug_line_str', number).string();
  const isIndex = form === Form.StringIndex || (form >= Form.StringIndex1 && form <= Form.StringIndex4);
  if (!isIndex || indexBase === undefined) throw CORRUPT;
  const entry = Cursor.into(sections, '.debug_str_offsets', indexBase + number * unit.offsetSize);
  return Cursor.into(sections, '.debug_str', entry.fixed(unit.offsetSize)).string();
}
