/**
 * An ordering in code that runs may be there for the sake of code that does not, as a queue lock's release is for a
 * second waiter. So where one more core runs more of a lock, `relax` checks its changes with that core too.
 */

import { DEFAULTS } from '../harness/settings.js';
import { prepare, type Source, type Subject } from '../harness/subject.js';
import { isUsers } from '../program/places.js';
import { reachableCode } from '../search/preparation.js';
import { InputError } from '../text/input-error.js';
import type { Attempt } from './change.js';
import type { Searcher } from './searcher.js';

/** A larger search is not worth repeating for every change. */
const MOST_STEPS = 1_000_000;

export function widerSource(source: Source): Source {
  const { threads = DEFAULTS.threads } = source.settings;
  return { ...source, settings: { ...source.settings, threads: threads + 1 } };
}

export function withOneMoreCore(subject: Subject): Subject {
  return prepare(widerSource(subject.source));
}

/** The user's statements have the same numbers whatever the number of cores. */
function placesOf({ program }: Subject, statements: readonly number[] = []): Set<number> {
  return new Set(statements.filter((statement) => isUsers(program.statements.at(statement))));
}

/** Whether a lock that verified in `initial` soon does so with one more core, and runs more of its code there. */
export async function oneMoreCoreRunsMore({ subject, result }: Attempt, searcher: Searcher): Promise<boolean> {
  if (subject.rounds === undefined) return false;
  const ran = placesOf(subject, result.ran);
  const hasMore = (places: Set<number>): boolean => [...places].some((place) => !ran.has(place));
  const reachable = reachableCode(subject.program, result.assumptions).sites.map(({ statement }) => statement);
  if (!hasMore(placesOf(subject, reachable))) return false;
  try {
    const wider = withOneMoreCore(subject);
    const probe = await searcher(wider, { steps: MOST_STEPS, purpose: 'with one more core' });
    return probe.isFinished && !probe.wasCut && !probe.finding && hasMore(placesOf(wider, probe.ran));
  } catch (error) {
    // What heddle refuses with a core that nobody asked for is no fault of the input.
    if (error instanceof InputError) return false;
    throw error;
  }
}
