/** How an outcome happens, or why it cannot. */

import { outcomeQuery, type Subject, underSc } from '../harness/subject.js';
import type { Execution } from '../program/execution.js';
import type { Model } from '../program/program.js';
import type { Finding, Query } from '../search/explorer.js';
import { type Limits, type SearchResult, search } from '../search/search.js';
import { hasPassed, type StoppedBy } from '../text/deadline.js';
import { InputError } from '../text/input-error.js';
import type { Caveats } from '../verdict/caveats.js';
import { shortestLike } from '../verdict/shortest.js';
import { conclude, describeShortfall, type Verification } from '../verdict/verdict.js';
import { describeWorkload } from '../verdict/workload.js';
import { isInProgramOrder } from '../witness/schedule.js';
import { type Witness, witnessOf } from '../witness/witness.js';
import { outcomeCaveats } from './caveats.js';
import { type Reason, reasonsAgainst } from './reasons.js';

export interface Explanation extends Caveats {
  /** What is being explained: a state, or "a failure". */
  readonly question: string;
  readonly model: Model;
  /** Null if the search was cut short. */
  readonly reachable: boolean | null;
  readonly message: string;
  readonly witness: Witness | null;
  /** For a state that cannot be reached. Empty if no candidate execution has its values. */
  readonly reasons: readonly Reason[];
}

/** How far the search for a witness with no reordering goes, and how far the reference does. */
const SC_STEPS = 20_000;
const REFERENCE_STEPS = 400_000;

function simplestWitness(query: Query, first: Finding, deadline: number): Execution {
  const sequential = isInProgramOrder(first.execution)
    ? undefined
    : search(underSc(query), { steps: SC_STEPS, deadline }).finding;
  return shortestLike(query, sequential ?? first, () => true, deadline).execution;
}

function whyNot(subject: Subject, query: Query, deadline: number): Pick<Explanation, 'message' | 'reasons'> {
  try {
    const bounds = { ...query.options, unroll: 1, steps: REFERENCE_STEPS, deadline };
    const { reasons, isComplete } = reasonsAgainst(
      subject.program,
      bounds,
      (outcome) => subject.isSingledOut?.(outcome) === true,
    );
    if (!isComplete) {
      const cause = hasPassed(deadline) ? 'there was no time' : 'the test has too many candidate executions';
      return { reasons, message: `${cause} to give ${reasons.length > 0 ? 'every' : 'a'} reason` };
    }
    if (reasons.length === 0)
      return { reasons, message: 'no execution gives those values, in whatever order its accesses take effect' };
    const executions = reasons.reduce((sum, reason) => sum + reason.executions, 0);
    return {
      reasons,
      message:
        executions === 1
          ? 'the one execution that would give it breaks the model'
          : `each of the ${executions} executions that would give it breaks the model`,
    };
  } catch (error) {
    if (error instanceof InputError) return { reasons: [], message: `no reason can be given, since ${error.message}` };
    throw error;
  }
}

/** For code, what is explained is a failure. */
export function explanationOf({ verdict, model, message, witness, assumptions, warnings }: Verification): Explanation {
  const reachable = verdict === 'inconclusive' ? null : verdict !== 'verified';
  return { question: 'a failure', model, reachable, message, assumptions, warnings, witness, reasons: [] };
}

/** Makes the explanation from the result of `outcomeQuery`'s search, however that was run. */
export function explainResult(
  subject: Subject,
  result: SearchResult,
  stoppedBy: StoppedBy,
  deadline = Infinity,
): Explanation {
  const query = outcomeQuery(subject);
  const { model } = query.options;
  const { litmus } = subject;
  if (!litmus) return explanationOf(conclude(subject, result, stoppedBy, deadline));
  const proposition = litmus.observer.propositionText(false);
  const answer = {
    question: litmus.test.quantifier === 'forall' ? `not (${proposition})` : proposition,
    model,
    ...outcomeCaveats(subject, result),
    witness: null,
    reasons: [],
  };
  if (result.finding) {
    const witness = witnessOf(subject.program, simplestWitness(query, result.finding, deadline));
    const count = witness.steps.filter(({ overtakes }) => overtakes.length > 0).length;
    const message =
      count === 0
        ? 'it needs no reordering'
        : `${count} ${count === 1 ? 'access takes' : 'accesses take'} effect out of program order`;
    return { ...answer, reachable: true, message, witness };
  }
  if (!result.isFinished || result.wasCut)
    return {
      ...answer,
      reachable: null,
      message: `it was not found, but ${describeShortfall(subject, result, stoppedBy)}${stoppedBy === 'timeout' ? describeWorkload(subject, result) : ''}`,
    };
  return { ...answer, reachable: false, ...whyNot(subject, query, deadline) };
}

export function explain(subject: Subject, limits: Limits = {}): Explanation {
  return explainResult(subject, search(outcomeQuery(subject), limits), 'timeout', limits.deadline);
}
