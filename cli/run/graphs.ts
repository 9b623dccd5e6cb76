/** `--show` with `-o`: a Graphviz file for each test, with a graph for each execution that is asked for. */
import { accessSync, constants, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { diagramsOf, drawable } from '../../src/explain/diagram.js';
import { drive } from '../../src/parallel/split-search.js';
import type { Execution } from '../../src/program/execution.js';
import type { Outcome } from '../../src/program/outcome.js';
import { formatDot } from '../../src/report/dot.js';
import type { Entry } from '../../src/run/entry.js';
import type { Kind } from '../../src/run/kinds.js';
import type { TestResult } from '../../src/run/result.js';
import { statesOf } from '../../src/run/states.js';
import { Runner, Search } from '../../src/search/search.js';
import { grouped } from '../../src/text/numbers.js';
import { witnessOf } from '../../src/witness/witness.js';
import { type Arguments, DEFAULT_GRAPHS } from '../arguments/flags.js';
import { deadlineOf } from '../system/deadline.js';
import { diagnosticOf, onDisk, readSource } from '../system/files.js';
import { type OutputGuard, outputGuard } from '../system/output-files.js';
import { regularPath, replaceFiles } from '../system/replace-files.js';
import { reportError, warn } from '../system/terminal.js';
import { litmusQuery, type RunSettings } from '../workers/jobs.js';
import type { Input } from './inputs.js';

/** Whether to draw an execution, given whether the test's proposition is true of it. */
const SHOWN: Record<string, (satisfies: boolean, kind: Kind) => boolean> = {
  none: () => false,
  all: () => true,
  prop: (satisfies) => satisfies,
  neg: (satisfies) => !satisfies,
  cond: (satisfies, kind) => satisfies !== (kind === 'Forbidden'),
  wit: (satisfies, kind) => satisfies !== (kind === 'Required'),
};

const STANDARD_OUTPUT = '-';

function save(file: string, graphs: string): void {
  if (existsSync(file)) accessSync(file, constants.W_OK);
  if (regularPath(file) === undefined) writeFileSync(file, graphs);
  else replaceFiles([{ file, content: () => [Buffer.from(graphs)] }]);
}

export class Graphs {
  /** A file could not be written. That has been reported, and the other tests still run. */
  hasFailed = false;
  private readonly guard: OutputGuard;
  /** In lower case, since some file systems do not tell case apart. */
  private readonly usedNames = new Set<string>();

  constructor(
    private readonly folder: string,
    private readonly args: Arguments<'run'>,
    private readonly settings: RunSettings,
    inputFiles: readonly string[],
  ) {
    this.guard = outputGuard(inputFiles, 'give -o another folder');
    if (folder !== STANDARD_OUTPUT) onDisk(folder, () => mkdirSync(folder, { recursive: true }));
  }

  /** Searches the test again, and draws each execution that is shown as the search comes to it. */
  private async draw(text: string, { name, kind }: TestResult, most: number): Promise<string[]> {
    const { settings } = this;
    const { compiled, query } = litmusQuery(text, settings);
    const { observer, program } = compiled;
    const search = new Search();
    let drawn = { graphs: [] as string[], under: search.assumptions };
    let caption = '';
    const isSought = (outcome: Outcome): boolean => {
      if (!observer.passesFilter(outcome) || !this.isShown(observer.satisfies(outcome), kind)) return false;
      caption = `${name}: ${statesOf(observer, [outcome], settings.hexadecimal)[0].state}`;
      return true;
    };
    const accepts = (execution: Execution): boolean => {
      // A search that has restarted comes to the same executions again.
      if (drawn.under !== search.assumptions) drawn = { graphs: [], under: search.assumptions };
      const diagrams = diagramsOf({ witness: witnessOf(program, execution), reasons: [] });
      return drawn.graphs.push(formatDot(diagrams.map(drawable), caption)) >= most;
    };
    await drive(search, new Runner({ ...query, isSought, accepts }), {
      deadline: deadlineOf(settings),
    });
    return drawn.graphs;
  }

  private isShown(satisfies: boolean, kind: Kind): boolean {
    return SHOWN[this.args.show ?? 'none'](satisfies, kind);
  }

  private async graphsOf({ file, text }: Input, result: TestResult): Promise<string> {
    const { nshow } = this.args;
    const { kind, positive, negative } = result;
    const shown = (this.isShown(true, kind) ? positive : 0) + (this.isShown(false, kind) ? negative : 0);
    const wanted = Math.min(shown, nshow ?? Infinity);
    if (wanted === 0) return '';
    const graphs = await this.draw(text ?? readSource(file).text, result, Math.min(shown, nshow ?? DEFAULT_GRAPHS));
    if (graphs.length < wanted)
      warn(
        `${file}: warning: drew ${grouped(graphs.length)} of ${grouped(shown)} executions; --nshow and --timeout set the limits`,
      );
    return graphs.join('');
  }

  /** That of the test's file, as in herd7, with a number after it if an earlier test had it. */
  private nameFor({ file, text }: Input, { name }: TestResult): string {
    const isPiped = text !== undefined;
    const stem = isPiped ? name.replace(/[/\\:*?"<>|\p{Cc}]/gu, '_') : basename(file).replace(/(?<=.)\.[^.]*$/, '');
    let unique = stem;
    for (let copy = 2; this.usedNames.has(unique.toLowerCase()); copy++) unique = `${stem}-${copy}`;
    this.usedNames.add(unique.toLowerCase());
    return unique;
  }

  /** Writes a test's graphs to their file, or returns them for standard output. A test that was stopped has none. */
  async add(entry: Entry, input: Input): Promise<string> {
    if (!('result' in entry && ['complete', 'loop'].includes(entry.result.status))) return '';
    const name = this.nameFor(input, entry.result);
    try {
      const graphs = await this.graphsOf(input, entry.result);
      if (this.folder === STANDARD_OUTPUT) return `\nDOTBEGIN ${name}\nDOTCOM dot\n${graphs}\nDOTEND ${name}\n`;
      const file = join(this.folder, `${name}${this.args.suffix ?? ''}.dot`);
      this.guard('graphs', file);
      onDisk(file, () => save(file, graphs));
    } catch (error) {
      this.hasFailed = true;
      reportError(diagnosticOf(error, input.file));
    }
    return '';
  }
}
