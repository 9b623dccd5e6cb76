import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { env, folderWith, ROOT, read, start } from '../support/cli.js';
import { adders } from '../support/programs.js';

const sh = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();

/** A copy of the work tree as it stands, so that uncommitted changes are tested too. */
function snapshot() {
  const folder = folderWith();
  const files = sh(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard').split('\n');
  for (const file of files) if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  return folder;
}

/** It is made of the build that is there. Some versions of npm build again, which must not disturb other tests. */
function tarball() {
  const [source, folder] = [snapshot(), folderWith()];
  cpSync(join(ROOT, 'dist'), join(source, 'dist'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(source, 'node_modules'));
  sh(source, 'npm', 'pack', '--ignore-scripts', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

function gitUrl() {
  const folder = snapshot();
  sh(folder, 'git', 'init');
  sh(folder, 'git', 'add', '.');
  sh(folder, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-m', 'Snapshot');
  return `git+${pathToFileURL(folder)}`;
}

const USER_PROGRAM = `import fc from 'fast-check';
import { explore, type LitmusTest, parse, print, type TestResult } from 'heddle';
import { concurrentObject, litmusTests, type Scenario } from 'heddle/fuzz';

const [test]: LitmusTest[] = fc.sample(litmusTests(), { seed: 1, numRuns: 1 });
const result: TestResult = explore(parse(print(test)), { model: 'sc' });
// @ts-expect-error The types are real, so a model that does not exist is refused.
export const refused = () => explore(test, { model: 'power' });
const counter = concurrentObject('get: mov w0, #0; ret', { functions: { get: { takes: [], returns: 'int32' } } });
const [scenario]: Scenario<'get'>[] = fc.sample(counter.scenarios(), { seed: 1, numRuns: 1 });
counter.assertLinearizable(scenario, () => ({ get: () => 0 }));
// @ts-expect-error A model needs a method for each function.
export const partial = () => counter.assertLinearizable(scenario, () => ({}));
console.log(result.status);
`;

describe.each([
  ['npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s', (_, source) => {
  const project = folderWith({
    'package.json': '{ "type": "module" }',
    'tsconfig.json': '{ "compilerOptions": { "strict": true, "module": "nodenext", "target": "es2022" } }',
    'user.ts': USER_PROGRAM,
    'adders.litmus': adders(9),
  });
  const bin = join(project, 'node_modules/.bin/heddle');
  const heddle = (...args) => execFileSync(bin, args, { cwd: project, encoding: 'utf8', env }).trim();
  beforeAll(() => void sh(project, 'npm', 'install', '--no-audit', '--prefer-offline', source()));

  it('has its version, and finds its examples', () => {
    expect(heddle('--version')).toBe(JSON.parse(read('package.json')).version);
    expect(heddle('examples')).toContain(join('node_modules', 'heddle', 'litmus'));
    expect(heddle('run', '--check', '--summary', heddle('examples'))).toMatch(/^MP\s/m);
  });

  it('has help, and the licences of what it bundles', () => {
    expect(heddle('run', '--help')).toContain('Show version number');
    expect(readFileSync(join(project, 'node_modules/heddle/dist/cli/main-licences.txt'), 'utf8')).toContain(
      'yargs (MIT)',
    );
  });

  it('runs and verifies with workers', () => {
    expect(heddle('run', '--jobs', '2', 'adders.litmus')).toContain('Sometimes 40320 322560');
    const lock = join(heddle('examples'), 'locks/ticket.s');
    expect(heddle('verify', lock, '--threads', '7', '--no-symmetry', '--jobs', '2')).toMatch(/^verified/);
    expect(heddle('fuzz', '--seed', '1', '--runs', '20', '--jobs', '2')).toMatch(/^passed/);
  });

  it('draws, and prints a diff', () => {
    const test = join(heddle('examples'), 'classic/MP.litmus');
    expect(heddle('explain', test, '--svg')).toContain('<svg');
    expect(heddle('fix', test)).toMatch(/^\+.*STLR/m);
  });

  it('serves the playground', async () => {
    const server = start(['serve', '--port', '0'], [bin]);
    const [origin] = /http:\S+/.exec(await server.firstOutput);
    const replies = await Promise.all(
      ['', 'main.js', 'worker.js', 'manual.html'].map((path) => fetch(origin + path)),
    ).finally(() => server.child.kill());
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  });

  it('gives a TypeScript project the API with its types', () => {
    sh(project, join(ROOT, 'node_modules/.bin/tsc'));
    expect(sh(project, process.execPath, 'user.js')).toBe('complete');
  });
});
