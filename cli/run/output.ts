/** Writes the entries of a run in the formats that were asked for, as they come. */
import { printableJson } from '../../src/report/escape.js';
import { entryAsJson, RUN_JSON } from '../../src/report/json.js';
import { formatTestCase, JUNIT_CLOSING, junitOpening } from '../../src/report/junit.js';
import { formatLog } from '../../src/report/log.js';
import { SummaryTable } from '../../src/report/summary.js';
import { complaintAbout, type Entry, Standing, standingOf } from '../../src/run/entry.js';
import type { TestResult } from '../../src/run/result.js';
import { count } from '../../src/text/numbers.js';
import { ReportFile } from '../system/report-file.js';
import { Exit, print, reportError, terminalWidth, warn } from '../system/terminal.js';
import type { KindsLine } from './kinds-files.js';

export interface Formats {
  readonly json?: boolean;
  readonly summary?: boolean;
  readonly junit?: string;
  /** Standard output is taken by something else. */
  readonly isUnprinted?: boolean;
  /** Tests' own warnings are left out. */
  readonly quiet?: boolean;
}

const EXITS = [Exit.Done, Exit.Inconclusive, Exit.Violated, Exit.BadInput];
/** One test is often run against the kinds of a whole catalogue. */
const MOST_UNMATCHED_SHOWN = 20;

export class RunOutput {
  /** How many entries have each standing. */
  private readonly counts = [0, 0, 0, 0];
  private readonly junit: ReportFile | undefined;
  /** The names in kinds files that no test has had so far. */
  private readonly unmatched: Set<string>;
  private readonly table: SummaryTable | undefined;
  private notRun = 0;
  private isFirst = true;
  private pending: string;

  /** `kindsLines` is only for the output of a whole run, since a share of one lacks most tests. */
  constructor(
    private readonly formats: Formats,
    private readonly kindsLines: readonly KindsLine[] = [],
  ) {
    this.unmatched = new Set(kindsLines.map(({ name }) => name));
    this.junit = formats.junit === undefined ? undefined : new ReportFile(formats.junit);
    this.table = formats.summary ? new SummaryTable(terminalWidth()) : undefined;
    this.pending = formats.json ? RUN_JSON.opening : (this.table?.heading() ?? '');
  }

  private flush(): void {
    if (!this.formats.isUnprinted) print(this.pending);
    this.pending = '';
  }

  private format(entry: Entry): string {
    if (this.formats.json) return `${this.isFirst ? '' : ','}\n${printableJson(entryAsJson(entry))}`;
    return this.table ? this.table.row(entry) : 'result' in entry ? formatLog(entry.result) : '';
  }

  /** The first release's shards have no warnings. */
  private note(file: string, { name, warnings = [] }: TestResult): void {
    this.unmatched.delete(name);
    if (warnings.length === 0 || this.formats.quiet) return;
    for (const warning of warnings) warn(`${file}: warning: ${warning}`);
  }

  /** Text that goes before the next entry. */
  insert(text: string): void {
    this.pending += text;
  }

  /** The remaining tests will not be run, so a name in a kinds file may well be that of one of them. */
  abandon(): void {
    this.unmatched.clear();
  }

  add(entry: Entry): void {
    const standing = standingOf(entry);
    this.counts[standing]++;
    this.pending += this.format(entry);
    this.flush();
    this.isFirst = false;
    // The totals come first in that file.
    this.junit?.hold(formatTestCase(entry));
    if ('result' in entry) this.note(entry.file, entry.result);
    if ('notRun' in entry && !entry.timedOut) this.notRun++;
    else if (standing !== Standing.Fine) {
      if ('error' in entry) reportError(entry.error);
      else warn(`${entry.file}: ${standing === Standing.Mismatch ? 'mismatch' : 'warning'}: ${complaintAbout(entry)}`);
    }
  }

  finish(): Exit {
    const unmatched = this.kindsLines
      .filter(({ name }) => this.notRun === 0 && this.unmatched.has(name))
      .map(({ file, line, name }) => ({ place: `${file}:${line}`, text: `${name} matches no test that was run` }));
    if (this.formats.json) this.pending += RUN_JSON.closing(unmatched.map(({ place, text }) => `${place}: ${text}`));
    this.flush();
    this.junit?.finish(junitOpening(this.counts), JUNIT_CLOSING);
    for (const { place, text } of unmatched.slice(0, MOST_UNMATCHED_SHOWN)) warn(`${place}: warning: ${text}`);
    if (unmatched.length > MOST_UNMATCHED_SHOWN)
      warn(
        `heddle: warning: the same goes for ${count(unmatched.length - MOST_UNMATCHED_SHOWN, 'more line')}; --json lists all`,
      );
    if (this.notRun > 0)
      warn(`heddle: interrupted; ${this.notRun} ${this.notRun === 1 ? 'test was' : 'tests were'} not run`);
    return EXITS[this.counts.findLastIndex((count) => count > 0)] ?? Exit.Done;
  }
}
