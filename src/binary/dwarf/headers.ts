/** The header of a unit of `.debug_info`, and the abbreviations that give the layout of its entries. */
import { CORRUPT, type Cursor } from './cursor.js';
import { Form, type Format } from './forms.js';

const enum UnitType {
  Type = 2,
  Skeleton = 4,
  SplitCompile = 5,
  SplitType = 6,
}

export interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly attributes: readonly { name: number; form: number; constant?: number }[];
}

export function readAbbreviation(table: Cursor): Abbreviation {
  const tag = table.unsigned();
  const hasChildren = table.byte() !== 0;
  const attributes: Abbreviation['attributes'][number][] = [];
  for (;;) {
    const name = table.unsigned();
    const form = table.unsigned();
    if (name === 0 && form === 0) return { tag, hasChildren, attributes };
    attributes.push({ name, form, constant: form === Form.ImplicitConstant ? table.signed() : undefined });
  }
}

export interface Header extends Format {
  /** An offset in `.debug_abbrev`. */
  readonly abbreviations: number;
}

/** Undefined for a unit that holds only a type. */
export function readHeader(unit: Cursor): Header | undefined {
  const version = unit.fixed(2);
  if (version < 2 || version > 5) throw CORRUPT;
  if (version < 5) return { version, abbreviations: unit.offset(), addressSize: unit.byte() };
  const type = unit.byte();
  if (type === UnitType.Type || type === UnitType.SplitType) return undefined;
  const header = { version, addressSize: unit.byte(), abbreviations: unit.offset() };
  if (type === UnitType.Skeleton || type === UnitType.SplitCompile) unit.skip(8);
  return header;
}
