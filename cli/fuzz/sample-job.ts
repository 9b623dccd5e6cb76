/** Part of a sampling campaign as plain data, and how any thread runs it. */

import { prepare, type Source } from '../../src/harness/subject.js';
import type { Order } from '../../src/sample/campaign.js';
import { samplingQuery } from '../../src/sample/report.js';
import { type Batch, Runs, runsFrom } from '../../src/sample/runs.js';

export interface SampleJob {
  readonly source: Source;
  readonly seed: number;
  readonly order: Order;
  /** On the clock that all threads share, since a job may wait in a queue. */
  readonly end: number;
}

/** A process has one campaign. */
let runs: Runs | undefined;

export function batchOf({ source, seed, order, end }: SampleJob): Batch {
  runs ??= new Runs(samplingQuery(prepare(source)), seed);
  return runs.batch(runsFrom(order.first, order.count), order.lessons, { deadline: end - performance.timeOrigin });
}
