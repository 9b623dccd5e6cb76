/** Compiles the user's source with changes, from scratch copies that last only as long as each compilation. */

import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { prepare, type Source, type Subject } from '../../src/harness/subject.js';
import type { InputFile } from '../../src/link/inputs.js';
import type { Sources } from '../../src/repair/source/atlas.js';
import { withHiddenOrders } from '../../src/repair/source/hidden.js';
import { rewrite } from '../../src/repair/source/rewrite.js';
import { keyOf, type Plan, type SourceFile, UNCHANGED } from '../../src/repair/source/sites.js';
import { passagesOf } from '../../src/repair/source/tokens.js';
import { type Mapping, type Project, Unsettled } from '../../src/repair/source/trials.js';
import { describeStop, hasPassed, stoppedBy } from '../../src/text/deadline.js';
import { InputError } from '../../src/text/input-error.js';
import { TimedOut } from '../system/deadline.js';
import { FileError, onDisk } from '../system/files.js';
import { showProgress } from '../system/terminal.js';
import { findCompiler } from '../verify/find-compiler.js';
import { Builder, type Input, isSource, type TextInput } from '../verify/inputs.js';
import { Toolchain } from '../verify/toolchain.js';
import { type CompilerMapping, mappingsFor } from './mappings.js';
import { copyPath, UserFiles } from './user-files.js';

/** What the user asked for, and what came of compiling it. */
export interface Given {
  readonly inputs: readonly Input[];
  readonly compiler: string | undefined;
  readonly flags: readonly string[];
  readonly source: Source;
  readonly deadline: number;
  /** How many compilers may run at once. */
  readonly jobs: number;
}

/** An expansion already has what these would include. */
const withoutIncluded = (flags: readonly string[]): string[] =>
  flags.filter((flag, index) => !/^-(include|imacros)/.test(flag) && !/^-(include|imacros)$/.test(flags[index - 1]));

export class CompiledProject implements Project {
  readonly files: UserFiles;
  private readonly units: readonly TextInput[];
  /** The user's files that each unit is made of, by its name. */
  private readonly parts = new Map<string, Set<SourceFile | undefined>>();
  private readonly objects = new Map<string, InputFile>();
  private readonly kept = new Map<string, readonly string[]>();
  private surveyed: Promise<Sources> | undefined;

  static async of(given: Given): Promise<CompiledProject> {
    const { compiler = findCompiler(), flags, source, deadline } = given;
    return new CompiledProject(given, await mappingsFor(compiler, flags, source.settings, deadline));
  }

  private constructor(
    private readonly given: Given,
    readonly mappings: readonly CompilerMapping[],
  ) {
    this.units = given.inputs.filter(isSource);
    this.files = new UserFiles(this.units);
  }

  get unoptimised(): CompilerMapping {
    return { ...this.mappings[0], name: '-O0', flags: ['-O0'] };
  }

  private stopIfDue(): void {
    if (hasPassed(this.given.deadline)) throw new Unsettled(`the search ${describeStop(stoppedBy())}`);
  }

  /** Runs `work` with a toolchain whose flags are the user's, then the mapping's, and then any that `work` adds. */
  private async using<T>(
    mapping: CompilerMapping,
    work: (toolchain: Toolchain, flags: string[]) => Promise<T>,
  ): Promise<T> {
    const { source, deadline } = this.given;
    this.stopIfDue();
    showProgress(0, () => `compiling with ${mapping.name}`);
    const flags = [...this.given.flags];
    const toolchain = new Toolchain(mapping.compiler, flags, deadline, {
      targetWithLse2: source.files?.find(({ name }) => name === this.units[0].name)?.targetWithLse2 ?? null,
      kept: this.kept,
      revise: mapping.revise,
    });
    try {
      return await work(toolchain, flags);
    } catch (error) {
      if (error instanceof TimedOut || error instanceof FileError || error instanceof InputError) this.stopIfDue();
      throw error instanceof FileError ? new InputError(error.diagnostic.message) : error;
    } finally {
      toolchain.cleanUp();
    }
  }

  /** An error waits until all have ended, so that no compiler outlives the report. */
  private async inParallel<Item, Result>(
    items: readonly Item[],
    work: (item: Item) => Promise<Result>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    const waiting = items.entries();
    const takeTurns = async (): Promise<void> => {
      for (const [index, item] of waiting) results[index] = await work(item);
    };
    const ends = await Promise.allSettled(items.slice(0, this.given.jobs).map(takeTurns));
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
    return results;
  }

  /** Points `flags` and the inputs at copies that have the plan's edits. */
  private copies({ scratch }: Toolchain, flags: string[], mapping: CompilerMapping, plan: Plan): Input[] {
    this.files.writeCopies(scratch, (file) => rewrite(file, plan, true));
    flags.splice(0, flags.length, ...this.files.flagsForCopies(scratch, flags), ...mapping.flags);
    return this.given.inputs.map((input) =>
      isSource(input) ? { ...input, path: copyPath(scratch, input.name) } : input,
    );
  }

