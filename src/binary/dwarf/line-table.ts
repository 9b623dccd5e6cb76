/** Finds the line for an address, reading no more of `.debug_line` than that takes. */
import type { Origin } from '../../program/unit.js';
import { compilationAt } from './address-ranges.js';
import { Compilations } from './compilations.js';
import { Cursor, type DebugSections, fetchedOnce, unlessCorrupt } from './cursor.js';
import type { Lines } from './description.js';
import { LineProgram, type Row, type Sequence } from './line-program.js';

/** Below this size, running every line program costs less than fetching the sections that say which one to run. */
const LARGE_SECTION = 2 ** 17;

/** Of rows with one address, the last is the one in force at the instruction. */
function rowAt(rows: readonly Row[], offset: number): Row | undefined {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rows[middle].offset <= offset) low = middle + 1;
    else high = middle;
  }
  return rows[low - 1];
}

function covering(sequences: Iterable<Sequence>, address: bigint): Sequence | undefined {
  for (const sequence of sequences) if (address >= sequence.start && address < sequence.end) return sequence;
  return undefined;
}

class LineTable {
  private readonly unread: Cursor;
  private readonly programsRun = new Set<number>();
  private readonly sequences: Sequence[] = [];
  /** Only for the sequences that were asked about. */
  private readonly rows = new Map<Sequence, Row[]>();
  private compilations: Compilations | undefined;

  constructor(private readonly sections: DebugSections) {
    this.unread = Cursor.into(sections, '.debug_line');
  }

  originAt(address: bigint): Origin | undefined {
    const sequence =
      covering(this.rows.keys(), address) ??
      covering(this.sequences, address) ??
      unlessCorrupt(() => this.findByRanges(address)) ??
      this.findInOrder(address);
    if (!sequence) return undefined;
    const rows = this.rows.get(sequence) ?? sequence.program.rowsOf(sequence);
    this.rows.set(sequence, rows);
    const row = rowAt(rows, Number(address - sequence.start));
    if (!row || row.line <= 0 || !Number.isSafeInteger(row.line)) return undefined;
    const file = sequence.program.fileName(row.file);
    return file === undefined ? undefined : { file, line: row.line, ...(row.column > 0 && { column: row.column }) };
  }

  private findByRanges(address: bigint): Sequence | undefined {
    if (this.unread.end < LARGE_SECTION) return undefined;
    const compilation = compilationAt(this.sections, address);
    if (compilation === undefined) return undefined;
    this.compilations ??= new Compilations(this.sections);
    const offset = this.compilations.at(compilation)?.lineProgram;
    return offset === undefined ? undefined : covering(this.runOnce(this.unread.from(offset).unit()), address);
  }

  private findInOrder(address: bigint): Sequence | undefined {
    while (this.unread.left > 0) {
      const unit = unlessCorrupt(() => this.unread.unit());
      // After a bad length there is no telling where the next unit starts.
      if (!unit) this.unread.skip(this.unread.left);
      const sequence = unit && covering(this.runOnce(unit), address);
      if (sequence) return sequence;
    }
    return undefined;
  }

  /** The sequences that this adds. A corrupt program gives those before the damage. */
  private runOnce(unit: Cursor): Sequence[] {
    if (unit.left === 0 || this.programsRun.has(unit.at)) return [];
    this.programsRun.add(unit.at);
    const known = this.sequences.length;
    unlessCorrupt(() => {
      for (const sequence of new LineProgram(unit, this.sections).sequences()) this.sequences.push(sequence);
    });
    return this.sequences.slice(known);
  }
}

/** Asks for no section until the first look-up, and for each only once. */
export function lineTable(sections: DebugSections): (address: bigint) => Origin | undefined {
  let table: LineTable | undefined;
  return (address) => {
    table ??= new LineTable(fetchedOnce(sections));
    return unlessCorrupt(() => table?.originAt(address));
  };
}

export function linesOf(sections: DebugSections): Lines {
  const originAt = lineTable(sections);
  const programs = new Map<number, LineProgram | undefined>();
  const programAt = (offset: number): LineProgram =>
    new LineProgram(Cursor.into(sections, '.debug_line', offset).unit(), sections);
  return {
    originAt: (address) => originAt(BigInt(address)),
    fileName(offset, file) {
      if (!programs.has(offset))
        programs.set(
          offset,
          unlessCorrupt(() => programAt(offset)),
        );
      return unlessCorrupt(() => programs.get(offset)?.fileName(file));
    },
  };
}
