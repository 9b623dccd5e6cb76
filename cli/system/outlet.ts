/** Writes to descriptors. A reader that leaves or a disk that fills ends the output, and never the work. */
import { writeSync } from 'node:fs';
import { diskError, type FileError, waitBriefly } from './files.js';
import { beginAnswer, noteWrite } from './supervision.js';

/** A slow reader is seen to make headway. */
const LARGEST_WRITE = 65536;
const READER_HAS_LEFT = ['EPIPE', 'ECONNRESET'];

let failure: FileError | undefined;

/** The first write that failed for another reason than that nobody reads. */
export const outputFailure = (): FileError | undefined => failure;

export function noteFailure(error: FileError): void {
  failure ??= error;
}

export class Outlet {
  /** All further output is dropped. */
  isClosed = false;

  /** `name` is for reporting a failure. Only standard error has none. */
  constructor(
    private readonly descriptor: number,
    private readonly name?: string,
  ) {}

  write(content: string | Uint8Array): void {
    if (this.isClosed || content.length === 0) return;
    if (this.name !== undefined) beginAnswer();
    const bytes = Buffer.from(content);
    if (this.name !== undefined) noteWrite(true);
    for (let done = 0; done < bytes.length && !this.isClosed; ) {
      try {
        done += writeSync(this.descriptor, bytes, done, Math.min(bytes.length - done, LARGEST_WRITE));
        if (this.name !== undefined) noteWrite(done < bytes.length);
      } catch (error) {
        if (this.canRetryAfter(error)) waitBriefly();
      }
    }
  }

  /** Closes the outlet if not. */
  private canRetryAfter(error: unknown): boolean {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (code === 'EAGAIN') return true;
    this.isClosed = true;
    if (this.name !== undefined && !READER_HAS_LEFT.includes(code)) noteFailure(diskError(this.name, error));
    return false;
  }
}

export const standardOutput = new Outlet(1, '<stdout>');
export const standardError = new Outlet(2);
