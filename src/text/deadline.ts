/** Deadlines, on the clock of `performance.now()`. An interruption makes every deadline pass at once. */

export type StoppedBy = 'timeout' | 'interrupted';

let interruption: Int32Array | undefined;

/** `flag` is in memory that threads share. Its first word is set at an interruption. */
export function watchInterruption(flag: Int32Array): void {
  interruption = flag;
}

export const isInterrupted = (): boolean => interruption !== undefined && Atomics.load(interruption, 0) !== 0;

export const hasPassed = (deadline: number): boolean => performance.now() >= deadline || isInterrupted();

/** Why work is unfinished, if it is. */
export const stoppedBy = (): StoppedBy => (isInterrupted() ? 'interrupted' : 'timeout');

/** What happened to work that is unfinished, as the end of a sentence about it. */
export const describeStop = (cause: StoppedBy): string => (cause === 'timeout' ? 'timed out' : 'was interrupted');
