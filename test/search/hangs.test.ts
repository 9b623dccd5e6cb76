import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { freeVerdicts, USES_BEFORE_FREE } from '../support/frees.js';
import { verify } from '../support/programs.js';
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
