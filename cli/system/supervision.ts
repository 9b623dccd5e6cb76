/** A command's side of its supervision. `supervisor/supervisor.ts` is the other. */
import { isInterrupted, watchInterruption } from '../../src/text/deadline.js';
import { Answerer, claimAnswer, type Notice, Shared } from '../supervisor/protocol.js';
import type { Report } from './terminal.js';

export interface Link {
  readonly shared: Int32Array;
  notify(notice: Notice): void;
}

const POLL_MILLISECONDS = 50;

let link: Link | undefined;
let phase = '';
let isAnswering = false;
let fallback: Report | undefined;

export function connect(given: Link): void {
  link = given;
  watchInterruption(given.shared);
}

export const tellSupervisor = (notice: Notice): void => link?.notify(notice);

/** Names what is being done, for the report of a command that is cut off. `doing` follows "while" in a sentence. */
export function enterPhase(doing: string): void {
  if (doing !== phase) tellSupervisor({ kind: 'phase', doing });
  phase = doing;
}

/** Leaves the report to give if no better one has been begun within this time. */
export function leaveFallback(report: Report, milliseconds: number): void {
  fallback = report;
  tellSupervisor({ kind: 'fallback', report, milliseconds });
}

export const unusedFallback = (): Report | undefined => (isAnswering ? undefined : fallback);

/** Comes before the first output and before any change to the user's files. From then on `--timeout` cuts nothing off. */
export function beginAnswer(): void {
  if (!link || isAnswering) return;
  // The supervisor has answered in this thread's place, and is about to end it.
  if (!claimAnswer(link.shared, Answerer.Command)) Atomics.wait(link.shared, Shared.Answerer, Answerer.Supervisor);
  isAnswering = true;
  tellSupervisor({ kind: 'answering' });
}

/** A write is about to begin, or one has succeeded. */
export function noteWrite(isMoreToCome: boolean): void {
  if (!link) return;
  Atomics.add(link.shared, Shared.Writes, 1);
  Atomics.store(link.shared, Shared.IsWriting, Number(isMoreToCome));
}

/** The result of `work`, or `otherwise` at an interruption. */
export function unlessInterrupted<T>(work: Promise<T>, otherwise: T): Promise<T> {
  return new Promise((resolve, reject) => {
    const poll = setInterval(() => isInterrupted() && resolve(otherwise), POLL_MILLISECONDS);
    work.then(resolve, reject).finally(() => clearInterval(poll));
  });
}
