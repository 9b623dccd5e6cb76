import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { PROPERTY_NAMES } from '../../cli/arguments/flags.js';
import { litmusTests } from '../../src/fuzz/index.js';
import { programOf } from '../../src/fuzz/programs/campaign.js';
import { PROPERTIES } from '../../src/fuzz/properties.js';
import { explore, parse, print } from '../../src/index.js';
import { MEMORY_FORMS } from '../../src/isa/memory-forms.js';
import { ENTRY, folderWith, heddle, heddleJson, ROOT } from '../support/cli.js';

const mnemonicsOf = (test) =>
  test.cores
    .flat()
    .filter(({ kind }) => kind === 'instruction')
    .map(({ text }) => text.split(' ')[0].toLowerCase());
const accessesOf = (test) => mnemonicsOf(test).filter((mnemonic) => MEMORY_FORMS.has(mnemonic));

it('every property holds, and most programs have a weak outcome', () => {
  const properties = Object.keys(PROPERTIES);
  const { status, runs, weak, checked } = heddleJson([
    'fuzz',
    '--seed',
    '1',
    '--runs',
    '200',
    '--property',
    `${properties}`,
  ]);
  expect([status, Object.keys(checked)]).toEqual(['passed', properties]);
  expect(Object.keys(heddleJson(['fuzz', '--seed', '1', '--runs', '1']).checked)).toEqual(PROPERTY_NAMES);
  for (const [name, times] of Object.entries(checked)) expect(times, name).toBeGreaterThan(name === 'spin' ? 8 : 190);
  expect(weak / runs).toBeGreaterThan(0.5);
});

describe('the generator', () => {
  it('can make every memory instruction', () => {
    const made = new Set();
    for (const families of [['ordered', 'unscaled', 'cas', 'exclusives', 'pairs'], ['atomics'], ['lse128', 'rcw']]) {
      for (const test of fc.sample(litmusTests({ families, maxCores: 8 }), {
        seed: 1,
        numRuns: families[0] === 'atomics' ? 7000 : 5000,
      })) {
        for (const mnemonic of accessesOf(test)) made.add(mnemonic);
      }
    }
    expect([...MEMORY_FORMS.keys()].filter((mnemonic) => !made.has(mnemonic))).toEqual([]);
  });

  it('keeps to the families and sizes that it is given', () => {
    for (const test of fc.sample(litmusTests({ families: [], maxCores: 2, maxAccesses: 2 }), {
      seed: 1,
      numRuns: 100,
    })) {
      expect(
        mnemonicsOf(test)
          .filter((mnemonic) => mnemonic !== 'mov')
          .join(' '),
      ).toMatch(/^((ldr|str)\w* ?|add |sub ){4,}$/);
      expect(accessesOf(test)).toHaveLength(4);
    }
  });

  it('shrinks to a minimal test that still parses', () => {
    const isSequential = (test) => explore(test).states.length === explore(test, { model: 'sc' }).states.length;
    const { counterexample } = fc.check(fc.property(litmusTests({ maxCores: 4 }), isSequential), { seed: 5 });
    expect(accessesOf(parse(print(counterexample[0]))).join(' ')).toMatch(/^((ldr|str) ?){4}$/);
  });
});

