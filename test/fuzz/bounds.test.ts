import { expect, it } from 'vitest';
import { programOf } from '../../src/fuzz/programs/campaign.js';
import { PROPERTIES } from '../../src/fuzz/properties.js';
import { compileLitmus } from '../../src/litmus/compile.js';
import { parseLitmus } from '../../src/litmus/parse.js';
import { enumerate } from '../../src/reference/enumerate.js';
import { capped, folderWith, heddleJson } from '../support/cli.js';
import { litmus } from '../support/programs.js';

const referenceOf = (cores, steps) =>
  enumerate(compileLitmus(parseLitmus(litmus(cores, 'exists (0:X0=0)')), {}).program, {
    model: 'arm',
    unroll: 1,
    steps,
  });

it('a program that is given up is counted, in small memory, and is no pass', () => {
  const cwd = folderWith({ 'pointers.s': programOf(12, 9) });
  const args = ['fuzz', '--replay', 'pointers.s', '--property', 'unrolled'];
  expect(capped(100, args, { cwd })).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/^inconclusive: .*\n {2}unrolled +held on 0, gave up on 1\nGave up on 1 check /),
  });
  expect(heddleJson(args, { cwd })).toMatchObject({ checked: { unrolled: 0 }, gaveUp: { unrolled: 1 } });
});

it('a property that does not apply has not given up', () => {
  const cwd = folderWith({ 'straight.litmus': litmus(['LDR W0,[X10]'], 'exists (0:X0=0)') });
  const { checked, gaveUp } = heddleJson(['fuzz', '--replay', 'straight.litmus', '--property', 'spin,models'], { cwd });
  expect([checked, gaveUp]).toEqual([
    { spin: 0, models: 1 },
    { spin: 0, models: 0 },
  ]);
});

it('a property of litmus tests gives up on one that is too large', () => {
  const stores = Array(4).fill('STR W0,[X10]').join('; ');
  const test = parseLitmus(litmus(Array(4).fill(stores), 'exists (0:X0=0)'));
  expect(PROPERTIES.sample(test, {})).toBe('gave-up');
});

it('the reference evaluates a value once, however often it is used', () => {
  const doubled = `LDR X0,[X10]; ${'ADD X0,X0,X0; '.repeat(60)}NOP`;
  expect(referenceOf([doubled], 1000)).toMatchObject({ isFinished: true, outcomes: [{ count: 1 }] });
});

it('the reference pays for the length of a trace, and for its accesses', () => {
  const loop = (body, turns) => `MOV W1,#${turns}; L: ${body}; SUB W1,W1,#1; CBNZ W1,L`;
  expect([2, 600].map((turns) => referenceOf([loop('NOP', turns)], 100).isFinished)).toEqual([true, false]);
  expect([2, 600].map((turns) => referenceOf([loop('STR W0,[X10]', turns)], 2000).isFinished)).toEqual([true, false]);
});
