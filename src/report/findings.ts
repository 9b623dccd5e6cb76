/** The text reports of `verify` and `explain`. */
import type { Explanation } from '../explain/explain.js';
import type { Access, Reason } from '../explain/reasons.js';
import type { Sample } from '../sample/report.js';
import { count } from '../text/numbers.js';
import type { Caveats } from '../verdict/caveats.js';
import type { Coverage, Verification } from '../verdict/verdict.js';
import { isCompiled, type Witness } from '../witness/witness.js';
import { printable } from './escape.js';
import { formatProse, formatWitness } from './schedule.js';
import type { View } from './view.js';
import { fillByClause, WIDTH } from './wrap.js';

const PROCESSORS = { both: ', with and without LSE', lse: ', with LSE', 'no-lse': ', without LSE' };

function formatCores({ cores, readers, rounds }: Pick<Coverage, 'cores' | 'readers' | 'rounds'>): string {
  const each = rounds === null ? '' : `, ${count(rounds, 'round')} each`;
  return `${count(cores, 'core')}${readers ? ` (${count(readers, 'reader')})` : ''}${each}`;
}

export function formatCoverage(coverage: Coverage): string {
  const { model, outlineAtomics } = coverage;
  return `${formatCores(coverage)}, model ${model}${outlineAtomics ? PROCESSORS[outlineAtomics] : ''}`;
}

export function caveatLines({ assumptions, warnings }: Caveats): string[] {
  return [...assumptions.map((text) => `assumes: ${text}`), ...warnings.map((text) => `warning: ${text}`)];
}

/** Whole lines, or nothing if there are no caveats. */
export function formatCaveats(caveats: Caveats, view?: View): string {
  return formatProse(caveatLines(caveats), view);
}

/** What the reports of `verify` and `fuzz` share. */
type Verdict = Verification | Sample;

/** `sc` undoes what the processor reorders, and not what a compiler has. */
export function logicBugAdvice(witness: Witness): string {
  return isCompiled(witness)
    ? 'a logic bug, unless the compiler has moved or merged accesses. Given C or C++, heddle fix tells which.'
    : 'a logic bug in these instructions, and no barrier among them will mend it.';
}

function scAdvice({ failsUnderSc, model }: Verdict, witness: Witness): string {
  if (witness.endings.some(({ overflowsStack }) => overflowsStack))
    return 'Unless its recursion runs away, the program may be correct on a larger stack: see --stack-size.';
  if (failsUnderSc === null) return 'Whether it also fails under sc was not settled; run with --model sc to find out.';
  if (!failsUnderSc) return 'It does not fail under sc, so an ordering is missing: heddle fix can find it.';
  return `It ${model === 'sc' ? 'fails' : 'also fails'} under sc, so this is ${logicBugAdvice(witness)}`;
}

function formatHeading(text: string, { width = WIDTH }: View, keepsFirstClause = false): string {
  return printable(`${fillByClause(text, width, keepsFirstClause).join('\n')}\n`);
}

function scopeOf(verification: Verification): string {
  const { verdict, executions, symmetry } = verification;
  const explored = executions === null ? '' : `, ${count(executions, 'execution')}${symmetry ? ' up to symmetry' : ''}`;
  return `${verdict === 'verified' ? 'covered' : 'searched'}: ${formatCoverage(verification)}${explored}`;
}

export const formatVerification = (verification: Verification, view: View = {}): string =>
  formatVerdict(verification, scopeOf(verification), view);

/** `scope` is the line on what was explored. */
export function formatVerdict(verification: Verdict, scope: string, view: View): string {
  const { verdict, message, witness, shownWith } = verification;
  const smaller = shownWith ? [`shown with: ${formatCores(shownWith)}, which is enough to fail`] : [];
  // Their first clauses have the place and the name, which a search of the output expects beside the verdict.
  const heading = formatHeading(`${verdict}: ${message}`, view, verdict === 'hang' || verdict === 'fault');
  const footing = formatProse([scope, ...smaller], view) + formatCaveats(verification, view);
  if (!witness) return heading + footing;
  return [heading, formatWitness(witness, view, [scAdvice(verification, witness)]), footing].join('\n');
}

export function formatAccess({ core, line, instruction, kind, location, value }: Access): string {
  return `P${core} line ${line}: ${instruction}  (${kind}s ${location} = ${value})`;
}

export function reasonHeading({ axiom, executions }: Reason): string {
  return executions > 1 ? `${axiom}, in ${executions} executions` : axiom;
}

function formatReason(reason: Reason, view: View): string {
  const edges = reason.cycle.flatMap(({ from, rule }) => [`  ${formatAccess(reason.accesses[from])}`, `    | ${rule}`]);
  return formatProse([`${reasonHeading(reason)}:`, ...edges, '  back to the first'], view);
}

export function explanationHeading({ question, reachable, model, message }: Explanation): string {
  const answer = reachable === null ? 'may or may not be reachable' : reachable ? 'is reachable' : 'is unreachable';
  return `${question} ${answer} under ${model}: ${message}.`;
}

export function formatExplanation(explanation: Explanation, view: View = {}): string {
  const { witness, reasons } = explanation;
  const [heading, caveats] = [formatProse([explanationHeading(explanation)], view), formatCaveats(explanation, view)];
  const parts = witness
    ? [heading, formatWitness(witness, view), caveats]
    : [heading + caveats, ...reasons.map((reason) => formatReason(reason, view))];
  return parts.filter(Boolean).join('\n');
}
