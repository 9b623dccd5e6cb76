/** Reads DWARF's numbers and strings, and never past the end of what it was given. */

export interface DebugSections {
  readonly bigEndian: boolean;
  /** A section such as `.debug_line`, with its relocations applied. */
  get(name: string): Uint8Array | undefined;
}

/** Fetching a section may mean relocating or inflating it. */
export function fetchedOnce(sections: DebugSections): DebugSections {
  const fetched = new Map<string, Uint8Array | undefined>();
  return {
    bigEndian: sections.bigEndian,
    get(name) {
      if (!fetched.has(name)) fetched.set(name, sections.get(name));
      return fetched.get(name);
    },
  };
}

/** Debugging data is optional, so this never leaves the folder. One instance spares each throw a stack trace. */
export const CORRUPT = new Error('corrupt debugging data');

export function unlessCorrupt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error !== CORRUPT) throw error;
    return undefined;
  }
}

const LONGEST_STRING = 65536;
const LONGEST_NUMBER = 10;
const LENGTH_IS_64_BITS = 0xffffffff;

export class Cursor {
  /** Of offsets into sections: 4 in 32-bit DWARF, and 8 in 64-bit. */
  offsetSize = 4;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly bigEndian: boolean,
    public at = 0,
    readonly end = bytes.length,
  ) {}

  /** A missing section reads as an empty one. */
  static into(sections: DebugSections, name: string, at = 0): Cursor {
    return new Cursor(sections.get(name) ?? new Uint8Array(), sections.bigEndian, at);
  }

  get left(): number {
    return this.end - this.at;
  }

  /** Another cursor on the same bytes. */
  from(at: number, end = this.end): Cursor {
    if (end > this.end) throw CORRUPT;
    const cursor = new Cursor(this.bytes, this.bigEndian, at, end);
    cursor.offsetSize = this.offsetSize;
    return cursor;
  }

  skip(length: number): void {
    if (length > this.left || this.at < 0) throw CORRUPT;
    this.at += length;
  }

  take(length: number): Uint8Array {
    this.skip(length);
    return this.bytes.subarray(this.at - length, this.at);
  }

  byte(): number {
    if (this.at >= this.end || this.at < 0) throw CORRUPT;
    return this.bytes[this.at++];
  }

  /** Exact below 2^53, which is beyond any offset or length. */
  fixed(size: number): number {
    const start = this.at;
    this.skip(size);
    let value = 0;
    for (let index = 0; index < size; index++)
      value = value * 256 + this.bytes[this.bigEndian ? start + index : this.at - 1 - index];
    return value;
  }

  offset(): number {
    return this.fixed(this.offsetSize);
  }

  address(size: number): bigint {
    if (size !== 4 && size !== 8) throw CORRUPT;
    const first = BigInt(this.fixed(4));
    if (size === 4) return first;
    const second = BigInt(this.fixed(4));
    return this.bigEndian ? (first << 32n) | second : (second << 32n) | first;
  }

  unsigned(): number {
    let value = 0;
    for (let length = 0, scale = 1; length < LONGEST_NUMBER; length++, scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw CORRUPT;
  }

  signed(): number {
    const start = this.at;
    const value = this.unsigned();
    if (!(this.bytes[this.at - 1] & 64)) return value;
    // Counting down from -1 keeps a small number exact however many bytes it is spread over.
    let complement = 0;
    for (let at = this.at - 1; at >= start; at--) complement = complement * 128 + (~this.bytes[at] & 127);
    return -1 - complement;
  }

  /** Returns its length. */
  skipString(): number {
    const start = this.at;
    while (this.byte() !== 0) if (this.at - start > LONGEST_STRING) throw CORRUPT;
    return this.at - 1 - start;
  }

  string(): string {
    const start = this.at;
    this.skipString();
    // A copy, since browsers do not decode shared memory.
    return new TextDecoder().decode(new Uint8Array(this.bytes.subarray(start, this.at - 1)));
  }

  /** Steps over a unit that opens with its length, and returns a cursor on the rest of it. */
  unit(): Cursor {
    const short = this.fixed(4);
    const length = short === LENGTH_IS_64_BITS ? this.fixed(8) : short;
    const unit = this.from(this.at, this.at + length);
    unit.offsetSize = short === LENGTH_IS_64_BITS ? 8 : 4;
    this.skip(length);
    return unit;
  }
}
