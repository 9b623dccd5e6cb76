import type { Assumptions } from '../search/assumptions.js';
import type { Finding } from '../search/explorer.js';
import { search } from '../search/search.js';
import { outcomeQuery, prepare, type Subject } from '../verify/subject.js';
import { describeShortfall } from '../verify/verdict.js';
import { applyEdits, type Edits } from './edits.js';

/** One instruction of a source, and what takes its place. */
export interface Change {
  readonly line: number;
  readonly before: string;
  readonly after: readonly string[];
  /** The line of C that it was compiled from, if the assembly says. */
  readonly origin?: { readonly file: string; readonly line: number };
}

export const tidy = (instruction: string): string => instruction.replace(/\s+/g, ' ');

export function changesOf({ program }: Subject, edits: Edits): Change[] {
  return [...edits]
    .map(([statement, instructions]) => {
      const { position, text, origin } = program.statements[statement];
      return { line: position?.line ?? 0, before: tidy(text), after: instructions.map(tidy), origin };
    })
    .sort((a, b) => a.line - b.line);
}

/** Thrown when a search of an edited source shows neither a failure nor that there is none. */
export class Inconclusive {
  constructor(readonly why: string) {}
}

export interface Attempt {
  /** The edited source, read afresh. */
  readonly subject: Subject;
  readonly finding: Finding | undefined;
  readonly assumptions: Assumptions;
}

export function attempt(original: Subject, edits: Edits, deadline: number): Attempt {
  const subject = edits.size === 0 ? original : prepare({ ...original.source, text: applyEdits(original, edits) });
  const result = search(outcomeQuery(subject), { deadline });
  const isLate = performance.now() > deadline;
  if (isLate || (!result.finding && (!result.isFinished || result.wasCut))) {
    throw new Inconclusive(
      describeShortfall(subject, { ...result, isFinished: result.isFinished && !isLate }, 'timeout'),
    );
  }
  return { subject, finding: result.finding, assumptions: result.assumptions };
}
