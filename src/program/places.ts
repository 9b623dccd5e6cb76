/** Says where a statement is, in the terms of the input that it came from. */
import { InputError } from '../text/input-error.js';
import { ownLines } from './own-lines.js';
import type { Statement } from './program.js';
import type { Origin } from './unit.js';

export const isUsers = ({ author, position }: Statement): boolean => author === 'user' || position !== undefined;

export const formatOrigin = ({ file, line }: Origin): string => `${file.replace(/.*[/\\]/, '')}:${line}`;

/** What a report keeps of a statement's place. */
export interface Place {
  /** In the assembly text. For machine code, in the source that it was compiled from. */
  readonly line?: number;
  /** As `Statement.location`. */
  readonly place?: string;
  /** The line of C, if the input says. */
  readonly origin?: Origin;
  /** In an execution: the user's own line, which may be a call that leads to `origin`, and then its nearest callers. */
  readonly calls?: readonly Origin[];
}

export function placeOf({ position, location, origin }: Statement): Place {
  return { line: (position ?? origin)?.line, ...(location !== undefined && { place: location }), origin };
}

const MOST_CALLS = 3;

/** `origins` are of the statement and of the calls that it is in. */
export function placeWithin(statement: Statement, origins: readonly Origin[]): Place {
  return { ...placeOf(statement), ...(origins.length > 0 && { calls: ownLines(origins).slice(0, MOST_CALLS) }) };
}

/** Whether the user wrote the instruction, in assembly or a litmus test. */
export const isInText = ({ line, place }: Place): boolean =>
  place === undefined ? line !== undefined : /:\d+$/.test(place);

/** The user's line, and then those of the calls that lead to it. */
export const linesOf = ({ origin, calls }: Place): readonly Origin[] => calls ?? ownLines(origin ? [origin] : []);

/** `line 12`, `lock.c:7` or `lock+0x14`. Undefined for what heddle adds. */
export function formatPlace(where: Place): string | undefined {
  const { line, place } = where;
  if (place === undefined) return line === undefined ? undefined : `line ${line}`;
  const [own] = linesOf(where);
  return own ? formatOrigin(own) : place;
}

/** ` at line 12` and the like, or nothing. */
export function atPlace(statement: Statement): string {
  const place = formatPlace(placeOf(statement));
  return place === undefined ? '' : ` at ${place}`;
}

/** Places an error that has no position yet at the statement that met it. */
export function errorAt(error: InputError, { position, location, origin }: Statement): InputError {
  if (error.position) return error;
  if (position || location === undefined) return new InputError(error.message, error.hint, position);
  return new InputError(
    `${error.message} (at ${location})`,
    error.hint,
    origin && { file: origin.file, line: origin.line, column: 1 },
  );
}
