import { describe, expect, it } from 'vitest';
import { checkBatch } from '../oracle/batches.js';
import { behavioursOf } from '../oracle/behaviours.js';
import { buildNumbered, COMPILERS, compile } from '../oracle/builds.js';
import { cTextOf, DECLARATIONS } from '../oracle/c-text.js';
import { compare } from '../oracle/comparison.js';
import { searchesOf } from '../oracle/heddle.js';
import { awaitAtLeast } from '../oracle/loops.js';
import * as s from '../oracle/statements.js';
import { isInstalled } from '../support/cli.js';

const pair = (main, other) => ({
  routines: [[s.create(1), ...main], other],
  threads: [0, 1],
  order: 'seq_cst',
  observed: ['x'],
});

const setX = s.store('x', 1);
const awaitX = awaitAtLeast(0, 1, { cell: 'x' });
const racing = pair([setX], [s.store('x', 2)]);
const ordered = pair([s.join(1), setX], [s.store('x', 2)]);
const hanging = pair([awaitX], []);
const failing = pair([s.load('value', 'x'), s.assert('value')], [setX]);

describe('the interpreter', () => {
  const sleep = [s.lock('outer'), s.wait('outer'), s.unlock('outer')];

  it.each([
    ['a thread that outlives main', pair([], [s.loop({}, [setX])]), ['hang']],
    ['a thread that exit ends', pair([awaitX, s.store('x', 0), awaitX, s.EXIT], [s.loop({}, [setX])]), []],
    ['a lost wake-up', pair([setX, s.SIGNAL], sleep), ['hang']],
    ['a spurious wake-up', pair([setX, s.EXIT], [...sleep, s.assert(0)]), ['assertion']],
    ['a free after a flag', pair([awaitX, s.FREE], [s.store(s.HEAP, 1), setX]), []],
    ['a use after that flag', pair([awaitX, s.FREE], [setX, s.store(s.HEAP, 1)]), ['use after free']],
  ])('judges %s', (_, program, failures) => {
    expect([...behavioursOf(program).required.failures]).toEqual(failures);
  });
});

describe.skipIf(!COMPILERS.every(isInstalled))('heddle beside the interpreter', () => {
  it.each([
    ['missed state', racing, ordered],
    ['false state', ordered, racing],
    ['missed hang', hanging, racing],
    ['false hang', racing, hanging],
    ['missed assertion', failing, racing],
    ['false assertion', racing, failing],
  ])('shows a %s when it is given another program', (kind, interpreted, compiled) => {
    const object = compile(DECLARATIONS + cTextOf(compiled), buildNumbered(0));
    expect(compare(interpreted, () => searchesOf(object, '')).difference?.kind).toBe(kind);
  });

  it('finds the same in generated programs', () => {
    const results = Array.from({ length: 8 }, (_, batch) => checkBatch(2, batch)).flat();
    const differences = results.flatMap(({ number, difference }) => (difference ? [{ number, ...difference }] : []));
    expect(results.filter(({ matchedStates }) => matchedStates > 1).length).toBeGreaterThan(15);
    expect(results.map(({ verdict }) => verdict)).toEqual(expect.arrayContaining(['hang', 'use after free']));
    expect(differences, 'to shrink these: npm run oracle -- 2 160').toEqual([]);
  });
});
