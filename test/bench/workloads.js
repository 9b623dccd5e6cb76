// The C programs of the workloads, with the compiler's arguments for each.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const WORKLOADS = resolve(process.env.WORKLOADS ?? join(ROOT, '../shared'));

export const rowsOf = (suite) =>
  readFileSync(join(WORKLOADS, suite, 'expected.tsv'), 'utf8')
    .split('\n')
    .slice(1, -1)
    .map((row) => row.split('\t'));

let folder;
let count = 0;

/** The path of a file that lasts until the benchmark ends. */
export function scratchFile(name) {
  if (!folder) {
    folder = mkdtempSync(join(tmpdir(), 'heddle-bench-'));
    process.on('exit', () => rmSync(folder, { recursive: true }));
  }
  return join(folder, `${count++}-${name}`);
}

export function objectOf(source, flags = [], cwd = undefined) {
  const object = scratchFile(`${basename(source)}.o`);
  const compiler = source.endsWith('.cpp') ? 'aarch64-linux-gnu-g++' : 'aarch64-linux-gnu-gcc';
  execFileSync(compiler, ['-O2', '-g', '-w', ...flags, '-c', '-o', object, source], { cwd });
  return object;
}

/** Other projects' programs. Their sources come from the clones in $CLONES. */
export function programsOf(suite) {
  const sources = execFileSync(process.execPath, [join(WORKLOADS, 'outside.mjs')], { encoding: 'utf8' }).trim();
  const usual = [`-I${join(WORKLOADS, 'programs/include')}`, '-include', 'annotations.h'];
  return rowsOf(suite).map(([path, flags, verdict]) => ({
    path,
    flags,
    verdict,
    compile: (...more) => objectOf(path, [...usual, ...more, ...flags.split(' ').filter(Boolean)], sources),
  }));
}
