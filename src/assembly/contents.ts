/** The bytes and instructions of an assembly file, once the linker has placed it. */
import type { Contents, Origin, Placement, Section, Written } from '../program/unit.js';
import { evaluate } from '../text/expression.js';
import { InputError, inFragment } from '../text/input-error.js';
import { offsetOf, type Piece, type Place, type Scope, TextSection } from './sections.js';
import type { Binding, Symbols } from './symbols.js';

const NOP = 0xd503201fn;

/** How a file's own sections and names appear in its unit. */
export interface Exports {
  readonly symbols: Symbols;
  readonly exported: ReadonlyMap<TextSection, Section>;
  /** The lists of constructors that other files may have too, each with a weak name. Only its winner's list runs. */
  readonly groupedLists: ReadonlyMap<Section, string>;
  /** The name by which other files know a symbol. */
  linkName(name: string): string;
  isWeakReference(name: string): boolean;
  /** Whether another file's definition may take the place of this one. */
  isReplaceable(binding: Binding): boolean;
}

const byteOf = (value: bigint, index: number): number => Number((value >> BigInt(8 * index)) & 255n);

export class TextContents implements Contents {
  private readonly sources: ReadonlyMap<Section, TextSection>;
  private readonly values = new Map<Binding, bigint>();

  constructor(
    private readonly file: Exports,
    private readonly placement: Placement,
  ) {
    this.sources = new Map([...file.exported].map(([source, section]) => [section, source]));
  }

  private isDropped(section: Section): boolean {
    const { file, placement } = this;
    const name = file.groupedLists.get(section);
    return name !== undefined && placement.resolve(name, false) !== BigInt(placement.addressOf(section));
  }

  private addressOf(place: Place): bigint {
    const section = this.file.exported.get(place.fragment.section);
    if (!section) throw new InputError(`a running program does not have the section ${place.fragment.section.name}`);
    return BigInt(this.placement.addressOf(section) + offsetOf(place));
  }

  /** In this file, whichever definition the linker picks. Undefined for a name that is nowhere in memory. */
  addressOfLabel(name: string): bigint | undefined {
    const { symbols, exported } = this.file;
    const binding = symbols.find(name, symbols.serial);
    const value = binding && symbols.valueOfBinding(binding);
    const section = value?.base instanceof TextSection ? exported.get(value.base) : undefined;
    return value && section && BigInt(this.placement.addressOf(section)) + value.number;
  }

  private symbol(name: string, scope: Scope, depth: number): bigint {
    const { file, placement } = this;
    if (name === '.') return this.addressOf(scope.here);
    const binding = file.symbols.find(name, scope.serial);
    if (!binding && /^\d+[bf]$/.test(name))
      throw new InputError(`there is no label ${name.slice(0, -1)} ${name.endsWith('b') ? 'before' : 'after'} this`);
    if (!binding) return placement.resolve(file.linkName(name), file.isWeakReference(name));
    if (file.isReplaceable(binding)) return placement.resolve(file.linkName(name), false);
    const { expression, isLazy } = binding;
    const place = file.symbols.placeOf(binding);
    let value = place ? this.addressOf(place) : (this.values.get(binding) ?? file.symbols.numberOf(binding));
    if (value === undefined) {
      file.symbols.step(depth);
      value = this.evaluate(expression as string, isLazy ? scope : binding, depth + 1);
      if (!isLazy) this.values.set(binding, value);
    }
    return file.symbols.attributes.get(name)?.isIndirect ? placement.indirect(value) : value;
  }

  /** A distance within a section is the assembler's to work out, whichever definitions the linker picks. */
  private evaluate(expression: string, scope: Scope, depth: number): bigint {
    const constant = this.file.symbols.constant(expression, scope);
    return constant ?? evaluate(expression, (name, nesting) => this.symbol(name, scope, nesting), depth);
  }

