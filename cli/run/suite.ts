/** Runs a list of tests, on workers if that pays, and yields their entries in order. */

import { inOrder } from '../../src/parallel/in-order.js';
import type { Workers } from '../../src/parallel/pool.js';
import type { Entry } from '../../src/run/entry.js';
import { isInterrupted } from '../../src/text/deadline.js';
import { diagnosticOf } from '../system/files.js';
import type { Coordinator } from '../workers/coordinator.js';
import type { RunSettings } from '../workers/jobs.js';
import type { WorkerApi } from '../workers/worker.js';
import type { Input } from './inputs.js';
import { runTest, type Searcher } from './one-test.js';

/** In milliseconds. Workers start cold, so they pay only when much is left. */
const SAMPLE = 200;
const WORTH_WORKERS = 2000;
const BATCH = 40;
const LARGEST_BATCH = 64;

async function runHere(input: Input, settings: RunSettings, coordinator: Coordinator): Promise<Entry> {
  const search: Searcher = (job, query, deadline) => coordinator.search(input.file, job, query, { deadline });
  return (await runTest(input, settings, search)) as Entry;
}

/** If a batch keeps killing its worker, its tests are run one by one, so that only the culprit is lost. */
async function runBatch(
  batch: readonly Input[],
  settings: RunSettings,
  workers: Workers<WorkerApi>,
): Promise<(Entry | undefined)[]> {
  try {
    return await workers.call('runTests', batch, settings);
  } catch (error) {
    if (batch.length === 1) return [{ file: batch[0].file, error: diagnosticOf(error, batch[0].file) }];
    return (await Promise.all(batch.map((input) => runBatch([input], settings, workers)))).flat();
  }
}

async function* runOnWorkers(
  inputs: readonly Input[],
  settings: RunSettings,
  coordinator: Coordinator,
  workers: Workers<WorkerApi>,
  size: number,
): AsyncGenerator<Entry> {
  function* tasks(): Generator<() => Promise<[readonly Input[], (Entry | undefined)[]]>> {
    for (let start = 0; start < inputs.length; start += size) {
      const batch = inputs.slice(start, start + size);
      yield async () => [batch, isInterrupted() ? [] : await runBatch(batch, settings, workers)];
    }
  }
  for await (const [batch, entries] of inOrder(tasks(), workers.size * 3)) {
    for (const [index, input] of batch.entries()) yield entries[index] ?? (await runHere(input, settings, coordinator));
  }
}

export async function* runSuite(
  inputs: readonly Input[],
  settings: RunSettings,
  coordinator: Coordinator,
): AsyncGenerator<Entry> {
  const started = performance.now();
  for (let done = 0; done < inputs.length; done++) {
    const elapsed = performance.now() - started;
    if (coordinator.workers && elapsed > SAMPLE && (elapsed / done) * (inputs.length - done) > WORTH_WORKERS) {
      const size = Math.min(LARGEST_BATCH, Math.ceil((BATCH * done) / elapsed));
      yield* runOnWorkers(inputs.slice(done), settings, coordinator, coordinator.workers, size);
      return;
    }
    yield await runHere(inputs[done], settings, coordinator);
  }
}
