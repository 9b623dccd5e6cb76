/** From a search's result to a verdict. */

import type { Assumptions } from '../analysis/assumptions.js';
import type { Subject } from '../harness/subject.js';
import type { OutlinePaths } from '../link/image.js';
import { atPlace } from '../program/places.js';
import type { Model } from '../program/program.js';
import type { Finding } from '../search/explorer.js';
import type { SearchResult } from '../search/search.js';
import { describeStop, type StoppedBy } from '../text/deadline.js';
import { count } from '../text/numbers.js';
import { overflowWarnings } from '../witness/overflow.js';
import { type Witness, witnessOf } from '../witness/witness.js';
import { type Caveats, caveatsOf } from './caveats.js';
import { clearestFailure } from './clearest.js';
import { searchDeeper } from './deeper.js';
import { type Failure, failureOf } from './failure.js';
import { describeFinding } from './message.js';
import { mismatchWarnings } from './mismatch.js';
import { describeWorkload } from './workload.js';

export { type Failure, failureOf };

export interface Coverage {
  readonly model: Model;
  readonly cores: number;
  /** How many of the cores take the lock only to read. */
  readonly readers: number;
  /** Null unless the subject is a lock. */
  readonly rounds: number | null;
  /** The paths through the outline atomics that were searched. Null if the code calls none. */
  readonly outlineAtomics: OutlinePaths | null;
}

export interface Verification extends Coverage, Caveats {
  readonly verdict: 'verified' | 'inconclusive' | Failure;
  readonly message: string;
  /** Null after a failure, when the count would depend on how the search was divided. */
  readonly executions: number | null;
  /** Executions that differ only in which of some identical cores did what were explored once. */
  readonly symmetry: boolean;
  /** Whether it fails with no reordering too. Null if there is no failure, or if that search was too long. */
  readonly failsUnderSc: boolean | null;
  /** Where both paths through the outline atomics were searched, the one that the witness takes. */
  readonly failsOn: 'lse' | 'no-lse' | null;
  readonly witness: Witness | null;
  /** The fewer cores or rounds that the witness has, where a lock fails in the same way with those. */
  readonly shownWith: Pick<Coverage, 'cores' | 'readers' | 'rounds'> | null;
}

export function coverageOf(
  { source, threads, readers, rounds, outlineAtomics = null }: Subject,
  { assumptions }: Pick<SearchResult, 'assumptions'>,
): Coverage {
  return {
    model: source.settings.model ?? 'arm',
    cores: threads + assumptions.threads.length,
    readers: readers ?? 0,
    rounds: rounds ?? null,
    outlineAtomics,
  };
}

export function describeShortfall(subject: Subject, result: SearchResult, stoppedBy: StoppedBy): string {
  if (!result.isFinished) return `the search ${describeStop(stoppedBy)}`;
  const [loop] = result.assumptions.runaways;
  return `the loop${loop === undefined ? '' : atPlace(subject.program.statements.at(loop))} neither ends nor only spins, and was cut at --unroll`;
}

export function sizeOf({ threads, readers = 0, rounds }: Subject): NonNullable<Verification['shownWith']> {
  return { cores: threads, readers, rounds: rounds ?? null };
}

export type FailureReport = Omit<Verification, keyof Coverage | 'executions' | 'symmetry'> & { verdict: Failure };

/** The searches for a clearer failure have their limits in steps. This is for programs whose steps are very slow. */
const LEAST_POLISHING_MILLISECONDS = 5000;

/** When to stop improving the report of a search that began at `started` and has just found a failure. */
export function polishingEnd(started: number, deadline: number): number {
  const now = performance.now();
  return Math.min(deadline, now + Math.max(now - started, LEAST_POLISHING_MILLISECONDS));
}

type Searched = Pick<SearchResult, 'assumptions' | 'usedSymmetry'>;

const pathOf = ({ execution: { hasLse } }: Finding): Verification['failsOn'] =>
  hasLse === undefined ? null : hasLse ? 'lse' : 'no-lse';

function verificationOf(
  subject: Subject,
  search: Searched,
  { verdict, message, ...failure }: FailureReport,
): Verification {
  return {
    verdict,
    message,
    ...coverageOf(subject, search),
    executions: null,
    symmetry: search.usedSymmetry,
    ...failure,
  };
}

