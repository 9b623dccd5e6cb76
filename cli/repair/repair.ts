/** `fix` and `relax`. */

import type { Subject } from '../../src/harness/subject.js';
import { fix } from '../../src/repair/fix.js';
import { relax } from '../../src/repair/relax.js';
import type { Searcher } from '../../src/repair/searcher.js';
import { fixSource } from '../../src/repair/source/fix.js';
import { relaxSource } from '../../src/repair/source/relax.js';
import type { SourceResult } from '../../src/repair/source/result.js';
import type { Project } from '../../src/repair/source/trials.js';
import { formatChanges, formatRelaxationNotes, formatRepairNotes } from '../../src/report/edits.js';
import {
  formatSourceOpening,
  formatSourceRelaxationNotes,
  formatSourceRepairNotes,
} from '../../src/report/source-edits.js';
import { InputError } from '../../src/text/input-error.js';
import type { Arguments } from '../arguments/flags.js';
import { deadlineOf } from '../system/deadline.js';
import { blame } from '../system/files.js';
import { requireEditable } from '../system/output-files.js';
import type { Exit } from '../system/terminal.js';
import { isPipe, isSource, type TextInput } from '../verify/inputs.js';
import { loadSubject } from '../verify/source.js';
import { viewOf } from '../verify/view.js';
import { Coordinator } from '../workers/coordinator.js';
import { conclude, type Finished, type Result } from './conclude.js';
import { CompiledProject } from './project.js';
import { searcherOf } from './searcher.js';
import { sourceJson } from './source-json.js';

/** One command, for text and machine code, and for C and C++. The notes follow the diff. */
interface Command<OfText extends Result, OfSource extends Result & SourceResult> {
  readonly name: string;
  ofText(subject: Subject, searcher: Searcher): Promise<OfText>;
  notesOnText(result: OfText, subject: Subject): string;
  ofSource(subject: Subject, project: Project, searcher: Searcher): Promise<OfSource>;
  notesOnSource(result: OfSource): string;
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
    const notes = formatChanges(changes) + command.notesOnText(result, subject);
    const revisions =
      text === null ? [] : [{ file, before: source.text, after: text, encoding: (inputs[0] as TextInput).encoding }];
    return { result, revisions, opening: `${status}: ${message}\n`, notes };
  }

  async function ofSource(): Promise<Finished> {
    const project = await CompiledProject.of({
      inputs,
      compiler: args.cc,
      flags,
      jobs: coordinator.workers?.size ?? 1,
      source,
      deadline,
    });
    const found = await command.ofSource(subject, project, searcher);
    const revisions = found.files.map(({ file, text }) => project.files.revisionOf(file, text));
    const text = revisions.length === 1 && revisions[0].file === file ? revisions[0].after : null;
    const result = { ...found, text };
    const json = args.json ? await sourceJson(result, () => command.ofText(subject, searcher)) : undefined;
    const [opening, notes] = [formatSourceOpening(found), command.notesOnSource(found)];
    return { result, revisions, obstacle: obstacleTo(found), opening, notes, json };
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
      notesOnSource: (repair) => formatSourceRepairNotes(repair, view),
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
      notesOnSource: formatSourceRelaxationNotes,
    },
    args,
  );
}
