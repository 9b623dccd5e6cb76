/** `fix` and `relax`. `patch` skips the lines around the diff, so their output can be piped to it. */
import { fix, type Repair } from '../../src/repair/fix.js';
import { type Relaxation, relax } from '../../src/repair/relax.js';
import type { Searcher } from '../../src/repair/searcher.js';
import { formatDiff } from '../../src/report/diff.js';
import { formatChanges, formatRelaxationNotes, formatRepairNotes } from '../../src/report/edits.js';
import { printable } from '../../src/report/escape.js';
import { formatJson } from '../../src/report/json.js';
import { InputError } from '../../src/text/input-error.js';
import type { Subject } from '../../src/verify/subject.js';
import type { Arguments } from '../arguments/flags.js';
import { deadlineOf } from '../system/deadline.js';
import { blame, diagnosticOf } from '../system/files.js';
import { editFile, requireEditable } from '../system/output-files.js';
import { Exit, print, printVerdict, reportError } from '../system/terminal.js';
import { type Loaded, loadSubject } from '../verify/source.js';
import { viewOf } from '../verify/view.js';
import { Coordinator } from '../workers/coordinator.js';
import { searcherOf } from './searcher.js';

async function loadForEditing(args: Arguments<'fix'>, deadline: number): Promise<Loaded> {
  const loaded = await loadSubject(args, deadline, true);
  if (args.write && loaded.path === undefined) {
    throw new InputError(
      '--write changes only a litmus test, or one file of assembly that heddle reads by itself',
      'leave it out; the report names the places to change',
    );
  }
  if (args.write && loaded.path !== undefined) requireEditable(loaded.path);
  return loaded;
}

/** False if it could not. The diff is then still printed, since it may have taken long to find. */
function apply(path: string, before: string, after: string): boolean {
  try {
    editFile(path, before, after);
    return true;
  } catch (error) {
    reportError(diagnosticOf(error));
    return false;
  }
}

function exitOf({ status, changes }: Repair | Relaxation): Exit {
  if (status === 'inconclusive') return Exit.Inconclusive;
  return changes.length > 0 || status === 'unchanged' ? Exit.Done : Exit.Violated;
}

async function edit<Result extends Repair | Relaxation>(
  command: string,
  args: Arguments<'fix'>,
  work: (subject: Subject, searcher: Searcher) => Promise<Result>,
  notesOn: (result: Result, subject: Subject) => string,
): Promise<Exit> {
  const deadline = deadlineOf(args);
  const { file, path, subject } = await loadForEditing(args, deadline);
  const original = subject.source.text;
  const result = await work(subject, searcherOf(new Coordinator(args), file, deadline)).catch(blame(file, original));
  const { status, message, text, changes } = result;
  const exit = exitOf(result);
  const diff = text === null ? null : formatDiff(file, original, text);
  const isToWrite = args.write === true && path !== undefined && text !== null;
  const written = isToWrite && exit === Exit.Done && apply(path, original, text);
  if (args.json) print(formatJson(command, { file, ...result, diff, written }));
  else {
    const saving = isToWrite ? `${written ? 'Wrote' : 'Did not write'} ${file}.\n` : '';
    const parts = [
      printable(`${status}: ${message}\n`),
      diff ?? '',
      formatChanges(changes),
      notesOn(result, subject),
      printable(saving),
    ];
    printVerdict(parts.join(''), exit);
  }
  return isToWrite && exit === Exit.Done && !written ? Exit.BadInput : exit;
}

export function fixCommand(args: Arguments<'fix'>): Promise<Exit> {
  return edit('fix', args, fix, (repair) => formatRepairNotes(repair, viewOf(args.operands[0], args)));
}

export function relaxCommand(args: Arguments<'relax'>): Promise<Exit> {
  return edit('relax', args, relax, (relaxation, { litmus }) =>
    formatRelaxationNotes(relaxation, litmus !== undefined),
  );
}
