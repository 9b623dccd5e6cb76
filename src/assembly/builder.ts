/** An assembly file as it is being put together: its sections and symbols, and the place that statements add to. */
import type { Origin } from '../program/unit.js';
import { InputError, type Position } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import { grouped } from '../text/numbers.js';
import { DebugText } from './debug-sections.js';
import { type Format, traitsOf } from './section-names.js';
import {
  type Content,
  checkSize,
  type Place,
  type Scope,
  type Sized,
  type Source,
  TextSection,
  type Traits,
  ZEROS,
} from './sections.js';
import { Symbols } from './symbols.js';
import { Targets } from './target.js';

export interface Cursor {
  readonly section: TextSection;
  readonly subsection: number;
}

const MOST_PIECES = 1_000_000;

export const byteFill = (value: bigint): Content => ({ kind: 'fill', value, width: 1, period: 1 });

export class Builder {
  /** In order of first mention. */
  readonly sections = new Map<string, TextSection>();
  readonly symbols = new Symbols();
  readonly targets = new Targets();
  readonly debug = new DebugText();
  cursor: Cursor;
  previous: Cursor;
  /** Whether the file ever names a section. */
  namesSections = false;
  /** Of the statement being read. */
  position: Position = { line: 1, column: 1 };
  /** The statement being read, unless it cannot be edited where it stands. */
  statement: string | undefined;
  origin: Origin | undefined;
  private instructions = 0;
  private pieces = 0;

  constructor(readonly format: Format) {
    this.cursor = { section: this.sectionNamed('.text', traitsOf('.text', undefined, '', format)), subsection: 0 };
    this.previous = this.cursor;
  }

  /** Sections of one name are apart if their keys differ, as those of two groups do. */
  sectionNamed(name: string, traits: Traits, key = name): TextSection {
    if (!this.sections.has(key)) this.sections.set(key, new TextSection(name, traits));
    return this.sections.get(key) as TextSection;
  }

  switchTo(cursor: Cursor): void {
    [this.previous, this.cursor] = [this.cursor, cursor];
    this.namesSections = true;
  }

  /** Adds to another section for a moment. */
  within(cursor: Cursor, action: () => void): void {
    const outer = this.cursor;
    this.cursor = cursor;
    action();
    this.cursor = outer;
  }

  get here(): Place {
    const { section, subsection } = this.cursor;
    // What such a section holds is not measured, so no distance in it is known.
    const fragment = section.traits.isUnloaded ? section.newFragment() : section.last(subsection);
    return { fragment, offset: fragment.size };
  }

  get scope(): Scope {
    return { serial: this.symbols.serial, here: this.here };
  }

  number(expression: string): bigint {
    return this.symbols.number(expression, this.scope);
  }

  isDefined(name: string): boolean {
    return this.symbols.bindings.has(name);
  }

  label(name: string): void {
    this.keepIfDebug(name);
    this.symbols.define({ name, here: this.here, position: this.position, isFinal: true });
  }

  /** A label has no `rest`. The debug sections in groups describe only types and macros. */
  keepIfDebug(head: string, rest?: string): void {
    const { section } = this.cursor;
    if (section.traits.isUnloaded && this.sections.get(section.name) === section)
      this.debug.add(section.name, head, rest);
  }

  private source(isWhole = false): Source {
    return { position: this.position, origin: this.origin, statement: isWhole ? this.statement : undefined };
  }

  private count(): void {
    if (++this.pieces <= MOST_PIECES) return;
    throw new InputError(
      `over the limit of ${grouped(MOST_PIECES)} items of data`,
      'assemble the file, and give the object',
    );
  }

  private append({ size, content }: Sized, source: Source, serial = this.symbols.serial): void {
    this.count();
    const { here } = this;
    here.fragment.size = checkSize(here.offset + checkSize(size));
    here.fragment.pieces.push({ size, content, source, serial, here });
  }

  /** `isWhole` says that the statement makes nothing else. */
  data(size: number, content: Content, isWhole = false, serial?: number): void {
    this.cursor.section.endsInData = true;
    this.append({ size, content }, this.source(isWhole), serial);
  }

  /** Data whose size is known only once later labels are. */
  deferred(sized: (offset: number) => Sized): void {
    this.count();
    this.cursor.section.endsInData = true;
    this.here.fragment.tail = { ...this.scope, source: this.source(), sized };
  }

  instruction(content: Content, isWhole = true): void {
    const { section } = this.cursor;
    checkLimit('instructions', ++this.instructions);
    if (this.instructions === 1) this.targets.use();
    if (section.traits.isCode && section.endsInData && this.format === 'elf') this.align(4);
    section.endsInData = false;
    section.hasInstructions ||= content.kind === 'instruction';
    section.alignment = Math.max(section.alignment, 4);
    this.append({ size: 4, content }, this.source(isWhole));
  }

  /** Pads to a multiple of `alignment`, unless that takes more than `most` bytes. */
  align(alignment: number, fill?: Content, most = Infinity): void {
    if (alignment === 1) return;
    const { section } = this.cursor;
    const content: Content = fill ?? (section.traits.isCode ? { kind: 'nops' } : ZEROS);
    const source = { ...this.source(), isPadding: true };
    const sized = (offset: number): Sized => {
      const gap = (alignment - (offset % alignment)) % alignment;
      const size = gap > most ? 0 : gap;
      if (content.kind === 'fill' && size % content.period !== 0)
        throw new InputError(`${size} bytes of padding are not a whole number of ${content.period}-byte fills`);
      return { size, content };
    };
    section.alignment = Math.max(section.alignment, alignment);
    section.endsInData = false;
    const { fragment, offset } = this.here;
    if (section.startsWith(fragment)) this.append(sized(offset), source);
    else fragment.tail = { ...this.scope, source, sized };
  }
}
