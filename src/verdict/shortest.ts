/** Looks a little further, after a first witness, for one that is easier to read. */

import type { Execution } from '../program/execution.js';
import type { Finding, Query } from '../search/explorer.js';
import { type Limits, type SearchResult, search } from '../search/search.js';
import { hasPassed } from '../text/deadline.js';
import { InputError } from '../text/input-error.js';
import { countReorderings, schedule } from '../witness/schedule.js';

/** Paths that seldom leave the scheduler's first option have few stale reads and few changes of core. */
const DEPARTURES = [1, 2, 3, undefined];
/** The limits are counts, so that the witness does not depend on the machine. */
const STEPS_PER_ROUND = 10_000;
const EVENTS_PER_ROUND = 2000;

/** What makes a witness hard to read, worst first. */
function burdenOf(execution: Execution): number[] {
  const { events } = execution;
  const cores = new Set(events.map(({ core }) => core));
  return [countReorderings(schedule(execution)), cores.size, events.length];
}

function isLighter(burden: readonly number[], other: readonly number[]): boolean {
  const first = burden.findIndex((part, index) => part !== other[index]);
  return first >= 0 && burden[first] < other[first];
}

/** A search that is only for a better report. Code that cannot be run, on some other path, must not cost the first. */
export function followUp(query: Query, limits: Limits): SearchResult | undefined {
  try {
    return hasPassed(limits.deadline ?? Infinity) ? undefined : search(query, { ...limits, weighsDepth: true });
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Of `first` and some other findings that are like it, the one with the fewest reorderings, cores and accesses. */
export function shortestLike(
  query: Query,
  first: Finding,
  isAlike: (other: Finding) => boolean,
  deadline: number,
): Finding {
  if (first.execution.events.length > EVENTS_PER_ROUND) return first;
  let least = burdenOf(first.execution);
  let findAgain: (() => Finding | undefined) | undefined;
  for (const departures of DEPARTURES) {
    const limits = { steps: STEPS_PER_ROUND, departures, deadline };
    const isLeast = (execution: Execution, kind: Finding['kind']): boolean =>
      isAlike({ kind, execution }) && !isLighter(least, burdenOf(execution));
    let eventsSeen = 0;
    const accepts = (execution: Execution, kind: Finding['kind']): boolean => {
      const burden = isAlike({ kind, execution }) ? burdenOf(execution) : least;
      if (isLighter(burden, least)) {
        least = burden;
        findAgain = () => followUp({ ...query, accepts: isLeast }, limits)?.finding;
      }
      eventsSeen += execution.events.length;
      return eventsSeen > EVENTS_PER_ROUND;
    };
    followUp({ ...query, accepts }, limits);
  }
  // Only the finding that ends a search is confirmed, and has the trace that names its locations.
  return findAgain?.() ?? first;
}
