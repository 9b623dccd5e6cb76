/** The ways of compiling a program. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const COMMANDS = [['aarch64-linux-gnu-gcc'], ['clang-19', '--target=aarch64-linux-gnu']];
const LEVELS = ['-O2', '-O0', '-O1', '-Os'];
const ATOMICS = ['-march=armv8.1-a', '-mno-outline-atomics', '-moutline-atomics'];

export const COMPILERS = COMMANDS.map(([compiler]) => compiler);

/** Any 24 numbers in a row give every build, and a few in a row give varied ones. */
export function buildNumbered(number) {
  const pick = (options, index) => options[index % options.length];
  const [compiler, ...target] = pick(COMMANDS, number);
  // With builtins, a compiler may remove an allocation, and the planted fault with it.
  return { compiler, flags: [...target, pick(LEVELS, number >> 1), pick(ATOMICS, number), '-fno-builtin'] };
}

/** The bytes of the object. */
export function compile(text, { compiler, flags }) {
  const folder = mkdtempSync(join(tmpdir(), 'heddle-oracle-'));
  try {
    const object = join(folder, 'programs.o');
    execFileSync(compiler, [...flags, '-c', '-o', object, '-x', 'c', '-'], { input: text });
    return readFileSync(object);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
