/** Samples numbered runs, and learns about the program as it goes. */

import { type Assumptions, OPTIMISTIC, Revision } from '../analysis/assumptions.js';
import type { Flow } from '../analysis/flow.js';
import { type Outcome, Tally } from '../program/outcome.js';
import { OutcomeReader } from '../search/capture.js';
import type { Finding, Query } from '../search/explorer.js';
import { firstLessons, flowFor, nextLessons } from '../search/preparation.js';
import { hasPassed } from '../text/deadline.js';
import { AccessesRun } from './coverage.js';
import { type Plan, plansFrom } from './plan.js';
import { type Bounds, type Ending, Sampler } from './sampler.js';

/** What earlier runs have taught. A run is a function of its plan and of this. */
export interface Lessons {
  readonly assumptions: Assumptions;
  /** The moves of the first execution that got to its end. */
  readonly length: number | undefined;
  /** The runs that changed the rest. Making just those again teaches the same. */
  readonly teachers: readonly number[];
}

/** The moves after which an execution is cut, since it may never end. */
const LEAST_PATIENCE = 2 ** 15;
const MOST_PATIENCE = 2 ** 26;
const PATIENCE_FACTOR = 8;
const SHORT_RUNS_FIRST = 3;

export const NO_LESSONS: Lessons = { assumptions: OPTIMISTIC, length: undefined, teachers: [] };

export interface Batch {
  /** How many runs were made, and how many of those reached their end or were cut. The others do not count. */
  readonly runs: number;
  readonly executions: number;
  readonly cut: number;
  readonly moves: number;
  readonly outcomes: readonly Outcome[];
  /** The statements whose accesses were made. */
  readonly ran: readonly number[];
  readonly lessons: Lessons;
  readonly failure: FailedRun | undefined;
}

export interface FailedRun {
  readonly run: number;
  /** Those that it began with. */
  readonly lessons: Lessons;
  readonly moves: number;
}

export interface Limits {
  /** No run is begun after this many moves. */
  readonly moves?: number;
  /** On the clock of `performance.now()`. */
  readonly deadline?: number;
}

export interface Sampled {
  readonly ending: Ending;
  /** The kind of failure, if it is one. */
  readonly kind: Finding['kind'] | undefined;
  readonly sampler: Sampler;
}

export function learnFrom(run: number, { ending, sampler }: Sampled, before: Lessons): Lessons {
  const { assumptions } = sampler.machine;
  // Threads that were stopped might have needed much longer.
  const moves = sampler.hasSurvivors ? Math.max(sampler.moves, LEAST_PATIENCE) : sampler.moves;
  const length = before.length ?? (ending === 'complete' ? moves : undefined);
  const isSame = assumptions === before.assumptions && length === before.length;
  return isSame ? before : { assumptions, length, teachers: [...before.teachers, run] };
}

export class Runs {
  readonly planOf: (run: number) => Plan;
  private readonly query: Query;
  private analysed: { key: string; flow: Flow } | undefined;
  private current: { sampler: Sampler; reader: OutcomeReader } | undefined;

  constructor(
    query: Query,
    readonly seed: number,
    /** No execution is given more moves than this. */
    private readonly mostPatience = MOST_PATIENCE,
  ) {
    this.planOf = plansFrom(seed);
    // A sample keeps every turn that changes something, so it gains nothing by looking into long waits.
    this.query = {
      ...query,
      options: { ...query.options, reductions: { ...query.options.reductions, counts: false } },
    };
  }

  /** Must be called before sampling if anything else may have used the heap since. */
  reclaimHeap(): void {
    this.current = undefined;
  }

  private samplerFor(assumptions: Assumptions): { sampler: Sampler; reader: OutcomeReader } {
    const { current } = this;
    if (current?.sampler.machine.assumptions === assumptions && !current.sampler.isSpent) return current;
    const key = JSON.stringify(assumptions);
    if (this.analysed?.key !== key) this.analysed = { key, flow: flowFor(this.query, assumptions) };
    const sampler = new Sampler(this.analysed.flow, this.query.options, assumptions);
    this.current = { sampler, reader: new OutcomeReader(sampler.machine) };
    return this.current;
  }

  /** Follows a plan, and starts again for as long as assumptions fail. The sampler's machine has those that held. */
  follow(plan: Plan, first: Assumptions, bounds: Bounds, tally?: Tally): Sampled {
    for (let assumptions = firstLessons(this.query, first) ?? first; ; ) {
      const { sampler, reader } = this.samplerFor(assumptions);
      try {
        const ending = hasPassed(bounds.deadline) ? 'stopped' : sampler.sample(plan, bounds);
        if (ending !== 'complete')
          return { ending, kind: ending === 'failure' || ending === 'hang' ? ending : undefined, sampler };
        const outcome = reader.read() as Outcome;
        tally?.add(outcome, 1);
        return { ending, kind: this.query.isSought?.(outcome) ? 'outcome' : undefined, sampler };
      } catch (error) {
        if (!(error instanceof Revision)) throw error;
        assumptions = nextLessons(this.query, assumptions, error.assumptions);
      }
    }
  }

  /** Until an execution has ended, some runs may be very long. The others stay short, to try more starts. */
  movesFor(run: number, { length }: Lessons): number {
    const mayBeLong = run >= SHORT_RUNS_FIRST && run % 2 === 1;
    const patience = length === undefined ? (mayBeLong ? Infinity : 0) : length * PATIENCE_FACTOR;
    return Math.min(Math.max(patience, LEAST_PATIENCE), this.mostPatience);
  }

  /** Makes these runs in order, up to the first that fails. Where outcomes are counted, it goes on past that. */
  batch(numbers: Iterable<number>, given: Lessons, { moves = Infinity, deadline = Infinity }: Limits = {}): Batch {
    this.reclaimHeap();
    const tally = this.query.options.verifying && this.query.isSought ? undefined : new Tally();
    const ran = new AccessesRun();
    const counts = { runs: 0, executions: 0, cut: 0, moves: 0 };
    let lessons = given;
    let failure: FailedRun | undefined;
    for (const run of numbers) {
      const bounds = { moves: this.movesFor(run, lessons), deadline };
      const sampled = this.follow(this.planOf(run), lessons.assumptions, bounds, tally);
      ran.add(sampled.sampler.machine);
      counts.moves += sampled.sampler.moves;
      if (sampled.ending === 'stopped') break;
      counts.runs++;
      if (sampled.ending === 'complete') counts.executions++;
      if (sampled.ending === 'cut') counts.cut++;
      if (sampled.kind !== undefined) failure ??= { run, lessons, moves: sampled.sampler.moves };
      lessons = learnFrom(run, sampled, lessons);
      if (failure && this.query.options.verifying) break;
      if (counts.moves >= moves) break;
    }
    return { ...counts, outcomes: tally?.outcomes ?? [], ran: [...ran.statements], lessons, failure };
  }
}

export function* runsFrom(first: number, count = Infinity): Generator<number> {
  for (let run = first; run < first + count; run++) yield run;
}
