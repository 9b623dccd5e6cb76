/** herd7's configuration files: where they are found, and the settings on their lines. */
import { statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { normalise } from '../../src/text/decode.js';
import { InputError, inFragment } from '../../src/text/input-error.js';
import { about, readSource } from '../system/files.js';

/** The files that come with herd7 and only tune its drawing. A script may name one where herd7 is not installed. */
export const DRAWING_CONFIGS = ['all.cfg', 'apoil.cfg', 'deps.cfg', 'enslip.cfg', 'web.cfg'];

export interface SearchPath {
  readonly includes: string[];
  /** From `-set-libdir`. An include that starts with `+` is within it. */
  library?: string;
}

function isReadable(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch {
    return false;
  }
}

const isPath = (name: string): boolean => isAbsolute(name) || /^\.\.?[/\\]/.test(name);

/** Looks where herd7 does, in its order. */
export function findFile(name: string, { includes, library }: SearchPath): string | undefined {
  if (isPath(name)) return isReadable(name) ? name : undefined;
  const included = includes.map((folder) => (folder.startsWith('+') ? join(library ?? '', folder.slice(1)) : folder));
  return ['.', ...included, process.env.HERDLIB, library]
    .flatMap((folder) => (folder === undefined ? [] : [join(folder, name)]))
    .find(isReadable);
}

/** A path is given back even if nothing is there, so that reading it says what is wrong. */
export function findConfig(name: string, searchPath: SearchPath): string | undefined {
  return isPath(name) ? name : findFile(name, searchPath);
}

/** Calls `apply` on each setting, and places its errors in the file. */
export function readConfig(file: string, apply: (key: string, value: string) => void): void {
  const { text } = readSource(file);
  const applyLine = (line: string): void => {
    const [, key, value] = /^([a-z][\w-]*)(?:\s*=\s*|\s+)(\S.*)$/i.exec(line) ?? [];
    if (key === undefined) throw new InputError('this is not a setting', 'write a key and its value, as in: unroll 3');
    apply(key, value);
  };
  about(file, text, () => {
    for (const [index, line] of normalise(text).split('\n').entries()) {
      if (!/^\s*(#|$)/.test(line)) inFragment({ line: index + 1, column: 1 }, () => applyLine(line.trim()));
    }
  });
}
