/** Reads the files that are named, and turns those that need a toolchain into machine code. */

import { mayAssemble, readAssembly } from '../../src/assembly/read.js';
import { isBinary, needsCompiler } from '../../src/binary/read.js';
import type { VerifySettings } from '../../src/harness/settings.js';
import type { InputFile } from '../../src/link/inputs.js';
import { decode, type Encoding } from '../../src/text/decode.js';
import { InputError } from '../../src/text/input-error.js';
import { checkLimit } from '../../src/text/limits.js';
import { about, blame, readFile, STDIN } from '../system/files.js';
import { enterPhase } from '../system/supervision.js';
import { functionsToKeep } from './keep-functions.js';
import { kindOf, type TextKind } from './kinds.js';
import type { Job, Toolchain } from './toolchain.js';

const LARGEST_BINARY = 2 ** 30;

export interface TextInput {
  readonly name: string;
  readonly path: string;
  readonly kind: TextKind;
  readonly text: string;
  readonly encoding: Encoding;
}

export type Input = TextInput | { readonly name: string; readonly kind: 'binary'; readonly bytes: Uint8Array };

export const isSource = (input: Input): input is TextInput => input.kind === 'c' || input.kind === 'c++';

/** A pipe cannot be read again. */
export const isPipe = (path: string): boolean => path === STDIN || /^\/(dev\/(?!shm\/)|proc\/)/.test(path);

/** Gives a copy its original's name, for messages, `__FILE__` and the debugging information. */
export const lineDirective = (name: string): string => `#line 1 ${JSON.stringify(name)}\n`;

export function readInput(path: string, hasFlags: boolean, deadline: number): Input {
  const name = path === STDIN ? '<stdin>' : path;
  enterPhase(`reading ${name}`);
  const bytes = readFile(path, { limit: (start) => (isBinary(start) ? LARGEST_BINARY : undefined), deadline });
  return about(name, undefined, () => {
    if (isBinary(bytes)) return { name, kind: 'binary', bytes };
    checkLimit('fileBytes', bytes.length);
    const { text, encoding } = decode(bytes, 'heddle reads source text, ELF files and archives');
    return { name, path, kind: kindOf(path, text, hasFlags), text, encoding };
  });
}

/** Workers are sent the input with every slice of the search, and shared memory is not copied. */
function shared(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

export class Builder {
  constructor(
    private readonly toolchain: Toolchain,
    private readonly settings: VerifySettings,
    private readonly inputs: readonly Input[],
  ) {}

  jobOf(input: TextInput): Job {
    const { name, path, kind, text } = input;
    const keep = (source: string): string[] =>
      isSource(input) ? functionsToKeep(path, source, kind === 'c++', this.settings, this.inputs.length === 1) : [];
    const opening = isSource(input) ? lineDirective(name) : '';
    const copy = (): Buffer =>
      Buffer.concat([
        Buffer.from(opening),
        Buffer.from(text.replace(/^\ufeff/, ''), input.encoding === 'latin1' ? 'latin1' : 'utf8'),
      ]);
    return {
      name,
      path: isPipe(path) ? this.toolchain.temporary(copy()) : path,
      kind,
      text,
      keep,
    };
  }

  /** Undefined if there is no assembler, or if it refuses the text too. */
  async assembled(input: TextInput): Promise<InputFile | undefined> {
    try {
      const bytes = await this.toolchain.tryToAssemble(this.jobOf(input));
      return bytes && { name: input.name, content: shared(bytes), targetWithLse2: null };
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  private async ofAssembly(input: TextInput): Promise<InputFile> {
    const { name, text } = input;
    enterPhase(`reading ${name}`);
    try {
      readAssembly(text, name);
      return { name, content: text };
    } catch (error) {
      return (mayAssemble(error) && (await this.assembled(input))) || blame(name, text)(error);
    }
  }

  private async fileOf(input: Input): Promise<InputFile> {
    const { name, kind } = input;
    if (kind === 'binary') return { name, content: shared(input.bytes) };
    if (kind === 'assembly') return this.ofAssembly(input);
    const job = this.jobOf(input);
    const [bytes, targetWithLse2] = await Promise.all([this.toolchain.objectOf(job), this.toolchain.target(job)]).catch(
      blame(name, undefined),
    );
    return { name, content: shared(bytes), targetWithLse2 };
  }

  /** `built` has, by name, the files that need not be made again. */
  async files(built?: ReadonlyMap<string, InputFile>): Promise<InputFile[]> {
    const files: InputFile[] = [];
    for (const input of this.inputs) files.push(built?.get(input.name) ?? (await this.fileOf(input)));
    const unfinished = files.filter(({ content }) => typeof content !== 'string' && needsCompiler(content));
    if (unfinished.length === 0) return files;
    const [{ name, targetWithLse2 }] = unfinished;
    const modules = unfinished.map(({ content }) => content as Uint8Array);
    const objects = await this.toolchain.optimiseTogether(name, modules).catch(blame(name, undefined));
    const finished = objects.map((bytes, index) => ({
      name: unfinished[index].name,
      content: shared(bytes),
      targetWithLse2,
    }));
    return [...finished, ...files.filter((file) => !unfinished.includes(file))];
  }
}
