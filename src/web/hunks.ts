/** The difference between two texts, with each line's place in the newer one. */
import { structuredPatch } from 'diff';

export interface DiffLine {
  readonly kind: 'added' | 'removed' | 'same';
  readonly text: string;
  /** For a line that was removed, the line that now stands in its place. */
  readonly line: number;
}

const KINDS: Readonly<Record<string, DiffLine['kind']>> = { '+': 'added', '-': 'removed', ' ': 'same' };

/** A line that is the same, or else removed lines and the added ones that replace them. */
const RUN = / |-+\+*|\++/g;

function placed(lines: readonly string[], start: number): DiffLine[] {
  const signs = lines.map(([sign]) => sign).join('');
  let next = start;
  return [...signs.matchAll(RUN)].flatMap(({ 0: run, index }) => {
    const removed = run.lastIndexOf('-') + 1;
    const first = next;
    next += run.length - removed;
    return lines.slice(index, index + run.length).map((marked, at) => {
      const line = at < removed ? Math.min(first + at, next) : first + at - removed;
      return { kind: KINDS[marked[0]], text: marked.slice(1), line };
    });
  });
}

export function hunksOf(before: string, after: string): DiffLine[][] {
  const { hunks } = structuredPatch('', '', before, after, undefined, undefined, { context: 2 });
  const isLine = (marked: string): boolean => marked[0] in KINDS;
  return hunks.map(({ newStart, lines }) => placed(lines.filter(isLine), newStart));
}
