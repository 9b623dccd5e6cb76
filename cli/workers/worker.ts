/** What the workers do. */
import workerpool from 'workerpool';
import type { Explanation } from '../../src/explain/explain.js';
import type { Trial } from '../../src/fuzz/campaign.js';
import type { Entry } from '../../src/run/entry.js';
import type { Explored } from '../../src/run/result.js';
import type { Limits, Sample } from '../../src/sample/report.js';
import type { Batch } from '../../src/sample/runs.js';
import type { Budget, Query, Slice } from '../../src/search/explorer.js';
import { type Assignment, Runner, type SearchResult, search } from '../../src/search/search.js';
import type { Settings } from '../../src/search/settings.js';
import { type Diagnostic, diagnose } from '../../src/text/input-error.js';
import type { Source } from '../../src/verify/subject.js';
import type { Verification } from '../../src/verify/verdict.js';
import type { FuzzJob } from '../fuzz/job.js';
import type { SampleJob } from '../fuzz/sample-job.js';
import type { Input } from '../run/inputs.js';
import { runTest, type Searchers } from '../run/one-test.js';
import { diagnosticOf } from '../system/files.js';
import { type Job, litmusQuery, type RunSettings } from './jobs.js';

/** A test that takes longer than this goes back to the main thread, to be split among all the workers. */
const LONG_TEST_MILLISECONDS = 300;

/** An error as a value, since one that is thrown counts as the worker's death. */
export type Answer<T> = { readonly value: T } | { readonly error: Diagnostic };

/** `milliseconds` stands for a deadline, since each thread has its own clock. */
async function answer<T>(
  text: string,
  milliseconds: number,
  work: (deadline: number) => Promise<T>,
): Promise<Answer<T>> {
  try {
    return { value: await work(performance.now() + milliseconds) };
  } catch (error) {
    return { error: diagnose(error, undefined, text) };
  }
}

async function enumerate({ program, options }: Query, deadline: number): Promise<Explored> {
  return (await import('../../src/reference/enumerate.js')).enumerate(program, { ...options, deadline });
}

const SEARCHERS: Searchers = {
  async kernel(_job, query, deadline) {
    const result = search(query, { deadline: Math.min(deadline, performance.now() + LONG_TEST_MILLISECONDS) });
    return result.isFinished || performance.now() >= deadline ? result : undefined;
  },
  reference: (_job, query, deadline) => enumerate(query, deadline),
};

async function queryOf(job: Job): Promise<Query> {
  if (job.command === 'run') return litmusQuery(job.text, job.settings).query;
  const { failureQuery, outcomeQuery, prepare } = await import('../../src/verify/subject.js');
  return (job.command === 'verify' ? failureQuery : outcomeQuery)(prepare(job.source));
}

let current: { id: number; runner: Runner } | undefined;

const api = {
  ping: (): void => {},

  async runTests(inputs: readonly Input[], settings: RunSettings): Promise<(Entry | undefined)[]> {
    const entries: (Entry | undefined)[] = [];
    for (const input of inputs) entries.push(await runTest(input, settings, SEARCHERS));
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

  enumerate: (text: string, settings: Settings, milliseconds: number): Promise<Answer<Explored>> =>
    answer(text, milliseconds, (deadline) => enumerate(litmusQuery(text, settings).query, deadline)),

  conclude: (source: Source, result: SearchResult, milliseconds: number): Promise<Answer<Verification>> =>
    answer(source.text, milliseconds, async (deadline) => {
      const { prepare } = await import('../../src/verify/subject.js');
      const { conclude } = await import('../../src/verify/verdict.js');
      return conclude(prepare(source), result, 'timeout', deadline);
    }),

  explain: (source: Source, result: SearchResult, milliseconds: number): Promise<Answer<Explanation>> =>
    answer(source.text, milliseconds, async (deadline) => {
      const { prepare } = await import('../../src/verify/subject.js');
      const { explainResult } = await import('../../src/explain/explain.js');
      return explainResult(prepare(source), result, 'timeout', deadline);
    }),

  sample: (job: SampleJob): Promise<Answer<Batch>> =>
    answer(job.source.text, Infinity, async () => (await import('../fuzz/sample-job.js')).batchOf(job)),

  /** The deadline in `limits` is counted from now. */
  concludeSample: (source: Source, seed: number, totals: Batch, limits: Limits): Promise<Answer<Sample>> =>
    answer(source.text, limits.deadline, async (deadline) => {
      const { prepare } = await import('../../src/verify/subject.js');
      const { concludeSample } = await import('../../src/sample/report.js');
      return concludeSample(prepare(source), seed, totals, { ...limits, deadline });
    }),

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

workerpool.worker(api);
