import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ENTRY, env, filesIn, folderWith, heddle, heddleJson, isInstalled, read } from '../support/cli.js';
import { litmus } from '../support/programs.js';

const LARGE = ['--threads', '16', '--rounds', '10'];
const hasCompiler = isInstalled('aarch64-linux-gnu-gcc');

function replayed(command, cwd) {
  const line = `heddle() { "$NODE" "$HEDDLE" "$@"; }; ${command}`;
  return spawnSync('sh', ['-c', line], {
    cwd,
    encoding: 'utf8',
    env: { ...env, NODE: process.execPath, HEDDLE: ENTRY },
  });
}

describe('a failure', () => {
  const cwd = folderWith({ "it's.s": read('litmus/locks/mcs-faulty.s') });
  const fuzz = (...flags) => heddle(['fuzz', "it's.s", ...LARGE, '--seed', '5', ...flags], { cwd });

  it('is the same on one worker and on three, is saved, and replays', () => {
    const { status, stdout } = fuzz('--jobs', '1', '--out', 'found');
    expect([status, stdout]).toEqual([1, fuzz('--jobs', '3').stdout]);
    expect(readdirSync(join(cwd, 'found')).map((name) => readFileSync(join(cwd, 'found', name), 'utf8'))).toEqual([
      stdout,
    ]);
    const command = stdout.trim().split('\n').at(-1);
    expect(command).toContain('--threads 2 --rounds 1 --seed 5 --replay');
    const again = replayed(command, cwd);
    expect([again.status, again.stdout.split('\nsample:')[0]]).toEqual([1, stdout.split('\nsample:')[0]]);
  });

  it('is still printed if it cannot be saved', () => {
    const { status, stdout, stderr } = fuzz('--out', "it's.s/below");
    expect([status, stdout, stderr]).toEqual([
      2,
      expect.stringContaining('To replay it'),
      expect.stringContaining('error'),
    ]);
  });
});

it('a pass counts its executions, and no format says verified', () => {
  const args = ['fuzz', 'litmus/locks/mcs.s', ...LARGE, '--runs', '20'];
  const { status, stdout } = heddle(args);
  const json = heddleJson(args);
  expect([status, json.verdict, json.executions]).toEqual([0, 'passed', 20]);
  expect(stdout).toMatch(/^passed: no failure in 20 sampled executions/);
  expect(stdout + JSON.stringify(json)).not.toMatch(/verif/);
});

it('runs that --timeout cuts off are no pass', () => {
  const { status, stdout } = heddle(['fuzz', 'litmus/locks/mcs.s', '--runs', '2000000000', '--timeout', '1']);
  expect([status, stdout]).toEqual([3, expect.stringMatching(/^inconclusive: .*timed out/)]);
});

describe('a litmus test', () => {
  const cores = Array.from({ length: 24 }, (_, core) => `MOV W0,#${core + 1}; SWP W0,W2,[X10]`);
  const fuzz = (condition, ...flags) =>
    heddle(['fuzz', 'T.litmus', '--seed', '1', '--runs', '2000', ...flags], {
      cwd: folderWith({ 'T.litmus': litmus(cores, condition) }),
    });

  it('that no search could finish gets a histogram, marked as a sample', () => {
    const { status, stdout } = fuzz('exists (0:X2=0 /\\ 1:X2=1)');
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/^sampled: [\s\S]*A sample of \d+ states[\s\S]*\d \* 0:X2=0; 1:X2=1;[\s\S]*more states/),
    ]);
    const { states } = JSON.parse(fuzz('exists (0:X2=0 /\\ 1:X2=1)', '--json').stdout);
    expect(states.reduce((sum, { executions }) => sum + executions, 0)).toBe(2000);
  });

  it('fails where a state breaks its claim', () => {
    const { status, stdout } = fuzz('~exists (0:X2=2)');
    expect([status, stdout]).toEqual([1, expect.stringMatching(/^assertion: [\s\S]*A sample of[\s\S]*To replay it/)]);
  });
});

