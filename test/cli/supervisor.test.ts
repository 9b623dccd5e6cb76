import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { ENTRY, env, folderWith, heddleJson, isInstalled, ROOT, read, start } from '../support/cli.js';
import { adders } from '../support/programs.js';

const [SOUND, FAULTY] = ['litmus/locks/tas.s', 'litmus/locks/tas-faulty.s'];
const MP = 'litmus/classic/MP.litmus';
const endOf = (child) => new Promise((resolve) => child.on('exit', (status, signal) => resolve(signal ?? status)));

/** A copy of the command in which a function of the engine first does something else. */
function sabotaged(name, action) {
  const folder = folderWith();
  cpSync(join(ROOT, 'dist/cli'), join(folder, 'dist/cli'), {
    recursive: true,
    filter: (path) => !/\.cache$/.test(path),
  });
  for (const name of ['node_modules', 'package.json']) symlinkSync(join(ROOT, name), join(folder, name));
  const opening = new RegExp(`^function ${name}\\(.*\\) \\{$`, 'm');
  const { stdout } = spawnSync('grep', ['-rlE', `^function ${name}\\(`, join(folder, 'dist/cli')], {
    encoding: 'utf8',
  });
  const marker = join(folder, 'reached');
  const bundles = stdout.trim().split('\n');
  for (const bundle of bundles) {
    const prelude = `require('node:fs').writeFileSync(${JSON.stringify(marker)}, ''); ${action}`;
    writeFileSync(bundle, readFileSync(bundle, 'utf8').replace(opening, `$& ${prelude}`));
  }
  const entry = join(folder, 'dist/cli/heddle.cjs');
  return {
    start: (args, flags = []) => start(args, [process.execPath, ...flags, entry]),
    onTerminal: (words) =>
      start([`stty cols 70; exec '${process.execPath}' '${entry}' ${words}`, '/dev/null'], ['script', '-qec']).done,
    reached: () => vi.waitUntil(() => existsSync(marker), { timeout: 60_000, interval: 20 }),
  };
}

/** As deaf as an endless loop, but it leaves the cores to the other tests. */
const stuckIn = (name) => sabotaged(name, 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);');

describe.concurrent('work that never looks at the clock', () => {
  it.each([
    ['verify', 'buildHarness', 'reading', { verdict: 'inconclusive' }],
    ['verify', 'flowFor', 'analysing', { verdict: 'inconclusive' }],
    ['verify', 'caveatsOf', 'making the report on', { verdict: 'inconclusive' }],
    ['explain', 'statementsRun', 'searching', { reachable: null }],
    ['fix', 'statementsRun', 'searching', { status: 'inconclusive', written: false }],
    ['relax', 'statementsRun', 'searching', { status: 'inconclusive', written: false }],
    ['fuzz', 'batchOf', 'sampling', { verdict: 'inconclusive' }],
  ])('does not keep %s past its timeout in %s', async (command, name, doing, fields) => {
    const args = [command, SOUND, '--jobs', '1', '--timeout', '2'];
    const { status, stdout } = await stuckIn(name).start([...args, '--json']).done;
    const report = JSON.parse(stdout);
    expect(status).toBe(3);
    expect(report).toMatchObject({
      ...fields,
      file: SOUND,
      message: expect.stringContaining(`timed out while ${doing} ${SOUND}`),
    });
    const usual = heddleJson([...args, ...(command === 'fuzz' ? ['--runs', '1'] : [])]);
    expect(Object.keys(report).sort()).toEqual(Object.keys(usual).sort());
  });

  it('does not keep a shard of one test past its timeout', async () => {
    const { done } = stuckIn('shardSearch').start(['run', MP, '--shard', '1/2', '--timeout', '0.1']);
    expect(await done).toEqual({
      status: 3,
      stdout: '',
      stderr: expect.stringContaining(`timed out while running ${MP}`),
    });
  });

  it('is cut off after one SIGTERM, in one large test', async () => {
    const folder = folderWith({ 'large.litmus': `${read(MP)}(* ${'long '.repeat(4000)}*)\n` });
    const stuck = stuckIn('statementsRun');
    const { child, done } = stuck.start(['run', join(folder, 'large.litmus')]);
    await stuck.reached();
    child.kill('SIGTERM');
    expect(await done).toMatchObject({ status: 3, stderr: expect.stringContaining('interrupted while running') });
  });

  it('is cut off after one SIGTERM', async () => {
    const stuck = sabotaged('statementsRun', 'for (;;);');
    const { child, done } = stuck.start(['verify', SOUND]);
    await stuck.reached();
    child.kill('SIGTERM');
    expect(await done).toMatchObject({
      status: 3,
      stdout: expect.stringMatching(/^inconclusive.*interrupted while searching/),
    });
  });

  it.each([[['verify', SOUND]], [['run', 'litmus/classic']]])('ends at a second signal, in %j', async (args) => {
    const stuck = stuckIn('statementsRun');
    const { child } = stuck.start(args);
    await stuck.reached();
    child.kill('SIGINT');
    child.kill('SIGTERM');
    expect(await endOf(child)).toMatch(/^SIG(INT|TERM)$/);
  });
});

