/** Changes to a source, and the search of the source that they make. */

import { prepare, type Source, type Subject } from '../harness/subject.js';
import { placeOf } from '../program/places.js';
import type { SearchResult } from '../search/search.js';
import { describeShortfall } from '../verdict/verdict.js';
import { applyEdits, type Edits } from './edits.js';
import type { Searcher, SearchRequest } from './searcher.js';

/** One instruction of a source, and what takes its place. */
export interface Change {
  /** For machine code, the line of `origin`, or 0. */
  readonly line: number;
  /** Where a line number would not do: `lock+0x14`, or `file:line`. */
  readonly place?: string;
  readonly before: string;
  readonly after: readonly string[];
  /** The line of C that it was compiled from, if the assembly says. */
  readonly origin?: { readonly file: string; readonly line: number };
}

export const tidy = (instruction: string): string => instruction.replace(/\s+/g, ' ');

export function changesOf({ program }: Subject, edits: Edits): Change[] {
  return [...edits]
    .map(([statement, instructions]) => {
      const { line = 0, ...place } = placeOf(program.statements.at(statement));
      return { line, before: tidy(program.statements.at(statement).text), after: instructions.map(tidy), ...place };
    })
    .sort((a, b) => a.line - b.line);
}

export interface Attempt {
  /** The edited source, read afresh. */
  readonly subject: Subject;
  readonly result: SearchResult;
  /** Why the search shows neither a failure nor that there is none, if so. */
  readonly shortfall: string | undefined;
}

export function editedSource(original: Subject, edits: Edits): Source {
  const { source } = original;
  return source.files ? { ...source, patches: [...edits] } : { ...source, text: applyEdits(original, edits) };
}

/** Null for machine code and for several files, whose changes are only listed. */
export const editedText = (original: Subject, edits: Edits): string | null =>
  original.source.files ? null : applyEdits(original, edits);

export async function attempt(
  original: Subject,
  edits: Edits,
  searcher: Searcher,
  request?: SearchRequest,
): Promise<Attempt> {
  const subject = edits.size === 0 ? original : prepare(editedSource(original, edits));
  const result = await searcher(subject, request);
  const isSettled = result.finding !== undefined || (result.isFinished && !result.wasCut);
  return { subject, result, shortfall: isSettled ? undefined : describeShortfall(subject, result, result.stoppedBy) };
}
