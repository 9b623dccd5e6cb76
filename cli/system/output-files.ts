/** Makes and changes files for the user, and never at the cost of a test, a source or another input. */
import {
  accessSync,
  type BigIntStats,
  closeSync,
  constants,
  fstatSync,
  openSync,
  readFileSync,
  readSync,
  realpathSync,
  statSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { languageOf } from '../../src/harness/language.js';
import { type Encoding, MARK_IN_LATIN1 } from '../../src/text/decode.js';
import { InputError } from '../../src/text/input-error.js';
import { onDisk, readSource, STDIN } from './files.js';
import { createFile, type Replacement, replaceFiles } from './replace-files.js';

const SOURCE_NAME = /\.(litmus|s|asm|c|h|cc|cpp|cxx|hpp|rs|rewrite|cat|cfg)$/i;
const OPENING_BYTES = 65536;
const REPORT = /^\s*(<[?!a-z]|digraph\b)/i;

/** What the opening of a file shows it to be, whatever its name. */
const CONTENTS: readonly (readonly [what: string, sign: RegExp])[] = [
  ['a litmus test', /^\s*(AArch64[ \t]|P0\s*[|;])/m],
  ['the result of a shard', /^\s*\{\s*"format":\s*"heddle-shard"/],
  ['a kinds file', /^\S+[ \t]+(allow(ed)?|forbid(den)?|required?)\s*($|[#%])/im],
  ['a list of tests', /^\s*(@\S+|.*\.litmus"?)\s*$/im],
  [
    'assembly',
    /^\s*(\.(text|data|globa?l|section|arch|macro|file)\b|([\w.$]+:\s*)?(ret\s*($|;|\/\/)|[a-z.]+\s+[wx](\d+|zr),))/im,
  ],
  ['source code', /^\s*#\s*(include|define)\b|\w\([^()]*\)\s*[{;]/m],
];

/** Undefined if there is nothing there to lose. */
function regularFile(path: string): BigIntStats | undefined {
  try {
    const stats = path === STDIN ? fstatSync(0, { bigint: true }) : statSync(path, { bigint: true });
    return stats.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}

/** Without the zero bytes and the byte-order mark of a wide encoding. */
function openingOf(file: string): string {
  const descriptor = openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(OPENING_BYTES);
    return bytes
      .toString('latin1', 0, readSync(descriptor, bytes))
      .replaceAll('\0', '')
      .replace(/^[\xef\xbb\xbf\xfe\xff]+/, '');
  } finally {
    closeSync(descriptor);
  }
}

const identityOf = ({ dev, ino }: BigIntStats): string => `${dev} ${ino}`;

/** What would be lost by writing to `file`, if that is more than an earlier report. */
function valuableAt(file: string, isInput: (target: BigIntStats) => boolean): string | undefined {
  const path = resolve(file);
  const target = regularFile(path);
  if (!target) return undefined;
  if (isInput(target)) return 'an input of this command';
  if (SOURCE_NAME.test(file) || SOURCE_NAME.test(realpathSync(path))) return 'a test or a source file';
  const opening = openingOf(path);
  if (REPORT.test(opening)) return undefined;
  return languageOf(opening) === 'litmus' ? 'a litmus test' : CONTENTS.find(([, sign]) => sign.test(opening))?.[0];
}

/** Throws if the flag may not write to the file. */
export type OutputGuard = (flag: string, file: string) => void;

export function outputGuard(inputs: readonly string[], hint?: string): OutputGuard {
  let identities: Set<string> | undefined;
  const isInput = (target: BigIntStats): boolean => {
    identities ??= new Set(inputs.flatMap((input) => regularFile(input) ?? []).map(identityOf));
    return identities.has(identityOf(target));
  };
  return (flag, file) =>
    onDisk(file, () => {
      const valuable = valuableAt(file, isInput);
      if (valuable)
        throw new InputError(
          `--${flag} would overwrite this file, which is ${valuable}`,
          hint ?? `give --${flag} the name of the file to write, and then the inputs`,
        );
    });
}

/** `outputs` has the file that each flag names, if it names one. */
export function checkOutputs(outputs: Record<string, string | undefined>, inputs: readonly string[]): void {
  const guard = outputGuard(inputs);
  const flagsByPath = new Map<string, string>();
  for (const [flag, file] of Object.entries(outputs)) {
    if (!file) continue;
    guard(flag, file);
    onDisk(file, () => {
      const other = flagsByPath.get(resolve(file));
      if (other && !file.startsWith('/dev/'))
        throw new InputError(`--${other} and --${flag} would both write this file`, 'give each its own');
      flagsByPath.set(resolve(file), flag);
    });
  }
}

/** Saves a test as `name`, or with a number after it if another test has that name. Returns its path. */
export function saveTest(folder: string, name: string, text: string, extension = 'litmus'): string {
  for (let copy = 1; ; copy++) {
    const file = join(folder, `${name}${copy === 1 ? '' : `-${copy}`}.${extension}`);
    const isThere = (): boolean => regularFile(file) !== undefined && readFileSync(file, 'utf8') === text;
    if (onDisk(file, () => createFile(file, text) || isThere())) return file;
  }
}

/** The superuser may write to anything, so the mode is looked at too. */
export function requireEditable(file: string): void {
  onDisk(file, () => {
    const stats = statSync(file);
    if (!stats.isFile()) throw new InputError('--write changes only regular files', 'leave it out, and apply the diff');
    if ((stats.mode & 0o222) === 0)
      throw new InputError('this file is read-only', 'make it writable, or leave out --write and apply the diff');
    accessSync(file, constants.W_OK);
  });
}

export function encode(text: string, encoding: Encoding): Buffer {
  if (encoding === 'latin1') return Buffer.from(text.replaceAll('\ufeff', MARK_IN_LATIN1), encoding);
  return encoding === 'utf-16be' ? Buffer.from(text, 'utf-16le').swap16() : Buffer.from(text, encoding);
}

/** Throws unless the file can be written, and is still `before`. Returns its encoding. */
function requireUnchanged(file: string, before: string): Encoding {
  requireEditable(file);
  const { text, encoding } = readSource(file);
  return onDisk(file, () => {
    if (text === before) return encoding;
    throw new InputError('the file changed while heddle was working, so it was left alone', 'run the command again');
  });
}

/** Changes no file unless all are as they were, since half of a change would be worse than none. */
export function editFiles(edits: readonly { file: string; before: string; after: string }[]): void {
  const replacements = edits.map(({ file, before, after }): Replacement => {
    const encoding = requireUnchanged(file, before);
    return { file, content: () => [encode(after, encoding)], lineEnd: encode('\n', encoding), isPrecious: true };
  });
  replaceFiles(replacements);
}
