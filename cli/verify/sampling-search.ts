/** The search of `verify`, which gives a share of its time to sampling once it sees that it will be long. */

import { failureQuery, type Subject } from '../../src/harness/subject.js';
import type { Aside } from '../../src/sample/aside.js';
import { weightAt } from '../../src/search/explorer.js';
import { Search } from '../../src/search/search.js';
import { hasPassed } from '../../src/text/deadline.js';
import type { Coordinator, Ended } from '../workers/coordinator.js';
import type { KeepFailure } from './known-failure.js';

/** A search that is shorter, or that is over half done, pays nothing. */
const MILLISECONDS_BEFORE_SAMPLING = 1500;
const GOOD_HEADWAY = 0.5;
/** Samples get the first share of the time until they have had so much, and then the second. */
const SHARES = { first: 1 / 8, until: 2000, later: 1 / 50 };
/** A failure within this many steps of one thread's search is the one reported. Many threads take at least half as many. */
const FIRST_STEPS = 100_000;

function millisecondsDue(elapsed: number): number {
  const since = elapsed - MILLISECONDS_BEFORE_SAMPLING;
  return Math.min(since * SHARES.first, SHARES.until + since * SHARES.later);
}

/** `keepFailure` is told of a failure before time goes into choosing between it and others. */
export async function searchAndSample(
  coordinator: Coordinator,
  file: string,
  subject: Subject,
  deadline: number,
  keepFailure: KeepFailure,
): Promise<Ended> {
  const search = new Search();
  const started = performance.now();
  let aside: Promise<Aside> | undefined;
  let [spent, hasSampledFailure] = [0, false];
  const load = (): Promise<Aside> => {
    aside ??= import('../../src/sample/aside.js').then(({ Aside }) => new Aside(subject));
    return aside;
  };
  const between = async (): Promise<boolean> => {
    const now = performance.now();
    const due = search.covered < GOOD_HEADWAY ? millisecondsDue(now - started) - spent : 0;
    while (!hasSampledFailure && !hasPassed(Math.min(now + due, deadline)) && !(await load()).hasGivenUp)
      hasSampledFailure = (await load()).takeTurn(deadline);
    if (due > 0) spent += performance.now() - now;
    return hasSampledFailure;
  };
  const job = { command: 'verify', source: subject.source } as const;
  const result = await coordinator.search(file, job, failureQuery(subject), { deadline, begun: search, between });
  const isEarly = search.steps * weightAt(result.path?.length ?? 0) <= FIRST_STEPS / 2;
  if (!hasSampledFailure && (!result.finding || isEarly)) return result;
  const loaded = await load();
  const until = keepFailure(loaded.firstFailure(result));
  return { ...result, ...loaded.settle(result, FIRST_STEPS, until) };
}
