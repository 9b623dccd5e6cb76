/** One search on many workers. Work goes out in short slices, and what a slice leaves over is divided again. */

import type { Budget, Slice } from '../search/explorer.js';
import type { Assignment, Progress, Runner, Search } from '../search/search.js';
import { hasPassed } from '../text/deadline.js';

export interface Helpers {
  readonly count: number;
  /** Resolves when the workers have started. */
  start(): Promise<unknown>;
  explore(assignment: Assignment, budget: Budget): Promise<Slice>;
}

export interface Control {
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  /** A limit that does not depend on the machine, for a search without helpers. */
  readonly steps?: number;
  /** Other work for this thread, between its slices. The search stops if that gives true. */
  readonly between?: () => Promise<boolean>;
  onProgress?(progress: Progress): void;
}

/** Short enough to stop promptly and keep workers fed, and long enough that messages cost little. */
const SLICE_MILLISECONDS = 60;
/** A helper that has answered waits at most this long for the main thread to give it more. */
export const TURN_MILLISECONDS = 2;
/** A search that ends sooner is not worth starting workers for. */
const ALONE_MILLISECONDS = 120;

/** Lets signals and messages in. */
export const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/**
 * Runs a search until it is finished or told to stop. This thread explores throughout, since its code is already
 * compiled, and the helpers join in once they are up.
 */
export async function drive(search: Search, runner: Runner, control: Control, helpers?: Helpers): Promise<void> {
  const started = performance.now();
  const { deadline, steps = Infinity } = control;
  const mustStop = (): boolean => hasPassed(deadline) || search.steps >= steps;
  const crew = helpers && new Crew(helpers, search);
  for (;;) {
    const share = crew?.feed();
    // Lets the messages to the helpers go out.
    await share;
    const milliseconds = share ? TURN_MILLISECONDS : SLICE_MILLISECONDS;
    runner.advance(search, { milliseconds, deadline, pieces: share?.pieces ?? 1, steps: steps - search.steps });
    if (steps === Infinity) runner.scoutFor(search, milliseconds);
    if (search.isFinished || mustStop()) return;
    control.onProgress?.(search);
    if (control.between && (await control.between())) return;
    if (search.isFinished) return;
    if (performance.now() - started >= ALONE_MILLISECONDS) crew?.start();
    await (search.waiting > 0 ? nextTurn() : crew?.nextAnswer());
  }
}

/** While there is too little work to go round, slices are short and divide what they leave. */
export function budgetFor(assignments: number, threads: number): Budget {
  return { milliseconds: assignments < threads ? 2 : SLICE_MILLISECONDS, pieces: assignments < threads * 5 ? 8 : 1 };
}

/** The helpers of one search. Slices that a finding or a timeout makes needless are left to run out. */
class Crew {
  private state: 'unwanted' | 'starting' | 'up' = 'unwanted';
  private readonly running = new Set<Promise<void>>();
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly helpers: Helpers,
    private readonly search: Search,
  ) {}

  start(): void {
    if (this.state !== 'unwanted') return;
    this.state = 'starting';
    // If no worker can start, the search goes on without them.
    this.helpers.start().then(
      () => Object.assign(this, { state: 'up' }),
      () => {},
    );
  }

  /** Gives work to the idle helpers. Returns the budget for the next slice, unless no helper has been called for. */
  feed(): Budget | undefined {
    const { helpers, search, running } = this;
    if (this.failure) throw this.failure.error;
    if (this.state === 'unwanted') return undefined;
    const budget = (): Budget => budgetFor(search.waiting + running.size, helpers.count + 1);
    while (this.state === 'up' && running.size < helpers.count && search.waiting > 0) {
      const allowed = budget();
      const assignment = search.take('largest') as Assignment;
      const task = helpers
        .explore(assignment, allowed)
        .then((slice) => search.complete(assignment, slice))
        .catch((error: unknown) => {
          this.failure = { error };
        })
        .finally(() => running.delete(task));
      running.add(task);
    }
    return budget();
  }

  nextAnswer(): Promise<void> {
    return Promise.race(this.running);
  }
}
