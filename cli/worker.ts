/** What the workers do. */
import workerpool from 'workerpool';
import type { Trial } from '../src/fuzz/campaign.js';
import type { Entry } from '../src/run/entry.js';
import type { Budget, Slice } from '../src/search/explorer.js';
import { type Assignment, Runner, search } from '../src/search/search.js';
import type { FuzzJob } from './fuzz-job.js';
import type { Input } from './inputs.js';
import { type Job, litmusQuery, type RunSettings } from './jobs.js';
import { runTest, type Searcher } from './run-test.js';

/** A test that takes longer than this goes back to the main thread, to be split among all the workers. */
const LONG_TEST_MILLISECONDS = 300;

const briefly: Searcher = async (_job, query, deadline) => {
  const result = search(query, { deadline: Math.min(deadline, performance.now() + LONG_TEST_MILLISECONDS) });
  return result.isFinished || performance.now() >= deadline ? result : undefined;
};

let current: { id: number; runner: Runner } | undefined;

const api = {
  ping: (): void => {},

  async runTests(inputs: readonly Input[], settings: RunSettings): Promise<(Entry | undefined)[]> {
    const entries: (Entry | undefined)[] = [];
    for (const input of inputs) entries.push(await runTest(input, settings, briefly));
    return entries;
  },

  /** `id` tells one job from the next, so that a job is compiled once on each worker. */
  async explore(id: number, job: Job, { work, assumptions }: Assignment, budget: Budget): Promise<Slice> {
    if (current?.id !== id && job.command === 'run')
      current = { id, runner: new Runner(litmusQuery(job.text, job.settings).query) };
    if (current?.id !== id && job.command === 'verify') {
      const { failureQuery, prepare } = await import('../src/verify/subject.js');
      current = { id, runner: new Runner(failureQuery(prepare(job.source))) };
    }
    return (current as { runner: Runner }).runner.explorerFor(assumptions).explore(work, budget);
  },

  async fuzz(job: FuzzJob, first: number, count: number): Promise<Trial[]> {
    const { runTrials } = await import('./fuzz-job.js');
    return runTrials(job, first, count);
  },
};

export type WorkerApi = typeof api;

workerpool.worker(api);
