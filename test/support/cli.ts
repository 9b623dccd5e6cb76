import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const ENTRY = join(ROOT, 'dist/cli/heddle.cjs');

/** Node reads extra certificates at every start, which can take longer than a test. */
export const env = { ...process.env, NODE_EXTRA_CA_CERTS: '' };

export function heddle(args, { node = [], ...options } = {}) {
  const run = spawnSync(process.execPath, [...node, ENTRY, ...args], {
    cwd: ROOT,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    env,
    ...options,
  });
  return { status: run.status, stdout: run.stdout, stderr: run.stderr };
}

/** On one thread, with a JavaScript heap of this size. */
export const capped = (megabytes, args, options) =>
  heddle([...args, '--jobs', '1'], { node: [`--max-old-space-size=${megabytes}`], ...options });

/** `passed` goes after `--`. */
export const heddleJson = (args, { passed = [], ...options } = {}) =>
  JSON.parse(heddle([...args, '--json', '--', ...passed], options).stdout);

/** A command left running. `done` gives its exit code and output. */
export function start(args, program = [process.execPath, ENTRY]) {
  const child = spawn(program[0], [...program.slice(1), ...args], { cwd: ROOT, env });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].on('data', (data) => Object.assign(output, { [name]: output[name] + data }));
  const firstOutput = new Promise((resolve) => child.stdout.once('data', (data) => resolve(String(data))));
  return {
    child,
    firstOutput,
    done: new Promise((resolve) => child.on('close', (status) => resolve({ status, ...output }))),
  };
}

const folders = [];

export function removeFolders() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}

/** A new folder with these files in it. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'heddle-test-'));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** The files under a folder of the project whose names match, by their paths from its root. */
export const filesIn = (folder, pattern) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => `${folder}/${name}`);

export const withoutTimes = (text) => text.replace(/^Time .*\n/gm, '').replace(/"seconds": ?[\d.e-]+/g, '"seconds":0');

export const isInstalled = (program) => !spawnSync(program, ['--version']).error;

/** For a long search, which the command makes several times as fast as the test runner does. */
export const verifyByCommand = (text, ...flags) =>
  heddleJson(['verify', 'a.s', '-j1', ...flags], { cwd: folderWith({ 'a.s': text }) });
