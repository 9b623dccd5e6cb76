/** Results, messages and progress, on standard output and standard error. */
import { fstatSync } from 'node:fs';
import type { WriteStream } from 'node:tty';
import { formatDiagnostic } from '../../src/report/diagnostic.js';
import { printable } from '../../src/report/escape.js';
import type { Progress } from '../../src/search/search.js';
import type { Diagnostic } from '../../src/text/input-error.js';
import { grouped } from '../../src/text/numbers.js';
import { outputFailure, standardError, standardOutput } from './outlet.js';

export const enum Exit {
  Done = 0,
  Violated = 1,
  BadInput = 2,
  Inconclusive = 3,
}

const [STDOUT, STDERR] = [1, 2];

/** Only the main thread has `process.stdout`. This module loads Node's streams, which a redirected run can do without. */
const tty = (): typeof import('node:tty') => require('node:tty');

export const isTerminal = (descriptor: number): boolean =>
  fstatSync(descriptor).isCharacterDevice() && tty().isatty(descriptor);

/** Node refreshes the size of the main thread's own streams only. */
const terminals: (WriteStream & { _refreshSize?(): void })[] = [];

function columnsOf(descriptor: number): number | undefined {
  terminals[descriptor] ??= new (tty().WriteStream)(descriptor);
  terminals[descriptor]._refreshSize?.();
  return terminals[descriptor].columns || undefined;
}

/** The columns that standard output has, or undefined if it is not a terminal that says. */
export const terminalWidth = (): number | undefined => (isTerminal(STDOUT) ? columnsOf(STDOUT) : undefined);

const status = { isShown: false, nextAt: 400, isWanted: undefined as boolean | undefined };

export function clearStatus(): void {
  if (status.isShown) standardError.write('\r\x1b[K');
  status.isShown = false;
}

/** For a thread that takes over from another, which may have left its progress bar. */
export function inheritStatus(): void {
  status.isShown ||= isTerminal(STDERR);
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
  standardError.write(`\r${line.slice(0, (columnsOf(STDERR) ?? 80) - 1)}\x1b[K`);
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

function write(content: string | Uint8Array): void {
  clearStatus();
  standardOutput.write(content);
}

/** Any text may quote the input, and a pipe may end at a terminal, so control characters are always replaced. */
export function print(text: string): void {
  write(printable(text));
}

/** For output that a program needs byte for byte. A terminal is given `text` in its place. */
export function printExactly(bytes: Uint8Array, text: string): void {
  if (isTerminal(STDOUT)) print(text.replaceAll('\r\n', '\n'));
  else write(bytes);
}

/** Prints a report whose first word is its verdict. */
export function printVerdict(text: string, exit: Exit): void {
  const colour = exit === Exit.Done ? 32 : exit === Exit.Inconclusive ? 33 : 31;
  const plain = printable(text);
  write(!process.env.NO_COLOR && isTerminal(STDOUT) ? plain.replace(/^[\w-]+/, `\x1b[1;${colour}m$&\x1b[0m`) : plain);
}

/** A verdict and what follows it, or a JSON document. */
export interface Report {
  readonly text: string;
  readonly exit: Exit;
}

export function printReport({ text, exit }: Report): Exit {
  printVerdict(text, exit);
  return exit;
}

export function warn(message: string): void {
  clearStatus();
  standardError.write(`${printable(message)}\n`);
}

export function reportError(diagnostic: Diagnostic): void {
  clearStatus();
  standardError.write(formatDiagnostic(diagnostic));
}

/** Comes after the last output. If some could not be written, that decides the exit code. */
export function finalExit(earned: Exit): Exit {
  clearStatus();
  const failure = outputFailure();
  if (failure) reportError(failure.diagnostic);
  return failure ? Exit.BadInput : earned;
}
