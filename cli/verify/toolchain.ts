/** Has the user's compiler make machine code. No shell is involved. */

import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { InputError } from '../../src/text/input-error.js';
import { checkLimit } from '../../src/text/limits.js';
import { type Finished, runProgram } from '../system/children.js';
import { TimedOut, timerFor } from '../system/deadline.js';
import { onDisk } from '../system/files.js';
import { enterPhase, tellSupervisor } from '../system/supervision.js';
import { warn } from '../system/terminal.js';
import { targetWithLse2 } from './compiler-target.js';
import { findCompiler, INSTALL } from './find-compiler.js';
import { needsExpanding, usesOf } from './keep-functions.js';
import type { TextKind } from './kinds.js';

export interface Job {
  /** For messages, and where the compiler can read it. */
  readonly name: string;
  readonly path: string;
  readonly kind: TextKind;
  readonly text: string;
  /** The functions that must be in the result even if nothing uses them, given the text or its expansion. */
  keep(source: string): readonly string[];
}

/** For compiling the same files again and again, with changes. */
export interface Rebuilding {
  /** What the first compilation found its target to be. */
  readonly targetWithLse2: string | null;
  /** The functions to keep in each file, by its name. They are worked out once. */
  readonly kept: Map<string, readonly string[]>;
  /** Changes the compiler's assembly before it is assembled. */
  readonly revise?: (assembly: string) => string;
}

export const isClang = (compiler: string): boolean => /clang|zig/i.test(basename(compiler));
const isBitcode = (bytes: Uint8Array): boolean => bytes[0] !== 0x7f;
/** A name must not pass for a flag or a file of flags. */
const asOperand = (path: string): string => (/^[-@]/.test(path) ? `./${path}` : path);

export class Toolchain {
  private folder: string | undefined;
  private files = 0;
  private found: string | undefined;

  /** `flags` come after the defaults, and so override them. */
  constructor(
    private readonly requested: string | undefined,
    private readonly flags: readonly string[],
    private readonly deadline: number,
    private readonly rebuilding?: Rebuilding,
  ) {}

  get compiler(): string {
    this.found ??= this.requested ?? findCompiler();
    return this.found;
  }

  cleanUp(): void {
    if (this.folder === undefined) return;
    rmSync(this.folder, { recursive: true, force: true });
    tellSupervisor({ kind: 'gone', leftover: this.folder });
  }

  /** A folder that lasts until `cleanUp`. */
  get scratch(): string {
    if (this.folder === undefined) {
      this.folder = onDisk(tmpdir(), () => mkdtempSync(join(tmpdir(), 'heddle-')));
      tellSupervisor({ kind: 'made', leftover: this.folder });
    }
    return this.folder;
  }

  /** The path of a new file that lasts until `cleanUp`. */
  temporary(content: string | Uint8Array = ''): string {
    const path = join(this.scratch, `${++this.files}.o`);
    onDisk(path, () => writeFileSync(path, content));
    return path;
  }

  private async run(name: string, args: readonly string[], compiler = this.compiler): Promise<Finished> {
    const target = isClang(compiler) ? ['--target=aarch64-linux-gnu'] : [];
    const doing = `compiling ${name}`;
    enterPhase(doing);
    const finished = await runProgram(compiler, [...target, ...args], timerFor(this.deadline));
    const { failure } = finished;
    if (failure === 'ETIMEDOUT') throw new TimedOut(name, doing);
    if (failure === 'ENOBUFS') checkLimit('fileBytes', Infinity);
    if (failure) throw new InputError(`the compiler ${compiler} could not be run (${failure})`, INSTALL);
    return finished;
  }

  /** The first compilation has said all that there is to say. */
  private warn(message: string): void {
    if (!this.rebuilding) warn(message);
  }

  private async functionsToKeep({ name, path, kind, text, keep }: Job): Promise<readonly string[]> {
    if ((kind !== 'c' && kind !== 'c++') || !needsExpanding(text, this.flags)) return keep(text);
    const expansion = this.temporary();
    await this.run(name, ['-O2', ...this.flags, '-E', '-P', '-o', expansion, '-x', kind, asOperand(path)]);
    return keep(existsSync(expansion) ? `${text};${readFileSync(expansion, 'latin1')}` : text);
  }

  private runKeeping({ name, path, kind }: Job, names: readonly string[], flags: readonly string[]): Promise<Finished> {
    const language = ['-x', kind === 'assembly' ? 'assembler' : kind];
    if (names.length === 0) return this.run(name, [...flags, ...language, asOperand(path)]);
    const uses = this.temporary(usesOf(names, kind === 'c++'));
    return this.run(name, [...flags, '-include', asOperand(path), ...language, uses]);
  }

  /** One name that cannot be used must not cost the others. The harness will say if it needs that one. */
  private async usable(job: Job, names: readonly string[]): Promise<string[]> {
    const usable: string[] = [];
    for (const name of names) {
      const { status, stderr } = await this.runKeeping(job, [name], ['-O2', ...this.flags, '-fsyntax-only']);
      if (status === 0) usable.push(name);
      else if (/unable to deduce .auto|<overloaded function type>/.test(stderr))
        this.warn(
          `heddle: warning: ${name} is overloaded, so its static and inline forms are left out; add its parameters`,
        );
    }
    return usable;
  }

