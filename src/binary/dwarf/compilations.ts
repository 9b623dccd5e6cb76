/** Reads what each unit of `.debug_info` says of itself in its first entry, and none of the entries under that. */
import { Attribute, Tag } from './codes.js';
import { CORRUPT, Cursor, type DebugSections } from './cursor.js';
import { readValue, stringOf, type Value } from './forms.js';
import { type Abbreviation, readAbbreviation, readHeader } from './headers.js';

export interface Compilation {
  /** Its offset in `.debug_line`. */
  readonly lineProgram: number | undefined;
  producer(): string | undefined;
}

export class Compilations {
  private readonly info: Cursor;
  private readonly abbreviations: Cursor;
  private readonly known = new Map<string, Abbreviation>();
  /** Units may share abbreviations and strings, so a small file could otherwise ask for quadratic work. */
  private allowance: number;

  constructor(private readonly sections: DebugSections) {
    this.info = Cursor.into(sections, '.debug_info');
    this.abbreviations = Cursor.into(sections, '.debug_abbrev');
    this.allowance = 2 ** 20 + 16 * (this.info.end + this.abbreviations.end);
  }

  *[Symbol.iterator](): Generator<Compilation> {
    for (const rest = this.info.from(0); rest.left > 0; ) {
      const compilation = this.read(rest.unit());
      if (compilation) yield compilation;
    }
  }

  at(offset: number): Compilation | undefined {
    return this.read(this.info.from(offset).unit());
  }

  private spend(work: number): void {
    this.allowance -= work;
    if (this.allowance < 0) throw CORRUPT;
  }

  private abbreviation(offset: number, code: number): Abbreviation {
    const key = `${offset} ${code}`;
    const known = this.known.get(key);
    if (known) return known;
    for (const table = this.abbreviations.from(offset); ; ) {
      const start = table.at;
      const found = table.unsigned();
      if (found === 0) throw CORRUPT;
      const abbreviation = readAbbreviation(table);
      this.spend(table.at - start);
      if (found !== code) continue;
      this.known.set(key, abbreviation);
      return abbreviation;
    }
  }

  /** Undefined for a unit that only holds descriptions for others to share. */
  private read(unit: Cursor): Compilation | undefined {
    const header = readHeader(unit);
    if (!header) return undefined;
    const { tag, attributes } = this.abbreviation(header.abbreviations, unit.unsigned());
    if (tag === Tag.PartialUnit) return undefined;
    this.spend(attributes.length);
    const values = new Map<number, Value>(attributes.map(({ name, form }) => [name, readValue(unit, form, header)]));
    return {
      lineProgram: values.get(Attribute.LineProgram)?.number,
      producer: () => {
        const value = values.get(Attribute.Producer);
        const text = value && stringOf(value, unit, this.sections, values.get(Attribute.StringIndexBase)?.number);
        this.spend(text?.length ?? 0);
        return text;
      },
    };
  }
}