it.each([
  [['litmus/locks/tas.s', '--rewrite', 'DMB SY =>'], /--rewrite .* does not apply to a file/],
  [['--threads', '4'], /--threads applies only to a file/],
  [['litmus/locks/tas.s', '--replay', '3'], /needs --seed/],
  [['litmus/locks/tas.s', '--seed', '1', '--replay', 'a.litmus'], /numbers of runs/],
  [['litmus/locks/tas.s', '--lock', 'take'], /there is no function "take"/],
])('refuses %j', (args, message) => {
  expect(heddle(['fuzz', ...args])).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

it('gives the place of an instruction that a worker cannot run', () => {
  const cwd = folderWith({ 'a.s': 'f: nop\nbl missing\nret\n' });
  expect(heddle(['fuzz', 'a.s', '--cores', 'f'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^a\.s:2:/),
  });
});

it.each([
  [
    'private work that never ends',
    'f: mov x3, #1; 1: add x3, x3, x3, lsl #1; add x3, x3, #1; cbnz x3, 1b; brk #1',
    '0',
  ],
  [
    'a clock that is read until it overflows',
    'f: mov x5, #40; mov x4, #0; 1: mov x6, x4; mrs x3, cntvct_el0; mul x4, x3, x5; cmp x4, x6; b.ge 1b; brk #1',
    '3',
  ],
])('cuts short %s', (_, code, run) => {
  const args = ['fuzz', 'a.s', '--cores', 'f', '--seed', '1', '--replay', run];
  expect(heddleJson(args, { cwd: folderWith({ 'a.s': code }) })).toMatchObject({ verdict: 'inconclusive', cut: 1 });
});

describe.skipIf(!hasCompiler)('in C', () => {
  it.each(filesIn('litmus/programs', /\.c$/))('%s fails if and only if it is faulty', (file) => {
    const { verdict } = heddleJson(['fuzz', file, '--seed', '1', '--runs', '3000']);
    expect(verdict).toBe(file.includes('faulty') ? heddleJson(['verify', file]).verdict : 'passed');
  });

  it('a long counted loop that the check for a hang meets is not held to --unroll', () => {
    const code = `#include <assert.h>
#include <time.h>
long now(void) { struct timespec t; clock_gettime(CLOCK_MONOTONIC, &t); return t.tv_sec * 1000000000 + t.tv_nsec; }
int main(void) {
  long before = now();
  for (int i = 0; i < 250000; i++) { long after = now(); assert(after >= before); before = after; }
}`;
    const args = ['fuzz', 'a.c', '--seed', '1', '--runs', '3'];
    const { verdict, executions, cut } = heddleJson(args, { cwd: folderWith({ 'a.c': code }) });
    expect([verdict, executions + cut]).toEqual(['passed', 3]);
  });

  const cwd = folderWith({
    'stress.c': `#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
struct node { struct node *next; long value; };
static atomic_int held;
static struct node *top;
static void *push(void *unused) {
  for (int i = 0; i < 1500; i++) {
    struct node *node = malloc(sizeof *node);
    node->value = i;
    while (atomic_exchange_explicit(&held, 1, memory_order_acquire)) {}
    node->next = top;
    top = node;
    atomic_store_explicit(&held, 0, ORDER);
  }
  return NULL;
}
int main(void) {
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, push, NULL);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
  struct node *first = top;
  long sum = 0;
  for (struct node *next; top; top = next) { next = top->next; sum += top->value; free(top); }
  assert(sum == 4 * 1499 * 750);
  return AGAIN ? first->value : 0;
}`,
  });
  const stress = (command, order, again = 0) =>
    heddleJson([...command, 'stress.c'], { cwd, passed: ['-w', `-DORDER=memory_order_${order}`, `-DAGAIN=${again}`] });
  const FUZZ = ['fuzz', '--seed', '1', '--runs', '12'];

  it('a stress test with a heap runs to its end', () => {
    const { verdict, executions } = stress(FUZZ, 'release');
    expect([verdict, executions >= 6]).toEqual(['passed', true]);
    expect(stress(FUZZ, 'relaxed').verdict).toMatch(/^(assertion|fault)$/);
  });

  it('a block that was freed many stretches ago is still known to be', () => {
    expect(stress(FUZZ, 'release', 1)).toMatchObject({ verdict: 'fault', message: expect.stringMatching(/free/) });
  });

  it('verify finds a shallow bug in a program that it could never search, whatever --jobs', () => {
    const args = ['verify', 'litmus/tutorial/narrow-ticket.c', '--threads', '12', '--rounds', '2', '--no-symmetry'];
    const [one, two] = ['1', '2'].map((jobs) => heddle([...args, '--jobs', jobs, '--timeout', '120']));
    expect([one.status, one.stdout]).toEqual([1, two.stdout]);
  });
});

it('verify suggests fuzz when it times out', () => {
  const { message } = heddleJson(['verify', 'litmus/locks/mcs.s', ...LARGE, '--timeout', '1']);
  expect(message).toMatch(/timed out; its choices were at lock .*; try --rounds \d+ or --threads \d+; heddle fuzz/);
});
