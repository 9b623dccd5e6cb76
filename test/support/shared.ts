import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cli.js';

/** A path in the folder of outside suites, which lies beside the project. */
export const sharedPath = (...parts) => join(ROOT, '../shared', ...parts);
export const readShared = (...parts) => readFileSync(sharedPath(...parts), 'utf8');
export const testsIn = (folder) => readdirSync(sharedPath(folder)).filter((name) => name.endsWith('.litmus'));

/** The rows of a tab-separated file, without its heading. */
export const rowsOf = (path) =>
  readShared(path)
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split('\t'));

const NO_CLONES = 77;

/** The folder of other projects' programs. Undefined if the clones that they come from are missing. */
export function outsideFolder() {
  const { status, stdout, stderr } = spawnSync(process.execPath, [sharedPath('outside.mjs')], { encoding: 'utf8' });
  if (status !== 0 && status !== NO_CLONES) throw new Error(stderr);
  return status === 0 ? stdout.trim() : undefined;
}
