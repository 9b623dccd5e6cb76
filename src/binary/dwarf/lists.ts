/** Range lists and location lists: which code an entry covers, and where a variable is in each stretch of code. */
import { Attribute } from './codes.js';
import { CORRUPT, Cursor } from './cursor.js';
import type { Entry, InfoUnit } from './entries.js';
import { blockOf, Form, isAddressIndex, type Value } from './forms.js';

export interface Stretch {
  readonly start: number;
  readonly end: number;
  /** In a location list. */
  readonly expression?: Cursor;
}

/** As location lists number them. Range lists have no `Default`, and number the later ones one lower. */
const enum Item {
  End,
  BaseIndex,
  IndexIndex,
  IndexLength,
  OffsetPair,
  Default,
  Base,
  StartEnd,
  StartLength,
}

/** Linkers give the code that they discard the address 0. NaN is in no range. */
const unlessDiscarded = (address: number): number => (address === 0 ? Number.NaN : address);

function baseOf(unit: InfoUnit): number {
  const low = unit.summary.value(Attribute.LowAddress);
  return low ? unit.address(low) : 0;
}

function takeExpression(list: Cursor, length: number): Cursor {
  list.skip(length);
  return list.from(list.at - length, list.at);
}

function readOldList(unit: InfoUnit, list: Cursor, hasExpressions: boolean): Stretch[] {
  const { addressSize } = unit.header;
  const stretches: Stretch[] = [];
  for (let base = baseOf(unit); ; ) {
    const [start, end] = [list.fixed(addressSize), list.fixed(addressSize)];
    if (start === 0 && end === 0) return stretches;
    if (start >= 256 ** addressSize - 1) base = unlessDiscarded(end);
    else {
      const expression = hasExpressions ? takeExpression(list, list.fixed(2)) : undefined;
      stretches.push({ start: unlessDiscarded(base + start), end: base + end, expression });
    }
  }
}

function readBounds(unit: InfoUnit, list: Cursor, item: Item, base: number): [start: number, end: number] {
  if (item === Item.OffsetPair) return [base + list.unsigned(), base + list.unsigned()];
  if (item === Item.Default) return [Number.NaN, Number.NaN];
  if (item > Item.StartLength) throw CORRUPT;
  const address = (): number =>
    item < Item.OffsetPair ? unit.addressAt(list.unsigned()) : list.fixed(unit.header.addressSize);
  const start = unlessDiscarded(address());
  return [start, item === Item.IndexLength || item === Item.StartLength ? start + list.unsigned() : address()];
}

function readList(unit: InfoUnit, list: Cursor, hasExpressions: boolean): Stretch[] {
  const stretches: Stretch[] = [];
  for (let base = baseOf(unit); ; ) {
    const code = list.byte();
    const item: Item = hasExpressions || code < Item.Default ? code : code + 1;
    if (item === Item.End) return stretches;
    if (item === Item.BaseIndex) base = unlessDiscarded(unit.addressAt(list.unsigned()));
    else if (item === Item.Base) base = unlessDiscarded(list.fixed(unit.header.addressSize));
    else {
      const [start, end] = readBounds(unit, list, item, base);
      stretches.push({ start, end, expression: hasExpressions ? takeExpression(list, list.unsigned()) : undefined });
    }
  }
}

function listAt(unit: InfoUnit, { form, number }: Value, hasExpressions: boolean): Stretch[] {
  const { sections } = unit.info;
  if (unit.header.version < 5)
    return readOldList(
      unit,
      Cursor.into(sections, hasExpressions ? '.debug_loc' : '.debug_ranges', number),
      hasExpressions,
    );
  const lists = Cursor.into(sections, hasExpressions ? '.debug_loclists' : '.debug_rnglists');
  if (form !== Form.LocationListIndex && form !== Form.RangeListIndex)
    return readList(unit, lists.from(number), hasExpressions);
  const table = unit.summary.number(hasExpressions ? Attribute.LocationListBase : Attribute.RangeListBase);
  if (table === undefined) throw CORRUPT;
  const { offsetSize } = unit.body;
  const offset = lists.from(table + number * offsetSize).fixed(offsetSize);
  return readList(unit, lists.from(table + offset), hasExpressions);
}

export const holds = ({ start, end }: Stretch, address: number): boolean => address >= start && address < end;

export function rangesOf(entry: Entry): Stretch[] {
  const { unit } = entry;
  const list = entry.value(Attribute.Ranges);
  if (list) return listAt(unit, list, false);
  const [low, high] = [entry.value(Attribute.LowAddress), entry.value(Attribute.HighAddress)];
  if (!low || !high) return [];
  const start = unlessDiscarded(unit.address(low));
  const isAddress = high.form === Form.Address || isAddressIndex(high.form);
  return [{ start, end: isAddress ? unit.address(high) : start + high.number }];
}

/** The expression that an attribute has while the code is at `address`. With no address, only one that always holds. */
export function expressionOf(entry: Entry, name: Attribute, address?: number): Cursor | undefined {
  const value = entry.value(name);
  const block = value && blockOf(value, entry.unit.body);
  if (!value || block || address === undefined) return block;
  return listAt(entry.unit, value, true).find((stretch) => holds(stretch, address))?.expression;
}
