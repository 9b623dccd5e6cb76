import { spawn, spawnSync } from 'node:child_process';
import { chmodSync, closeSync, existsSync, openSync, readFileSync, read as readFrom } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import { failureQuery } from '../../src/harness/subject.js';
import { Runner } from '../../src/search/search.js';
import { PlanningStopped, shardSearch } from '../../src/search/shard.js';
import { ENTRY, env, folderWith, heddle, read, start } from '../support/cli.js';
import { adders, subjectOf } from '../support/programs.js';

const MP = read('litmus/classic/MP.litmus');
const until = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 20 });
const endOf = (child) => new Promise((resolve) => child.on('exit', (status, signal) => resolve(signal ?? status)));

function namedPipe(name = 'pipe.litmus', files = {}) {
  const path = join(folderWith(files), name);
  spawnSync('mkfifo', [path]);
  return path;
}

/** A program that starts a child and waits for it, and a way to wait for that child's start and end. */
function stuckProgram() {
  const folder = folderWith({ stuck: '#!/bin/sh\nsleep 600 &\necho $! > "$0.new" && mv "$0.new" "$0.pid"\nwait\n' });
  const path = join(folder, 'stuck');
  chmodSync(path, 0o755);
  const isRunning = () => {
    const pid = readFileSync(`${path}.pid`, 'utf8').trim();
    return /^\s*[^Z\s]/.test(spawnSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' }).stdout);
  };
  return {
    path,
    started: () => until(() => existsSync(`${path}.pid`) && isRunning()),
    ended: () => until(() => !isRunning()),
  };
}

describe.concurrent('a closed pipe', () => {
  const unread = (args) => {
    const running = start(args);
    running.child.stdout.destroy();
    return running.done;
  };

  it('keeps the exit code of a verdict', async () =>
    expect(await unread(['verify', 'litmus/locks/tas-faulty.s'])).toMatchObject({ status: 1, stderr: '' }));

  it('does not stop a suite that may yet show a mismatch, nor its report', async () => {
    const folder = folderWith({ 'last.litmus': MP.replace('exists', '~exists') });
    const report = join(folder, 'out.xml');
    expect(
      (await unread(['run', '--check', '--junit', report, ...Array(10).fill('litmus/classic'), folder])).status,
    ).toBe(1);
    expect(readFileSync(report, 'utf8')).toContain('failures="1"');
  });
});

describe.concurrent('a named pipe', () => {
  it('in a folder is refused, and the other tests run', async () => {
    const { status, stdout, stderr } = await start(['run', join(namedPipe('a.litmus', { 'b.litmus': MP }), '..')]).done;
    expect([status, stdout.slice(0, 7), stderr]).toEqual([2, 'Test MP', expect.stringContaining('a pipe or a device')]);
  });

  it.each([[[]], [['--timeout', '100']]])('is read when it is named, with %j', async (flags) => {
    const path = namedPipe();
    const { done } = start(['run', path, ...flags]);
    await writeFile(path, MP);
    expect(await done).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Test MP/) });
  });

  it.each(['run', 'verify', 'merge'])('that nobody writes does not keep %s past its timeout', async (command) => {
    const { status, stdout, stderr } = await start([command, namedPipe(), '--timeout', '0.01']).done;
    expect([status, stdout + stderr]).toEqual([
      3,
      expect.stringMatching(/timed out while (waiting for input|reading)/),
    ]);
  });

  it('on standard input honours the timeout too', async () =>
    expect((await start(['fix', '-', '--timeout', '0.01']).done).status).toBe(3));
});

describe.concurrent('a signal', () => {
  it('stops the reference engine, and keeps the finished results', async () => {
    const folder = folderWith({ '1.litmus': MP, '2.litmus': adders(12), '3.litmus': MP });
    const running = start(['run', '--json', '--engine', 'reference', '--jobs', '1', folder]);
    await running.firstOutput;
    running.child.kill('SIGTERM');
    const { status, stdout } = await running.done;
    const [first, , last] = JSON.parse(stdout).tests;
    expect([status, first.status, last.status]).toEqual([3, 'complete', 'not-run']);
  });

  it('ends a run whose reader takes nothing', async () => {
    const path = namedPipe('out');
    const pipe = openSync(path, 'r+');
    const folder = folderWith({
      'a.litmus': MP.replace('MP', 'M'.repeat(100_000)),
      'b.litmus': MP,
    });
    const child = spawn(process.execPath, [ENTRY, 'run', folder], { env, stdio: ['ignore', pipe, 'ignore'] });
    await promisify(readFrom)(pipe, Buffer.alloc(1), 0, 1, null);
    child.kill('SIGTERM');
    expect(await endOf(child)).toBe('SIGTERM');
    closeSync(pipe);
  });
});

describe.concurrent('another program leaves nothing running', () => {
  const source = join(folderWith({ 'a.c': '' }), 'a.c');

  // The timeouts leave a busy machine time to start the other program first.
  it('when the compiler times out', async () => {
    const stuck = stuckProgram();
    const { done } = start(['verify', source, '--cc', stuck.path, '--timeout', '5']);
    await stuck.started();
    expect(await done).toMatchObject({ status: 3, stdout: expect.stringContaining('timed out while compiling') });
    await stuck.ended();
  });

  it('when a command of --against times out', async () => {
    const stuck = stuckProgram();
    const { done } = start(['fuzz', '--runs', '1', '--seed', '1', '--against', stuck.path, '--timeout', '5']);
    await stuck.started();
    expect((await done).status).toBe(3);
    await stuck.ended();
  });

  it.each([
    ['compiling', (path) => ['verify', source, '--cc', path], 'SIGTERM', 'SIGTERM'],
    ['the trial of --against', (path) => ['fuzz', '--against', path], 'SIGKILL', 'SIGKILL'],
    [
      '--against',
      (path) => ['fuzz', '--jobs', '1', '--against', `grep -q probe {} && echo States 1 || ${path}`],
      'SIGINT',
      3,
    ],
    [
      'a replay with --against',
      (path) => [
        'fuzz',
        '--replay',
        'litmus/classic/MP.litmus',
        '--against',
        `grep -q probe {} && echo States 1 || ${path}`,
      ],
      'SIGTERM',
      'SIGTERM',
    ],
  ])('when a signal comes during %s', async (_, argsFor, signal, end) => {
    const stuck = stuckProgram();
    const { child } = start(argsFor(stuck.path));
    await stuck.started();
    child.kill(signal);
    expect(await endOf(child)).toBe(end);
    await stuck.ended();
  });
});

it('merge gives up the searches that follow a failure at its timeout', () => {
  const args = ['verify', 'litmus/locks/ticket-faulty.s', '--threads', '8', '--no-symmetry', '--shard', '1/1'];
  const shard = join(folderWith({ shard: heddle(args).stdout }), 'shard');
  const { status, stdout } = heddle(['merge', shard, '--json', '--timeout', '0.001']);
  expect([status, JSON.parse(stdout).failsUnderSc]).toEqual([1, null]);
});

it('a shard that runs out of time while it plans is unfinished', () => {
  const runner = new Runner(failureQuery(subjectOf(adders(3))));
  expect(() => shardSearch(runner, { index: 1, count: 2 }, 0)).toThrow(PlanningStopped);
  const { status, stdout } = heddle(['run', '-', '--shard', '1/99999', '--timeout', '0.01'], { input: adders(14) });
  expect([status, JSON.parse(stdout).finished]).toEqual([3, false]);
});
