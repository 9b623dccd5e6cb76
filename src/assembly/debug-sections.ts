/** The `.debug_*` sections of a compiler's assembly. They are kept as text, and assembled only if a report needs them. */
import type { DebugSections } from '../binary/dwarf/index.js';
import { writeBytes } from '../program/layout.js';
import { evaluate } from '../text/expression.js';
import { InputError } from '../text/input-error.js';
import { splitArguments, stringBytes } from './arguments.js';
import { INTEGER_SIZES, leb128Bytes } from './data-directives.js';

/** A label has no `rest`. */
type Item = readonly [head: string, rest?: string];

/** The table of lines is the assembler's to make, and the others are of no use to a report. */
const WANTED = /^\.debug_(info|abbrev|str|line_str|str_offsets|addr|ranges|rnglists|loc|loclists)$/;
const LONGEST_PADDING = 64;

export class DebugText {
  /** By their numbers in `.file`. */
  readonly files = new Map<string, string>();
  readonly sections = new Map<string, Item[]>();

  add(section: string, ...item: Item): void {
    if (!this.sections.has(section) && WANTED.test(section)) this.sections.set(section, []);
    this.sections.get(section)?.push(item);
  }
}

class Assembler {
  private readonly labels = new Map<string, bigint>();
  private hasMoved = false;

  constructor(
    private readonly text: DebugText,
    private readonly bigEndian: boolean,
    private readonly addressOf: (name: string) => bigint,
  ) {}

  /** The first pass finds the labels. Nothing is given if the second would move one. */
  assemble(): Map<string, Uint8Array> | undefined {
    this.pass();
    this.hasMoved = false;
    const sections = this.pass();
    return this.hasMoved ? undefined : sections;
  }

  private pass(): Map<string, Uint8Array> {
    return new Map([...this.text.sections].map(([name, items]) => [name, this.section(items)]));
  }

  private section(items: readonly Item[]): Uint8Array {
    const bytes: number[] = [];
    for (const [head, rest] of items) {
      if (rest !== undefined) {
        for (const part of splitArguments(rest)) for (const byte of this.datum(head, part)) bytes.push(byte);
        continue;
      }
      this.hasMoved ||= this.labels.get(head) !== BigInt(bytes.length);
      this.labels.set(head, BigInt(bytes.length));
    }
    return Uint8Array.from(bytes);
  }

  private datum(head: string, argument: string): Iterable<number> {
    if (head === '.ascii') return stringBytes(argument);
    if (head === '.string' || head === '.asciz') return [...stringBytes(argument), 0];
    const value = this.valueOf(argument);
    if (head === '.uleb128' || head === '.sleb128') return leb128Bytes(value, head === '.sleb128');
    const isPadding = (head === '.zero' || head === '.space') && value >= 0n && value <= LONGEST_PADDING;
    if (isPadding) return new Uint8Array(Number(value));
    const size = INTEGER_SIZES.get(head);
    if (size === undefined) throw new InputError(`${head} is not expected in debug information`);
    const bytes = new Uint8Array(size);
    writeBytes(bytes, 0, size, value, this.bigEndian);
    return bytes;
  }

  /** The offset of a thread-local variable is not used. */
  private valueOf(expression: string): bigint {
    if (/^(0x[\da-f]+|0|[1-9]\d*)$/i.test(expression)) return BigInt(expression);
    if (/dtprel/i.test(expression)) return 0n;
    return evaluate(expression, (name) => this.labels.get(name) ?? this.addressOf(name));
  }
}

/** `addressOf` gives the value of a label outside these sections. What cannot be assembled costs only the names. */
export function debugSectionsOf(
  text: DebugText,
  bigEndian: boolean,
  addressOf: (name: string) => bigint,
): DebugSections {
  let sections: Map<string, Uint8Array> | undefined;
  const assemble = (): Map<string, Uint8Array> | undefined => {
    try {
      return new Assembler(text, bigEndian, addressOf).assemble();
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  };
  return {
    bigEndian,
    get(name) {
      sections ??= assemble() ?? new Map();
      return sections.get(name);
    },
  };
}
