import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { failureQuery } from '../../src/harness/subject.js';
import { search } from '../../src/search/search.js';
import { freeVerdicts, USES_BEFORE_FREE } from '../support/frees.js';
import { subjectOf, verify } from '../support/programs.js';
import { call, join, load, routine, spawn, store, verifyMain } from '../support/threads.js';

const add = (name) => `ldr x9, =${name}; mov w10, #1; stadd w10, [x9]`;
const awaits = (name, body = 'nop') => `1: ${load(name)}; cbnz w0, 2f; ${body}; b 1b; 2: nop`;

describe('a loop that leaves no read to wait', () => {
  /** It loops for ever if it runs before `set`. */
  const halting = (body) => `halt: ldr w8, [x0]; cbnz w8, 2f; mov w9, #1; str w9, [x0, #4]; 1: ${body}; b 1b; 2: ret
    set: mov w8, #1; str w8, [x0]; ret
    check: mov w8, #1; str w8, [x0]; ldr w8, [x0, #4]; cbz w8, 1f; brk #0; 1: ret`;
  const BODIES = [
    'add x10, x0, #8; stadd w9, [x10]',
    'add x10, x0, #8; 3: ldxr w11, [x10]; add w11, w11, #1; stxr w12, w11, [x10]; cbnz w12, 3b',
    'str w9, [x0, #8]',
    'bl __VERIFIER_nondet_bool; cbz w0, 3f; yield; 3: nop',
  ];

  it.each(BODIES)('is a hang: %s', (body) =>
    expect(verify(halting(body), { cores: ['halt', 'set'] }).verdict).toBe('hang'),
  );

  it.each(BODIES)('lets the other cores go on to fail: %s', (body) =>
    expect(verify(halting(body), { cores: ['halt', 'check'] }).verdict).toBe('assertion'),
  );
});

describe('a core is not stuck', () => {
  it('if another adds to what it waits for, and then joins it', () => {
    const main = routine('main', spawn(0, 'worker'), awaits('x_'), add('y_'), join(0));
    expect(verifyMain([main, routine('worker', add('x_'), awaits('y_'))]).verdict).toBe('verified');
  });

  it('if another keeps storing what it waits for', () => {
    const main = routine('main', spawn(0, 'beat'), awaits('x_'), store('x_', 0), awaits('x_'), call('exit', 0));
    expect(verifyMain([main, routine('beat', `1: ${store('x_', 1)}; b 1b`)]).verdict).toMatch(/verified|inconclusive/);
  });
});

describe('a turn is not idle', () => {
  it('if it joins a thread', () => {
    const main = routine('main', spawn(0, 'worker'), awaits('x_', join(0)), join(0));
    expect(verifyMain([main, routine('worker', store('x_', 1))]).message).toMatch(/not there to be joined/);
  });

  it.each([
    ['a SEV', 'nop', 'dsb ish; sev'],
    ['the clearing of a monitor', 'add x9, x0, #64; ldxr w9, [x9]; cbnz w9, 3f', 'dmb ish; str w8, [x0, #64]'],
  ])('if it can use up %s', (_, arm, wake) => {
    const program = (turn) => `waker: mov w8, #1; str w8, [x0]; ${wake}; ret
      sleeper: ${arm}; 1: ldr w8, [x0]; cbnz w8, 2f; ${turn}; b 1b; 2: wfe; 3: ret`;
    const verdictOf = (turn) => verify(program(turn), { cores: ['waker', 'sleeper'], lockSize: 128 }).verdict;
    expect([verdictOf('sevl; wfe'), verdictOf('nop')]).toEqual(['hang', 'verified']);
  });
});

