/** Results, messages and progress, on standard output and standard error. */
import { fstatSync } from 'node:fs';
import { formatDiagnostic } from '../../src/report/diagnostic.js';
import { printable } from '../../src/report/escape.js';
import type { Progress } from '../../src/search/search.js';
import type { Diagnostic } from '../../src/text/input-error.js';
import { grouped } from '../../src/text/numbers.js';
import { standardError, standardOutput } from './outlet.js';

export const enum Exit {
  Done = 0,
  Violated = 1,
  BadInput = 2,
  Inconclusive = 3,
}

const [STDOUT, STDERR] = [1, 2];

/** Asking `process.stderr` loads Node's streams, which a redirected run can do without. */
const isTerminal = (descriptor: number): boolean =>
  fstatSync(descriptor).isCharacterDevice() && (descriptor === STDOUT ? process.stdout : process.stderr).isTTY;

/** The columns that standard output has, or undefined if it is not a terminal that says. */
export const terminalWidth = (): number | undefined => (isTerminal(STDOUT) && process.stdout.columns) || undefined;

const status = { isShown: false, nextAt: 400, isWanted: undefined as boolean | undefined };

export function clearStatus(): void {
  if (status.isShown) standardError.write('\r\x1b[K');
  status.isShown = false;
}

export function hideProgress(): void {
  status.isWanted = false;
}

/** A progress bar, on a terminal only, and only once the work has taken a noticeable time. */
export function showProgress(fraction: number, describe: () => string): void {
  if (performance.now() < status.nextAt) return;
  status.nextAt = performance.now() + 100;
  status.isWanted ??= isTerminal(STDERR);
  if (!status.isWanted) return;
  const share = Math.min(Math.max(fraction, 0), 1);
  const line = `[${'#'.repeat(Math.round(share * 20)).padEnd(20, '-')}] ${printable(describe())}`;
  standardError.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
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

export function print(text: string | Uint8Array): void {
  clearStatus();
  standardOutput.write(text);
}

/** Prints a report whose first word is its verdict. */
export function printVerdict(text: string, exit: Exit): void {
  const colour = exit === Exit.Done ? 32 : exit === Exit.Inconclusive ? 33 : 31;
  print(!process.env.NO_COLOR && isTerminal(STDOUT) ? text.replace(/^[\w-]+/, `\x1b[1;${colour}m$&\x1b[0m`) : text);
}

export function warn(message: string): void {
  clearStatus();
  standardError.write(`${printable(message)}\n`);
}

export function reportError(diagnostic: Diagnostic): void {
  clearStatus();
  standardError.write(formatDiagnostic(diagnostic));
}
