/** One search on many workers. Work goes out in short slices, and what a slice leaves over is divided again. */
import type { Budget, Slice } from '../search/explorer.js';
import type { Assignment, Progress, Runner, Search } from '../search/search.js';

export interface Helpers {
  readonly count: number;
  /** Resolves when the workers have started. */
  start(): Promise<unknown>;
  explore(assignment: Assignment, budget: Budget): Promise<Slice>;
}

export interface Control {
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  isInterrupted(): boolean;
  onProgress(progress: Progress): void;
}

/** Short enough to stop promptly and keep workers fed, and long enough that messages cost little. */
const SLICE_MILLISECONDS = 60;
/** A search that ends sooner is not worth starting workers for. */
const ALONE_MILLISECONDS = 120;

/** Lets signals and messages in. */
export const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/** Runs a search until it is finished or told to stop: on this thread at first, and on the helpers once they are up. */
export async function drive(search: Search, runner: Runner, control: Control, helpers?: Helpers): Promise<void> {
  const started = performance.now();
  const mustStop = (): boolean => control.isInterrupted() || performance.now() >= control.deadline;
  const workers = { isStarting: false, isUp: false };
  while (!workers.isUp) {
    runner.advance(search, workers.isStarting ? SLICE_MILLISECONDS / 6 : SLICE_MILLISECONDS);
    if (search.isFinished || mustStop()) return;
    control.onProgress(search);
    if (helpers && !workers.isStarting && performance.now() - started >= ALONE_MILLISECONDS) {
      workers.isStarting = true;
      // If no worker can start, the search goes on here.
      helpers.start().then(
        () => Object.assign(workers, { isUp: true }),
        () => {},
      );
    }
    await nextTurn();
  }
  await distribute(search, helpers as Helpers, mustStop, control);
}

/** While there is too little work to go round, slices are short and divide what they leave. */
export function budgetFor(assignments: number, workers: number): Budget {
  return { milliseconds: assignments < workers ? 2 : SLICE_MILLISECONDS, pieces: assignments < workers * 5 ? 8 : 1 };
}

async function distribute(search: Search, helpers: Helpers, mustStop: () => boolean, control: Control): Promise<void> {
  const running = new Set<Promise<void>>();
  while (!search.isFinished) {
    // One more than there are workers, so that a worker never waits for this thread to divide work.
    while (running.size <= helpers.count && search.waiting > 0 && !mustStop()) {
      const assignment = search.take() as Assignment;
      const budget = budgetFor(search.waiting + running.size + 1, helpers.count);
      const task = helpers.explore(assignment, budget).then((slice) => {
        running.delete(task);
        search.complete(assignment, slice);
      });
      running.add(task);
    }
    if (running.size === 0) return;
    await Promise.race(running);
    control.onProgress(search);
  }
  // Slices that a finding made needless are left to run out.
  for (const task of running) task.catch(() => {});
}
