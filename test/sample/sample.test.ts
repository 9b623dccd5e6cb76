import { describe, expect, it } from 'vitest';
import { statesOf as statesIn } from '../../src/run/states.js';
import { Campaign } from '../../src/sample/campaign.js';
import { failureOfRun } from '../../src/sample/failure.js';
import { concludeSample, samplingQuery } from '../../src/sample/report.js';
import { NO_LESSONS, Runs, runsFrom } from '../../src/sample/runs.js';
import { filesIn, read } from '../support/cli.js';
import { headerOf, statesOf, subjectOf } from '../support/programs.js';

const batchOf = (subject, count, seed = 1) =>
  new Runs(samplingQuery(subject), seed).batch(runsFrom(0, count), NO_LESSONS);

function sample(text, settings, count = 200) {
  const subject = subjectOf(text, settings);
  return concludeSample(subject, 1, batchOf(subject, count), { deadline: Infinity, isReplay: false });
}

it.each(['MP', 'SB', 'LB', '2+2W', 'IRIW'])('the samples of %s have all its states, and no other', (name) => {
  const text = read(`litmus/classic/${name}.litmus`);
  const subject = subjectOf(text);
  const sampled = statesIn(subject.litmus.observer, batchOf(subject, 2000).outcomes, false);
  expect(sampled.map(({ state }) => state)).toEqual(statesOf(text));
});

it.each(filesIn('litmus/locks', /\.s$/))('%s fails in a sample if and only if it is faulty', (file) => {
  const { verdict, settings } = headerOf(read(file));
  const { failure, cut } = batchOf(subjectOf(read(file), settings), verdict === 'verified' ? 100 : 2000);
  expect([failure === undefined, cut]).toEqual([verdict === 'verified', 0]);
});

describe('a failure', () => {
  it('shrinks to the cores and rounds that it needs', () => {
    const wrapsAtFive = `lock: mov w8, #1; ldadd w8, w9, [x0]; add x3, x0, #4
      1: ldar w8, [x3]; eor w8, w8, w9; tst w8, #3; b.ne 1b; ret
      unlock: add x3, x0, #4; ldr w8, [x3]; add w8, w8, #1; stlr w8, [x3]; ret`;
    expect(sample(wrapsAtFive, { threads: 8, rounds: 3 })).toMatchObject({
      cores: 8,
      shrunkTo: { cores: 5, readers: 0, rounds: 1 },
      failsUnderSc: true,
    });
  });

  it('shrinks to one reordering', () => {
    const code = `writer: mov w3, #0; add x4, x0, #4; 1: add w3, w3, #1; str w3, [x0]; str w3, [x4]; cmp w3, #20; b.ne 1b; ret
      reader: mov w3, #20; add x4, x0, #4; 1: ldar w5, [x4]; ldr w6, [x0]; cmp w6, w5; b.lo 2f; subs w3, w3, #1; b.ne 1b; ret; 2: brk #1`;
    const { verdict, witness } = sample(code, { cores: ['writer', 'reader', 'reader', 'reader'] });
    expect([verdict, witness.causes.length]).toEqual(['assertion', 1]);
  });
});

describe('a long execution', () => {
  const counting = (turns, release) => `count: mov w3, #${turns}; mov w8, #1
    1: swpa w8, w9, [x0]; cbnz w9, 1b; ldr w4, [x0, #4]; add w4, w4, #1; str w4, [x0, #4]; ${release} wzr, [x0]
    subs w3, w3, #1; b.ne 1b; ret
    check: ldr w4, [x0, #4]; mov w5, #${turns * 2}; cmp w4, w5; b.ne 1f; ret; 1: brk #1`;
  const settings = { cores: ['count', 'count'], final: 'check' };

  it('keeps its values from one stretch to the next', () => {
    expect(batchOf(subjectOf(counting(2000, 'stlr'), settings), 3)).toMatchObject({
      executions: 3,
      failure: undefined,
    });
  });

  it('is joined up into one schedule', () => {
    const subject = subjectOf(counting(150, 'str'), settings);
    const runs = new Runs(samplingQuery(subject), 1);
    const { failure } = runs.batch(runsFrom(0, 100), NO_LESSONS);
    const { execution } = failureOfRun({ subject, runs, ...failure }).finding;
    expect(execution.omitted).toBe(0);
    for (const { sources, bytes } of execution.events.filter(({ isWrite }) => !isWrite))
      expect(bytes).toEqual(execution.events[sources[0]]?.bytes ?? [0, 0, 0, 0]);
  });

  it('says what its report leaves out', () => {
    const { verdict, warnings, failsUnderSc } = sample(counting(40000, 'str'), settings, 20);
    expect([verdict, failsUnderSc]).toEqual(['assertion', null]);
    expect(warnings).toEqual([expect.stringMatching(/too long to keep, so the schedule lacks [\d,]+ steps/)]);
  });

  it('that never ends is cut, and is no pass', () => {
    const endless = 'f: ldr w3, [x0]; add w3, w3, #1; str w3, [x0]; cmn w3, #1; b.ne f; brk #1';
    expect(sample(endless, { cores: ['f'] }, 1)).toMatchObject({ verdict: 'inconclusive', cut: 1, executions: 0 });
  });
});

it('a pass lists the shared accesses that never ran', () => {
  const code = 'f: sub sp, sp, #16\nldr w3, [x0]\ncbz w3, 1f\nstr w3, [sp]\nstr w3, [x0, #8]\n1: add sp, sp, #16; ret';
  const { verdict, neverRan } = sample(code, { cores: ['f'] }, 5);
  expect([verdict, neverRan]).toEqual(['passed', [{ line: 5, instruction: 'str w3, [x0, #8]' }]]);
});

it('a waiter that counts its tries lets the holder run', () => {
  const code = `lock: mov w8, #1; mov x4, #0; 1: add x4, x4, #1; swpa w8, w9, [x0]; cbnz w9, 1b; str x4, [x0, #8]; ret
    unlock: stlr wzr, [x0]; ret`;
  expect(batchOf(subjectOf(code, { threads: 4, rounds: 2 }), 50)).toMatchObject({ executions: 50, failure: undefined });
});

it('a wake-up that is lost is a hang, and one that is not is none', () => {
  const code = (barrier) => `waker: mov w3, #1; str w3, [x0]; ${barrier}; sev; ret
    sleeper: ldar w3, [x0]; cbnz w3, 1f; wfe; b sleeper; 1: ret`;
  const settings = { cores: ['waker', 'sleeper'] };
  expect(['nop', 'dsb ish'].map((barrier) => sample(code(barrier), settings, 1000).verdict)).toEqual([
    'hang',
    'passed',
  ]);
});

it('a campaign has the same totals however many batches are under way', async () => {
  // Each branch through a register teaches a target, so later batches are begun with lessons that go out of date.
  const code = `w: mov w3, #8; 1: str w3, [x0]; subs w3, w3, #1; b.ne 1b; ret
    r: ldr w3, [x0]; adr x4, 1f; add x4, x4, x3, lsl #2; br x4; 1: ${'nop; '.repeat(9)} ret`;
  const runs = new Runs(samplingQuery(subjectOf(code, { cores: ['w', 'r'] })), 3);
  const totalsWith = async (width) => {
    const campaign = new Campaign(
      async ({ first, count, lessons }) => runs.batch(runsFrom(first, count), lessons),
      true,
    );
    await campaign.run(400, width, () => true);
    return campaign.totals;
  };
  const alone = await totalsWith(1);
  expect([alone.runs, alone.lessons.teachers.length > 3]).toEqual([400, true]);
  expect(await totalsWith(6)).toEqual(alone);
});
