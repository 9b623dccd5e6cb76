/** Reading the user's files, and errors of the file system in plain words. */
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decode, type Encoding } from '../../src/text/decode.js';
import { type Diagnostic, diagnose, InputError } from '../../src/text/input-error.js';
import { LIMITS } from '../../src/text/limits.js';
import { grouped } from '../../src/text/numbers.js';
import { isOverdue, TimedOut } from './deadline.js';

/** An error that already knows its file. */
export class FileError {
  constructor(readonly diagnostic: Diagnostic) {}
}

export function diagnosticOf(error: unknown, file?: string, text?: string): Diagnostic {
  if (!(error instanceof FileError)) return diagnose(error, file, text);
  return { ...error.diagnostic, file: error.diagnostic.file ?? file };
}

/** Throws an error again, attributed to a file. */
export function blame(file: string, text: string | undefined): (error: unknown) => never {
  return (error) => {
    throw error instanceof TimedOut ? error : new FileError(diagnosticOf(error, file, text));
  };
}

/** Runs `action`, and attributes any error to a file. */
export function about<T>(file: string, text: string | undefined, action: () => T): T {
  try {
    return action();
  } catch (error) {
    return blame(file, text)(error);
  }
}

const MAKE_ROOM = 'make room, or write somewhere else';
const CAUSES: Record<string, readonly [message: string, hint?: string]> = {
  ENOENT: ['no such file or folder'],
  ENOTDIR: ['no such file or folder'],
  EACCES: ['permission denied'],
  EPERM: ['permission denied'],
  EISDIR: ['this is a folder, not a file'],
  EEXIST: ['this is a file, not a folder'],
  EROFS: ['the file system is read-only'],
  ENOSPC: ['the disk is full', MAKE_ROOM],
  EDQUOT: ['the disk quota is used up', MAKE_ROOM],
  EFBIG: ['the file would be larger than is allowed', 'raise ulimit -f, or write somewhere else'],
  EIO: ['the device failed', 'check the disk or the connection'],
};

/** The failure of a file-system call, as an error about `file`. */
export function diskError(file: string, error: unknown): FileError {
  const { code } = error as NodeJS.ErrnoException;
  if (!code) return new FileError(diagnosticOf(error, file));
  const [message, hint = 'check the path'] = CAUSES[code] ?? [`cannot be used (${code})`];
  return new FileError(diagnose(new InputError(message, hint), file));
}

/** Runs a file-system call, and turns its failure into an error about `file`. */
export function onDisk<T>(file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof TimedOut || error instanceof FileError ? error : diskError(file, error);
  }
}

export const STDIN = '-';

/** For a descriptor that is not ready. */
export function waitBriefly(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
}

/** Undefined if there is nothing to read yet. */
function readSome(descriptor: number, bytes: Buffer, offset: number): number | undefined {
  try {
    return readSync(descriptor, bytes, offset, bytes.length - offset, null);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return undefined;
    throw error;
  }
}

/** A limit above the usual one, for a file that starts with these bytes. */
type LimitFor = (start: Uint8Array) => number | undefined;

function checkSize(size: number, limit: number = LIMITS.fileBytes): void {
  if (size > limit)
    throw new InputError(`over the limit of ${grouped(limit)} bytes in one file`, 'split or shrink the input');
}

/** Stops at the size limit and at the deadline, even on a pipe or a device that never ends. */
function readBytes(file: string, descriptor: number, limitFor: LimitFor, deadline: number): Uint8Array {
  const stats = fstatSync(descriptor);
  const size = stats.isFile() ? stats.size : 0;
  // A named pipe that was opened without waiting reads as empty until it has a writer. A shell's pipe starts with one.
  let awaitsWriter = deadline < Infinity && stats.isFIFO() && !/^(-$|\/dev\/(fd\/|stdin)|\/proc\/)/.test(file);
  let bytes = Buffer.allocUnsafe(size > 0 && size <= LIMITS.fileBytes ? size + 1 : 65536);
  for (let length = 0; ; ) {
    const read = readSome(descriptor, bytes, length);
    awaitsWriter &&= read === 0;
    length += read ?? 0;
    if ((read === 0 && !awaitsWriter) || (read && length === size)) return bytes.subarray(0, length);
    if (isOverdue(deadline)) throw new TimedOut(file === STDIN ? '<stdin>' : file);
    if (!read) waitBriefly();
    const known = Math.max(size, length);
    if (known > LIMITS.fileBytes) checkSize(known, limitFor(bytes.subarray(0, length)));
    if (length === bytes.length) bytes = Buffer.concat([bytes], Math.max(length * 2, size + 1));
  }
}

/** Node keeps a descriptor from blocking when it makes a stream of it. Only the main thread has `process.stdin`. */
function unblockStandardInput(): void {
  const { isatty, ReadStream }: typeof import('node:tty') = require('node:tty');
  const { Socket }: typeof import('node:net') = require('node:net');
  const stats = fstatSync(0);
  if (isatty(0)) new ReadStream(0);
  else if (stats.isFIFO() || stats.isSocket()) new Socket({ fd: 0, readable: false, writable: false });
}

let isStandardInputUnblocked = false;

/** With a deadline, reads must not block: nothing can end a thread that is in a system call. */
function openForReading(file: string, deadline: number): number {
  if (file === STDIN) {
    if (deadline < Infinity && !isStandardInputUnblocked) unblockStandardInput();
    isStandardInputUnblocked ||= deadline < Infinity;
    return 0;
  }
  return openSync(file, constants.O_RDONLY | (deadline < Infinity ? constants.O_NONBLOCK : 0));
}

export function readFile(file: string, { limit, deadline }: { limit: LimitFor; deadline: number }): Uint8Array {
  return onDisk(file, () => {
    const descriptor = openForReading(file, deadline);
    try {
      return readBytes(file, descriptor, limit, deadline);
    } finally {
      if (file !== STDIN) closeSync(descriptor);
    }
  });
}

export function readSource(
  file: string,
  { limit, deadline = Infinity }: { limit?: number; deadline?: number } = {},
): { text: string; encoding: Encoding } {
  return onDisk(file, () => decode(readFile(file, { limit: () => limit, deadline })));
}

/** A path within the installed package. The command line is built into dist/cli. */
export function packagePath(...parts: string[]): string {
  return join(dirname(dirname(__dirname)), ...parts);
}