  private async compile(job: Job, output: readonly string[]): Promise<Finished> {
    const flags = ['-O2', '-g', '-pipe', ...output, ...this.flags];
    const known = this.rebuilding?.kept.get(job.name);
    let names = known ?? (await this.functionsToKeep(job));
    let finished = await this.runKeeping(job, names, flags);
    if (finished.status !== 0 && names.length > 0 && !known) {
      names = await this.usable(job, names);
      finished = await this.runKeeping(job, names, flags);
    }
    if (finished.status === 0) this.rebuilding?.kept.set(job.name, names);
    if (finished.stderr) this.warn(finished.stderr.trimEnd());
    if (finished.status === 0) return finished;
    const needsMore = /cc1plus/.test(finished.stderr) && /cannot execute|not installed/.test(finished.stderr);
    throw new InputError(
      `${this.compiler} could not compile this file`,
      needsMore
        ? 'install g++-aarch64-linux-gnu, or name clang with --cc'
        : 'its messages are above; compiler flags go after --',
    );
  }

  private read(path: string): Uint8Array {
    const bytes = onDisk(path, () => readFileSync(path));
    const AARCH64 = 183;
    const isForeign = bytes[0] === 0x7f && bytes[18] !== AARCH64 && bytes[19] !== AARCH64;
    if (isForeign) throw new InputError(`${this.compiler} does not compile for AArch64`, INSTALL);
    if (bytes.length === 0)
      throw new InputError(`${this.compiler} made no object file`, 'leave out flags such as -E and -o');
    return bytes;
  }

  async objectOf(job: Job): Promise<Uint8Array> {
    const object = this.temporary();
    const revise = job.kind === 'assembler-with-cpp' ? undefined : this.rebuilding?.revise;
    await this.compile(job, [revise ? '-S' : '-c', '-o', object]);
    if (revise) {
      const assembly = this.temporary(Buffer.from(revise(readFileSync(object, 'latin1')), 'latin1'));
      // The assembly names its own target, in a form that the assembler takes.
      const flags = this.flags.filter((flag) => !/^-m(arch|cpu)=/.test(flag));
      const { status } = await this.run(job.name, ['-c', '-o', object, ...flags, '-x', 'assembler', assembly]);
      if (status !== 0) throw new InputError(`${this.compiler} could not assemble this file`);
    }
    return this.read(object);
  }

  /** What the preprocessor makes of it, with the markers that say where each line is from. */
  async expansionOf({ name, path, kind }: Job): Promise<string> {
    const expansion = this.temporary();
    const { status } = await this.run(name, ['-O2', ...this.flags, '-E', '-o', expansion, '-x', kind, asOperand(path)]);
    if (status !== 0) throw new InputError(`${this.compiler} could not compile this file`);
    return onDisk(expansion, () => readFileSync(expansion, 'utf8'));
  }

  /** Undefined if the assembler refuses it too. Like heddle's reader, it takes instructions that no `.arch` has allowed. */
  async tryToAssemble({ name, path }: Job): Promise<Uint8Array | undefined> {
    const object = this.temporary();
    const everything = isClang(this.compiler) ? '-march=armv9.4-a+rcpc3+lse128+the+d128' : '-Wa,-march=all';
    for (const target of [[everything], []]) {
      const { status } = await this.run(name, [
        '-g',
        '-c',
        '-o',
        object,
        ...target,
        ...this.flags,
        '-x',
        'assembler',
        asOperand(path),
      ]);
      if (status === 0) return this.read(object);
    }
    return undefined;
  }

  /** The target, if it has FEAT_LSE2. A distribution's compiler has none such by default, so it is not asked. */
  async target({ name, path }: Job): Promise<string | null> {
    if (this.rebuilding) return this.rebuilding.targetWithLse2;
    if (this.requested === undefined && !this.flags.some((flag) => /^(-m(arch|cpu)|@)/.test(flag))) return null;
    return targetWithLse2((await this.run(name, ['-###', '-c', ...this.flags, '-x', 'c', asOperand(path)])).stderr);
  }

  /** Finishes what -flto has left undone, across all the files if the toolchain has a linker that can. */
  async optimiseTogether(name: string, modules: readonly Uint8Array[]): Promise<Uint8Array[]> {
    const isLlvm = isBitcode(modules[0]);
    const compiler = this.requested ?? findCompiler(process.env, isLlvm ? /clang/ : /gcc/);
    const paths = modules.map((bytes) => this.temporary(bytes));
    const make = async (...args: string[]): Promise<Uint8Array | undefined> => {
      const object = this.temporary();
      const { status } = await this.run(name, ['-O2', '-g', ...this.flags, '-o', object, ...args], compiler);
      return status === 0 ? this.read(object) : undefined;
    };
    const linker = isLlvm ? ['-flto', '-fuse-ld=lld'] : ['-flto', '-flinker-output=nolto-rel'];
    const whole = await make('-r', '-nostdlib', ...linker, ...paths);
    if (whole) return [whole];
    const objects: Uint8Array[] = [];
    for (const path of paths) {
      const object = isLlvm ? await make('-c', '-fno-lto', '-x', 'ir', path) : undefined;
      if (!object)
        throw new InputError(
          `${compiler} could not finish the work of -flto`,
          'name the compiler that began it with --cc',
        );
      objects.push(object);
    }
    if (objects.length > 1)
      this.warn('heddle: warning: lld could not link these files, so each was optimised by itself');
    return objects;
  }
}
