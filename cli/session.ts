import { Workers } from '../src/parallel/pool.js';
import { drive, type Helpers } from '../src/parallel/split-search.js';
import type { Query } from '../src/search/explorer.js';
import { Runner, Search, type SearchResult } from '../src/search/search.js';
import { type Shard, shardSearch } from '../src/search/shard.js';
import { packagePath } from './files.js';
import type { Job } from './jobs.js';
import { Interruption, searchProgress } from './terminal.js';
import type { WorkerApi } from './worker.js';

export type Ended = SearchResult & { readonly stoppedBy: 'timeout' | 'interrupted' };

/** The workers of one command, and its Ctrl-C. */
export class Session {
  readonly interruption = new Interruption();
  readonly workers: Workers<WorkerApi> | undefined;
  private jobs = 0;

  constructor(jobs: number) {
    this.workers = jobs > 1 ? new Workers(packagePath('dist', 'cli', 'heddle.cjs'), jobs) : undefined;
  }

  /** `query` must be what a worker makes of `job`. */
  async search(name: string, job: Job, query: Query, deadline: number, shard?: Shard): Promise<Ended> {
    const { workers, interruption } = this;
    const id = ++this.jobs;
    const runner = new Runner(query);
    const search = shard ? shardSearch(runner, shard) : new Search();
    const helpers: Helpers | undefined = workers && {
      // This thread is one of the jobs.
      count: workers.size - 1,
      start: () => Promise.all(Array.from({ length: workers.size - 1 }, () => workers.call('ping'))),
      explore: (assignment, budget) => workers.call('explore', id, job, assignment, budget),
    };
    await drive(
      search,
      runner,
      { deadline, isInterrupted: () => interruption.hasHappened, onProgress: searchProgress(name) },
      helpers,
    );
    return Object.assign(search.result(), {
      stoppedBy: interruption.hasHappened ? ('interrupted' as const) : ('timeout' as const),
    });
  }
}
