/** The workers of one command, and its Ctrl-C. */
import { availableParallelism } from 'node:os';
import { Workers } from '../../src/parallel/pool.js';
import { type Control, drive, type Helpers } from '../../src/parallel/split-search.js';
import type { Query } from '../../src/search/explorer.js';
import { Runner, Search, type SearchResult } from '../../src/search/search.js';
import { PlanningStopped, type Shard, shardSearch } from '../../src/search/shard.js';
import { cutOffAt, TimedOut } from '../system/deadline.js';
import { FileError, packagePath } from '../system/files.js';
import { Interruption } from '../system/interruption.js';
import { drained } from '../system/outlet.js';
import { searchProgress, warn } from '../system/terminal.js';
import { roomForWorkers } from './address-space.js';
import type { Job } from './jobs.js';
import type { Answer, WorkerApi } from './worker.js';

export type StoppedBy = 'timeout' | 'interrupted';
export type Ended = SearchResult & { readonly stoppedBy: StoppedBy };

export interface SearchLimits {
  readonly deadline: number;
  /** A limit that does not depend on the machine. Such a search stays on this thread. */
  readonly steps?: number;
  readonly shard?: Shard;
  /** The same search, partly done, to go on with. */
  readonly begun?: Search;
  readonly between?: Control['between'];
}

/** Work that cannot pause, and that gives up at a deadline with what it has. */
export interface Undivided<T> {
  here(deadline: number): T;
  /** Whether more time could add nothing to a result, where that shows. */
  isWhole(result: T): boolean;
  onWorker(workers: Workers<WorkerApi>, milliseconds: number): Promise<Answer<T>>;
}

/** How long work that cannot pause may keep a signal waiting. */
const BRIEF_MILLISECONDS = 300;

export function valueIn<T>(answer: Answer<T>): T {
  if ('error' in answer) throw new FileError(answer.error);
  return answer.value;
}

export class Coordinator {
  readonly interruption = new Interruption();
  /** Workers for sharing the work, if it is to be shared. */
  readonly workers: Workers<WorkerApi> | undefined;
  /** The same, or else one worker to work in this thread's place. There is none only if memory is short. */
  readonly standIns: Workers<WorkerApi> | undefined;
  private jobs = 0;

  constructor({ jobs }: { readonly jobs?: number }) {
    const size = Math.min(jobs ?? availableParallelism(), roomForWorkers());
    const threads = Math.max(size, 1);
    if (jobs !== undefined && threads < jobs)
      warn(`heddle: warning: going on with --jobs ${threads}, since ulimit -v leaves no room for more`);
    this.standIns = size > 0 ? new Workers(packagePath('dist', 'cli', 'heddle.cjs'), size) : undefined;
    this.workers = size > 1 ? this.standIns : undefined;
  }

  /** Why work is unfinished, if it is. */
  get stoppedBy(): StoppedBy {
    return this.interruption.hasHappened ? 'interrupted' : 'timeout';
  }

  /** The result of a search that there was no time to begin. */
  unbegun(): Ended {
    return { ...new Search().result(), stoppedBy: this.stoppedBy };
  }

  private helpersFor(job: Job): Helpers | undefined {
    const { workers } = this;
    const id = ++this.jobs;
    return (
      workers && {
        // This thread is one of the jobs.
        count: workers.size - 1,
        start: () => Promise.all(Array.from({ length: workers.size - 1 }, () => workers.call('ping'))),
        explore: (assignment, budget) => workers.call('explore', id, job, assignment, budget),
      }
    );
  }

  /** `query` must be what a worker makes of `job`. */
  async search(
    name: string,
    job: Job,
    query: Query,
    { deadline, steps, shard, begun, between }: SearchLimits,
  ): Promise<Ended> {
    const { interruption } = this;
    const mayBeLarge = job.command !== 'run' && job.source.files !== undefined;
    const runner = new Runner(query, (analyse) =>
      cutOffAt(mayBeLarge ? deadline : Infinity, new TimedOut(name, 'analysing it'), analyse),
    );
    const show = searchProgress(name);
    try {
      const search = shard
        ? shardSearch(runner, shard, deadline, (plan) => interruption.unheeded(plan))
        : (begun ?? new Search());
      await drive(
        search,
        runner,
        {
          deadline,
          steps,
          between,
          isInterrupted: () => interruption.hasHappened,
          onProgress: (progress) => {
            interruption.listen();
            show(progress);
          },
        },
        steps === undefined ? this.helpersFor(job) : undefined,
      );
      return Object.assign(search.result(), { stoppedBy: this.stoppedBy });
    } catch (error) {
      if (error instanceof PlanningStopped) return this.unbegun();
      throw error;
    }
  }

  /** Such work is mostly brief. What is not starts again on a worker, and an interruption settles for the brief try. */
  async complete<T>(work: Undivided<T>, deadline: number): Promise<T> {
    const { interruption, standIns } = this;
    const briefEnd = performance.now() + (interruption.hasHappened ? 0 : BRIEF_MILLISECONDS);
    const brief = work.here(Math.min(deadline, briefEnd));
    if (performance.now() < briefEnd || performance.now() >= deadline || work.isWhole(brief)) return brief;
    await interruption.pause();
    await drained();
    if (interruption.hasHappened) return brief;
    if (!standIns) return interruption.unheeded(() => work.here(deadline));
    return interruption.race(work.onWorker(standIns, deadline - performance.now()).then(valueIn), brief);
  }
}
