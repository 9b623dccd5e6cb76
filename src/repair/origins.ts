/** Relates the statements of an edited program to those of the original. */
import type { Subject } from '../harness/subject.js';
import type { Edits } from './edits.js';

/** Edits to text move the statements after them, and change the padding. Patches move nothing. */
export function originsAfter(original: Subject, edits: Edits, edited: Subject): (statement: number) => number {
  if (original.source.files) return (statement) => statement;
  const expanded = original.program.statements
    .list()
    .flatMap((statement) => Array<number>(edits.get(statement)?.length ?? 1).fill(statement));
  const origins = new Map(edited.program.statements.list().map((statement, order) => [statement, expanded[order]]));
  return (statement) => origins.get(statement) ?? statement;
}
