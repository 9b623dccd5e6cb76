/** Prints what `fix` or `relax` found, and applies it. `patch` skips the lines around the diff, so it takes the output. */

import { isAbsolute, relative } from 'node:path';
import type { Repair } from '../../src/repair/fix.js';
import type { Relaxation } from '../../src/repair/relax.js';
import { formatDiff } from '../../src/report/diff.js';
import { formatJson } from '../../src/report/json.js';
import type { Encoding } from '../../src/text/decode.js';
import type { InputError } from '../../src/text/input-error.js';
import type { Arguments } from '../arguments/flags.js';
import { diagnosticOf } from '../system/files.js';
import { editFiles, encode } from '../system/output-files.js';
import { beginAnswer } from '../system/supervision.js';
import { Exit, print, printExactly, printVerdict, reportError } from '../system/terminal.js';

export type Result = Repair | Relaxation;

export interface Revision {
  readonly file: string;
  readonly before: string;
  readonly after: string;
  readonly encoding?: Encoding;
}

export interface Finished {
  readonly result: Result;
  readonly revisions: readonly Revision[];
  /** Why the revisions cannot be written, if so. */
  readonly obstacle?: InputError;
  /** What comes before the diff, and after it. */
  readonly opening: string;
  readonly notes: string;
  /** The fields of the JSON document, where they are not just the result's. */
  readonly json?: object;
}

/** False if it could not. The diff is then still printed, since it may have taken long to find. */
function apply({ revisions, obstacle }: Finished): boolean {
  try {
    if (obstacle) throw obstacle;
    editFiles(revisions);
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

/** `patch` takes no name that is absolute or has `..`. A file within the working folder has another. */
function diffOf({ file, before, after }: Revision): string {
  const fromHere = relative('.', file);
  const isRefused = (name: string): boolean => isAbsolute(name) || name.split(/[/\\]/).includes('..');
  return formatDiff(isRefused(file) && !isRefused(fromHere) ? fromHere : file, before, after);
}

/** `patch` compares bytes, so the lines of a file in a legacy code page keep theirs. */
function printDiff(revision: Revision): void {
  const diff = diffOf(revision);
  const firstHunk = diff.indexOf('\n@@');
  const hunks = encode(diff.slice(firstHunk), revision.encoding === 'latin1' ? 'latin1' : 'utf-8');
  printExactly(Buffer.concat([Buffer.from(diff.slice(0, firstHunk)), hunks]), diff);
}

export function conclude(command: string, args: Arguments<'fix'>, file: string, finished: Finished): Exit {
  const { result, revisions, obstacle, opening, notes, json = result } = finished;
  const exit = exitOf(result);
  beginAnswer();
  const isToWrite = args.write === true && (revisions.length > 0 || obstacle !== undefined);
  const written = isToWrite && exit === Exit.Done && apply(finished);
  if (args.json) print(formatJson(command, { file, ...json, diff: revisions.map(diffOf).join('') || null, written }));
  else {
    const saved = revisions.map(({ file }) => `${written ? 'Wrote' : 'Did not write'} ${file}.\n`);
    printVerdict(opening, exit);
    revisions.forEach(printDiff);
    print(notes + (isToWrite ? saved.join('') : ''));
  }
  return isToWrite && exit === Exit.Done && !written ? Exit.BadInput : exit;
}
