/** All output goes through here. */
import { fstatSync, writeSync } from 'node:fs';
import { formatDiagnostic } from '../src/report/diagnostic.js';
import { printable } from '../src/report/escape.js';
import type { Progress } from '../src/search/search.js';
import type { Diagnostic } from '../src/text/input-error.js';
import { grouped } from '../src/text/numbers.js';

export const enum Exit {
  Done = 0,
  Violated = 1,
  BadInput = 2,
  Inconclusive = 3,
}

const [STDOUT, STDERR] = [1, 2];

/** Writing is synchronous, so a slow reader holds the run back and output never piles up in memory. */
export function writeAll(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // The reader has all that it wants, as after `| head`.
      if (code === 'EPIPE') process.exit(Exit.Done);
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

/** Asking `process.stderr` loads Node's streams, which a redirected run can do without. */
const isTerminal = (descriptor: number): boolean =>
  fstatSync(descriptor).isCharacterDevice() && (descriptor === STDOUT ? process.stdout : process.stderr).isTTY;

const status = { isShown: false, nextAt: 400, isWanted: undefined as boolean | undefined };

export function clearStatus(): void {
  if (status.isShown) writeAll(STDERR, '\r\x1b[K');
  status.isShown = false;
}

/** A progress bar, on a terminal only, and only once the work has taken a noticeable time. */
export function showProgress(fraction: number, describe: () => string): void {
  if (performance.now() < status.nextAt) return;
  status.nextAt = performance.now() + 100;
  status.isWanted ??= isTerminal(STDERR);
  if (!status.isWanted) return;
  const share = Math.min(Math.max(fraction, 0), 1);
  const line = `[${'#'.repeat(Math.round(share * 20)).padEnd(20, '-')}] ${printable(describe())}`;
  writeAll(STDERR, `\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  status.isShown = true;
}

export function searchProgress(name: string): (progress: Progress) => void {
  const started = performance.now();
  return ({ covered, executions }) =>
    showProgress(
      covered,
      () =>
        `about ${Math.floor(covered * 100)}%, ${grouped(executions)} executions, ${grouped((executions * 1000) / (performance.now() - started))}/s, ${name}`,
    );
}

export function print(text: string): void {
  clearStatus();
  writeAll(STDOUT, text);
}

/** Prints a report whose first word is its verdict. */
export function printVerdict(text: string, exit: Exit): void {
  const colour = exit === Exit.Done ? 32 : exit === Exit.Inconclusive ? 33 : 31;
  print(!process.env.NO_COLOR && isTerminal(STDOUT) ? text.replace(/^[\w-]+/, `\x1b[1;${colour}m$&\x1b[0m`) : text);
}

export function warn(message: string): void {
  clearStatus();
  writeAll(STDERR, `${printable(message)}\n`);
}

export function reportError(diagnostic: Diagnostic): void {
  clearStatus();
  writeAll(STDERR, formatDiagnostic(diagnostic));
}

/** The first Ctrl-C asks the work to stop and report what it has. The second ends the process. */
export class Interruption {
  hasHappened = false;
  private readonly listeners = new Set<() => void>();

  constructor() {
    const interrupt = (): void => {
      if (this.hasHappened) process.exit(Exit.Inconclusive);
      this.hasHappened = true;
      for (const listener of this.listeners) listener();
    };
    process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  }

  /** The result of `work`, or `fallback` at an interruption. `Promise.race` would keep every result alive. */
  race<T>(work: Promise<T>, fallback: T): Promise<T> {
    return new Promise((resolve, reject) => {
      const listener = (): void => resolve(fallback);
      this.listeners.add(listener);
      work.then(resolve, reject).finally(() => this.listeners.delete(listener));
    });
  }
}
