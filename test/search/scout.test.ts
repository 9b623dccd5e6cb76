import { expect, it } from 'vitest';
import { OPTIMISTIC } from '../../src/analysis/assumptions.js';
import { failureQuery, prepare } from '../../src/harness/subject.js';
import { Explorer } from '../../src/search/explorer.js';
import { Scout, STEPS_BEFORE_SCOUTING } from '../../src/search/scout.js';
import { Runner, Search, search } from '../../src/search/search.js';
import { conclude } from '../../src/verdict/verdict.js';
import { litmus } from '../support/programs.js';

const NOISE = Array.from({ length: 9 }, () => 'MOV W0,#1; LDADD W0,W1,[X11]');

/** The first choice decides whether the condition holds, and the 9! orders of the other cores lie under each option. */
function buried(condition) {
  const text = litmus(['MOV W0,#1; STR W0,[X10]', 'LDR W2,[X10]', ...NOISE], condition);
  const subject = prepare({ language: 'litmus', text, files: [], settings: { symmetry: false } });
  return { subject, query: failureQuery(subject) };
}

const scoutOf = (query) => new Scout((assumptions) => new Explorer(query, assumptions));
const stuck = (steps, covered = 0) => ({ steps: STEPS_BEFORE_SCOUTING + steps, covered, assumptions: OPTIMISTIC });
const FAILS = '~exists (1:X2=0 /\\ 10:X1=8)';

it('finds a failure that the search does not reach in many times the steps', () => {
  const { query } = buried(FAILS);
  expect(search(query, { steps: 30_000 }).isFinished).toBe(false);
  expect(scoutOf(query).takeTurn(stuck(20_000), 10_000)?.halt.finding.kind).toBe('outcome');
});

it('finds nothing in a correct program, round after round', () => {
  const scout = scoutOf(buried('~exists (1:X2=2)').query);
  for (let turn = 1; turn <= 5; turn++) expect(scout.takeTurn(stuck(turn * 20_000), 10_000)).toBeUndefined();
});

it('leaves alone a short search, and one that makes headway', () => {
  const scout = scoutOf(buried(FAILS).query);
  expect([scout.takeTurn(stuck(0), 10_000), scout.takeTurn(stuck(20_000, 0.5), 10_000)]).toEqual([
    undefined,
    undefined,
  ]);
});

it('ends the search, with a witness', () => {
  const { subject, query } = buried(FAILS);
  const [state, runner] = [new Search(), new Runner(query)];
  state.steps = stuck(20_000).steps;
  while (!state.isFinished) {
    runner.advance(state, { milliseconds: Infinity, steps: 100, pieces: 1 });
    runner.scoutFor(state, Infinity);
  }
  expect(state.executions).toBeLessThan(362_880);
  const { verdict, witness } = conclude(subject, state.result());
  expect(verdict).toBe('assertion');
  expect(witness.steps).toContainEqual(expect.objectContaining({ core: 1, kind: 'read', value: '0' }));
});