describe('the fair run', () => {
  it('follows a wait through each stage of its back-off', () => {
    const stage = (bit) => `1: ldr w8, [x0]; cbnz w8, 9f; lsl w9, w9, #1; tbz w9, #${bit}, 1b`;
    const program = `setter: ldr w8, [x0, #4]; cbz w8, 1f; str w8, [x0]; 1: ret
      waiter: mov w9, #1; str w9, [x0, #4]; ${[2, 4, 6, 8, 10].map(stage).join('; ')}; 2: ldr w8, [x0]; cbz w8, 2b; 9: ret`;
    expect(verify(program, { cores: ['setter', 'waiter'] }).verdict).toBe('hang');
  });

  it.each([0, 1, 2, 3, 4, 5, 6, 7, 8])('finds the three answers that end a loop, if there are any: %i', (wanted) => {
    const ask = 'bl __VERIFIER_nondet_bool; add w19, w0, w19, lsl #1';
    const main = routine('main', `1: mov w19, #0; ${ask}; ${ask}; ${ask}; cmp w19, #${wanted}; b.ne 1b`);
    expect(verifyMain([main]).verdict).toBe(wanted < 8 ? 'verified' : 'hang');
  });

  it.each([1, -1])('lets a waiter see a count at rest, wherever the turn that moves it by %i begins', (amount) => {
    const count = (by) => `mov w10, #${by}; stadd w10, [x0]`;
    const program = (awaited) => `
      reader: ${count(amount)}; 1: ldr w8, [x0, #4]; cbz w8, 2f; ${count(-amount)}; ${count(amount)}; b 1b; 2: ${count(-amount)}; ret
      writer: mov w8, #1; str w8, [x0, #4]; 1: ldr w8, [x0]; cmp w8, #${awaited}; b.ne 1b; str wzr, [x0, #4]; ret`;
    const verdicts = [0, 5].map((awaited) => verify(program(awaited), { cores: ['reader', 'writer'] }).verdict);
    expect(verdicts).toEqual(['verified', 'hang']);
  });

  it('is not made once a core has failed', () => {
    const program = `ahead: 1: ldr x8, [x0]; mov w9, #1; str w9, [x0, #8]; cbz x8, 1b; ret
      fails: 1: ldr w8, [x0, #8]; cbz w8, 1b; cbz w2, 2f; brk #0; 2: str w8, [x0]; ret`;
    const kinds = new Set();
    const accepts = (_, kind) => !kinds.add(kind);
    search({ ...failureQuery(subjectOf(program, { cores: ['ahead', 'fails'] })), accepts });
    expect([...kinds]).toEqual(['failure']);
  });
});

it('a wait on a monitor is idle beside a core that waits for a SEV', () => {
  const program = `signal: mov w8, #1; str w8, [x0]; str w8, [x0, #64]; dsb ish; sev; ret
    by_sev: 1: ldr w8, [x0]; cbnz w8, 2f; wfe; b 1b; 2: ret
    by_monitor: add x1, x0, #64; sevl; 1: wfe; ldaxr w8, [x1]; cbz w8, 1b; ret`;
  expect(verify(program, { cores: ['signal', 'by_sev', 'by_monitor'], lockSize: 128 }).verdict).toBe('verified');
});

it('a counted loop that only chooses may go another way after an idle turn', () => {
  const loop =
    'mov w20, #4; mov w19, #0; 1: bl __VERIFIER_nondet_bool; add w19, w0, w19, lsl #1; subs w20, w20, #1; b.ne 1b';
  expect(verifyMain([routine('main', loop, 'cmp w19, #3; b.ne 2f; brk #0; 2: nop')]).verdict).toBe('assertion');
});

it('twins are told apart if one is being joined when the process exits', () => {
  const first = 'ldr x9, =n_; mov w10, #1; ldaddal w10, w8, [x9]';
  const twin = routine('twin', first, `cbnz w8, 1f; ${call('exit', 0)}; 1: nop`);
  expect(verifyMain([routine('main', spawn(0, 'twin'), spawn(1, 'twin'), join(0), 'brk #0'), twin]).verdict).toBe(
    'assertion',
  );
});

describe('a use after free is found in an idle turn', () => {
  const USE = 'ldr wzr, [x19]';
  const owner = routine('owner', store('x_', 1), `1: ldr x9, =y_; ldar w8, [x9]; cbz w8, 1b; mov x0, x19; bl free`);
  const beat = routine('beat', store('n_', 1), '1: str w10, [x19]; str w10, [x19, #4]; b 1b');
  const startsBeat = `${call('calloc', 1, 8)}; ${spawn(1, 'beat', 'x0')}; ${awaits('n_')}`;

  it.each([
    [
      'of an inner wait',
      'nop',
      `3: ${load('m_')}; cbnz w0, 4f; ${load('x_')}; cbnz w0, 4f; 1: ${load('x_')}; cbnz w0, 3b; ${USE}; b 1b; 4: nop`,
    ],
    ['that begins with a choice', 'nop', `1: bl __VERIFIER_nondet_bool; cbz w0, 2f; ${USE}; b 1b; 2: nop`],
    ['beside a core that only stores to the heap', startsBeat, awaits('x_', USE)],
  ])('%s', (_, before, wait) => {
    const block = `${call('calloc', 1, 4)}; mov x19, x0`;
    const main = routine(
      'main',
      before,
      block,
      spawn(0, 'owner', 'x19'),
      wait,
      store('y_', 1),
      join(0),
      call('exit', 0),
    );
    expect(verifyMain([main, owner, beat]).message).toMatch(/after its free/);
  });
});

it('a free races with just the accesses that a store in its place would', () => {
  const seen = new Set();
  const agrees = (uses) => {
    const { withFree, withStore } = freeVerdicts(verify, uses);
    seen.add(withFree);
    expect(withFree).toBe(withStore === 'assertion' ? 'fault' : withStore);
  };
  fc.assert(fc.property(USES_BEFORE_FREE, agrees), { seed: 1, numRuns: 60 });
  expect(seen).toEqual(new Set(['fault', 'verified']));
});
