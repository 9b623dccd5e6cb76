/** From a search's result to a verdict. */
import type { OutlinePaths } from '../link/image.js';
import { atPlace } from '../program/places.js';
import type { Model } from '../program/program.js';
import type { Finding, Query } from '../search/explorer.js';
import { type SearchResult, search } from '../search/search.js';
import { type Caveats, caveatsOf } from './caveats.js';
import { describeFinding } from './message.js';
import { mismatchWarnings } from './mismatch.js';
import { isInProgramOrder } from './schedule.js';
import { failureQuery, type Subject } from './subject.js';
import { type Witness, witnessOf } from './witness.js';

export type Failure = 'mutual-exclusion' | 'assertion' | 'hang' | 'fault';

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
}

/** For the searches that follow a failure. In steps, so that the report does not depend on the machine. */
const FOLLOW_UP_STEPS = 1_000_000;

export function coverageOf(
  { source, threads, readers, rounds, outlineAtomics = null }: Subject,
  { assumptions }: SearchResult,
): Coverage {
  return {
    model: source.settings.model ?? 'arm',
    cores: threads + assumptions.threads.length,
    readers: readers ?? 0,
    rounds: rounds ?? null,
    outlineAtomics,
  };
}

export function failureOf({ litmus }: Subject, { kind, execution }: Finding): Failure {
  if (kind !== 'failure') return kind === 'hang' ? 'hang' : litmus ? 'assertion' : 'mutual-exclusion';
  const end = execution.ends.find(({ state }) => state === 'fault' || state === 'assertion');
  return !end ? 'mutual-exclusion' : end.state === 'fault' && end.detail !== 'Breakpoint' ? 'fault' : 'assertion';
}

export function describeShortfall(subject: Subject, result: SearchResult, stoppedBy: string): string {
  if (!result.isFinished) return `the search ${stoppedBy === 'timeout' ? 'timed out' : 'was interrupted'}`;
  const [loop] = result.assumptions.runaways;
  return `the loop${loop === undefined ? '' : atPlace(subject.program.statements.at(loop))} neither ends nor only spins, and was cut at --unroll`;
}

export const underSc = (query: Query): Query => ({ ...query, options: { ...query.options, model: 'sc' } });

/** A broken lock often hangs too, but the broken exclusion is what its author needs to see. */
function mostTelling(query: Query, finding: Finding, deadline: number): Finding {
  return (
    (finding.kind === 'hang' &&
      search({ ...query, ignoresHangs: true }, { steps: FOLLOW_UP_STEPS, deadline }).finding) ||
    finding
  );
}

function reportFailure(
  subject: Subject,
  first: Finding,
  deadline: number,
): Pick<Verification, 'verdict' | 'message' | 'failsUnderSc' | 'failsOn' | 'witness'> {
  const query = failureQuery(subject);
  let finding = mostTelling(query, first, deadline);
  const verdict = failureOf(subject, finding);
  let failsUnderSc: boolean | null = true;
  // A schedule with no reordering is itself an execution under sc.
  if (query.options.model !== 'sc' && !isInProgramOrder(finding.execution)) {
    const sequential = search(underSc(query), { steps: FOLLOW_UP_STEPS, deadline });
    failsUnderSc = sequential.finding ? true : sequential.isFinished && !sequential.wasCut ? false : null;
    // A schedule with no reordering is the easiest to follow.
    const plain = sequential.finding && mostTelling(underSc(query), sequential.finding, deadline);
    if (plain && failureOf(subject, plain) === verdict) finding = plain;
  }
  const witness = witnessOf(subject.program, finding.execution);
  const { hasLse } = finding.execution;
  const failsOn = hasLse === undefined ? null : hasLse ? 'lse' : 'no-lse';
  return { verdict, message: describeFinding(subject, finding, witness), failsUnderSc, failsOn, witness };
}

/** Makes the report from the result of `failureQuery`'s search, however that was run. */
export function conclude(
  subject: Subject,
  result: SearchResult,
  stoppedBy: 'timeout' | 'interrupted' = 'timeout',
  deadline = Infinity,
): Verification {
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
  });
  if (result.finding) {
    const [common, failure] = [report('verified', ''), reportFailure(subject, result.finding, deadline)];
    const mismatches = failure.failsUnderSc ? mismatchWarnings(subject, result.finding, deadline) : [];
    return { ...common, executions: null, warnings: [...common.warnings, ...mismatches], ...failure };
  }
  if (!result.isFinished || result.wasCut)
    return report('inconclusive', `no failure was found, but ${describeShortfall(subject, result, stoppedBy)}`);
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
