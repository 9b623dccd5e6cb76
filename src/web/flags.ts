/** The engine's advice names flags of the command line. The page has fields for some, and nothing for the others. */
import { DEFAULT_FIELDS, labelOf } from './fields.js';

/** The user's own text, in an assertion or in quotes, is matched first so that it is left alone. `--target=` is clang's. */
const USER_TEXT_OR_FLAG = /assert\(.*|"[^"]*"|(?<=^|[\s(])--([a-z][a-z\d-]+)(?![\w=-])/g;

function lineInPageTerms(line: string): string {
  const unavailable = new Set<string>();
  const reworded = line.replace(USER_TEXT_OR_FLAG, (match: string, name: string | undefined) => {
    if (name === undefined) return match;
    if (Object.hasOwn(DEFAULT_FIELDS, name)) return labelOf(name);
    unavailable.add(match);
    return match;
  });
  if (unavailable.size === 0) return reworded;
  return `${reworded} (only the command line has ${[...unavailable].join(' and ')})`;
}

export const inPageTerms = (text: string): string => text.split('\n').map(lineInPageTerms).join('\n');
