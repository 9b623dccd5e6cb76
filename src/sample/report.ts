/** From the totals of a campaign to what is reported. None of it may read as a proof. */

import { outcomeQuery, type Subject } from '../harness/subject.js';
import type { CompiledLitmus } from '../litmus/compile.js';
import { type Place, placeOf } from '../program/places.js';
import { type State, statesOf } from '../run/states.js';
import type { Query } from '../search/explorer.js';
import { describeStop, type StoppedBy } from '../text/deadline.js';
import { count, grouped } from '../text/numbers.js';
import { type Caveats, caveatsOf } from '../verdict/caveats.js';
import type { Failure } from '../verdict/failure.js';
import { type Coverage, coverageOf, reportFailure, sizeOf, type Verification } from '../verdict/verdict.js';
import { accessesNotRun } from './coverage.js';
import { failureOfRun, type SampledFailure, shrunkFailure } from './failure.js';
import { type Batch, type FailedRun, Runs } from './runs.js';
import { shortestRun } from './shortest-run.js';
import { onSmallestLock } from './smaller-lock.js';

export interface Sample
  extends Coverage,
    Caveats,
    Pick<Verification, 'failsUnderSc' | 'failsOn' | 'witness' | 'shownWith'> {
  /** A litmus test that is not shown to break its claim is only `sampled`. */
  readonly verdict: 'passed' | 'sampled' | 'inconclusive' | Failure;
  readonly message: string;
  readonly seed: number;
  /** The runs that were made, how many of them were whole executions, and how many were cut for their length. */
  readonly runs: number;
  readonly executions: number;
  readonly cut: number;
  /** The shared accesses that no run made. Empty after a failure. */
  readonly neverRan: readonly (Place & { readonly instruction: string })[];
  /** For a litmus test: the states that were seen, and how often. */
  readonly states: readonly State[] | null;
  /** For a failure: the runs that lead to it, at the size in `shrunkTo`. */
  readonly replayRuns: readonly number[] | null;
  readonly shrunkTo: Verification['shownWith'];
}

/** A litmus test's states are counted. `exists` claims that its state can happen, so that state is no failure. */
export function samplingQuery(subject: Subject): Query {
  const query = outcomeQuery(subject);
  return subject.litmus?.test.quantifier === 'exists' ? { ...query, isSought: undefined } : query;
}

type Findings = Partial<Sample> & Pick<Sample, 'verdict' | 'message'>;

function ofFailure(given: Subject, seed: number, failure: FailedRun, limits: Limits): Findings {
  const first = { subject: given, runs: new Runs(samplingQuery(given), seed), ...failure };
  const deadline = limits.onFailure?.(failureOfRun(first)) ?? limits.deadline;
  const find = limits.isReplay ? first : shortestRun(onSmallestLock(first, deadline), deadline);
  const { subject, lessons, run } = find;
  const { finding, assumptions } = shrunkFailure(find, deadline);
  const report = reportFailure(subject, finding, assumptions, deadline);
  const shrunkTo = subject === given ? null : sizeOf(subject);
  const cores = coverageOf(given, { assumptions }).cores;
  return {
    ...report,
    cores,
    shownWith: report.shownWith ?? shrunkTo,
    shrunkTo,
    replayRuns: [...lessons.teachers, run],
  };
}

function describeCondition({ observer, test }: CompiledLitmus, states: readonly State[]): string {
  const countOf = (some: readonly State[]): number => some.reduce((sum, { executions }) => sum + executions, 0);
  const times = countOf(states.filter(({ satisfies }) => satisfies));
  const share = `${times === 0 ? 'none' : grouped(times)} of ${count(countOf(states), 'sampled execution')}`;
  return `the condition of ${test.name}, ${observer.propositionText(false)}, is true in ${share}`;
}

function neverRan({ program }: Subject, { lessons, ran }: Batch): Sample['neverRan'] {
  return accessesNotRun(program, lessons.assumptions, new Set(ran)).map((index) => {
    const statement = program.statements.at(index);
    return { ...placeOf(statement), instruction: statement.text.replace(/\s+/g, ' ') };
  });
}

export interface Limits {
  /** For shrinking, on the clock of `performance.now()`. */
  readonly deadline: number;
  /** Is shown a failure before it is shrunk, and gives the deadline for that. */
  readonly onFailure?: (failure: SampledFailure) => number;
  /** The runs were listed, so their size is not to be shrunk. */
  readonly isReplay: boolean;
  /** Why the campaign ended before it had made its runs or used its time, if it did. */
  readonly stoppedBy?: StoppedBy;
}

function shortfallOf({ executions, runs, cut }: Batch, { stoppedBy }: Limits): string | undefined {
  if (stoppedBy) return `sampling ${describeStop(stoppedBy)}`;
  if (executions > 0) return undefined;
  return runs > cut
    ? 'no run was an execution that counts'
    : 'no execution got to its end; allow more --time or --runs';
}

function ofNoFailure(subject: Subject, totals: Batch, states: Sample['states'], limits: Limits): Findings {
  const caveats = { ...caveatsOf(subject, totals.lessons.assumptions), neverRan: neverRan(subject, totals) };
  const shortfall = shortfallOf(totals, limits);
  if (shortfall) return { verdict: 'inconclusive', message: `no failure was found, but ${shortfall}`, ...caveats };
  if (subject.litmus && states)
    return { verdict: 'sampled', message: describeCondition(subject.litmus, states), ...caveats };
  const message = `no failure in ${count(totals.executions, 'sampled execution')}, which is no proof`;
  return { verdict: 'passed', message, ...caveats };
}

function sampleOf(
  subject: Subject,
  seed: number,
  totals: Batch,
  findings: (states: Sample['states']) => Findings,
): Sample {
  const { runs, executions, cut, lessons, outcomes } = totals;
  const states = subject.litmus ? statesOf(subject.litmus.observer, outcomes, false) : null;
  const { verdict, message, ...found } = findings(states);
  return {
    verdict,
    message,
    ...coverageOf(subject, lessons),
    ...{ seed, runs, executions, cut, neverRan: [], states, assumptions: [], warnings: [] },
    ...{ failsUnderSc: null, failsOn: null, witness: null, shownWith: null, shrunkTo: null, replayRuns: null },
    ...found,
  };
}

export function concludeSample(subject: Subject, seed: number, totals: Batch, limits: Limits): Sample {
  const { failure } = totals;
  return sampleOf(subject, seed, totals, (states) =>
    failure ? ofFailure(subject, seed, failure, limits) : ofNoFailure(subject, totals, states, limits),
  );
}

/** The report of a campaign whose failure has not been shrunk. */
export function unshrunkSample(subject: Subject, seed: number, totals: Batch, failure: Verification): Sample {
  const { lessons, run } = totals.failure as FailedRun;
  const { executions, symmetry, ...report } = failure;
  const verdict = failure.verdict as Failure;
  return sampleOf(subject, seed, totals, () => ({ ...report, verdict, replayRuns: [...lessons.teachers, run] }));
}
