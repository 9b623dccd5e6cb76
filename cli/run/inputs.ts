/** Turns the arguments of `run` into a list of tests. */
import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { normalise } from '../../src/text/decode.js';
import { type Diagnostic, InputError } from '../../src/text/input-error.js';
import { deadlineOf, TimedOut } from '../system/deadline.js';
import { diagnosticOf, onDisk, readSource, STDIN } from '../system/files.js';
import { isListOfFiles, splitIntoTests } from './piped.js';

const STDIN_NAME = '<stdin>';

/** A file to read, text that came from a pipe, or an argument that gave no test. */
export interface Input {
  readonly file: string;
  readonly text?: string;
  readonly error?: Diagnostic;
  /** It is a pipe, and its text did not come in time. */
  readonly timedOut?: true;
}

/** Empty if the input cannot be read. That is reported when its turn comes to run. */
export function textOf({ file, text, error, timedOut }: Input): string {
  try {
    return error || timedOut ? '' : (text ?? readSource(file).text);
  } catch {
    return '';
  }
}

/** A link that leads nowhere is left for the reading to report. */
function kindOf(entry: Dirent, path: string): Pick<Dirent, 'isDirectory' | 'isFile'> | undefined {
  if (!entry.isSymbolicLink()) return entry;
  return existsSync(path) ? statSync(path) : undefined;
}

/** Pipes are read here and now, since a test may be read again and on any thread. */
class Collector {
  readonly inputs: Input[] = [];
  readonly lists: string[] = [];

  /** `timeout` is in seconds, for each pipe. */
  constructor(private readonly timeout: number | undefined) {}

  private read(file: string): string {
    return readSource(file, { deadline: deadlineOf({ timeout: this.timeout }) }).text;
  }

  private guarded(file: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      this.inputs.push(
        error instanceof TimedOut ? { file: error.file, timedOut: true } : { file, error: diagnosticOf(error, file) },
      );
    }
  }

  private walk(folder: string, visited: Set<string>): void {
    const real = onDisk(folder, () => realpathSync(folder));
    if (visited.has(real)) return;
    visited.add(real);
    const prefix = join(folder, '/');
    const entries = onDisk(folder, () => readdirSync(folder, { withFileTypes: true }));
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (entry.name.startsWith('.')) continue;
      const file = prefix + entry.name;
      const kind = kindOf(entry, file);
      this.guarded(file, () => {
        if (kind?.isDirectory()) this.walk(file, visited);
        else if (!/\.litmus$/i.test(entry.name)) return;
        else if (kind?.isFile() === false)
          throw new InputError('this is a pipe or a device, not a file', 'to read it, name it on the command line');
        else this.inputs.push({ file });
      });
    }
  }

  private addList(list: string, enclosing: readonly string[]): void {
    const text = this.read(list);
    const real = realpathSync(list);
    if (enclosing.includes(real)) throw new InputError('this list includes itself', 'remove the line that names it');
    this.lists.push(list);
    this.addListed(list, text, [...enclosing, real]);
  }

  /** One path a line, relative to the list's own folder. */
  private addListed(list: string, text: string, enclosing: readonly string[]): void {
    normalise(text)
      .split('\n')
      .forEach((line, index) => {
        const name = line
          .replace(/(^|\s)(#|%|\/\/).*/, '')
          .trim()
          .replace(/^"(.*)"$/, '$1');
        if (name === '') return;
        const resolve = (path: string): string => (isAbsolute(path) ? path : join(dirname(list), path));
        const path = name.startsWith('@') && !existsSync(resolve(name)) ? `@${resolve(name.slice(1))}` : resolve(name);
        if (path.startsWith('@') || existsSync(path)) this.add(path, enclosing);
        else
          this.inputs.push({
            file: path,
            error: {
              file: list,
              line: index + 1,
              column: line.indexOf(name) + 1,
              excerpt: line,
              message: `no such file or folder: ${path}`,
              hint: `paths are relative to ${list === STDIN_NAME ? 'the current folder' : "the list's folder"}`,
            },
          });
      });
  }

  private addStandardInput(): void {
    const text = this.read(STDIN);
    if (isListOfFiles(normalise(text))) this.addListed(STDIN_NAME, text, []);
    else this.addPiped(text);
  }

  /** Standard input may hold several tests, one after another. Each keeps its line numbers. */
  private addPiped(text: string): void {
    const pieces = splitIntoTests(text);
    let lines = 0;
    for (const piece of pieces) {
      this.inputs.push({ file: STDIN_NAME, text: pieces.length > 1000 ? piece : '\n'.repeat(lines) + piece });
      lines += piece.split('\n').length - 1;
    }
  }

  add(argument: string, enclosing: readonly string[] = []): void {
    const before = this.inputs.length;
    this.guarded(argument, () => {
      // herd7's lists are files whose names start with @. Any other file is a list when @ is put before its path.
      const isList = argument.startsWith('@') || basename(argument).startsWith('@');
      const stats = onDisk(argument, () => statSync(argument, { throwIfNoEntry: false }));
      if (argument === STDIN) this.addStandardInput();
      else if (stats?.isDirectory()) this.walk(argument, new Set());
      else if (isList) this.addList(stats ? argument : argument.replace(/^@/, ''), enclosing);
      else
        this.inputs.push(
          stats?.isFile() === false ? { file: argument, text: this.read(argument) } : { file: argument },
        );
      if (this.inputs.length === before)
        throw new InputError(
          isList ? 'this list names no test' : 'this folder has no .litmus files',
          'give a test, a folder of tests or an @list',
        );
    });
  }
}

/** The tests, and the lists that were read to find them. */
export function collectInputs(args: readonly string[], timeout?: number): { inputs: Input[]; lists: string[] } {
  const collector = new Collector(timeout);
  for (const argument of args) collector.add(argument);
  return collector;
}
