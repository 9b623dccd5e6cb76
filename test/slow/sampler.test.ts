import { describe, expect, it } from 'vitest';
import { failureOfRun } from '../../src/sample/failure.js';
import { concludeSample, samplingQuery } from '../../src/sample/report.js';
import { NO_LESSONS, Runs, runsFrom } from '../../src/sample/runs.js';
import { subjectOf } from '../support/programs.js';

import { batchOf, sample } from '../support/sampling.js';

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
    const failures = [...runsFrom(0, 60)].map((run) => runs.batch([run], NO_LESSONS).failure);
    // More than one stretch, and too few for any to be left out.
    const failure = failures.find((each) => each?.moves > 1100 && each.moves < 1600);
    const { execution } = failureOfRun({ subject, runs, ...failure }).finding;
    expect(execution.omitted).toBe(0);
    for (const { sources, bytes } of execution.events.filter(({ isWrite }) => !isWrite))
      expect(bytes).toEqual(execution.events[sources[0]]?.bytes ?? [0, 0, 0, 0]);
  });

  it('says what its report leaves out', () => {
    const subject = subjectOf(counting(1200, 'str'), settings);
    const withoutShrinking = { deadline: 0, isReplay: true };
    const { verdict, warnings, failsUnderSc } = concludeSample(subject, 1, batchOf(subject, 20), withoutShrinking);
    expect([verdict, failsUnderSc]).toEqual(['assertion', null]);
    expect(warnings).toEqual([expect.stringMatching(/too long to keep, so the schedule lacks [\d,]+ steps/)]);
  });

  it('that never ends is cut, and is no pass', () => {
    const endless = 'f: ldr w3, [x0]; add w3, w3, #1; str w3, [x0]; cmn w3, #1; b.ne f; brk #1; g: ret';
    expect(sample(endless, { cores: ['f', 'g'] }, 1)).toMatchObject({ verdict: 'inconclusive', cut: 1, executions: 0 });
  });
});

describe('a sound program is not cut short', () => {
  it('where a timed wait is never woken', () => {
    const code = `f: mov x19, x0; add x20, x0, #64; mov x0, x20; bl pthread_mutex_lock
      mov x0, x19; mov x1, x20; add x2, x19, #128; bl pthread_cond_timedwait; mov x0, #0; bl exit`;
    const { runs, executions, cut, failure } = batchOf(subjectOf(code, { cores: ['f'] }), 40);
    expect([executions > 0, executions < runs, cut, failure]).toEqual([true, true, 0, undefined]);
  });

  it('where a core counts its tries after an assumption was false', () => {
    const code = `f: mov w0, #0; bl __VERIFIER_assume; brk #1
      g: mov x3, #0; 1: add x3, x3, #1; ldr w4, [x0]; cbz w4, 1b; str x3, [x0, #8]; ret`;
    expect(batchOf(subjectOf(code, { cores: ['f', 'g'] }), 2)).toMatchObject({ runs: 2, executions: 0, cut: 0 });
  });
});

it('a core that never ends is not followed far past an exit', () => {
  const code = 'f: mov w0, #0; bl exit\ng: ldr w3, [x0]; add w3, w3, #1; str w3, [x0]; b g';
  const { executions, moves } = batchOf(subjectOf(code, { cores: ['f', 'g'] }), 10);
  expect([executions, moves < 100_000]).toEqual([10, true]);
});

it('uninitialised bits that a register has held for many stretches are a fault', () => {
  const code = `f: mov x19, x0; mov x0, #8; bl malloc; ldr w5, [x0]; mov w3, #700
    1: ldr w4, [x19]; add w4, w4, #1; str w4, [x19]; subs w3, w3, #1; b.ne 1b; cbz w5, 2f; nop; 2: mov w0, #0; bl exit
    g: ldr w4, [x0]; ret`;
  const subject = subjectOf(code, { cores: ['f', 'g'] });
  const runs = new Runs(samplingQuery(subject), 1);
  const { failure } = runs.batch([0], NO_LESSONS);
  expect(failureOfRun({ subject, runs, ...failure }).finding.execution.ends[0].detail).toBe('Uninitialised');
});
