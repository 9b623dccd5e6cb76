/** The first line of a failure's report. */

import { COUNTER } from '../harness/harness.js';
import type { Subject } from '../harness/subject.js';
import { atPlace } from '../program/places.js';
import type { Finding } from '../search/explorer.js';
import { count } from '../text/numbers.js';
import type { Witness } from '../witness/witness.js';

const MOST_ENDINGS = 3;

/** One sentence on what went wrong, and on which kind of processor if the code asks. */
export function describeFinding(subject: Subject, finding: Finding, witness: Witness): string {
  const { hasLse } = finding.execution;
  const path = hasLse ? 'with LSE' : 'without LSE, where outline atomics are LL/SC loops';
  const polls = finding.execution.ends.flatMap(({ gaveUpAt }, core) => {
    const at = gaveUpAt === undefined ? '' : atPlace(subject.program.statements.at(gaveUpAt));
    return at ? [`; P${core} first repeats an idle turn until its count${at} runs out`] : [];
  });
  return (
    describeFailure(subject, finding, witness) +
    polls.join('') +
    (hasLse === undefined ? '' : ` (on a processor ${path})`)
  );
}

function describeFailure(subject: Subject, finding: Finding, witness: Witness): string {
  const { litmus, threads, readers = 0, rounds } = subject;
  if (finding.kind === 'outcome' && litmus) {
    const proposition = litmus.observer.propositionText(false);
    return litmus.test.quantifier === 'forall'
      ? `an execution ends without ${proposition}`
      : `an execution ends with ${proposition}`;
  }
  if (finding.kind === 'outcome') {
    const last = witness.steps.findLast(({ kind, location }) => kind === 'write' && location === COUNTER);
    return `two critical sections overlap: ${(threads - readers) * (rounds ?? 1)} increments leave ${COUNTER} at ${last?.value}`;
  }
  const { endings } = witness;
  const told = endings.slice(0, MOST_ENDINGS).map(({ core, text }) => `P${core} ${text}`);
  const others = endings.length - told.length;
  return [...told, ...(others > 0 ? [`and so on, for ${count(others, 'more core')}`] : [])].join('; ');
}
