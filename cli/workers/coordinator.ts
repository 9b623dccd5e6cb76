/** The workers of one command. */
import { availableParallelism } from 'node:os';
import { Workers } from '../../src/parallel/pool.js';
import { type Control, drive, type Helpers } from '../../src/parallel/split-search.js';
import type { Query } from '../../src/search/explorer.js';
import { Runner, Search, type SearchResult } from '../../src/search/search.js';
import { PlanningStopped, type Shard, shardSearch } from '../../src/search/shard.js';
import { type StoppedBy, stoppedBy } from '../../src/text/deadline.js';
import { roomForThreads, THREAD_LIMITS } from '../system/address-space.js';
import { FileError, packagePath } from '../system/files.js';
import { enterPhase, tellSupervisor } from '../system/supervision.js';
import { searchProgress, warn } from '../system/terminal.js';
import type { Job } from './jobs.js';
import type { Answer, WorkerApi } from './worker.js';

export type Ended = SearchResult & { readonly stoppedBy: StoppedBy };

export interface SearchLimits {
  readonly deadline: number;
  /** A limit that does not depend on the machine. Such a search stays on this thread. */
  readonly steps?: number;
  readonly shard?: Shard;
  /** The same search, partly done, to go on with. */
  readonly begun?: Search;
  readonly between?: Control['between'];
  /** What it is for, if it is one of several. */
  readonly purpose?: string;
}

export function valueIn<T>(answer: Answer<T>): T {
  if ('error' in answer) throw new FileError(answer.error);
  return answer.value;
}

export class Coordinator {
  /** Workers for sharing the work, if it is to be shared. */
  readonly workers: Workers<WorkerApi> | undefined;
  /** The same, or else one worker to work in this thread's place. There is none only if memory is short. */
  readonly standIns: Workers<WorkerApi> | undefined;
  private jobs = 0;

  constructor({ jobs }: { readonly jobs?: number }) {
    const size = Math.min(jobs ?? availableParallelism(), roomForThreads());
    const threads = Math.max(size, 1);
    if (jobs !== undefined && threads < jobs)
      warn(`heddle: warning: going on with --jobs ${threads}, since ulimit -v leaves no room for more`);
    this.standIns = size > 0 ? new Workers(packagePath('dist', 'cli', 'heddle.cjs'), size, THREAD_LIMITS) : undefined;
    this.workers = size > 1 ? this.standIns : undefined;
    tellSupervisor({ kind: 'searching' });
  }

  /** The result of a search that there was no time to begin. */
  unbegun(): Ended {
    return { ...new Search().result(), stoppedBy: stoppedBy() };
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
    { deadline, steps, shard, begun, between, purpose }: SearchLimits,
  ): Promise<Ended> {
    const label = purpose ? `${purpose}, ${name}` : name;
    // A test of a suite is soon done, and has a report of its own.
    const announce = (verb: string): void => {
      if (job.command !== 'run') enterPhase(`${verb} ${name}${purpose ? ` (${purpose})` : ''}`);
    };
    const runner = new Runner(query, (analyse) => {
      announce('analysing');
      const explorer = analyse();
      announce('searching');
      return explorer;
    });
    try {
      const search = shard ? shardSearch(runner, shard, deadline) : (begun ?? new Search());
      const control = { deadline, steps, between, onProgress: searchProgress(label) };
      await drive(search, runner, control, steps === undefined ? this.helpersFor(job) : undefined);
      announce('making the report on');
      return Object.assign(search.result(), { stoppedBy: stoppedBy() });
    } catch (error) {
      if (error instanceof PlanningStopped) return this.unbegun();
      throw error;
    }
  }
}
