/** From a search's result to a verdict. */
import type { OutlinePaths } from '../link/image.js';
import { atPlace } from '../program/places.js';
import type { Model } from '../program/program.js';
import type { Finding } from '../search/explorer.js';
import type { SearchResult } from '../search/search.js';
import { type Caveats, caveatsOf } from './caveats.js';
import { clearestFailure } from './clearest.js';
import { type Failure, failureOf } from './failure.js';
import { describeFinding } from './message.js';
import { mismatchWarnings } from './mismatch.js';
import type { Subject } from './subject.js';
import { type Witness, witnessOf } from './witness.js';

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

export function describeShortfall(subject: Subject, result: SearchResult, stoppedBy: string): string {
  if (!result.isFinished) return `the search ${stoppedBy === 'timeout' ? 'timed out' : 'was interrupted'}`;
  const [loop] = result.assumptions.runaways;
  return `the loop${loop === undefined ? '' : atPlace(subject.program.statements.at(loop))} neither ends nor only spins, and was cut at --unroll`;
}

function reportFailure(
  subject: Subject,
  first: Finding,
  deadline: number,
): Pick<Verification, 'verdict' | 'message' | 'failsUnderSc' | 'failsOn' | 'witness' | 'shownWith'> {
  const { subject: shown, finding, failsUnderSc } = clearestFailure(subject, first, deadline);
  const witness = witnessOf(shown.program, finding.execution);
  const { hasLse } = finding.execution;
  return {
    verdict: failureOf(shown, finding),
    message: describeFinding(shown, finding, witness),
    failsUnderSc,
    failsOn: hasLse === undefined ? null : hasLse ? 'lse' : 'no-lse',
    witness,
    shownWith:
      shown === subject ? null : { cores: shown.threads, readers: shown.readers ?? 0, rounds: shown.rounds ?? null },
  };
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
    shownWith: null,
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
