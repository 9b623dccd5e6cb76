/** Tries the runs that follow a failure, for one that fails in the same way in fewer moves. */
import { captureExecution } from '../search/capture.js';
import { InputError } from '../text/input-error.js';
import { failsAtSamePlaces, type Shown } from '../verdict/clearest.js';
import type { Find } from './failure.js';
import { learnFrom, runsFrom, type Sampled } from './runs.js';

const MOST_RUNS = 500;
const MOST_MOVES = 200_000;
/** The first run is made again to start with, which is not worth it for a longer one. */
const LONGEST_FIRST = 300_000;

export function shortestRun(first: Find, deadline: number): Find {
  const { subject, runs } = first;
  if (first.moves > LONGEST_FIRST) return first;
  const shownBy = ({ kind, sampler }: Sampled): Shown | undefined =>
    kind && { subject, finding: { kind, execution: captureExecution(sampler.machine) } };
  runs.reclaimHeap();
  const again = runs.follow(runs.planOf(first.run), first.lessons.assumptions, {
    moves: runs.movesFor(first.run, first.lessons),
    deadline: Infinity,
  });
  const original = shownBy(again) as Shown;
  const lessons = learnFrom(first.run, again, first.lessons);
  let [best, movesLeft] = [first, MOST_MOVES];
  try {
    for (const run of runsFrom(first.run + 1, MOST_RUNS)) {
      const moves = Math.min(best.moves, runs.movesFor(run, lessons));
      const tried = runs.follow(runs.planOf(run), lessons.assumptions, { moves, deadline });
      const shown = tried.sampler.moves < moves ? shownBy(tried) : undefined;
      if (shown && failsAtSamePlaces(shown, original)) best = { ...first, run, lessons, moves: tried.sampler.moves };
      movesLeft -= tried.sampler.moves;
      // A run that teaches something has cost a new analysis.
      if (tried.sampler.machine.assumptions !== lessons.assumptions) movesLeft -= MOST_MOVES / 10;
      if (movesLeft <= 0 || tried.ending === 'stopped') break;
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return best;
}
