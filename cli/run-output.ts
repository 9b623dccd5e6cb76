/** Writes the entries of a run in the formats that were asked for, as they come. */
import { closeSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { entryAsJson, RUN_JSON } from '../src/report/json.js';
import { formatTestCase, JUNIT_CLOSING, junitOpening } from '../src/report/junit.js';
import { formatLog } from '../src/report/log.js';
import { formatSummaryRow, SUMMARY_HEADING } from '../src/report/summary.js';
import { complaintAbout, type Entry, Standing, standingOf } from '../src/run/entry.js';
import { onDisk } from './files.js';
import { Exit, print, reportError, warn, writeAll } from './terminal.js';

export interface Formats {
  readonly json?: boolean;
  readonly summary?: boolean;
  readonly junit?: string;
  /** Standard output is taken by something else. */
  readonly isQuiet?: boolean;
}

const EXITS = [Exit.Done, Exit.Inconclusive, Exit.Violated, Exit.BadInput];
/** Output is gathered, but never held back for long. */
const FLUSH_MILLISECONDS = 50;

/** The totals come first in a JUnit file, so its test cases wait in a second file. */
class JunitFile {
  private readonly target: number;
  private readonly cases: number;

  constructor(file: string) {
    const temporary = `${file}.${process.pid}.tmp`;
    this.target = onDisk(file, () => openSync(file, 'w'));
    this.cases = onDisk(file, () => openSync(temporary, 'wx+'));
    rmSync(temporary);
  }

  add(entry: Entry): void {
    writeAll(this.cases, formatTestCase(entry));
  }

  finish(counts: readonly number[]): void {
    writeAll(this.target, junitOpening(counts));
    const buffer = Buffer.alloc(65536);
    for (let position = 0, read = 1; read > 0; position += read) {
      read = readSync(this.cases, buffer, 0, buffer.length, position);
      writeSync(this.target, buffer, 0, read);
    }
    writeAll(this.target, JUNIT_CLOSING);
    closeSync(this.target);
  }
}

export class RunOutput {
  /** How many entries have each standing. */
  private readonly counts = [0, 0, 0, 0];
  private readonly junit: JunitFile | undefined;
  private notRun = 0;
  private isFirst = true;
  private pending: string;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly formats: Formats) {
    this.junit = formats.junit === undefined ? undefined : new JunitFile(formats.junit);
    this.pending = formats.json ? RUN_JSON.opening : formats.summary ? SUMMARY_HEADING : '';
  }

  private flush(): void {
    if (!this.formats.isQuiet) print(this.pending);
    this.pending = '';
    this.timer = undefined;
  }

  private format(entry: Entry): string {
    if (this.formats.json) return `${this.isFirst ? '' : ','}\n${JSON.stringify(entryAsJson(entry))}`;
    return this.formats.summary ? formatSummaryRow(entry) : 'result' in entry ? formatLog(entry.result) : '';
  }

  add(entry: Entry, isLast: boolean): void {
    const standing = standingOf(entry);
    this.counts[standing]++;
    this.pending += this.format(entry);
    this.isFirst = false;
    this.junit?.add(entry);
    if ('notRun' in entry) this.notRun++;
    else if (standing !== Standing.Fine) {
      this.flush();
      if ('error' in entry) reportError(entry.error);
      else warn(`${entry.file}: ${standing === Standing.Mismatch ? 'mismatch' : 'warning'}: ${complaintAbout(entry)}`);
    }
    if (this.pending.length > 65536) this.flush();
    else if (!isLast) this.timer ??= setTimeout(() => this.flush(), FLUSH_MILLISECONDS);
  }

  finish(): Exit {
    if (this.formats.json) this.pending += RUN_JSON.closing;
    this.flush();
    this.junit?.finish(this.counts);
    if (this.notRun > 0)
      warn(`heddle: interrupted; ${this.notRun} ${this.notRun === 1 ? 'test was' : 'tests were'} not run`);
    return EXITS[this.counts.findLastIndex((count) => count > 0)] ?? Exit.Done;
  }
}
