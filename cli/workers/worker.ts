/** What the workers do. */

import { getEnvironmentData } from 'node:worker_threads';
import workerpool from 'workerpool';
import type { Trial } from '../../src/fuzz/campaign.js';
import type { Source } from '../../src/harness/subject.js';
import type { Entry } from '../../src/run/entry.js';
import type { Batch } from '../../src/sample/runs.js';
import type { Budget, Query, Slice } from '../../src/search/explorer.js';
import { type Assignment, Runner, search } from '../../src/search/search.js';
import { hasPassed, watchInterruption } from '../../src/text/deadline.js';
import { type Diagnostic, diagnose } from '../../src/text/input-error.js';
import type { FuzzJob } from '../fuzz/job.js';
import type { SampleJob } from '../fuzz/sample-job.js';
import type { Input } from '../run/inputs.js';
import { runTest, type Searcher } from '../run/one-test.js';
import { SHARED_WORDS } from '../supervisor/protocol.js';
import { diagnosticOf } from '../system/files.js';
import { type Job, litmusQuery, type RunSettings } from './jobs.js';

/** A test that takes longer than this goes back to the main thread, to be split among all the workers. */
const LONG_TEST_MILLISECONDS = 300;

/** An error as a value, since one that is thrown counts as the worker's death. */
export type Answer<T> = { readonly value: T } | { readonly error: Diagnostic };

async function answer<T>(text: string, work: () => Promise<T>): Promise<Answer<T>> {
  try {
    return { value: await work() };
  } catch (error) {
    return { error: diagnose(error, undefined, text) };
  }
}

const searchBriefly: Searcher = async (_job, query, deadline) => {
  const result = search(query, { deadline: Math.min(deadline, performance.now() + LONG_TEST_MILLISECONDS) });
  return result.isFinished || hasPassed(deadline) ? result : undefined;
};

async function queryOf(job: Job): Promise<Query> {
  if (job.command === 'run') return litmusQuery(job.text, job.settings).query;
  const { failureQuery, outcomeQuery, prepare } = await import('../../src/harness/subject.js');
  return (job.command === 'verify' ? failureQuery : outcomeQuery)(prepare(job.source));
}

let current: { id: number; runner: Runner } | undefined;

const api = {
  ping: (): void => {},

  async runTests(inputs: readonly Input[], settings: RunSettings): Promise<(Entry | undefined)[]> {
    const entries: (Entry | undefined)[] = [];
    for (const input of inputs) entries.push(await runTest(input, settings, searchBriefly));
    return entries;
  },

  /** `id` tells one job from the next, so that a job is compiled once on each worker. */
  async explore(id: number, job: Job, { work, assumptions }: Assignment, budget: Budget): Promise<Slice> {
    if (current?.id !== id) current = { id, runner: new Runner(await queryOf(job)) };
    return current.runner.explorerFor(assumptions).explore(work, budget);
  },

  async headStart(source: Source, milliseconds: number): Promise<Slice[]> {
    const { headStart } = await import('../../src/repair/head-start.js');
    return headStart(source, milliseconds);
  },

  sample: (job: SampleJob): Promise<Answer<Batch>> =>
    answer(job.source.text, async () => (await import('../fuzz/sample-job.js')).batchOf(job)),

  async fuzz(job: FuzzJob, first: number, count: number): Promise<Answer<Trial[]>> {
    const { runTrials } = await import('../fuzz/job.js');
    try {
      return { value: runTrials(job, first, count) };
    } catch (error) {
      return { error: diagnosticOf(error) };
    }
  },
};

export type WorkerApi = typeof api;

watchInterruption(getEnvironmentData(SHARED_WORDS) as Int32Array);
workerpool.worker(api);
