import { expect, it } from 'vitest';
import { format, verify } from '../../src/index.js';
import { read } from '../support/cli.js';
import { errorOf, litmus } from '../support/programs.js';

const LOCK = 'lock: mov w8, #1; 1: swpa w8, w9, [x0]; cbnz w9, 1b; ret';
const bytesOf = (text) => new TextEncoder().encode(text);

it('links several files, as text or as bytes', () => {
  expect(
    verify([LOCK.replace('lock:', '.globl lock\nlock:'), bytesOf('.globl unlock\nunlock: stlr wzr, [x0]; ret')])
      .verdict,
  ).toBe('verified');
});

it('gives a failure with its report', () => {
  const result = verify(`${LOCK}\nunlock: str wzr, [x0]; ret`);
  expect(result.verdict).toBe('mutual-exclusion');
  expect(format(result)).toMatch(/^mutual-exclusion: .*\n[\s\S]*str wzr, \[x0\]/);
});

it('takes a litmus test', () => {
  expect(verify(litmus(['MOV W0,#1; STR W0,[X10]', 'LDR W0,[X10]'], 'forall (1:X0=0)')).verdict).toBe('assertion');
});

it('is inconclusive when its time runs out', () => {
  expect(verify(read('litmus/locks/mcs.s'), { threads: 12, symmetry: false, timeout: 0.01 }).verdict).toBe(
    'inconclusive',
  );
});

it.each([
  [LOCK, { thread: 3 }, /unknown option "thread"/],
  [LOCK, { threads: 0 }, /threads must be a whole number from 1 to 62/],
  [LOCK, { rounds: '2' }, /rounds must be a whole number/],
  [LOCK, { model: 'x86' }, /model must be one of arm, tso, sc/],
  [LOCK, { features: { lse3: true } }, /features must be an object/],
  [LOCK, { cores: ['lock'], threads: 3 }, /^threads does not apply with cores/],
  ['lock.s', {}, /the name of a file/],
  ['void lock(int *l) { *l = 1; }', {}, /runs no compiler/],
  [[], {}, /no code/],
  [undefined, {}, /a string or a Uint8Array/],
])('refuses %j with %j', (code, options, message) => {
  expect(errorOf(() => verify(code, options)).message).toMatch(message);
});
