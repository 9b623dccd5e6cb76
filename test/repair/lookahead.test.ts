import { describe, expect, it } from 'vitest';
import { outcomeQuery } from '../../src/harness/subject.js';
import { nextTurn } from '../../src/parallel/split-search.js';
import { fix } from '../../src/repair/fix.js';
import { Forecast } from '../../src/repair/forecast.js';
import { headStart } from '../../src/repair/head-start.js';
import { Lookahead } from '../../src/repair/lookahead.js';
import { relax } from '../../src/repair/relax.js';
import { plainSearcher } from '../../src/repair/searcher.js';
import { Runner, Search } from '../../src/search/search.js';
import { heddle, read } from '../support/cli.js';
import { subjectOf } from '../support/programs.js';

const EAGER = { aloneMilliseconds: 0, headStartMilliseconds: Infinity };
const MP = subjectOf(read('litmus/classic/MP.litmus'));
const SB = subjectOf(read('litmus/classic/SB.litmus'));
const STRONG = subjectOf(read('litmus/locks/ticket.s').replace('ldadd   ', 'dmb ish\n    ldaddal '));
const CASES = [
  ['fix of a litmus test', fix, MP],
  ['fix of a lock', fix, subjectOf(read('litmus/locks/ticket-faulty.s'))],
  ['relax', relax, STRONG],
  ['relax with one more core', relax, subjectOf(read('litmus/locks/qspinlock.s'))],
];

/** Scouts on this thread, which answer out of order and note how many of them were busy at once. */
function fakeScouts(count, work = headStart) {
  const scouts = {
    count,
    starts: 0,
    calls: 0,
    busy: 0,
    mostBusy: 0,
    start: async () => scouts.starts++,
    async headStart(source, milliseconds) {
      scouts.mostBusy = Math.max(scouts.mostBusy, ++scouts.busy);
      for (let turns = 3 - (scouts.calls++ % 3); turns > 0; turns--) await nextTurn();
      scouts.busy--;
      return structuredClone(work(source, milliseconds));
    },
  };
  return scouts;
}

function searcherWith(scouts, patience = EAGER) {
  const lookahead = new Lookahead(scouts, () => false, patience);
  return async (subject, request) => {
    if (!request.upcoming) return plainSearcher()(subject, request);
    const search = await lookahead.begin(subject, request.upcoming);
    const runner = new Runner(outcomeQuery(subject));
    while (!search.isFinished) runner.advance(search, { milliseconds: Infinity, pieces: 1 });
    return { ...search.result(), stoppedBy: 'timeout' };
  };
}

describe.each(CASES)('%s', (_name, command, subject) => {
  it.each([1, 2])('keeps %i scouts busy at once, and gives the same result', async (count) => {
    const scouts = fakeScouts(count);
    expect(await command(subject, searcherWith(scouts))).toEqual(await command(subject));
    expect(scouts.mostBusy).toBe(count);
  });

  it('gives the same result when head starts run out', async () => {
    const searcher = searcherWith(fakeScouts(2), { ...EAGER, headStartMilliseconds: 0 });
    expect(await command(subject, searcher)).toEqual(await command(subject));
  });
});

describe('looking ahead', () => {
  it('survives scouts that die', async () => {
    const scouts = fakeScouts(2, () => {
      throw new Error('out of memory');
    });
    expect(await relax(STRONG, searcherWith(scouts))).toEqual(await relax(STRONG));
  });

  it('goes on without scouts that cannot start', async () => {
    const scouts = Object.assign(fakeScouts(2), { start: () => Promise.reject(new Error('no threads')) });
    expect([await relax(STRONG, searcherWith(scouts)), scouts.calls]).toEqual([await relax(STRONG), 0]);
  });

  it('starts no scout before it is due', async () => {
    const scouts = fakeScouts(2);
    await fix(MP, searcherWith(scouts, { ...EAGER, aloneMilliseconds: Infinity }));
    expect([scouts.starts, scouts.calls]).toEqual([0, 0]);
  });

  it("takes a scout's search when its candidate is asked for", async () => {
    const scouts = fakeScouts(1, () => headStart(MP.source, Infinity));
    const lookahead = new Lookahead(scouts, () => false, EAGER);
    const { path } = (await lookahead.begin(MP, [SB.source])).result();
    const taken = (await lookahead.begin(SB, [])).result();
    expect([taken.path, taken.finding.execution]).toEqual([path, (await plainSearcher()(MP)).finding.execution]);
  });

  it('hides the errors of wrong guesses, here and on a scout', async () => {
    const lookahead = new Lookahead(fakeScouts(1), () => false, EAGER);
    const broken = ['a', 'b', 'c'].map((text) => ({ ...MP.source, text }));
    await lookahead.begin(MP, [SB.source]);
    expect((await lookahead.begin(SB, broken)).isFinished).toBe(true);
    expect(headStart(broken[0], Infinity)).toEqual([]);
  });

  it('does not wait for a wrong guess', async () => {
    const scouts = { ...fakeScouts(1), headStart: () => new Promise(() => {}) };
    expect((await new Lookahead(scouts, () => false, EAGER).begin(MP, [SB.source])).isFinished).toBe(true);
  });

  it('stops when it is told to', async () =>
    expect(await new Lookahead(fakeScouts(1), () => true, EAGER).begin(MP, [SB.source])).toEqual(new Search()));

  it('guesses that steps fare as the latest did', () => {
    const forecast = new Forecast((path, hasPassed) => path + (hasPassed ? 'p' : 'f'));
    for (let step = 0; step < 5; step++) forecast.record(false);
    const [first, second] = forecast.after('');
    expect([first, second]).toEqual(['f', 'ff']);
  });

  it('prints the same for any --jobs', () => {
    const [one, three] = ['1', '3'].map((jobs) =>
      heddle(['relax', 'litmus/locks/qspinlock.s', '--threads', '3', '--jobs', jobs]),
    );
    expect([one.status, three]).toEqual([0, one]);
  });
});