  private async expansions(toolchain: Toolchain, inputs: readonly Input[]): Promise<Map<TextInput, string>> {
    const builder = new Builder(toolchain, this.given.source.settings, inputs);
    const expansions = new Map<TextInput, string>();
    for (const unit of inputs.filter(isSource)) expansions.set(unit, await toolchain.expansionOf(builder.jobOf(unit)));
    return expansions;
  }

  /** Empty for a mapping that cannot take the source. */
  private expandUnchanged(mapping: CompilerMapping, ofCopies: boolean): Promise<Map<TextInput, string>> {
    return this.using(mapping, (toolchain, flags) => {
      if (ofCopies) return this.expansions(toolchain, this.copies(toolchain, flags, mapping, UNCHANGED));
      flags.push(...mapping.flags);
      return this.expansions(toolchain, this.given.inputs);
    }).catch((error: unknown) => {
      if (error instanceof InputError) return new Map();
      throw error;
    });
  }

  private async survey(): Promise<Sources> {
    const { files, parts } = this;
    const surveyed = this.mappings.filter(({ isSurveyed }) => isSurveyed);
    const expand = async (ofCopies: boolean): Promise<[TextInput, string][]> =>
      (await this.inParallel(surveyed, (mapping) => this.expandUnchanged(mapping, ofCopies))).flatMap((each) => [
        ...each,
      ]);
    for (const [{ kind }, text] of await expand(false)) files.addHeadersOf(text, kind === 'c++');
    const expansions: string[] = [];
    for (const [{ name }, text] of await expand(true)) {
      files.noteOriginalsIn(text);
      const own = passagesOf(text).map(({ file }) => files.identify(file));
      parts.set(name, new Set([...(parts.get(name) ?? []), ...own]));
      expansions.push(text);
    }
    const hasOtherCode = this.units.length < this.given.inputs.length;
    return { files: files.all, expansions, hasOtherCode, identify: files.identify };
  }

  sources(): Promise<Sources> {
    this.surveyed ??= this.survey();
    return this.surveyed;
  }

  /** The inputs as their expansions, in which the orders that come from macros have been changed. */
  private async withHidden(toolchain: Toolchain, inputs: readonly Input[], plan: Plan): Promise<Input[]> {
    const expansions = await this.expansions(toolchain, inputs);
    return inputs.map((input, index) => {
      if (!isSource(input)) return input;
      const text = withHiddenOrders(expansions.get(input) as string, plan, this.files.identify);
      // The name says whether it is a header, whose static functions are kept.
      const path = join(toolchain.scratch, `${index}-${basename(input.path)}`);
      onDisk(path, () => writeFileSync(path, text));
      return { ...input, path, text: `${input.text};${text}` };
    });
  }

  /** The same for two plans that make the same object of an input. */
  private keyFor({ name }: Input, plan: Plan, mapping: Mapping): string {
    const own = [...plan].filter(([{ file }]) => this.parts.get(name)?.has(file) ?? true);
    return `${name} ${mapping.name} ${keyOf(new Map(own))}`;
  }

  /** Under -flto, no object stands alone. */
  private get isWholeProgram(): boolean {
    return this.given.flags.some((flag) => flag.startsWith('-flto'));
  }

  /** What need not be compiled again. */
  private built(plan: Plan, mapping: Mapping): Map<string, InputFile> {
    const { inputs, source } = this.given;
    if (this.isWholeProgram) return new Map();
    const files = inputs.map((input) =>
      isSource(input)
        ? this.objects.get(this.keyFor(input, plan, mapping))
        : source.files?.find(({ name }) => name === input.name),
    );
    return new Map(files.flatMap((file) => (file ? [[file.name, file]] : [])));
  }

  private async compile(plan: Plan, mapping: CompilerMapping): Promise<InputFile[]> {
    const { source } = this.given;
    await this.sources();
    const built = this.built(plan, mapping);
    if (built.size === this.given.inputs.length) return [...built.values()];
    const files = await this.using(mapping, async (toolchain, flags) => {
      let inputs = this.copies(toolchain, flags, mapping, plan);
      if ([...plan.keys()].some(({ kind }) => kind === 'hidden')) {
        inputs = await this.withHidden(toolchain, inputs, plan);
        flags.splice(0, flags.length, ...withoutIncluded(flags), '-w');
      }
      flags.unshift('-include', toolchain.temporary(mapping.prelude));
      return new Builder(toolchain, source.settings, inputs).files(built);
    });
    for (const unit of this.units) {
      const file = files.find(({ name }) => name === unit.name);
      if (file) this.objects.set(this.keyFor(unit, plan, mapping), file);
    }
    return files;
  }

  async build(plan: Plan, mapping: Mapping): Promise<Subject> {
    return prepare({ ...this.given.source, files: await this.compile(plan, mapping as CompilerMapping) });
  }

  async buildAhead(plan: Plan, mappings: readonly Mapping[]): Promise<void> {
    if (this.given.jobs === 1 || this.isWholeProgram) return;
    // `build` meets the same error, if it is asked for that mapping.
    await this.inParallel(mappings, (mapping) => this.compile(plan, mapping as CompilerMapping).catch(() => []));
  }
}
