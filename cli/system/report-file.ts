/** Where a report goes. A regular file keeps its earlier report until the new one is complete. */
import { accessSync, constants, existsSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { FileError, onDisk } from './files.js';
import { noteFailure, Outlet, standardOutput } from './outlet.js';
import { regularPath, replaceFiles, temporaryIn } from './replace-files.js';
import { beginAnswer } from './supervision.js';

const PIECE_BYTES = 65536;

/** A file with no name, which therefore outlasts no kill. */
function openNameless(folder: string): number {
  const path = temporaryIn(folder);
  const descriptor = openSync(path, 'wx+', 0o600);
  rmSync(path);
  return descriptor;
}

/** Beside the report if that folder can be written, and otherwise among the temporary files. */
function openDraft(path: string | undefined): number {
  try {
    return openNameless(path === undefined ? tmpdir() : dirname(path));
  } catch {
    return onDisk(tmpdir(), () => openNameless(tmpdir()));
  }
}

function* piecesOf(descriptor: number): Generator<Uint8Array> {
  for (let position = 0; ; ) {
    const piece = Buffer.allocUnsafe(PIECE_BYTES);
    const length = readSync(descriptor, piece, 0, PIECE_BYTES, position);
    if (length === 0) return;
    position += length;
    yield piece.subarray(0, length);
  }
}

/** A failure to write ends the report and not the work. It is reported when the command ends. */
export class ReportFile {
  private readonly path: string | undefined;
  /** For standard output, a pipe or a device. */
  private readonly stream: Outlet | undefined;
  private draft: { descriptor: number; outlet: Outlet } | undefined;

  /** The empty name is standard output. Throws if the file cannot be written, so that this shows before the work. */
  constructor(private readonly file: string) {
    if (file !== '') beginAnswer();
    const path = file === '' ? undefined : onDisk(file, () => regularPath(file));
    this.path = path;
    if (file === '') this.stream = standardOutput;
    else if (path === undefined) this.stream = onDisk(file, () => new Outlet(openSync(file, 'w'), file));
    else onDisk(file, () => accessSync(existsSync(path) ? path : dirname(path), constants.W_OK));
  }

  /** Nobody reads any more, or a write has failed. */
  get isClosed(): boolean {
    return this.stream?.isClosed === true || this.draft?.outlet.isClosed === true;
  }

  /** Adds text that a stream may be given at once. */
  write(text: string): void {
    if (this.stream) this.stream.write(text);
    else this.hold(text);
  }

  /** Adds text that waits on disk until the report is finished. */
  hold(text: string): void {
    if (!this.draft) {
      const descriptor = openDraft(this.path);
      this.draft = { descriptor, outlet: new Outlet(descriptor, this.file || '<stdout>') };
    }
    this.draft.outlet.write(text);
  }

  /** Writes `opening`, then what was held, then `closing`. */
  finish(opening = '', closing = ''): void {
    const { file, stream, draft } = this;
    function* content(): Generator<Uint8Array> {
      yield Buffer.from(opening);
      if (draft) yield* piecesOf(draft.descriptor);
      yield Buffer.from(closing);
    }
    if (this.isClosed) return;
    if (stream) {
      for (const piece of content()) stream.write(piece);
      return;
    }
    try {
      replaceFiles([{ file, content }]);
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      noteFailure(error);
    }
  }
}
