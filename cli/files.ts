/** Reading and writing the user's files, with errors in plain words. */
import {
  chmodSync,
  closeSync,
  fstatSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { decode, type Encoding } from '../src/text/decode.js';
import { type Diagnostic, diagnose, InputError } from '../src/text/input-error.js';
import { checkLimit, LIMITS } from '../src/text/limits.js';

/** An error that already knows its file. */
export class FileError {
  constructor(readonly diagnostic: Diagnostic) {}
}

export function diagnosticOf(error: unknown, file?: string, text?: string): Diagnostic {
  return error instanceof FileError ? error.diagnostic : diagnose(error, file, text);
}

/** Runs `action`, and attributes any error to a file. */
export function about<T>(file: string, text: string | undefined, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new FileError(diagnosticOf(error, file, text));
  }
}

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'this is a folder, not a file',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

/** Runs a file-system call, and turns its failure into an error about `file`. */
export function onDisk<T>(file: string, action: () => T): T {
  return about(file, undefined, () => {
    try {
      return action();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw code ? new InputError(CAUSES[code] ?? `cannot be used (${code})`, 'check the path') : error;
    }
  });
}

export const STDIN = '-';

/** Stops at the size limit, even on a pipe or a device that never ends. */
function readBytes(descriptor: number, limit: number): Uint8Array {
  const { size } = fstatSync(descriptor);
  if (size > limit) checkLimit('fileBytes', size);
  let bytes = Buffer.allocUnsafe(size > 0 ? size + 1 : 65536);
  for (let length = 0; ; ) {
    try {
      const read = readSync(descriptor, bytes, length, bytes.length - length, null);
      length += read;
      if (read === 0 || length === size) return bytes.subarray(0, length);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
    if (length > limit) checkLimit('fileBytes', length);
    if (length === bytes.length) bytes = Buffer.concat([bytes], length * 2);
  }
}

export function readSource(file: string, limit: number = LIMITS.fileBytes): { text: string; encoding: Encoding } {
  return onDisk(file, () => {
    const descriptor = file === STDIN ? 0 : openSync(file, 'r');
    try {
      return decode(readBytes(descriptor, limit));
    } finally {
      if (file !== STDIN) closeSync(descriptor);
    }
  });
}

export function writeFile(file: string, text: string): void {
  onDisk(file, () => writeFileSync(file, text));
}

/** Replaces a file in one step, in its own encoding and mode, unless it has changed since it was read as `before`. */
export function replaceFile(file: string, before: string, after: string): void {
  const { text, encoding } = readSource(file);
  onDisk(file, () => {
    if (text !== before)
      throw new InputError('the file changed while heddle was working, so it was left alone', 'run the command again');
    const target = realpathSync(file);
    const temporary = `${target}.${process.pid}.tmp`;
    const bytes = Buffer.from(after, encoding === 'utf-16be' ? 'utf-16le' : encoding);
    try {
      writeFileSync(temporary, encoding === 'utf-16be' ? bytes.swap16() : bytes, { flag: 'wx' });
      chmodSync(temporary, statSync(target).mode);
      renameSync(temporary, target);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
}

/** A path within the installed package. The command line is built into dist/cli. */
export function packagePath(...parts: string[]): string {
  return join(dirname(dirname(__dirname)), ...parts);
}
