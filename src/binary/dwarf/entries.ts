/** The tree of entries in `.debug_info`. A unit is read when it is first needed, and an attribute when it is asked for. */
import { Attribute, type Tag } from './codes.js';
import { CORRUPT, Cursor, type DebugSections, unlessCorrupt } from './cursor.js';
import { Form, isAddressIndex, readValue, stringOf, type Value } from './forms.js';
import { type Abbreviation, type Header, readAbbreviation, readHeader } from './headers.js';

/** No compiler nests entries, or chains their origins, this deep. */
const DEEPEST = 256;
const LONGEST_CHAIN = 8;

export class Entry {
  readonly children: Entry[] = [];

  constructor(
    readonly unit: InfoUnit,
    readonly parent: Entry | undefined,
    private readonly abbreviation: Abbreviation,
    /** Where its attributes start. */
    private readonly at: number,
  ) {}

  get tag(): Tag {
    return this.abbreviation.tag;
  }

  value(wanted: Attribute): Value | undefined {
    const { attributes } = this.abbreviation;
    if (!attributes.some(({ name }) => name === wanted)) return undefined;
    const cursor = this.unit.body.from(this.at);
    for (const { name, form, constant } of attributes) {
      const value = readValue(cursor, form, this.unit.header);
      if (name === wanted) return constant === undefined ? value : { form, number: constant };
    }
    return undefined;
  }

  number(name: Attribute): number | undefined {
    return this.value(name)?.number;
  }

  reference(name: Attribute): Entry | undefined {
    const value = this.value(name);
    if (value?.form === Form.ReferenceAddress) return this.unit.info.entryAt(value.number);
    const isLocal = value && value.form >= Form.Reference1 && value.form <= Form.Reference;
    return isLocal ? this.unit.entries.get(this.unit.start + value.number) : undefined;
  }

  /** Itself, and then the entries that it is an instance or the definition of. */
  get lineage(): Entry[] {
    const lineage: Entry[] = [];
    for (let entry: Entry | undefined = this; entry && lineage.length < LONGEST_CHAIN; ) {
      lineage.push(entry);
      entry = entry.reference(Attribute.AbstractOrigin) ?? entry.reference(Attribute.Specification);
    }
    return lineage;
  }

  /** The first of its lineage that has an attribute. */
  holderOf(name: Attribute): Entry | undefined {
    return this.lineage.find((entry) => entry.value(name));
  }

  get name(): string | undefined {
    const holder = this.holderOf(Attribute.Name);
    return holder?.unit.string(holder.value(Attribute.Name) as Value);
  }

  get type(): Entry | undefined {
    return this.holderOf(Attribute.Type)?.reference(Attribute.Type);
  }
}

export class InfoUnit {
  /** Its first entry, without the children, for what it says of the whole unit. */
  readonly summary: Entry;
  private tree: Map<number, Entry> | undefined;

  /** `body` stands at the first entry, and `start` is where the unit's header is. */
  constructor(
    readonly info: Info,
    readonly start: number,
    readonly header: Header,
    readonly body: Cursor,
  ) {
    const cursor = body.from(body.at);
    this.summary = new Entry(this, undefined, info.abbreviation(header, cursor.unsigned()), cursor.at);
  }

  /** By offset in the section. A damaged unit has none, since what precedes the damage may be incomplete. */
  get entries(): ReadonlyMap<number, Entry> {
    this.tree ??= unlessCorrupt(() => this.readTree()) ?? new Map();
    return this.tree;
  }

  get isRead(): boolean {
    return this.tree !== undefined;
  }

  string(value: Value): string {
    const text = stringOf(value, this.body, this.info.sections, this.summary.number(Attribute.StringIndexBase));
    // A name goes to a terminal.
    if (/\p{Cc}/u.test(text)) throw CORRUPT;
    return text;
  }

  address({ form, number }: Value): number {
    return isAddressIndex(form) ? this.addressAt(number) : number;
  }

  addressAt(index: number): number {
    const base = this.summary.number(Attribute.AddressBase);
    if (base === undefined) throw CORRUPT;
    const { addressSize } = this.header;
    return Cursor.into(this.info.sections, '.debug_addr', base + index * addressSize).fixed(addressSize);
  }

  private readTree(): Map<number, Entry> {
    const entries = new Map<number, Entry>();
    const open: Entry[] = [];
    for (const cursor = this.body.from(this.body.at); cursor.left > 0; ) {
      const offset = cursor.at;
      const code = cursor.unsigned();
      if (code === 0) {
        open.pop();
        continue;
      }
      const abbreviation = this.info.abbreviation(this.header, code);
      const entry = new Entry(this, open.at(-1), abbreviation, cursor.at);
      this.info.spend(abbreviation.attributes.length);
      for (const { form } of abbreviation.attributes) readValue(cursor, form, this.header);
      entries.set(offset, entry);
      entry.parent?.children.push(entry);
      if (abbreviation.hasChildren && open.push(entry) > DEEPEST) throw CORRUPT;
    }
    return entries;
  }
}

export class Info {
  readonly units: InfoUnit[] = [];
  private readonly tables = new Map<number, { unread: Cursor; known: Map<number, Abbreviation> }>();
  /** Units may share abbreviations, so a small file could otherwise ask for quadratic work. */
  private allowance: number;

  constructor(readonly sections: DebugSections) {
    const rest = Cursor.into(sections, '.debug_info');
    this.allowance = 2 ** 20 + 16 * (rest.end + Cursor.into(sections, '.debug_abbrev').end);
    unlessCorrupt(() => {
      while (rest.left > 0) this.addUnit(rest.at, rest.unit());
    });
  }

  private addUnit(start: number, body: Cursor): void {
    unlessCorrupt(() => {
      const header = readHeader(body);
      if (header) this.units.push(new InfoUnit(this, start, header, body));
    });
  }

  spend(work: number): void {
    this.allowance -= work;
    if (this.allowance < 0) throw CORRUPT;
  }

  entryAt(offset: number): Entry | undefined {
    return this.units.findLast(({ start }) => start <= offset)?.entries.get(offset);
  }

  abbreviation({ abbreviations: offset }: Header, code: number): Abbreviation {
    const table = this.tables.get(offset) ?? {
      unread: Cursor.into(this.sections, '.debug_abbrev', offset),
      known: new Map<number, Abbreviation>(),
    };
    this.tables.set(offset, table);
    const { unread, known } = table;
    while (!known.has(code)) {
      const start = unread.at;
      const found = unread.unsigned();
      if (found === 0) {
        unread.skip(unread.left);
        throw CORRUPT;
      }
      known.set(found, readAbbreviation(unread));
      this.spend(unread.at - start);
    }
    return known.get(code) as Abbreviation;
  }
}