/** What can be said of a failure at no cost. */
export function bareFailure(subject: Subject, finding: Finding, search: Searched): Verification {
  return verificationOf(subject, search, {
    verdict: failureOf(subject, finding),
    message: 'an execution fails, but heddle was stopped before it could show it',
    assumptions: [],
    warnings: ['this report was cut short, so it lists no assumptions'],
    failsUnderSc: null,
    failsOn: pathOf(finding),
    witness: null,
    shownWith: null,
  });
}

/** A failure as it was found, with no further search or analysis. */
export function plainFailure(subject: Subject, finding: Finding, search: Searched): Verification {
  const witness = witnessOf(subject.program, finding.execution);
  return { ...bareFailure(subject, finding, search), message: describeFinding(subject, finding, witness), witness };
}

/** A set-up that ends before the threads begin is missed by nobody. The core that fails may need its own steps. */
function emulationGaps({ execution: { emulated = [], ends } }: Finding): string[] {
  return emulated
    .filter((core) => ends[core].state !== 'finished' && ends[core].state !== 'joining')
    .map(
      (core) =>
        `the schedule lacks the long stretches that P${core} ran alone, and shows what they wrote as first values`,
    );
}

export function reportFailure(subject: Subject, first: Finding, learnt: Assumptions, deadline: number): FailureReport {
  const { omitted } = first.execution;
  // No search gets to the end of an execution that was too long to keep.
  const until = omitted ? 0 : deadline;
  const { subject: shown, finding, failsUnderSc } = clearestFailure(subject, first, until);
  const witness = witnessOf(shown.program, finding.execution);
  const { assumptions, warnings } = caveatsOf(subject, learnt);
  const mismatches = failsUnderSc && !omitted ? mismatchWarnings(subject, first, until) : [];
  const gaps = omitted
    ? [
        `the execution is too long to keep, so the schedule lacks ${count(omitted, 'step')}, and its cause may be among them`,
      ]
    : [];
  return {
    verdict: failureOf(shown, finding),
    message: describeFinding(shown, finding, witness),
    assumptions,
    warnings: [
      ...warnings,
      ...overflowWarnings(shown.program, finding.execution),
      ...mismatches,
      ...gaps,
      ...emulationGaps(finding),
    ],
    failsUnderSc,
    failsOn: pathOf(finding),
    witness,
    shownWith: shown === subject ? null : sizeOf(shown),
  };
}

/** Makes the report from the result of `failureQuery`'s search, however that was run. */
export function conclude(
  subject: Subject,
  result: SearchResult,
  stoppedBy: StoppedBy = 'timeout',
  deadline = Infinity,
): Verification {
  if (result.finding)
    return verificationOf(subject, result, reportFailure(subject, result.finding, result.assumptions, deadline));
  const deeper = result.isFinished && result.wasCut ? searchDeeper(subject, result, deadline) : undefined;
  if (deeper) return conclude(subject, deeper, stoppedBy, deadline);
  const report = (verdict: Verification['verdict'], message: string): Verification => ({
    verdict,
    message,
    ...coverageOf(subject, result),
    executions: result.executions,
    symmetry: result.usedSymmetry,
    ...caveatsOf(subject, result.assumptions),
    failsUnderSc: null,
    failsOn: null,
    witness: null,
    shownWith: null,
  });
  const hasTimedOut = !result.isFinished && stoppedBy === 'timeout';
  const advice = hasTimedOut
    ? `${describeWorkload(subject, result)}; heddle fuzz can sample what is too large to search`
    : '';
  if (!result.isFinished || result.wasCut)
    return report(
      'inconclusive',
      `no failure was found, but ${describeShortfall(subject, result, stoppedBy)}${advice}`,
    );
  // Every other program ends, fails or hangs, so there this could only be a fault in a reduction.
  const cause = subject.image?.linker.symbols.supplied.has('__VERIFIER_assume')
    ? 'the assumptions leave no execution'
    : 'no execution ran to its end';
  if (result.executions === 0) return report('inconclusive', `no failure was found, but ${cause}`);
  const { litmus, rounds } = subject;
  if (!litmus)
    return report(
      'verified',
      `${rounds === undefined ? 'no assertion fails' : 'mutual exclusion holds'}, nothing faults and no core spins for ever`,
    );
  const condition = `${litmus.test.quantifier} (${litmus.observer.propositionText(false)})`;
  if (litmus.test.quantifier === 'exists' && !result.outcomes.some((outcome) => subject.isSingledOut?.(outcome))) {
    return report('assertion', `${condition} does not hold: no execution ends in such a state`);
  }
  return report('verified', `${condition} holds, nothing faults and no core spins for ever`);
}