  private valueOf(expression: string, piece: Piece): bigint {
    const value = this.evaluate(expression, piece, 0);
    const fits = value === BigInt.asIntN(8 * piece.size, value) || value === BigInt.asUintN(8 * piece.size, value);
    if (fits || this.file.symbols.constant(expression, piece) !== undefined) return value;
    throw new InputError(`the address ${expression} does not fit in ${piece.size} bytes`, 'use .xword');
  }

  /** Gives a piece's bytes by their index in it. */
  private reader(piece: Piece): (index: number) => number {
    const { content, size } = piece;
    const ordered = (value: bigint, index: number, width: number): number =>
      byteOf(value, this.placement.bigEndian ? width - 1 - index : index);
    switch (content.kind) {
      case 'instruction':
        throw new InputError(
          'the bytes of this instruction are read as data',
          'assemble the file, and give the object',
        );
      case 'unknown':
        throw content.error;
      case 'bytes':
        return (index) => content.bytes[index];
      case 'nops': {
        const start = offsetOf(piece.here);
        return (index) => (index < size % 4 ? 0 : byteOf(NOP, (start + index) % 4));
      }
      case 'fill': {
        const { value, width, period } = content;
        return (index) => (value !== 0n && index % period < width ? ordered(value, index % period, width) : 0);
      }
      default: {
        const value = this.valueOf(content.expression, piece);
        return (index) => (content.kind === 'encoded' ? byteOf(value, index) : ordered(value, index, size));
      }
    }
  }

  bytesAt(section: Section, offset: number, length: number): Uint8Array {
    const source = this.sources.get(section) as TextSection;
    const bytes = new Uint8Array(length);
    if (this.isDropped(section)) return bytes;
    for (let index = source.indexAt(offset); index < source.pieces.length; index++) {
      const piece = source.pieces[index];
      const start = offsetOf(piece.here);
      if (start >= offset + length) break;
      const byteAt = inFragment(piece.source.position, () => this.reader(piece));
      const end = Math.min(start + piece.size, offset + length);
      for (let at = Math.max(start, offset); at < end; at++) bytes[at - offset] = byteAt(at - start);
    }
    return bytes;
  }

  private pieceAt(section: Section, offset: number): Piece | undefined {
    const source = this.sources.get(section) as TextSection;
    return offset < 0 ? undefined : source.pieces[source.indexAt(offset)];
  }

  writtenAt(section: Section, offset: number): Written | undefined {
    const piece = this.pieceAt(section, offset);
    if (!piece || offset + 4 > section.size) return undefined;
    const { content, source } = piece;
    const { position, statement } = source;
    const symbol = (name: string): bigint => this.symbol(name, piece, 0);
    if (content.kind === 'instruction') return { text: content.text, position, isExpanded: !statement, symbol };
    let word: number;
    try {
      word = new DataView(this.bytesAt(section, offset, 4).buffer).getUint32(0, true);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // The error waits in the operand, so that it counts only if a core gets here.
      const refuse = (): bigint => {
        throw error;
      };
      return { text: '.inst unknown', position, isExpanded: true, symbol: refuse };
    }
    if (content.kind === 'nops' && BigInt(word) === NOP)
      return { text: 'nop', position, isExpanded: true, isPadding: true, symbol };
    const isPlain = content.kind === 'encoded' && statement && /^\.inst\s+#?0x[\da-f]{1,8}$/i.test(statement);
    const encoded = isPlain ? statement : `.inst 0x${word.toString(16).padStart(8, '0')}`;
    const isAlone = piece.size === 4 && offsetOf(piece.here) === offset && statement !== undefined;
    // An edit replaces as many characters as the text has, so a longer statement lends it its length.
    const isEditable = isAlone && statement.length >= encoded.length;
    const text = isEditable ? encoded.replace(' ', ' '.repeat(statement.length - encoded.length + 1)) : encoded;
    return { text, position, isExpanded: !isEditable, symbol };
  }

  originAt(section: Section, offset: number): Origin | undefined {
    return this.pieceAt(section, offset)?.source.origin;
  }
}
