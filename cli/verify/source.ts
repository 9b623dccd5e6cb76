/** Loads what `verify`, `explain`, `fix` and `relax` take. */

import { mayAssemble } from '../../src/assembly/read.js';
import type { VerifySettings } from '../../src/harness/settings.js';
import { prepare, type Source, type Subject } from '../../src/harness/subject.js';
import type { InputFile } from '../../src/link/inputs.js';
import { InputError } from '../../src/text/input-error.js';
import { hasUnreadInstruction } from '../../src/verdict/reach.js';
import type { Arguments } from '../arguments/flags.js';
import { about, blame, STDIN } from '../system/files.js';
import { enterPhase } from '../system/supervision.js';
import { harnessSettingsOf } from './harness-flags.js';
import { Builder, type Input, readInput, type TextInput } from './inputs.js';
import { Toolchain } from './toolchain.js';

export interface Loaded {
  /** The name for messages. */
  readonly file: string;
  /** Where an edit can be saved, if anywhere. */
  readonly path: string | undefined;
  readonly subject: Subject;
}

class Loader {
  private readonly builder: Builder;

  constructor(
    private readonly inputs: readonly Input[],
    toolchain: Toolchain,
    private readonly common: { readonly settings: VerifySettings; readonly state?: string },
  ) {
    this.builder = new Builder(toolchain, common.settings, inputs);
  }

  private prepare(file: string, fields: Omit<Source, 'settings'>): Subject {
    enterPhase(`reading ${file}`);
    return prepare({ ...fields, ...this.common });
  }

  private ofFiles(files: readonly InputFile[]): Loaded {
    const file = this.inputs.map(({ name }) => name).join(', ');
    const subject = about(file, undefined, () => this.prepare(file, { language: 'assembly', text: '', files }));
    return { file, path: undefined, subject };
  }

  /** heddle's own reader comes first, since only text that it has read can be edited. */
  private async ofText(input: TextInput): Promise<Loaded> {
    const { name: file, text, kind } = input;
    const path = input.path === STDIN ? undefined : input.path;
    const byAssembler = async (): Promise<Loaded | undefined> => {
      const object = kind === 'assembly' ? await this.builder.assembled(input) : undefined;
      return object && this.ofFiles([object]);
    };
    let subject: Subject;
    try {
      subject = this.prepare(file, { language: kind === 'litmus' ? 'litmus' : 'assembly', text });
    } catch (error) {
      const isOfText = mayAssemble(error) && error.position !== undefined;
      return (isOfText && (await byAssembler())) || blame(file, text)(error);
    }
    const needsAssembler = kind === 'assembly' && about(file, text, () => hasUnreadInstruction(subject.program));
    return (needsAssembler && (await byAssembler())) || { file, path, subject };
  }

  private async ofSeveral(): Promise<Loaded> {
    const files = await this.builder.files();
    const loaded = this.ofFiles(files);
    const hasText = files.some(({ content }) => typeof content === 'string');
    if (!hasText || !hasUnreadInstruction(loaded.subject.program)) return loaded;
    const assembled: InputFile[] = [];
    for (const file of files) {
      const input = this.inputs.find(({ name, kind }) => name === file.name && kind === 'assembly');
      assembled.push((input && (await this.builder.assembled(input as TextInput))) ?? file);
    }
    return this.ofFiles(assembled);
  }

  load(): Promise<Loaded> {
    const [only] = this.inputs.length === 1 ? this.inputs : [];
    return only?.kind === 'litmus' || only?.kind === 'assembly' ? this.ofText(only) : this.ofSeveral();
  }
}

export async function loadSubject(
  args: Arguments<'verify'> & { readonly state?: string },
  deadline: number,
): Promise<Loaded & { readonly inputs: readonly Input[] }> {
  const { operands, passed, state } = args;
  if (operands.length === 0)
    throw new InputError(
      'no file was given',
      'name source, assembly, an object or a litmus test, or - for standard input',
    );
  const inputs = operands.map((path) => readInput(path, passed.length > 0, deadline));
  const litmus = inputs.find(({ kind }) => kind === 'litmus');
  if (litmus && inputs.length > 1)
    throw new InputError(
      `unexpected argument "${operands[1]}"`,
      'a litmus test stands alone; heddle run takes several',
    );
  if (passed.length > 0 && inputs.every(({ kind }) => kind === 'litmus' || kind === 'assembly'))
    throw new InputError('flags after -- are for the compiler, and no file here needs one', 'leave them out');
  const settings = harnessSettingsOf(args, litmus !== undefined);
  const toolchain = new Toolchain(args.cc, passed, deadline);
  try {
    return { ...(await new Loader(inputs, toolchain, { state, settings }).load()), inputs };
  } finally {
    toolchain.cleanUp();
  }
}
