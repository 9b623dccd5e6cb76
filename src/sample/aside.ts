/**
 * Samples beside a search for failures that will not finish soon, so that a shallow bug in a large program is found early.
 *
 * Which of the two finds a failure first depends on timing, so that must not decide the report. It has, in this order:
 * the failure that one thread's search meets in its first steps, the one in the first samples, and whichever was found.
 */

import { failureQuery, type Subject } from '../harness/subject.js';
import type { SearchResult } from '../search/search.js';
import { hasPassed } from '../text/deadline.js';
import { InputError } from '../text/input-error.js';
import { followUp } from '../verdict/shortest.js';
import { failureOfRun, shrunkFailure } from './failure.js';
import { type FailedRun, NO_LESSONS, Runs, runsFrom } from './runs.js';
import { shortestRun } from './shortest-run.js';

const SEED = 0;
const MOST_MOVES_PER_RUN = 2 ** 18;
const MOVES_PER_TURN = 2000;
const FIRST_MOVES = 200_000;

export class Aside {
  private readonly runs: Runs;
  private lessons = NO_LESSONS;
  private next = 0;
  private moves = 0;
  private failure: (FailedRun & { readonly isEarly: boolean }) | undefined;
  hasGivenUp = false;

  constructor(private readonly subject: Subject) {
    this.runs = new Runs(failureQuery(subject), SEED, MOST_MOVES_PER_RUN);
  }

  /** Returns whether it has found a failure. */
  takeTurn(deadline: number): boolean {
    if (this.failure || this.hasGivenUp) return this.failure !== undefined;
    try {
      const batch = this.runs.batch(runsFrom(this.next), this.lessons, { moves: MOVES_PER_TURN, deadline });
      this.failure = batch.failure && { ...batch.failure, isEarly: this.moves < FIRST_MOVES };
      this.lessons = batch.lessons;
      this.next += batch.runs;
      this.moves += batch.moves;
    } catch (error) {
      // The search reports the error, unless it finds a failure first.
      if (!(error instanceof InputError)) throw error;
      this.hasGivenUp = true;
    }
    return this.failure !== undefined;
  }

  /** The search's result, with the failure of a sample if it has none of its own. */
  firstFailure(result: SearchResult): SearchResult {
    const { subject, runs, failure } = this;
    return result.finding || !failure ? result : { ...result, ...failureOfRun({ subject, runs, ...failure }) };
  }

  /** Once the search or a sample has found a failure. */
  settle(result: SearchResult, firstSteps: number, deadline: number): SearchResult {
    const { subject, runs } = this;
    const early = followUp(failureQuery(subject), { steps: firstSteps, deadline });
    if (early?.finding) return early;
    const mayGoOn = (): boolean => !this.failure && !this.hasGivenUp && !hasPassed(deadline);
    while (this.moves < FIRST_MOVES && mayGoOn()) this.takeTurn(deadline);
    const { failure } = this;
    if (!failure || (!failure.isEarly && result.finding)) return result;
    const sampled = shrunkFailure(shortestRun({ subject, runs, ...failure }, deadline), deadline);
    return { ...result, ...sampled, isFinished: true, usedSymmetry: false, path: undefined };
  }
}
