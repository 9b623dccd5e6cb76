/** Has fast-check shrink a lock's cores and rounds, for as long as a short campaign finds the same failure there. */

import fc from 'fast-check';
import { failureQuery, prepare } from '../harness/subject.js';
import { hasPassed } from '../text/deadline.js';
import { InputError } from '../text/input-error.js';
import { failsAtSamePlaces, type Shown } from '../verdict/clearest.js';
import { type Find, failureOfRun } from './failure.js';
import { NO_LESSONS, Runs, runsFrom } from './runs.js';

interface Size {
  readonly threads: number;
  readonly readers: number;
  readonly rounds: number;
}

/** A size is given this many runs, and more if the failure was hard to find at first. */
const RUNS_PER_SIZE = 200;
const MOST_RUNS_PER_SIZE = 5000;
const MOST_MOVES_PER_SIZE = 300_000;

const shownBy = (find: Find): Shown => ({ subject: find.subject, finding: failureOfRun(find).finding });

function findAt(size: Size, first: Find, original: Shown, deadline: number): Find | undefined {
  const { source } = first.subject;
  const subject = prepare({ ...source, settings: { ...source.settings, ...size } });
  const runs = new Runs(failureQuery(subject), first.runs.seed);
  const count = Math.min(RUNS_PER_SIZE + first.run * 4, MOST_RUNS_PER_SIZE);
  let [next, moves, lessons] = [0, 0, NO_LESSONS];
  while (next < count && moves < MOST_MOVES_PER_SIZE && !hasPassed(deadline)) {
    const batch = runs.batch(runsFrom(next, count - next), lessons, { deadline, moves: MOST_MOVES_PER_SIZE - moves });
    [next, moves, lessons] = [next + batch.runs, moves + batch.moves, batch.lessons];
    const find = batch.failure && { subject, runs, ...batch.failure };
    if (find && failsAtSamePlaces(shownBy(find), original)) return find;
    // Each such failure has been run twice, and copied out.
    moves += batch.moves * 4;
  }
  return undefined;
}

export function onSmallestLock(first: Find, deadline: number): Find {
  const { threads: cores, readers = 0, rounds } = first.subject;
  if (rounds === undefined) return first;
  const given: Size = { rounds, threads: cores - readers, readers };
  const original = shownBy(first);
  const finds = new Map<string, Find | undefined>([[JSON.stringify(given), first]]);
  const findFor = ({ rounds, threads, readers }: Size): Find | undefined => {
    const size = { rounds, threads, readers };
    const key = JSON.stringify(size);
    try {
      if (!finds.has(key)) finds.set(key, findAt(size, first, original, deadline));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    return finds.get(key);
  };
  const sizes = fc.record({
    rounds: fc.integer({ min: 1, max: rounds }),
    // One core is tried by the search that follows, which can tell at once that it does not fail.
    threads: fc.integer({ min: Math.min(given.threads, readers > 0 ? 1 : 2), max: given.threads }),
    readers: fc.integer({ min: 0, max: readers }),
  });
  const passes = (size: Size): boolean => findFor(size) === undefined;
  const [smallest] = fc.check(fc.property(sizes, passes), { examples: [[given]], numRuns: 1, seed: 0 })
    .counterexample ?? [given];
  return findFor(smallest) as Find;
}