describe('a rewrite', () => {
  const tried = (name, runs = '2000') =>
    heddleJson(['fuzz', '--rewrite', join(ROOT, `litmus/rewrites/${name}.rewrite`), '--seed', '1', '--runs', runs], {
      cwd: folderWith(),
    });

  it.each([
    ['casal-as-loop', /CASAL/, /STLXR/],
    ['swpa-to-wzr', /SWPA W\d+,W\d+/, /SWPA W\d+,WZR/],
    ['dmb-ish-to-ishld', /DMB ISH /, /DMB ISHLD/],
  ])('%s is shown to be unsafe, by a state that only the rewritten test has', (name, before, after) => {
    const { status, failure } = tried(name);
    expect([status, failure.test, failure.other]).toEqual([
      'failed',
      expect.stringMatching(before),
      expect.stringMatching(after),
    ]);
    expect([failure.test, failure.other].map((text) => explore(parse(text)).holds)).toEqual([false, true]);
    expect(parse(failure.test).cores).toHaveLength(2);
  });

  it('that is safe passes', () => {
    const { status, checked } = tried('merge-barriers', '50');
    expect([status, checked.rewrite]).toEqual(['passed', 50]);
  });

  it('that fits no program is not called safe, and the report says why', () => {
    const cwd = folderWith({ 'other.litmus': 'AArch64 other\n{}\nP0;\nDMB SY;\n' });
    expect(
      heddle(['fuzz', '--rewrite', 'DMB SY; DMB SY => DMB SY', '--replay', 'other.litmus'], { cwd }),
    ).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('1 skipped: no core has the lines of the pattern'),
    });
  });
});

describe('the command', () => {
  it('gives one result for one seed, saves a failure, and says how to replay it', () => {
    const cwd = folderWith();
    const args = ['fuzz', '--rewrite', 'DMB ISH => DMB ISHST', '--seed', '7'];
    const [alone, together] = ['1', '3'].map((jobs) => heddle([...args, '--jobs', jobs], { cwd }));
    expect([alone.status, together]).toEqual([1, alone]);
    const [file] = readdirSync(cwd);
    expect(alone.stdout).toContain(`${readFileSync(join(cwd, file), 'utf8')}`);
    expect(alone.stdout).toContain(`heddle fuzz --replay ${file} --rewrite 'DMB ISH => DMB ISHST'\n`);
    expect(heddle(['fuzz', '--replay', file, ...args.slice(1, 3)], { cwd }).status).toBe(1);
  });

  it('compares with another tool', () => {
    const against = (model) =>
      heddleJson(
        [
          'fuzz',
          '--against',
          `"${process.execPath}" "${ENTRY}" run --model ${model} {}`,
          '--families',
          'plain',
          '--max-cores',
          '2',
          '--seed',
          '2',
          '--runs',
          '4',
          '--jobs',
          '1',
        ],
        { cwd: folderWith() },
      );
    expect(against('arm')).toEqual({
      format: 'heddle-fuzz',
      version: 1,
      status: 'passed',
      seed: 2,
      runs: 4,
      weak: expect.any(Number),
      checked: { against: 4 },
      gaveUp: { against: 0 },
      failure: null,
    });
    expect(against('sc').failure).toMatchObject({
      property: 'against',
      message: 'heddle has a state that the command lacks',
    });
    expect(heddle(['fuzz', '--against', 'no-such-tool {}'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('no herd7-style log'),
    });
  });

  it('writes its programs as a suite, for as long as it is given', () => {
    const folder = join(folderWith(), 'suite');
    const { runs } = heddleJson([
      'fuzz',
      '--time',
      '0.3',
      '--seed',
      '3',
      '--families',
      'ordered,barriers',
      '--property',
      'print',
      '--emit',
      folder,
      '--jobs',
      '1',
    ]);
    expect(heddleJson(['run', folder]).tests.map(({ status }) => status)).toEqual(Array(runs).fill('complete'));
  });
});

it('checks assembly programs beside litmus tests, and replays one', () => {
  const { status, checked } = heddleJson(['fuzz', '--seed', '1', '--runs', '6', '--property', 'print,spins,verify']);
  expect([status, Object.keys(checked), checked.verify > 3]).toEqual(['passed', ['print', 'spins', 'verify'], true]);
  const cwd = folderWith({ 'saved.s': programOf(1, 1), 'other.s': 'f: ret' });
  expect(heddleJson(['fuzz', '--replay', 'saved.s', '--property', 'verify'], { cwd }).checked).toEqual({ verify: 1 });
  expect(heddle(['fuzz', '--replay', 'other.s'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('names the cores'),
  });
});
