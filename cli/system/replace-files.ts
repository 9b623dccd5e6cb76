/** Writes files so that a kill or a full disk leaves the old content or the new. */
import {
  closeSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  linkSync,
  lstatSync,
  openSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { onDisk } from './files.js';

/** The pieces of a file, which may be too large for memory. It may be called twice. */
export type Content = () => Iterable<Uint8Array>;

export interface Replacement {
  readonly file: string;
  readonly content: Content;
  /** A line end in the file's encoding. */
  readonly lineEnd?: Uint8Array;
  /** It cannot be made again, so it must outlast a power cut too. */
  readonly isPrecious?: boolean;
}

const MOST_LINKS = 40;
/** Such a path stands for a descriptor that is already open, even if that leads to a regular file. */
const DESCRIPTOR = /^\/(dev\/fd|proc)\//;
/** The folder is read-only, the owner is someone else, or the file is mounted by itself. */
const REFUSALS = ['EACCES', 'EPERM', 'EROFS', 'EINVAL', 'ENOTSUP', 'EBUSY', 'EXDEV'];

const isRefusal = (error: unknown): boolean => REFUSALS.includes((error as NodeJS.ErrnoException).code ?? '');

/** Where the regular file is, or would be made, after any symbolic links. Undefined for anything else, such as a pipe. */
export function regularPath(file: string): string | undefined {
  let path = file;
  for (let links = 0; links < MOST_LINKS && !path.endsWith(sep); links++) {
    const folder = realpathSync.native(dirname(path));
    path = join(folder, basename(path));
    if (DESCRIPTOR.test(path)) return undefined;
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats || stats.isFile()) return path;
    if (!stats.isSymbolicLink()) return undefined;
    const target = readlinkSync(path);
    // `join` would resolve a `..` without regard to links.
    path = isAbsolute(target) ? target : folder + sep + target;
  }
  return undefined;
}

/** Hidden, and with an ending that no command takes for an input. */
export const temporaryIn = (folder: string): string =>
  join(folder, `.heddle-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);

function takeOwnerAndMode(descriptor: number, { uid, gid, mode }: Stats): void {
  const own = fstatSync(descriptor);
  if (own.uid !== uid || own.gid !== gid) fchownSync(descriptor, uid, gid);
  fchmodSync(descriptor, mode);
}

/** Returns the path of a complete new file beside `path`. */
function writeBeside(path: string, { content, isPrecious }: Replacement, old?: Stats): string {
  const temporary = temporaryIn(dirname(path));
  const descriptor = openSync(temporary, 'wx', old ? 0o600 : 0o666);
  try {
    try {
      if (old) takeOwnerAndMode(descriptor, old);
      for (const piece of content()) writeFileSync(descriptor, piece);
      if (isPrecious) fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    return temporary;
  } catch (error) {
    rmSync(temporary);
    throw error;
  }
}

/** Undefined if a new file could not stand in for the old one. */
function standInFor(path: string, replacement: Replacement): string | undefined {
  const old = statSync(path, { throwIfNoEntry: false });
  if (old && old.nlink > 1) return undefined;
  try {
    return writeBeside(path, replacement, old);
  } catch (error) {
    if (old && isRefusal(error)) return undefined;
    throw error;
  }
}

function writeFromStart(descriptor: number, bytes: Buffer): void {
  for (let at = 0; at < bytes.length; ) at += writeSync(descriptor, bytes, at, bytes.length - at, at);
}

/** One write covers all the old bytes. A shorter content is padded with line ends, and only those are cut off afterwards. */
function overwrite(path: string, { content, lineEnd = Buffer.from('\n') }: Replacement): void {
  const before = readFileSync(path);
  const after = Buffer.concat([...content()]);
  const padding = Buffer.alloc(Math.max(before.length - after.length, 0), lineEnd);
  const descriptor = openSync(path, 'r+');
  try {
    writeFromStart(descriptor, Buffer.concat([after, padding]));
    ftruncateSync(descriptor, after.length);
    fsyncSync(descriptor);
  } catch (error) {
    ftruncateSync(descriptor, before.length);
    writeFromStart(descriptor, before);
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

interface Staged extends Replacement {
  readonly path: string;
  readonly standIn: string | undefined;
}

/** False if it is refused. */
function tryRename(from: string, to: string): boolean {
  try {
    renameSync(from, to);
    return true;
  } catch (error) {
    if (isRefusal(error)) return false;
    throw error;
  }
}

function commit(staged: Staged): void {
  const { path, standIn } = staged;
  if (standIn === undefined || !tryRename(standIn, path)) overwrite(path, staged);
}

/**
 * Keeps each file's links, owner and mode. It renames a complete new file over the old where that keeps them, and otherwise
 * writes in place. All new files are written before any old one is touched.
 */
export function replaceFiles(replacements: readonly Replacement[]): void {
  const staged: Staged[] = [];
  try {
    for (const replacement of replacements)
      onDisk(replacement.file, () => {
        const path = regularPath(replacement.file);
        const standIn = path && standInFor(path, replacement);
        staged.push({ ...replacement, path: path ?? replacement.file, standIn });
      });
    // Writing in place can still meet a full disk, so it goes first.
    const inPlace = staged.filter(({ standIn }) => standIn === undefined);
    const renamed = staged.filter(({ standIn }) => standIn !== undefined);
    for (const each of [...inPlace, ...renamed]) onDisk(each.file, () => commit(each));
  } finally {
    for (const { standIn } of staged) if (standIn !== undefined) rmSync(standIn, { force: true });
  }
}

/** Makes a file that is complete from the start. False if the name is taken. */
export function createFile(file: string, text: string): boolean {
  if (lstatSync(file, { throwIfNoEntry: false })) return false;
  const temporary = writeBeside(file, { file, content: () => [Buffer.from(text)] });
  try {
    // Unlike a rename, this fails if another process has just taken the name.
    linkSync(temporary, file);
  } catch {
    if (existsSync(file)) return false;
    // Some file systems have no hard links.
    renameSync(temporary, file);
  } finally {
    rmSync(temporary, { force: true });
  }
  return true;
}
