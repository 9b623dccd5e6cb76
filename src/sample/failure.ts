/** Makes a failing run again, with as few departures as fast-check can leave it, and copies out its execution. */

import fc from 'fast-check';
import type { Assumptions } from '../analysis/assumptions.js';
import type { Subject } from '../harness/subject.js';
import { captureExecution, listedAccesses } from '../search/capture.js';
import { startTrace } from '../search/capture-trace.js';
import type { Finding } from '../search/explorer.js';
import { hasPassed } from '../text/deadline.js';
import { InputError } from '../text/input-error.js';
import { type Failure, failureOf } from '../verdict/failure.js';
import type { Plan } from './plan.js';
import type { FailedRun, Runs, Sampled } from './runs.js';
import { Stitcher } from './stitch.js';

/** A run that fails. */
export interface Find extends FailedRun {
  readonly subject: Subject;
  readonly runs: Runs;
}

export interface SampledFailure {
  readonly finding: Finding;
  readonly assumptions: Assumptions;
}

/** In moves, so that one seed gives one report. */
const SHRINKING_MOVES = 600_000;
const MOVES_TO_START = 200;
/** With fewer tries than this, shrinking would only cost time. */
const LEAST_TRIES = 10;
/** The stretches within this of the end are worth showing, whatever they hold. */
const LAST_MOVES = 4000;

/** Lists that shrink by leaving out ever smaller parts. fast-check's own arrays leave out one item at a time. */
class Parts extends fc.Arbitrary<readonly number[]> {
  constructor(private readonly whole: readonly number[]) {
    super();
  }

  generate(): fc.Value<readonly number[]> {
    return new fc.Value(this.whole, this.whole.length);
  }

  canShrinkWithoutContext(_value: unknown): _value is readonly number[] {
    return false;
  }

  /** The context is the length of the part that was last left out. */
  shrink(list: readonly number[], longest: unknown): fc.Stream<fc.Value<readonly number[]>> {
    function* shorter(): Generator<fc.Value<readonly number[]>> {
      for (let length = Math.min(longest as number, list.length); length > 0; length >>= 1)
        for (let start = 0; start < list.length; start += length)
          yield new fc.Value(list.toSpliced(start, length), length);
    }
    return fc.stream(shorter());
  }
}

/** For a plan that is known to fail, in about as many moves as the find. */
function captured({ runs, run, lessons, moves }: Find, plan: Plan, assumptions: Assumptions): SampledFailure {
  let stitcher = new Stitcher();
  let departuresBefore = 0;
  let addTrace: ReturnType<typeof startTrace> | undefined;
  const { kind, sampler } = runs.follow(plan, assumptions, {
    moves: runs.movesFor(run, lessons),
    deadline: Infinity,
    onStart(machine) {
      [stitcher, departuresBefore] = [new Stitcher(), 0];
      addTrace = machine.program.debug && startTrace(machine);
    },
    onStretch(machine, movesMade, departures) {
      const hasDepartures = departures > departuresBefore;
      const isWanted = moves - movesMade < LAST_MOVES || (hasDepartures && !stitcher.hasEnough);
      if (isWanted) stitcher.add(captureExecution(machine), hasDepartures);
      else stitcher.skip(listedAccesses(machine).length);
      departuresBefore = departures;
      // A trace needs the calls from the very start.
      addTrace = undefined;
    },
  });
  const last = captureExecution(sampler.machine);
  const execution = addTrace?.(last) ?? stitcher.endWith(last);
  return { finding: { kind: kind as Finding['kind'], execution }, assumptions: sampler.machine.assumptions };
}

export function failureOfRun(find: Find): SampledFailure {
  find.runs.reclaimHeap();
  return captured(find, find.runs.planOf(find.run), find.lessons.assumptions);
}

/** The same kind of failure with fewer departures, and so with fewer reorderings and changes of core. */
export function shrunkFailure(find: Find, deadline: number): SampledFailure {
  if (find.moves * LEAST_TRIES > SHRINKING_MOVES) return failureOfRun(find);
  const { subject, runs, run, lessons } = find;
  runs.reclaimHeap();
  // A try that makes the execution much longer is no gain.
  const bounds = { moves: Math.min(find.moves * 2 + MOVES_TO_START, runs.movesFor(run, lessons)), deadline };
  const aimed = runs.planOf(run);
  const verdictOf = ({ kind, sampler }: Sampled): Failure | undefined =>
    kind && failureOf(subject, { kind, execution: captureExecution(sampler.machine) });
  const first = runs.follow(aimed, lessons.assumptions, { ...bounds, deadline: Infinity });
  const verdict = verdictOf(first);
  const [{ assumptions }, allDepartures] = [first.sampler.machine, first.sampler.departures];
  let [movesLeft, movesOfBest] = [SHRINKING_MOVES, find.moves];
  const fails = (departures: readonly number[]): boolean => {
    try {
      const tried = runs.follow({ ...aimed, departures }, assumptions, bounds);
      movesLeft -= tried.sampler.moves + MOVES_TO_START;
      if (verdictOf(tried) !== verdict) return false;
      movesOfBest = tried.sampler.moves;
      return true;
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  };
  const passes = (departures: readonly number[]): boolean =>
    movesLeft <= 0 || hasPassed(deadline) || !fails(departures);
  const [departures] =
    fc.check(fc.property(new Parts(allDepartures), passes), { numRuns: 1, seed: 0 }).counterexample ?? [];
  return departures
    ? captured({ ...find, moves: movesOfBest }, { ...aimed, departures }, assumptions)
    : failureOfRun(find);
}
