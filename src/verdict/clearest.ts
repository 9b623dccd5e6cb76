/** From the first failure that a search meets to the one that is reported. */

import { failureQuery, prepare, type Subject, underSc } from '../harness/subject.js';
import { isUsers } from '../program/places.js';
import type { Finding, Query } from '../search/explorer.js';
import type { Limits } from '../search/search.js';
import { hasPassed } from '../text/deadline.js';
import { isInProgramOrder } from '../witness/schedule.js';
import { failureOf } from './failure.js';
import { followUp, shortestLike } from './shortest.js';

export interface Shown {
  /** The one that was searched, or the same lock with fewer cores or rounds. */
  readonly subject: Subject;
  readonly finding: Finding;
}

/** The limits are in steps, so that the report does not depend on the machine. */
const FOLLOW_UP_STEPS = 200_000;
const SMALLER_STEPS = 50_000;
/** A lock that fails mostly does so within these. */
const SMALL_CORES = [1, 2, 3, 4];
const SMALL_ROUNDS = [1, 2];

/** A broken lock often hangs too, but the broken exclusion is what its author needs to see. */
function mostTelling(query: Query, finding: Finding, limits: Limits): Finding {
  if (finding.kind !== 'hang') return finding;
  return followUp({ ...query, ignoresHangs: true }, limits)?.finding ?? finding;
}

/** The statements of the user's at which cores failed, or wait for ever. */
function placesOfFailure({ subject, finding }: Shown): number[] {
  return finding.execution.ends
    .filter(({ state }) => state !== 'finished' && state !== 'running')
    .map(({ statement }) => statement)
    .filter((statement) => isUsers(subject.program.statements.at(statement)));
}

/** Fewer cores can bring a failure of their own, as they do to a barrier, and that must not stand in for the real one. */
export function failsAtSamePlaces(smaller: Shown, original: Shown): boolean {
  const places = placesOfFailure(original);
  return (
    failureOf(smaller.subject, smaller.finding) === failureOf(original.subject, original.finding) &&
    placesOfFailure(smaller).every((statement) => places.includes(statement))
  );
}

const failsAlike = (smaller: Shown, original: Shown): boolean =>
  failsAtSamePlaces(smaller, original) &&
  isInProgramOrder(smaller.finding.execution) === isInProgramOrder(original.finding.execution);

/** The same lock with fewer cores or rounds, smallest first. */
function* smallerLocks({
  source,
  threads: cores,
  readers: allReaders = 0,
  rounds: allRounds,
}: Subject): Generator<Subject> {
  if (allRounds === undefined) return;
  const sizes = SMALL_CORES.flatMap((threads) =>
    [0, 1, 2].flatMap((readers) => SMALL_ROUNDS.map((rounds) => ({ threads, readers, rounds }))),
  );
  const turnsOf = ({ threads, readers, rounds }: (typeof sizes)[number]): number => (threads + readers) * rounds;
  for (const size of sizes.sort((a, b) => turnsOf(a) - turnsOf(b) || a.rounds - b.rounds)) {
    const fits = size.threads <= cores - allReaders && size.readers <= allReaders && size.rounds <= allRounds;
    if (fits && turnsOf(size) < cores * allRounds)
      yield prepare({ ...source, settings: { ...source.settings, ...size } });
  }
}

function onSmallerLock(original: Shown, deadline: number): Shown | undefined {
  for (const subject of smallerLocks(original.subject)) {
    if (hasPassed(deadline)) break;
    const accepts: Query['accepts'] = (execution, kind) =>
      failsAlike({ subject, finding: { kind, execution } }, original);
    const query = failureQuery(subject);
    const modelled = isInProgramOrder(original.finding.execution) ? underSc(query) : query;
    const ignoresHangs = original.finding.kind !== 'hang';
    const finding = followUp({ ...modelled, accepts, ignoresHangs }, { steps: SMALLER_STEPS, deadline })?.finding;
    if (finding) return { subject, finding };
  }
  return undefined;
}

/** Says whether the subject fails under sc too. If it does so in the same way, that failure is the easier to follow. */
function trySequential(subject: Subject, finding: Finding, limits: Limits): [Finding, failsUnderSc: boolean | null] {
  const query = failureQuery(subject);
  // A schedule with no reordering is itself an execution under sc.
  if (query.options.model === 'sc' || isInProgramOrder(finding.execution)) return [finding, true];
  const sequential = followUp(underSc(query), limits);
  if (!sequential?.finding) return [finding, sequential?.isFinished && !sequential.wasCut ? false : null];
  const plain = mostTelling(underSc(query), sequential.finding, limits);
  return [failureOf(subject, plain) === failureOf(subject, finding) ? plain : finding, true];
}

export function clearestFailure(
  subject: Subject,
  first: Finding,
  deadline: number,
): Shown & { readonly failsUnderSc: boolean | null } {
  const limits = { steps: FOLLOW_UP_STEPS, deadline };
  const telling = mostTelling(failureQuery(subject), first, limits);
  const [finding, failsUnderSc] = trySequential(subject, telling, limits);
  const shown = onSmallerLock({ subject, finding }, deadline) ?? { subject, finding };
  const isAlike = (other: Finding): boolean => failsAlike({ subject: shown.subject, finding: other }, shown);
  const query = failureQuery(shown.subject);
  const modelled = isInProgramOrder(shown.finding.execution) ? underSc(query) : query;
  return { subject: shown.subject, finding: shortestLike(modelled, shown.finding, isAlike, deadline), failsUnderSc };
}
