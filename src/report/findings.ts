/** The text reports of `verify` and `explain`. */
import type { Explanation } from '../explain/explain.js';
import type { Access, Reason } from '../explain/reasons.js';
import { count } from '../text/numbers.js';
import type { Caveats } from '../verify/caveats.js';
import type { Coverage, Verification } from '../verify/verdict.js';
import { printable } from './escape.js';
import { formatSchedule, type View } from './schedule.js';

const PROCESSORS = { both: ', with and without LSE', lse: ', with LSE', 'no-lse': ', without LSE' };

export function formatCoverage({ cores, readers, rounds, model, outlineAtomics }: Coverage): string {
  const each = rounds === null ? '' : `${count(rounds, 'round')} each, `;
  return `${count(cores, 'core')}${readers ? ` (${count(readers, 'reader')})` : ''}, ${each}model ${model}${outlineAtomics ? PROCESSORS[outlineAtomics] : ''}`;
}

export function caveatLines({ assumptions, warnings }: Caveats): string[] {
  return [...assumptions.map((text) => `assumes: ${text}`), ...warnings.map((text) => `warning: ${text}`)];
}

/** Whole lines, or nothing if there are no caveats. */
export function formatCaveats(caveats: Caveats): string {
  return caveatLines(caveats)
    .map((line) => `${printable(line)}\n`)
    .join('');
}

export function scAdvice({ failsUnderSc, witness, model }: Verification): string | undefined {
  if (!witness) return undefined;
  if (failsUnderSc === null) return 'Whether it also fails under sc was not settled; run with --model sc to find out.';
  if (!failsUnderSc) return 'It does not fail under sc, so an ordering is missing: heddle fix finds the cheapest.';
  return `It ${model === 'sc' ? 'fails' : 'also fails'} under sc, so this is a logic bug, and no barrier will mend it.`;
}

export function formatVerification(verification: Verification, view: View = {}): string {
  const { verdict, message, executions, symmetry, witness } = verification;
  const explored = executions === null ? '' : `, ${count(executions, 'execution')}${symmetry ? ' up to symmetry' : ''}`;
  const scope = `${verdict === 'verified' ? 'covered' : 'searched'}: ${formatCoverage(verification)}${explored}`;
  const heading = printable(`${verdict}: ${message}\n${scope}\n`) + formatCaveats(verification);
  return witness ? `${heading}\n${formatSchedule(witness, view)}\n${scAdvice(verification)}\n` : heading;
}

export function formatAccess({ core, line, instruction, kind, location, value }: Access): string {
  return `P${core} line ${line}: ${instruction}  (${kind}s ${location} = ${value})`;
}

export function reasonHeading({ axiom, executions }: Reason): string {
  return executions > 1 ? `${axiom}, in ${executions} executions` : axiom;
}

function formatReason(reason: Reason): string {
  const edges = reason.cycle.flatMap(({ from, rule }) => [`  ${formatAccess(reason.accesses[from])}`, `    | ${rule}`]);
  return `\n${reasonHeading(reason)}:\n${edges.join('\n')}\n  back to the first\n`;
}

export function explanationHeading({ question, reachable, model, message }: Explanation): string {
  const answer = reachable === null ? 'may or may not be reachable' : reachable ? 'is reachable' : 'is unreachable';
  return `${question} ${answer} under ${model}: ${message}.`;
}

export function formatExplanation(explanation: Explanation, view: View = {}): string {
  const { witness, reasons } = explanation;
  return (
    printable(
      `${explanationHeading(explanation)}\n${formatCaveats(explanation)}${reasons.map(formatReason).join('')}`,
    ) + (witness ? `\n${formatSchedule(witness, view)}` : '')
  );
}
