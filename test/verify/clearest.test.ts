import { expect, it } from 'vitest';
import { read } from '../support/cli.js';
import { verify } from '../support/programs.js';

const reorderings = ({ witness }) => witness.steps.filter(({ overtakes }) => overtakes.length > 0).length;

it('shows a failure of many cores on two, and says so', () => {
  const result = verify(read('litmus/locks/ticket-faulty.s'), { threads: 5, rounds: 2 });
  expect(result).toMatchObject({ cores: 5, rounds: 2, shownWith: { cores: 2, readers: 0, rounds: 1 } });
  expect(result.witness.cores).toEqual(['P0', 'P1']);
  expect(reorderings(result)).toBe(1);
});

it('keeps the cores that a failure needs', () => {
  const wrapsAtThree = `lock: mov w8, #1; ldadd w8, w9, [x0]; and w9, w9, #1
    1: add x3, x0, #4; ldar w8, [x3]; cmp w8, w9; b.ne 1b; ret
    unlock: add x3, x0, #4; ldr w8, [x3]; eor w8, w8, #1; stlr w8, [x3]; ret`;
  expect(verify(wrapsAtThree).verdict).toBe('verified');
  expect(verify(wrapsAtThree, { threads: 3 }).shownWith).toBeNull();
  expect(verify(wrapsAtThree, { threads: 4 }).shownWith).toEqual({ cores: 3, readers: 0, rounds: 1 });
});

it('does not show a failure that only fewer cores have', () => {
  const meetsThenHangs = `lock: mov w8, #1; stadd w8, [x0]
    1: ldar w9, [x0]; cmp w9, #3; b.ne 1b
    add x3, x0, #4
    2: swpa w8, w9, [x3]; cbnz w9, 2b; ret
    unlock: ret`;
  const result = verify(meetsThenHangs, { threads: 3 });
  expect(result).toMatchObject({ verdict: 'hang', shownWith: null });
  expect(result.message).toMatch(/line 4/);
});
