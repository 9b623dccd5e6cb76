/** The user's own sources and headers, and scratch copies of them that a compiler reads in their place. */
import { mkdirSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize, relative, resolve } from 'node:path';
import type { SourceFile } from '../../src/repair/source/sites.js';
import { passagesOf } from '../../src/repair/source/tokens.js';
import type { Encoding } from '../../src/text/decode.js';
import { FileError, onDisk, readSource } from '../system/files.js';
import { encode } from '../system/output-files.js';
import { lineDirective, type TextInput } from '../verify/inputs.js';
import type { Revision } from './conclude.js';

interface UserFile extends SourceFile {
  isEditable: boolean;
  readonly encoding: Encoding;
  /** Links may give it several. */
  readonly paths: Set<string>;
}

/** A flag that names a folder or a file to include, with or without the name. */
const INCLUDING = /^(-I|-iquote|-include|-imacros)(.*)$/;

const ABSOLUTE_INCLUDE = /^([ \t]*#[ \t]*include[ \t]*["<])(\/[^">\r\n]+)/gm;

function identityOf(name: string): string {
  try {
    return realpathSync.native(name);
  } catch {
    return resolve(name);
  }
}

/** `patch` takes no name that is absolute. */
function shortName(name: string): string {
  const fromHere = relative('.', name);
  return isAbsolute(name) && fromHere.startsWith('..') ? normalize(name) : fromHere;
}

/** Copies keep their places relative to each other, so that they include each other. */
export const copyPath = (folder: string, name: string): string =>
  join(folder, 'copy', resolve(name).replace(/^(\w):/, '$1'));

export class UserFiles {
  private readonly byIdentity = new Map<string, UserFile>();
  private readonly identities = new Map<string, string>();

  constructor(inputs: readonly TextInput[]) {
    for (const { name, text, kind, encoding } of inputs) {
      const file = { name, text, encoding, isCpp: kind === 'c++', isEditable: true, paths: new Set([name]) };
      this.byIdentity.set(identityOf(name), file);
    }
  }

  get all(): SourceFile[] {
    return [...this.byIdentity.values()];
  }

  readonly identify = (name: string): UserFile | undefined => {
    if (!this.identities.has(name)) this.identities.set(name, identityOf(name));
    return this.byIdentity.get(this.identities.get(name) as string);
  };

  revisionOf(file: string, after: string): Revision {
    const { text, encoding } = this.identify(file) as UserFile;
    return { file, before: text, after, encoding };
  }

  private addHeader(name: string, isCpp: boolean): void {
    try {
      if (!statSync(name, { throwIfNoEntry: false })?.isFile()) return;
      const file = { name: shortName(name), ...readSource(name), isCpp, isEditable: true, paths: new Set([name]) };
      this.byIdentity.set(identityOf(name), file);
    } catch (error) {
      // What cannot be read as text has nothing to edit.
      if (!(error instanceof FileError)) throw error;
    }
  }

  /** Takes in the headers that an expansion of the originals names. */
  addHeadersOf(expansion: string, isCpp: boolean): void {
    for (const { file: name } of passagesOf(expansion).filter(({ opensUsersHeader }) => opensUsersHeader)) {
      if (!this.identify(name)) this.addHeader(name, isCpp);
      this.identify(name)?.paths.add(name);
    }
  }

  /** A header may still be read from its own place, as when a macro gives its absolute path. */
  noteOriginalsIn(expansion: string): void {
    for (const { file: name, opensUsersHeader } of passagesOf(expansion)) {
      const file = opensUsersHeader ? this.identify(name) : undefined;
      if (file) file.isEditable = false;
    }
  }

  /** A byte-order mark can only open a file, and a copy opens with its name. */
  private includingCopies(folder: string, text: string): string {
    const redirect = (name: string): string => (this.identify(name) ? copyPath(folder, name) : name);
    return text
      .replace(/^\ufeff/, '')
      .replace(ABSOLUTE_INCLUDE, (_, head: string, name: string) => head + redirect(name));
  }

  writeCopies(folder: string, textOf: (file: SourceFile) => string): void {
    for (const file of this.byIdentity.values()) {
      const opening = Buffer.from(lineDirective(file.name));
      const bytes = Buffer.concat([opening, encode(this.includingCopies(folder, textOf(file)), file.encoding)]);
      for (const path of [...file.paths].map((name) => copyPath(folder, name)))
        onDisk(path, () => {
          mkdirSync(dirname(path), { recursive: true });
          writeFileSync(path, bytes);
        });
    }
  }

  /** The user's flags, with the copies ahead of the originals. What has no copy is still found. */
  flagsForCopies(folder: string, flags: readonly string[]): string[] {
    const result: string[] = [];
    for (let index = 0; index < flags.length; index++) {
      const [, flag, joined] = INCLUDING.exec(flags[index]) ?? [];
      const name = flag && (joined || flags[++index]);
      if (!name) result.push(flag ?? flags[index]);
      else if (flag === '-I' || flag === '-iquote') {
        onDisk(folder, () => mkdirSync(copyPath(folder, name), { recursive: true }));
        result.push(flag, copyPath(folder, name), flag, name);
      } else result.push(flag, this.identify(name) ? copyPath(folder, name) : name);
    }
    const folders = new Set([...this.byIdentity.values()].map(({ name }) => dirname(name)));
    return [...result, ...[...folders].flatMap((each) => ['-idirafter', each])];
  }
}
