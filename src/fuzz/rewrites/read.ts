/** Divides the text of a rewrite into two sides, each of labels and instructions. */
import type { Line } from '../../litmus/test.js';
import { normalise } from '../../text/decode.js';
import { InputError, type Position } from '../../text/input-error.js';

export interface WrittenLine extends Line {
  readonly position: Position;
}

export const ARROW = /=>|->|→|⇒/;

const PIECE = new RegExp(`(${ARROW.source})|([\\w.$]+):|[^\\s;](?:(?!${ARROW.source})[^;])*`, 'g');
const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//g;
const EXAMPLE = 'for example: LDADDAL Ws,Wt,[Xn]; DMB ISH => LDADDAL Ws,Wt,[Xn]';

/** Semicolons and line ends separate instructions. */
export function readSides(text: string): [pattern: WrittenLine[], replacement: WrittenLine[]] {
  const sides: WrittenLine[][] = [[]];
  const rows = normalise(text)
    .replace(COMMENT, (comment) => comment.replace(/./g, ' '))
    .split('\n');
  let latest: Position = { line: 1, column: 1 };
  for (const [index, row] of rows.entries()) {
    for (const { 0: piece, 1: arrow, 2: label, index: start } of row.matchAll(PIECE)) {
      const position = { line: index + 1, column: start + 1 };
      latest = { ...position, column: position.column + piece.trimEnd().length };
      if (!arrow) sides.at(-1)?.push({ kind: label ? 'label' : 'instruction', text: label ?? piece.trim(), position });
      else if (sides.length > 1) throw new InputError('a rewrite has only one arrow', 'try one at a time', position);
      else if (sides[0].some(({ kind }) => kind === 'instruction')) sides.push([]);
      else throw new InputError(`there is no instruction before ${arrow}`, EXAMPLE, position);
    }
  }
  if (sides.length < 2) throw new InputError('a rewrite is a pattern, then =>, then its replacement', EXAMPLE, latest);
  return [sides[0], sides[1]];
}

/** A name that a litmus test accepts, for the label on a line. A number can mark several lines. */
export function labelName(side: readonly WrittenLine[], index: number): string {
  const { text } = side[index];
  return /^[a-z]\w*$/i.test(text) ? text : `L${index}`;
}

/** The line of the label that the instruction on line `from` calls `word`. `1b` and `1f` are the nearest `1:`. */
export function findLabel(side: readonly WrittenLine[], from: number, word: string): number {
  const [, number, direction] = /^(\d+)([bf])$/.exec(word) ?? [];
  const isNamed = ({ kind, text }: Line): boolean => kind === 'label' && text === (number ?? word);
  if (direction === 'b') return side.findLastIndex((line, index) => index < from && isNamed(line));
  return side.findIndex((line, index) => (!direction || index > from) && isNamed(line));
}

export function checkLabels(side: readonly WrittenLine[]): void {
  for (const [index, { kind, text, position }] of side.entries()) {
    if (kind === 'label' && !/^\d+$/.test(text) && findLabel(side, index, text) !== index)
      throw new InputError(`the label ${text} is defined twice`, 'rename one of them', position);
  }
}
