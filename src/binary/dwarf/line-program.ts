/** Runs one unit of `.debug_line`: a program whose output is a table of addresses, files and lines. */
import { CORRUPT, type Cursor, type DebugSections, unlessCorrupt } from './cursor.js';
import { readFileNames } from './file-names.js';
import type { Format } from './forms.js';

const enum Opcode {
  Extended = 0,
  Copy = 1,
  AdvanceAddress = 2,
  AdvanceLine = 3,
  SetFile = 4,
  SetColumn = 5,
  AddConstant = 8,
  AddFixed = 9,
}

const enum Extended {
  EndSequence = 1,
  SetAddress = 2,
}

/** The rows for one stretch of code. */
export interface Sequence {
  readonly program: LineProgram;
  /** Where its opcodes start. */
  readonly at: number;
  readonly start: bigint;
  readonly end: bigint;
}

/** `offset` counts from the start of the sequence, since a kernel's addresses do not fit in a number. */
export interface Row {
  readonly offset: number;
  readonly file: number;
  readonly line: number;
  readonly column: number;
}

/** Linkers give the code that they discard the address 0, -1 or -2. */
function isDiscarded(address: bigint, size: number): boolean {
  return BigInt.asUintN(8 * size, address + 2n) <= 2n;
}

export class LineProgram {
  private readonly format: Format;
  private readonly instructionSize: number;
  private readonly lineBase: number;
  private readonly lineRange: number;
  private readonly firstSpecial: number;
  /** For each standard opcode, from one. */
  private readonly operandCounts: Uint8Array;
  private readonly tables: Cursor;
  private readonly opcodes: Cursor;
  private names: ((file: number) => string | undefined) | undefined;

  constructor(
    unit: Cursor,
    private readonly sections: DebugSections,
  ) {
    const version = unit.fixed(2);
    if (version < 2 || version > 5) throw CORRUPT;
    this.format = { version, addressSize: version < 5 ? 8 : unit.byte() };
    if (version >= 5) unit.skip(1);
    const headerLength = unit.offset();
    const header = unit.from(unit.at, unit.at + headerLength);
    this.opcodes = unit.from(header.end);
    this.instructionSize = header.byte();
    // The operations in an instruction, which is one here, and whether rows start as statements.
    header.skip(version < 4 ? 1 : 2);
    this.lineBase = (header.byte() << 24) >> 24;
    this.lineRange = header.byte();
    this.firstSpecial = header.byte();
    if (this.lineRange === 0 || this.firstSpecial === 0) throw CORRUPT;
    this.operandCounts = header.take(this.firstSpecial - 1);
    this.tables = header;
  }

  fileName(file: number): string | undefined {
    this.names ??= unlessCorrupt(() => readFileNames(this.tables, this.format, this.sections)) ?? (() => undefined);
    return this.names(file);
  }

  /** Keeps no rows, and leaves out discarded code. */
  *sequences(): Generator<Sequence> {
    for (const cursor = this.opcodes.from(this.opcodes.at); cursor.left > 0; ) {
      const sequence = this.run(cursor);
      if (sequence) yield sequence;
    }
  }

  rowsOf(sequence: Sequence): Row[] {
    const rows: Row[] = [];
    this.run(this.opcodes.from(sequence.at), rows);
    return rows;
  }

  private skipOperands(cursor: Cursor, opcode: number): void {
    for (let left = this.operandCounts[opcode - 1]; left > 0; left--) cursor.unsigned();
  }

  /** Runs to the end of one sequence. */
  private run(cursor: Cursor, rows?: Row[]): Sequence | undefined {
    const { instructionSize, lineBase, lineRange, firstSpecial } = this;
    const at = cursor.at;
    let start: bigint | undefined;
    let isKept = true;
    let offset = 0;
    let file = 1;
    let line = 1;
    let column = 0;
    for (;;) {
      const opcode = cursor.byte();
      if (opcode >= firstSpecial) {
        offset += instructionSize * Math.floor((opcode - firstSpecial) / lineRange);
        line += lineBase + ((opcode - firstSpecial) % lineRange);
        rows?.push({ offset, file, line, column });
      } else if (opcode === Opcode.Copy) rows?.push({ offset, file, line, column });
      else if (opcode === Opcode.AdvanceAddress) offset += instructionSize * cursor.unsigned();
      else if (opcode === Opcode.AdvanceLine) line += cursor.signed();
      else if (opcode === Opcode.SetFile) file = cursor.unsigned();
      else if (opcode === Opcode.SetColumn) column = cursor.unsigned();
      else if (opcode === Opcode.AddConstant) offset += instructionSize * Math.floor((255 - firstSpecial) / lineRange);
      else if (opcode === Opcode.AddFixed) offset += cursor.fixed(2);
      else if (opcode !== Opcode.Extended) this.skipOperands(cursor, opcode);
      else {
        const length = cursor.unsigned();
        const extended = length === 0 ? undefined : cursor.byte();
        if (extended === Extended.SetAddress) {
          const address = cursor.address(length - 1);
          if (isDiscarded(address, length - 1)) isKept = false;
          start ??= address;
          offset = Number(address - start);
        } else cursor.skip(Math.max(0, length - 1));
        if (extended === Extended.EndSequence) break;
      }
    }
    if (!isKept || start === undefined || offset <= 0) return undefined;
    return { program: this, at, start, end: start + BigInt(offset) };
  }
}
