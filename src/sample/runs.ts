/** Samples numbered runs, and learns about the program as it goes. */
import { type Assumptions, OPTIMISTIC, Revision } from '../analysis/assumptions.js';
import { Flow } from '../analysis/flow.js';
import { type Outcome, Tally } from '../program/outcome.js';
import { OutcomeReader } from '../search/capture.js';
import type { Finding, Query } from '../search/explorer.js';
import type { SearchOptions } from '../search/settings.js';
import { accessesRun } from './coverage.js';
import { type Plan, plansFrom } from './plan.js';
import { type Bounds, type Ending, Sampler } from './sampler.js';

/** What earlier runs have taught. A run is a function of its plan and of this. */
export interface Lessons {
  readonly assumptions: Assumptions;
  /** The moves after which an execution is cut. It grows until one has ended. */
  readonly patience: number;
  readonly hasEnded: boolean;
  /** The runs that changed the rest. Making just those again teaches the same. */
  readonly teachers: readonly number[];
}

const LEAST_PATIENCE = 2 ** 15;
const MOST_PATIENCE = 2 ** 26;
const PATIENCE_FACTOR = 8;

export const NO_LESSONS: Lessons = { assumptions: OPTIMISTIC, patience: LEAST_PATIENCE, hasEnded: false, teachers: [] };

export interface Batch {
  /** How many runs were made, and how many of those reached their end or were cut. The others do not count. */
  readonly runs: number;
  readonly executions: number;
  readonly cut: number;
  readonly moves: number;
  /** Only for a search that counts outcomes. */
  readonly outcomes: readonly Outcome[];
  /** The statements whose accesses were made. */
  readonly ran: readonly number[];
  readonly lessons: Lessons;
  /** The last run failed. */
  readonly hasFailed: boolean;
}

export interface Limits {
  /** On the clock of `performance.now()`. No run is begun after the first, and one under way is stopped at the second. */
  readonly lastStart?: number;
  readonly deadline?: number;
}

/** The reductions that a sample keeps are those by which the search knows a hang and a poll. */
function optionsForSampling(options: SearchOptions): SearchOptions {
  const unused = { demand: false, foresight: false, retries: false, detours: false, unread: false, symmetry: false };
  return { ...options, reductions: { ...options.reductions, ...unused } };
}

export interface Sampled {
  readonly ending: Ending;
  /** The kind of failure, if it is one. */
  readonly kind: Finding['kind'] | undefined;
  readonly sampler: Sampler;
}

export class Runs {
  readonly planOf: (run: number) => Plan;
  private readonly options: SearchOptions;
  private analysed: { key: string; flow: Flow } | undefined;
  private current: { sampler: Sampler; reader: OutcomeReader } | undefined;

  constructor(
    private readonly query: Query,
    seed: number,
    /** No execution is given more moves than this. */
    private readonly mostPatience = MOST_PATIENCE,
  ) {
    this.planOf = plansFrom(seed);
    this.options = optionsForSampling(query.options);
  }

  /** Must be called before sampling if anything else may have used the heap since. */
  reclaimHeap(): void {
    this.current = undefined;
  }

  private samplerFor(assumptions: Assumptions): { sampler: Sampler; reader: OutcomeReader } {
    if (this.current?.sampler.machine.assumptions === assumptions) return this.current;
    const key = JSON.stringify(assumptions);
    if (this.analysed?.key !== key)
      this.analysed = { key, flow: new Flow(this.query.program, assumptions, this.options.reductions) };
    const sampler = new Sampler(this.analysed.flow, this.options, assumptions);
    this.current = { sampler, reader: new OutcomeReader(sampler.machine) };
    return this.current;
  }

  /** Follows a plan, and starts again for as long as assumptions fail. The sampler's machine has those that held. */
  follow(plan: Plan, first: Assumptions, boundsOfTry: () => Bounds, tally?: Tally): Sampled {
    for (let assumptions = first; ; ) {
      const { sampler, reader } = this.samplerFor(assumptions);
      try {
        const bounds = boundsOfTry();
        const ending = performance.now() < bounds.deadline ? sampler.sample(plan, bounds) : 'stopped';
        if (ending !== 'complete')
          return { ending, kind: ending === 'failure' || ending === 'hang' ? ending : undefined, sampler };
        const outcome = reader.read() as Outcome;
        tally?.add(outcome, 1);
        return { ending, kind: this.query.isSought?.(outcome) ? 'outcome' : undefined, sampler };
      } catch (error) {
        if (!(error instanceof Revision)) throw error;
        assumptions = error.assumptions;
      }
    }
  }

  /** Until an execution has ended, every other run stays short, so that a program with no end is begun many times. */
  movesFor(run: number, { patience, hasEnded }: Lessons): number {
    return Math.min(hasEnded || run % 2 === 0 ? patience : LEAST_PATIENCE, this.mostPatience);
  }

  private learnFrom(run: number, { ending, sampler }: Sampled, before: Lessons): Lessons {
    const { assumptions } = sampler.machine;
    let { patience, hasEnded } = before;
    if (!hasEnded && ending === 'complete')
      [patience, hasEnded] = [Math.max(sampler.moves * PATIENCE_FACTOR, LEAST_PATIENCE), true];
    else if (!hasEnded && ending === 'cut' && sampler.moves >= patience)
      patience = Math.min(patience * PATIENCE_FACTOR, this.mostPatience);
    const isSame = assumptions === before.assumptions && patience === before.patience && hasEnded === before.hasEnded;
    return isSame ? before : { assumptions, patience, hasEnded, teachers: [...before.teachers, run] };
  }

  /** Makes these runs in order, up to the first that fails. For that one, the lessons are those that it began with. */
  batch(numbers: Iterable<number>, given: Lessons, { lastStart = Infinity, deadline = Infinity }: Limits = {}): Batch {
    this.reclaimHeap();
    const tally = this.options.verifying ? undefined : new Tally();
    const samplers = new Set<Sampler>();
    const counts = { runs: 0, executions: 0, cut: 0, moves: 0 };
    let [lessons, hasFailed] = [given, false];
    for (const run of numbers) {
      const bounds = { moves: this.movesFor(run, lessons), deadline };
      const sampled = this.follow(this.planOf(run), lessons.assumptions, () => bounds, tally);
      samplers.add(sampled.sampler);
      counts.moves += sampled.sampler.moves;
      if (sampled.ending === 'stopped') break;
      counts.runs++;
      if (sampled.ending === 'complete') counts.executions++;
      if (sampled.ending === 'cut') counts.cut++;
      hasFailed = sampled.kind !== undefined;
      if (hasFailed) break;
      lessons = this.learnFrom(run, sampled, lessons);
      if (performance.now() >= lastStart) break;
    }
    const ran = new Set([...samplers].flatMap(({ machine }) => accessesRun(machine)));
    return { ...counts, outcomes: tally?.outcomes ?? [], ran: [...ran], lessons, hasFailed };
  }
}

export function* runsFrom(first: number, count = Infinity): Generator<number> {
  for (let run = first; run < first + count; run++) yield run;
}
