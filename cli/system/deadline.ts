/** `--timeout`, for what waits on a pipe or on another program. Deadlines are on the clock of `performance.now()`. */

/** So that a very short timeout still ends in the search's own report. */
const GRACE_MILLISECONDS = 1000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** Thrown when time runs out with nothing to report. `doing` follows "while" in a sentence. */
export class TimedOut {
  constructor(
    readonly file: string,
    readonly doing = `waiting for input from ${file}`,
  ) {}
}

export const deadlineOf = ({ timeout }: { timeout?: number }): number =>
  performance.now() + (timeout ?? Infinity) * 1000;

export const isOverdue = (deadline: number): boolean => performance.now() > deadline + GRACE_MILLISECONDS;

/** The whole milliseconds until a deadline is overdue, or undefined if that is too far off for a timer. */
export function timerFor(deadline: number): number | undefined {
  const left = Math.max(1, Math.ceil(deadline + GRACE_MILLISECONDS - performance.now()));
  return left > LONGEST_TIMER ? undefined : left;
}
