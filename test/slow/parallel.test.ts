import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { failureQuery } from '../../src/harness/subject.js';
import { Workers } from '../../src/parallel/pool.js';
import { drive } from '../../src/parallel/split-search.js';
import { Runner, Search, search } from '../../src/search/search.js';
import { folderWith, heddle, heddleJson, ROOT, read, withoutTimes } from '../support/cli.js';
import { adders, subjectOf } from '../support/programs.js';

const sameForAnyJobs = (args, options) => {
  const [alone, together] = ['1', '3'].map((jobs) => heddle([...args, '--jobs', jobs], options));
  expect({ ...together, stdout: withoutTimes(together.stdout) }).toEqual({
    ...alone,
    stdout: withoutTimes(alone.stdout),
  });
  return alone;
};

describe('--jobs', () => {
  it('does not change the result of one large test', () => {
    expect(sameForAnyJobs(['run', '-'], { input: adders(9) }).stdout).toContain('Positive: 40320 Negative: 322560');
  });

  it('does not change the result of a suite with a long test and a bad one', () => {
    const files = Object.fromEntries(
      Array.from({ length: 100 }, (_, index) => [`${100 + index}.litmus`, adders(7, `t${index}`)]),
    );
    const { status, stdout } = sameForAnyJobs([
      'run',
      folderWith({ ...files, '170.litmus': adders(9), '180.litmus': 'bad' }),
    ]);
    expect([status, stdout.match(/^Test/gm).length]).toEqual([2, 99]);
  });

  it('does not change the count for a lock', () => {
    expect(sameForAnyJobs(['verify', 'litmus/locks/mcs.s', '--threads', '6', '--no-symmetry']).stdout).toContain(
      '23,040 executions',
    );
  });
});

it('finds the same counterexample however the work is divided, and drops the work after it', () => {
  const query = failureQuery(subjectOf(read('litmus/locks/qspinlock-faulty.s'), { threads: 3 }));
  const runner = new Runner(query);
  const divided = new Search();
  while (!divided.isFinished) {
    for (const assignment of Array.from({ length: divided.waiting }, () => divided.take()).reverse()) {
      divided.complete(
        assignment,
        runner
          .explorerFor(assignment.assumptions)
          .explore(assignment.work, { milliseconds: Infinity, steps: 5, pieces: 4 }),
      );
    }
  }
  expect(divided.result().finding).toEqual(search(query).finding);
  expect(divided.executions).toBeLessThan(
    search(failureQuery(subjectOf(read('litmus/locks/qspinlock.s'), { threads: 3 }))).executions,
  );
});

describe('a worker that dies', () => {
  const workersThatDie = (deaths) => {
    const folder = folderWith({ deaths: String(deaths) });
    const script = `const fs = require('node:fs');
      require(${JSON.stringify(join(ROOT, 'node_modules/workerpool'))}).worker({ double(number) {
        const left = Number(fs.readFileSync(__dirname + '/deaths', 'utf8'));
        fs.writeFileSync(__dirname + '/deaths', String(left - 1));
        return left > 0 ? process.exit(1) : number * 2;
      } });`;
    writeFileSync(join(folder, 'worker.cjs'), script);
    return new Workers(join(folder, 'worker.cjs'), 1);
  };

  it('has its task redone', async () => expect(await workersThatDie(2).call('double', 21)).toBe(42));

  it('is reported if it keeps dying', () =>
    expect(workersThatDie(3).call('double', 21)).rejects.toThrow(/a worker failed 3 times/));

  it('never leaves a search looking finished', async () => {
    const state = new Search();
    const helpers = { count: 2, start: async () => {}, explore: () => Promise.reject(new Error('died')) };
    const control = { deadline: Infinity, isInterrupted: () => false, onProgress: () => {} };
    await expect(drive(state, new Runner(failureQuery(subjectOf(adders(12)))), control, helpers)).rejects.toThrow(
      'died',
    );
    expect(state.result().isFinished).toBe(false);
  });
});