describe.concurrent('a first signal', () => {
  const SIGNAL = "if (!globalThis.isSent) process.kill(process.pid, 'SIGINT'); globalThis.isSent = true;";

  it('gets a report of one test', async () => {
    const file = join(folderWith({ 'a.litmus': adders(14) }), 'a.litmus');
    const { status, stdout } = await sabotaged('statementsRun', SIGNAL).start(['run', file, '--json', '--jobs', '1'])
      .done;
    expect([status, JSON.parse(stdout).tests[0].status]).toEqual([3, 'interrupted']);
  });

  it('lets a suite finish a report that is slow to make', async () => {
    const pause = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2500);';
    const slow = sabotaged('statesOf', `if (globalThis.isSecond) { ${SIGNAL} ${pause} } globalThis.isSecond = true;`);
    const { status, stdout } = await slow.start(['run', MP, MP, MP, '--json', '--jobs', '1']).done;
    expect([status, JSON.parse(stdout).tests.at(-1).status]).toEqual([3, 'not-run']);
  });
});

describe.concurrent('a failure that has been found', () => {
  it.each([
    ['verify', ['--timeout', '2']],
    ['fuzz', ['--timeout', '2', '--seed', '1', '--jobs', '1']],
    ['verify', []],
  ])('is shown by %s %j, though the search for a clearer one never ends', async (command, flags) => {
    const { status, stdout } = await stuckIn('clearestFailure').start([command, FAULTY, ...flags]).done;
    expect([status, stdout]).toEqual([1, expect.stringMatching(/^mutual-exclusion.*The steps.*cut short/s)]);
  });

  it('is shown though the search for a clearer one throws', async () => {
    expect(await sabotaged('clearestFailure', 'throw new Error("lost");').start(['verify', FAULTY]).done).toEqual({
      status: 1,
      stdout: expect.stringMatching(/^mutual-exclusion.*The steps/s),
      stderr: expect.stringMatching(/could not be improved.*lost/),
    });
  });

  it('is named even if it can never be shown', async () => {
    const { status, stdout } = await stuckIn('describeExecution').start(['verify', FAULTY, '--json', '--timeout', '2'])
      .done;
    expect([status, JSON.parse(stdout).verdict]).toEqual([1, 'mutual-exclusion']);
  });
});

describe.concurrent.skipIf(process.platform !== 'linux' || !isInstalled('script'))('a progress bar', () => {
  const LONG_SEARCH = 'verify litmus/locks/mcs.s --threads 12 --no-symmetry --jobs 1';
  /** Runs `action` when the first bar has been drawn. */
  const afterFirstBar = (action) =>
    sabotaged('showProgress', `if (status.isShown && !globalThis.isDone) { globalThis.isDone = true; ${action} }`);

  it('is wiped before the error of a thread that has died', async () => {
    const { stdout } = await afterFirstBar('process.exit();').onTerminal(LONG_SEARCH);
    expect(stdout).toContain('\r\x1b[Kheddle: error');
  });

  it('follows the width of the terminal', async () => {
    const narrow = `require('node:child_process').execSync('stty cols 30 < /dev/tty'); status.nextAt = 0;`;
    const { stdout } = await afterFirstBar(`${narrow} setImmediate(() => process.exit());`).onTerminal(LONG_SEARCH);
    const bars = stdout.split('\r').filter((line) => line.startsWith('['));
    expect([bars[0].length > 60, bars.at(-1).indexOf('\x1b')]).toEqual([true, 29]);
  });
});

describe.concurrent('no crash exits with 1', () => {
  it.each([
    ['an error that nothing catches', 'setImmediate(() => { throw new Error("lost"); });', /internal error: lost/],
    ['a thread that ends by itself', 'process.exit(0);', /ended with no result/],
    ['a full heap', 'for (const all = []; ; ) all.push({ length: all.length });', /ran out of memory/],
  ])('%s', async (_, action, message) => {
    const args = ['verify', 'litmus/locks/mcs.s', '--threads', '7', '--no-symmetry', '--jobs', '1'];
    const { status, stdout, stderr } = await sabotaged('statementsRun', action).start(args, ['--max-old-space-size=48'])
      .done;
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it.skipIf(process.platform !== 'linux').each([1000000, 1200000, 1400000, 1700000])('ulimit -v %i', (limit) => {
    const command = [process.execPath, ENTRY, 'verify', SOUND];
    const run = spawnSync('sh', ['-c', `ulimit -v ${limit}; exec "$@"`, 'sh', ...command], {
      cwd: ROOT,
      env,
      encoding: 'utf8',
    });
    expect(`${run.status} ${run.stdout}${run.stderr}`).toMatch(
      /^(0 verified|2 heddle: error: ulimit -v leaves too little)/,
    );
  });
});
