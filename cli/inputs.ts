/** Turns the arguments of `run` into a list of tests. */
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { normalise } from '../src/text/decode.js';
import { type Diagnostic, InputError } from '../src/text/input-error.js';
import { diagnosticOf, onDisk, readSource, STDIN } from './files.js';

/** A file to read, text that came from standard input, or an argument that gave no test. */
export interface Input {
  readonly file: string;
  readonly text?: string;
  readonly error?: Diagnostic;
}

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

function walk(folder: string, visited: Set<string>, inputs: Input[]): void {
  const real = onDisk(folder, () => realpathSync(folder));
  if (visited.has(real)) return;
  visited.add(real);
  const prefix = join(folder, '/');
  for (const entry of onDisk(folder, () => readdirSync(folder, { withFileTypes: true })).sort((a, b) =>
    a.name < b.name ? -1 : 1,
  )) {
    const file = prefix + entry.name;
    if (entry.name.startsWith('.')) continue;
    if (entry.isDirectory() || (entry.isSymbolicLink() && existsSync(file) && isFolder(file)))
      guarded(file, inputs, () => walk(file, visited, inputs));
    else if (/\.litmus$/i.test(entry.name)) inputs.push({ file });
  }
}

function guarded(file: string, inputs: Input[], action: () => void): void {
  try {
    action();
  } catch (error) {
    inputs.push({ file, error: diagnosticOf(error, file) });
  }
}

/** One path a line, relative to the list's own folder. */
function addList(list: string, enclosing: readonly string[], inputs: Input[]): void {
  const { text } = readSource(list);
  const real = realpathSync(list);
  if (enclosing.includes(real)) throw new InputError('this list includes itself', 'remove the line that names it');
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
      if (path.startsWith('@') || existsSync(path)) add(path, [...enclosing, real], inputs);
      else
        inputs.push({
          file: path,
          error: {
            file: list,
            line: index + 1,
            column: line.indexOf(name) + 1,
            excerpt: line,
            message: `no such file or folder: ${path}`,
            hint: "paths are relative to the list's folder",
          },
        });
    });
}

/** Standard input may hold several tests, one after another. Each keeps its line numbers. */
function addStandardInput(inputs: Input[]): void {
  const pieces = readSource(STDIN).text.split(/^(?=AArch64[ \t])/m);
  if (pieces.length > 1 && !/^\W*AArch64/.test(pieces[0])) pieces.splice(0, 2, pieces[0] + pieces[1]);
  let lines = 0;
  for (const piece of pieces) {
    inputs.push({ file: '<stdin>', text: pieces.length > 1000 ? piece : '\n'.repeat(lines) + piece });
    lines += piece.split('\n').length - 1;
  }
}

function add(argument: string, enclosing: readonly string[], inputs: Input[]): void {
  const before = inputs.length;
  guarded(argument, inputs, () => {
    // herd7's lists are files whose names start with @. Any other file is a list when @ is put before its path.
    const isList = argument.startsWith('@') || basename(argument).startsWith('@');
    if (argument === STDIN) addStandardInput(inputs);
    else if (onDisk(argument, () => isFolder(argument))) walk(argument, new Set(), inputs);
    else if (isList) addList(existsSync(argument) ? argument : argument.replace(/^@/, ''), enclosing, inputs);
    else inputs.push({ file: argument });
    if (inputs.length === before)
      throw new InputError(
        isList ? 'this list names no test' : 'this folder has no .litmus files',
        'give a test, a folder of tests or an @list',
      );
  });
}

export function collectInputs(args: readonly string[]): Input[] {
  const inputs: Input[] = [];
  for (const argument of args) add(argument, [], inputs);
  return inputs;
}
