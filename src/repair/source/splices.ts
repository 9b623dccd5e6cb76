/** Replacing ranges of a text. */

export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** The ranges must not overlap. Insertions at one place go in the order given. */
export function applySplices(text: string, splices: readonly Splice[]): string {
  const pieces: string[] = [];
  let done = 0;
  for (const splice of splices.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    pieces.push(text.slice(done, splice.start), splice.text);
    done = Math.max(done, splice.end);
  }
  return pieces.join('') + text.slice(done);
}
