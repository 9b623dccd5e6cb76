/** Breaking text to fit a terminal. */

/** Lines of at most `width`, broken at spaces where there are any. Each keeps the indent of the first. */
export function wrap(text: string, width: number): string[] {
  if (text.length <= width) return [text];
  const indent = ' '.repeat(Math.min(text.search(/\S|$/), width - 1));
  const room = width - indent.length;
  const pieces = text.match(new RegExp(`\\S.{0,${room - 1}}(?=\\s|$)|\\S{${room}}`, 'gu')) ?? [''];
  return pieces.map((piece) => indent + piece.trimEnd());
}

/** Reports fit this, unless a terminal gives its own. */
export const WIDTH = 80;

const HANGING = '  ';

/** As `wrap`, with the lines after the first indented further. */
export function fill(text: string, width: number): string[] {
  if (text.length <= width) return [text];
  const [first] = wrap(text, width);
  const indent = ' '.repeat(text.search(/\S|$/)) + HANGING;
  const rest = text.slice(first.length).trim();
  return rest ? [first, ...wrap(indent + rest, width)] : [first];
}

/** The spaces in `x (lock.c:7)` and in `line 7`. */
const BINDING_SPACE = / (?=\((?:\S+:|line )\d+\))|(?<=\bline) (?=\d)/g;
/** It stands for such a space while lines are broken. Printable text has none. */
const GLUE = '\0';

/** As `fill`, for printable text, and it keeps a place beside what is there. */
export function fillProse(text: string, width: number): string[] {
  return fill(text.replace(BINDING_SPACE, GLUE), width).map((line) => line.replaceAll(GLUE, ' '));
}

/** As `fill`, but it breaks between clauses where it can. With `keepsFirst`, the first clause is whole however long. */
export function fillByClause(text: string, width: number, keepsFirst: boolean): string[] {
  const [first, ...clauses] = text.split(/(?<=[,;]) | (?=\()/);
  if (first.length > width && !keepsFirst) return fill(text, width);
  const lines = [first];
  for (const clause of clauses) {
    const joined = `${lines[lines.length - 1]} ${clause}`;
    if (joined.length <= width) lines[lines.length - 1] = joined;
    else lines.push(...wrap(HANGING + clause, width));
  }
  return lines;
}
