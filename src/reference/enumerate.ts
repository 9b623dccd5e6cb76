/** The reference engine's entry points. */

import { type Outcome, Tally } from '../program/outcome.js';
import type { Model, Program } from '../program/program.js';
import { hasPassed } from '../text/deadline.js';
import { type Candidate, candidatesOf, type Filter } from './candidates.js';

export interface Bounds {
  readonly model: Model;
  /** Every loop that depends on memory is cut here: this engine knows nothing of spin loops. */
  readonly unroll: number;
  /** On the clock of `performance.now()`. */
  readonly deadline?: number;
  /** A limit that does not depend on the machine. All that is kept is paid for in steps, so it bounds memory too. */
  readonly steps?: number;
}

const STOP = Symbol('out of time');
const STEPS_BETWEEN_CLOCKS = 64;

/** Returns false if a limit stopped it. */
export function forEachCandidate(
  program: Program,
  bounds: Bounds,
  filter: Filter,
  visit: (candidate: Candidate) => void,
): boolean {
  const { model, unroll, deadline = Infinity, steps = Infinity } = bounds;
  let [spent, nextClock] = [0, STEPS_BETWEEN_CLOCKS];
  const tick = (cost = 1): void => {
    spent += cost;
    if (spent > steps) throw STOP;
    if (spent < nextClock) return;
    if (hasPassed(deadline)) throw STOP;
    nextClock = spent + STEPS_BETWEEN_CLOCKS;
  };
  try {
    for (const candidate of candidatesOf(program, { model, unroll, filter, tick })) visit(candidate);
    return true;
  } catch (signal) {
    if (signal === STOP) return false;
    throw signal;
  }
}

/** The outcomes of every candidate execution that Arm's axioms allow. Slow, and plainly right. */
export function enumerate(
  program: Program,
  bounds: Bounds,
): { outcomes: Outcome[]; wasCut: boolean; isFinished: boolean } {
  const tally = new Tally();
  let wasCut = false;
  const isFinished = forEachCandidate(program, bounds, 'allowed', ({ outcome }) => {
    if (outcome) tally.add(outcome, 1);
    else wasCut = true;
  });
  return { outcomes: tally.outcomes, wasCut, isFinished };
}
