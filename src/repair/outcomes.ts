/** The ways in which `fix` and `relax` can end, for assembly and for source alike. */

import { outcomeCaveats } from '../explain/caveats.js';
import type { Source, Subject } from '../harness/subject.js';
import type { Finding } from '../search/explorer.js';
import { count } from '../text/numbers.js';
import { describeFinding } from '../verdict/message.js';
import { coverageOf, failureOf } from '../verdict/verdict.js';
import { overflowWarnings } from '../witness/overflow.js';
import { witnessOf } from '../witness/witness.js';
import type { Attempt } from './change.js';
import type { Repair } from './fix.js';
import type { Kept, Relaxation } from './relax.js';
import type { Searcher } from './searcher.js';

const SC_STEPS = 2_000_000;

export type Outcome = Pick<Repair, 'status' | 'message'> & Partial<Repair>;

export function searchUnderSc(subject: Subject, searcher: Searcher): ReturnType<Searcher> {
  const source: Source = { ...subject.source, settings: { ...subject.source.settings, model: 'sc' } };
  return searcher({ ...subject, source }, { steps: SC_STEPS, purpose: 'under sc' });
}

/** For a failure that needs no reordering. */
export function logicBug(subject: Subject, finding: Finding): Outcome {
  const witness = witnessOf(subject.program, finding.execution);
  const [overflow] = overflowWarnings(subject.program, finding.execution);
  if (overflow)
    return {
      status: 'unfixable',
      message: `no ordering can help: ${describeFinding(subject, finding, witness)}; ${overflow}`,
    };
  const message = `no ordering can help: even under sc, ${describeFinding(subject, finding, witness)}`;
  return { status: 'logic-bug', message, witness };
}

/** What is known when the search for a repair ends early. `least` is the cost below which all plans have failed. */
export function unconfirmed(shortfall: string, failed: number, least: number | undefined): Outcome {
  const known = [
    failed > 0 && 'it fails as it is',
    failed > 1 && `${count(failed - 1, 'candidate')} failed too`,
    least && `no repair costs less than ${least}`,
  ].filter(Boolean);
  return { status: 'inconclusive', message: [`no repair could be confirmed: ${shortfall}`, ...known].join('; ') };
}

export async function logicBugUnderSc(subject: Subject, searcher: Searcher): Promise<Outcome | undefined> {
  const { finding } = await searchUnderSc(subject, searcher);
  return finding && logicBug(subject, finding);
}

export function repairOf({ subject, result }: Attempt, { status, message, ...found }: Outcome): Repair {
  const nothing = { changes: [], cost: 0, text: null, witness: null };
  return { status, message, ...coverageOf(subject, result), ...outcomeCaveats(subject, result), ...nothing, ...found };
}

export function failureIn({ subject, result: { finding } }: Attempt): Pick<Kept, 'failure' | 'message'> | undefined {
  return (
    finding && {
      failure: failureOf(subject, finding),
      message: describeFinding(subject, finding, witnessOf(subject.program, finding.execution)),
    }
  );
}

export function summarise(
  weakened: number,
  shortfall: string | undefined,
  isAllRun: boolean,
  isAllInReach = true,
): Pick<Relaxation, 'status' | 'message'> {
  const found = `${count(weakened, 'ordering')} can be weakened`;
  const scope = (isAllInReach ? '' : ' in reach') + (isAllRun ? '' : ' that ran');
  if (shortfall)
    return {
      status: 'inconclusive',
      message: weakened > 0 ? `${found}, but ${shortfall}` : `no relaxation could be confirmed: ${shortfall}`,
    };
  return weakened > 0
    ? { status: 'relaxed', message: `${found}, and then no other${scope} can` }
    : { status: 'unchanged', message: `no ordering${scope} can be weakened` };
}

export function nothingRelaxed({ subject, result }: Attempt): Omit<Relaxation, 'status' | 'message'> {
  return {
    ...coverageOf(subject, result),
    ...outcomeCaveats(subject, result),
    changes: [],
    kept: [],
    unreached: [],
    alsoCheckedWith: null,
    text: null,
  };
}