describe('shards', () => {
  const cwd = folderWith({
    'big.litmus': adders(7),
    'other.litmus': adders(6),
    'large.litmus': adders(9),
    'huge.litmus': adders(14),
  });
  const shard = (args, index, count, name = `${index}.json`) => {
    writeFileSync(join(cwd, name), heddle([...args, '--shard', `${index}/${count}`, '--json'], { cwd }).stdout);
    return name;
  };
  const outcomeOf = (args) => {
    const { status, stdout } = heddle(args, { cwd });
    return { status, stdout: withoutTimes(stdout) };
  };

  it.each([
    ['a suite', ['run', join(ROOT, 'litmus/classic'), 'missing.litmus']],
    ['one test', ['run', 'big.litmus']],
    ['a lock', ['verify', join(ROOT, 'litmus/locks/mcs.s'), '--threads', '4']],
    ['a faulty lock', ['verify', join(ROOT, 'litmus/locks/qspinlock-faulty.s'), '--threads', '3']],
  ])('of %s merge into the unsharded result', (_, args) => {
    const files = [3, 1, 2].map((index) => shard(args, index, 3));
    for (const format of [[], ['--json']])
      expect(outcomeOf(['merge', ...files, ...format])).toEqual(outcomeOf([...args, ...format]));
  });

  it('each take about their share, of a search that is too large to finish while it is divided', () => {
    for (const index of [1, 2, 3]) {
      const { executions } = JSON.parse(readFileSync(join(cwd, shard(['run', 'large.litmus'], index, 3)), 'utf8')).share
        .result;
      // The first also counts the executions that all of them meet while dividing.
      expect(Math.abs(executions / 120_960 - 1)).toBeLessThan(index === 1 ? 0.35 : 0.25);
    }
  });

  it('are refused unless they make up one finished run', () => {
    const [one, two] = [1, 2].map((index) => shard(['run', 'big.litmus'], index, 2));
    const changed = (from, to) => {
      writeFileSync(join(cwd, 'changed.json'), readFileSync(join(cwd, two), 'utf8').replace(from, to));
      return 'changed.json';
    };
    const refusal = (...files) => {
      const { status, stdout, stderr } = heddle(['merge', ...files], { cwd });
      expect([status, stdout]).toEqual([2, '']);
      return stderr;
    };
    writeFileSync(join(cwd, 'log'), heddle(['run', 'other.litmus'], { cwd }).stdout);
    expect(refusal('log')).toMatch(/this is a log.*\n.*--json/);
    expect(refusal(one)).toMatch(/missing shard 2 of 2/);
    expect(refusal(one, two, one)).toMatch(/shard 1\/2 is repeated/);
    expect(refusal(one, shard(['run', 'other.litmus'], 2, 2, 'x.json'))).toMatch(/another input/);
    expect(refusal(one, shard(['run', 'big.litmus', '--model', 'sc'], 2, 2, 'x.json'))).toMatch(/another input/);
    expect(refusal(one, shard(['run', 'big.litmus'], 2, 3, 'x.json'))).toMatch(/one of 3 shards/);
    expect(refusal(shard(['run', 'huge.litmus', '--timeout', '0.01'], 1, 1, 'x.json'))).toMatch(/unfinished/);
    expect(refusal(one, changed(/.{50}\n$/, ''))).toMatch(/not complete JSON/);
    expect(refusal(one, changed('"version":1', '"version":2'))).toMatch(/format version 2/);
    expect(refusal(one, changed('"count":', '"count":1'))).toMatch(/changed since/);
  });

  it('of format version 1, as first released, still merge', () => {
    const merged = (kind) =>
      heddle(['merge', ...[1, 2].map((index) => `test/fixtures/shard-v1-${kind}-${index}.json`)]).stdout;
    expect(merged('suite').match(/^Observation .*/gm)).toEqual([
      'Observation MP Sometimes 1 3',
      'Observation SB Sometimes 1 3',
    ]);
    expect(merged('test')).toContain('Observation IRIW Sometimes 1 15');
    expect(merged('verify')).toMatch(/^mutual-exclusion: .*\n[\s\S]*nothing\s+orders/);
    expect(merged('verify')).toMatch(/^warning: these shards are from heddle 0.1.0/m);
  });

  it('of 0.2.0 still merge', () => {
    const merged = (kind) =>
      heddle(['merge', ...[1, 2].map((index) => `test/fixtures/shard-0.2.0-${kind}-${index}.json`)]);
    expect(merged('test').stdout).toContain('Observation IRIW Sometimes 1 15');
    expect(merged('lock')).toMatchObject({ status: 0, stdout: expect.stringMatching(/^verified: .*\n.*3 cores/) });
    expect(merged('threads')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^fault: P1 uses block1 at line 7 after its free/),
    });
  });

  it('of the first release cover only the LSE path of an outline atomic, and say so', () => {
    const { verdict, outlineAtomics, assumptions } = heddleJson(['merge', 'test/fixtures/shard-v1-outline-1.json']);
    expect([verdict, outlineAtomics, assumptions]).toEqual(['verified', 'lse', [expect.stringContaining('has LSE')]]);
  });
});
