/** The difference between two texts, with each line's place in the newer one. */
import { structuredPatch } from 'diff';

export interface DiffLine {
  readonly kind: 'added' | 'removed' | 'same';
  readonly text: string;
  /** For a line that was removed, the line that now stands in its place. */
  readonly line: number;
}

const KINDS: Readonly<Record<string, DiffLine['kind']>> = { '+': 'added', '-': 'removed', ' ': 'same' };

export function hunksOf(before: string, after: string): DiffLine[][] {
  const { hunks } = structuredPatch('', '', before, after, undefined, undefined, { context: 2 });
  return hunks.map(({ newStart, lines }) => {
    let next = newStart;
    return lines.flatMap((marked) => {
      const kind = KINDS[marked[0]];
      return kind ? [{ kind, text: marked.slice(1), line: kind === 'removed' ? next : next++ }] : [];
    });
  });
}
