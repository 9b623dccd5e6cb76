import { describe, expect, it } from 'vitest';
import { call, expects, pair, routine, verifyMain } from '../support/threads.js';

const BLOCK = `${call('malloc', 16)}; mov x19, x0`;
const FREE = 'mov x0, x19; bl free';
const alone = (...lines) => verifyMain([routine('main', BLOCK, ...lines)]);

it.each([
  [
    `${FREE}; ldr w0, [x19, #4]`,
    /uses block1\+4 at line \d+ after its free \(block1 has 16 bytes, made by P0 at line 2, freed by P0/,
  ],
  [`${FREE}; ${FREE}`, /frees block1 a second time/],
  ['add x0, x19, #8; bl free', /frees block1\+8 .*not the start of a block/],
  ['strb wzr, [x19, #16]', /accesses block1\+16 .*outside its block/],
  ['ldur x0, [x19, #-16]', /accesses block1-16/],
  ['ldr w0, [x19, #8]; cbz w0, 1f; 1: nop', /depends .* on block1\+8, which is uninitialised/],
  ['ldr x0, [x19]; ldr x0, [x0]', /on block1, which is uninitialised/],
])('%s is a fault', (code, message) => {
  expect(alone(code)).toMatchObject({ verdict: 'fault', message: expect.stringMatching(message) });
});

describe('uninitialised bits', () => {
  const SET_BIT = 'ldrb w0, [x19]; orr w0, w0, #1; strb w0, [x19]; ldrb w0, [x19]';

  it.each([
    ['a copy', 'ldp x0, x1, [x19]; stp x1, x0, [x19]', 'verified'],
    ['the half that is set', 'str wzr, [x19]; ldr x0, [x19]; cbz w0, 1f; brk #0; 1: nop', 'verified'],
    ['the other half', 'str wzr, [x19]; ldr x0, [x19]; lsr x0, x0, #32; cbz w0, 1f; 1: nop', 'fault'],
    ['the bit that is set', `${SET_BIT}; tbnz w0, #0, 1f; brk #0; 1: nop`, 'verified'],
    ['another bit', `${SET_BIT}; tbnz w0, #1, 1f; 1: nop`, 'fault'],
  ])('and %s', (_, code, verdict) => {
    expect(alone(code).verdict).toBe(verdict);
  });

  it('are none after calloc, and realloc keeps what was set', () => {
    const grown = 'mov w9, #5; str w9, [x19]; mov x0, x19; mov x1, #64; bl realloc; ldr w0, [x0]';
    expect(alone(grown, expects(5), call('calloc', 2, 8), 'ldr w0, [x0, #12]', expects(0)).verdict).toBe('verified');
  });
});

describe('a free that races', () => {
  const SET_UP = `${BLOCK}; stp xzr, xzr, [x19]`;
  const WHEN_TOLD = ['ldr x9, =y_; 1: ldr w0, [x9]; cbz w0, 1b', FREE];
  const thenTell = (how) => ['ldr w0, [x19]', `ldr x9, =y_; mov w10, #1; ${how} w10, [x9]`];

  it('is found if only a reordering allows it', () => {
    expect(verifyMain(pair(thenTell('str'), WHEN_TOLD, SET_UP))).toMatchObject({
      verdict: 'fault',
      failsUnderSc: false,
    });
    expect(verifyMain(pair(thenTell('stlr'), WHEN_TOLD, SET_UP)).verdict).toBe('verified');
  });

  it('is found in a turn of a wait that is otherwise idle', () => {
    const waiter = ['ldr x9, =y_; 1: ldar w0, [x9]; cbnz w0, 2f; ldr w0, [x19]; b 1b; 2: nop'];
    const freer = ['ldr x9, =y_; mov w10, #1; swpal w10, w10, [x9]', FREE];
    expect(verifyMain(pair(waiter, freer, SET_UP)).verdict).toBe('fault');
  });
});
