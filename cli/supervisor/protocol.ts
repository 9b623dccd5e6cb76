/** What a command and its supervisor tell each other. */
import type { Exit, Report } from '../system/terminal.js';

/** The words of memory that they share. Those can be read however busy the other is. */
export const enum Shared {
  /** The first word, as `watchInterruption` wants it. */
  IsInterrupted,
  /** Who gives the answer: an `Answerer`. The first to claim it keeps it. */
  Answerer,
  /** A count of writes, which shows that a slow reader is still reading. */
  Writes,
  /** The command is in a write, and so may be waiting for its reader. */
  IsWriting,
  Size,
}

export const enum Answerer {
  Nobody,
  Command,
  Supervisor,
}

/** The name under which every thread finds those words. */
export const SHARED_WORDS = 'heddle:shared';

export function claimAnswer(shared: Int32Array, claimant: Answerer): boolean {
  const earlier = Atomics.compareExchange(shared, Shared.Answerer, Answerer.Nobody, claimant);
  return earlier === Answerer.Nobody || earlier === claimant;
}

/** What must not outlive heddle: the process group that has this leader, or a temporary folder. */
export type Leftover = number | string;

export type Notice =
  /** `doing` follows "while" in a sentence. */
  | { readonly kind: 'phase'; readonly doing: string }
  /** From now on there is something to report, so a first signal only asks the command to stop. */
  | { readonly kind: 'searching' }
  /** A time limit that the arguments alone do not show. */
  | { readonly kind: 'limit'; readonly milliseconds: number }
  /** The report to give if the command has not given a better one within this time. */
  | { readonly kind: 'fallback'; readonly report: Report; readonly milliseconds: number }
  | { readonly kind: 'made' | 'gone'; readonly leftover: Leftover }
  | { readonly kind: 'answering' }
  | { readonly kind: 'done'; readonly exit: Exit };
