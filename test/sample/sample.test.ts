import { expect, it } from 'vitest';
import { statesOf as statesIn } from '../../src/run/states.js';
import { Campaign } from '../../src/sample/campaign.js';
import { samplingQuery } from '../../src/sample/report.js';
import { Runs, runsFrom } from '../../src/sample/runs.js';
import { filesIn, read } from '../support/cli.js';
import { headerOf, statesOf, subjectOf } from '../support/programs.js';

import { batchOf, sample } from '../support/sampling.js';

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

it('an execution whose main has returned is whole, though a thread of it never ends', () => {
  const code = `main: stp x29, x30, [sp, #-32]!; add x0, sp, #16; mov x1, #0; adr x2, tick; bl pthread_create; mov w0, #0; ldp x29, x30, [sp], #32; ret
    tick: adr x0, count; ldr w3, [x0]; add w3, w3, #1; str w3, [x0]; cmn w3, #1; b.ne tick; ret
    .data; count: .word 0`;
  expect(sample(code, {}, 1)).toMatchObject({ verdict: 'passed', executions: 1 });
});

it('a sleeper is woken though another core never rests', () => {
  const code = `waker: mov w3, #1; str w3, [x0]; dsb ish; sev; add x5, x0, #16
      1: add x4, x4, #1; ldar w3, [x5]; cbz w3, 1b; str x4, [x0, #32]; ret
    sleeper: ldar w3, [x0]; cbnz w3, 1f; wfe; b sleeper; 1: str w3, [x0, #16]; ret`;
  expect(batchOf(subjectOf(code, { cores: ['waker', 'sleeper'] }), 200)).toMatchObject({ executions: 200 });
});
