/** `fix` and `relax`. `patch` skips the lines around the diff, so their output can be piped to it. */
import { fix, type Repair } from '../../src/repair/fix.js';
import { type Relaxation, relax } from '../../src/repair/relax.js';
import type { Searcher } from '../../src/repair/searcher.js';
import { fixSource } from '../../src/repair/source/fix.js';
import { relaxSource } from '../../src/repair/source/relax.js';
import type { SourceResult } from '../../src/repair/source/result.js';
import type { Project } from '../../src/repair/source/trials.js';
import { formatDiff } from '../../src/report/diff.js';
import { formatChanges, formatRelaxationNotes, formatRepairNotes } from '../../src/report/edits.js';
import { printable } from '../../src/report/escape.js';
import { formatJson } from '../../src/report/json.js';
import { formatSourceRelaxation, formatSourceRepair } from '../../src/report/source-edits.js';
import { InputError } from '../../src/text/input-error.js';
import type { Subject } from '../../src/verify/subject.js';
import type { Arguments } from '../arguments/flags.js';
import { deadlineOf } from '../system/deadline.js';
import { blame, diagnosticOf } from '../system/files.js';
import { editFile, requireEditable, requireUnchanged } from '../system/output-files.js';
import { Exit, print, printVerdict, reportError } from '../system/terminal.js';
import { isPipe, isSource } from '../verify/inputs.js';
import { loadSubject } from '../verify/source.js';
import { viewOf } from '../verify/view.js';
import { Coordinator } from '../workers/coordinator.js';
import { CompiledProject } from './project.js';
import { searcherOf } from './searcher.js';

type Result = Repair | Relaxation;

/** One command, for text and machine code, and for C and C++. A report is given its diff. */
interface Command<OfText extends Result, OfSource extends Result & SourceResult> {
  readonly name: string;
  ofText(subject: Subject, searcher: Searcher): Promise<OfText>;
  notesOnText(result: OfText, subject: Subject): string;
  ofSource(subject: Subject, project: Project, searcher: Searcher): Promise<OfSource>;
  reportOnSource(result: OfSource, diff: string): string;
}

interface Revision {
  readonly file: string;
  readonly before: string;
  readonly after: string;
}

interface Finished {
  readonly result: Result;
  readonly revisions: readonly Revision[];
  /** Why the revisions cannot be written, if so. */
  readonly obstacle?: InputError;
  report(diff: string): string;
}

/** Instructions are traced to the source by their debugging information. */
const HIDES_LINES = /^-(g0|gsplit-dwarf|f(debug|file)-prefix-map=.*)$/;

const NOT_EDITABLE = new InputError(
  '--write changes only C, C++, a litmus test, or one file of assembly that heddle reads by itself',
  'leave it out; the report names the places to change',
);
const OUT_OF_REACH = new InputError(
  '--write cannot change an order that is in a macro, in inline assembly or in machine code',
  'make the changes that the report names',
);

/** False if it could not. The diff is then still printed, since it may have taken long to find. */
function apply({ revisions, obstacle }: Finished): boolean {
  try {
    if (obstacle) throw obstacle;
    // Half of a change to several files would be worse than none.
    for (const { file, before } of revisions) requireUnchanged(file, before);
    for (const { file, before, after } of revisions) editFile(file, before, after);
    return true;
  } catch (error) {
    reportError(diagnosticOf(error));
    return false;
  }
}

function exitOf({ status, changes }: Result): Exit {
  if (status === 'inconclusive') return Exit.Inconclusive;
  return changes.length > 0 || status === 'unchanged' ? Exit.Done : Exit.Violated;
}

function conclude(command: string, args: Arguments<'fix'>, file: string, finished: Finished): Exit {
  const { result, revisions, obstacle } = finished;
  const exit = exitOf(result);
  const diff = revisions.map(({ file, before, after }) => formatDiff(file, before, after)).join('');
  const isToWrite = args.write === true && (revisions.length > 0 || obstacle !== undefined);
  const written = isToWrite && exit === Exit.Done && apply(finished);
  if (args.json) print(formatJson(command, { file, ...result, diff: diff || null, written }));
  else {
    const saved = revisions.map(({ file }) => `${written ? 'Wrote' : 'Did not write'} ${file}.\n`);
    printVerdict(finished.report(diff) + (isToWrite ? printable(saved.join('')) : ''), exit);
  }
  return isToWrite && exit === Exit.Done && !written ? Exit.BadInput : exit;
}

/** A repair is of use only whole, whereas a relaxation's diff holds without its advice. */
function obstacleTo({ status, changes, files, advice }: Result & SourceResult): InputError | undefined {
  const isWritable = files.length > 0 && (advice.length === 0 || status !== 'fixed');
  return changes.length === 0 || isWritable ? undefined : OUT_OF_REACH;
}

async function edit<OfText extends Result, OfSource extends Result & SourceResult>(
  command: Command<OfText, OfSource>,
  args: Arguments<'fix'>,
): Promise<Exit> {
  const deadline = deadlineOf(args);
  const flags = args.passed.map((flag) => (HIDES_LINES.test(flag) ? '-g' : flag));
  const { file, path, subject, inputs } = await loadSubject({ ...args, passed: flags }, deadline);
  const { source } = subject;
  const units = inputs.filter(isSource);
  if (args.write && path === undefined && units.every((unit) => isPipe(unit.path))) throw NOT_EDITABLE;
  if (args.write && path !== undefined) requireEditable(path);
  const coordinator = new Coordinator(args);
  const searcher = searcherOf(coordinator, file, deadline);

  async function ofText(): Promise<Finished> {
    const result = await command.ofText(subject, searcher);
    const { status, message, text, changes } = result;
    const notes = (): string => formatChanges(changes) + command.notesOnText(result, subject);
    const revisions = text === null ? [] : [{ file, before: source.text, after: text }];
    return { result, revisions, report: (diff) => printable(`${status}: ${message}\n`) + diff + notes() };
  }

  async function ofSource(): Promise<Finished> {
    const { interruption } = coordinator;
    const project = new CompiledProject({
      inputs,
      compiler: args.cc,
      flags,
      jobs: coordinator.workers?.size ?? 1,
      source,
      deadline,
      interruption,
    });
    const found = await command.ofSource(subject, project, searcher);
    const revisions = found.files.map(({ file, text }) => {
      return { file, before: project.files.identify(file)?.text as string, after: text };
    });
    const text = revisions.length === 1 && revisions[0].file === file ? revisions[0].after : null;
    const report = (diff: string): string => command.reportOnSource(found, diff);
    return { result: { ...found, text }, revisions, obstacle: obstacleTo(found), report };
  }

  const finished = await (units.length > 0 ? ofSource() : ofText()).catch(blame(file, source.text));
  return conclude(command.name, args, file, finished);
}

export function fixCommand(args: Arguments<'fix'>): Promise<Exit> {
  const view = viewOf(args.operands[0], args);
  return edit(
    {
      name: 'fix',
      ofText: fix,
      notesOnText: (repair) => formatRepairNotes(repair, view),
      ofSource: fixSource,
      reportOnSource: (repair, diff) => formatSourceRepair(repair, diff, view),
    },
    args,
  );
}

export function relaxCommand(args: Arguments<'relax'>): Promise<Exit> {
  return edit(
    {
      name: 'relax',
      ofText: relax,
      notesOnText: (relaxation, { litmus }) => formatRelaxationNotes(relaxation, litmus !== undefined),
      ofSource: relaxSource,
      reportOnSource: formatSourceRelaxation,
    },
    args,
  );
}
