/** What follows the diff in the text reports of `fix` and `relax`. */
import type { Change } from '../repair/change.js';
import type { Repair } from '../repair/fix.js';
import type { Located, Relaxation } from '../repair/relax.js';
import { isCompiled } from '../witness/witness.js';
import { printable } from './escape.js';
import { formatCaveats, formatCoverage, logicBugAdvice } from './findings.js';
import { formatProse, formatWitness } from './schedule.js';
import type { View } from './view.js';

const mnemonicsOf = (instructions: readonly string[]): string[] => instructions.map((text) => text.split(' ')[0]);

/** A line for each change whose place a diff does not show. The copies that a compiler made of one line share theirs. */
export function formatChanges(changes: readonly Change[]): string {
  const lines = new Map<string, string>();
  for (const { origin, place, before, after } of changes) {
    const places = [origin && `${origin.file}:${origin.line}`, place].filter((each) => each !== undefined);
    const text = `${places.join(': ')}: ${before} becomes ${after.join('; ') || 'nothing'}`;
    const key = origin && place ? `${places[0]} ${mnemonicsOf([before, ...after])}` : text;
    if (places.length > 0 && !lines.has(key)) lines.set(key, text);
  }
  return printable([...lines.values()].map((line) => `${line}\n`).join(''));
}

export function formatRepairNotes(repair: Repair, view: View = {}): string {
  const { status, cost, witness } = repair;
  const checked = status === 'fixed' ? `Cost ${cost}. Searched again with ${formatCoverage(repair)}.\n` : '';
  const doubt = witness && isCompiled(witness) ? formatProse([`This is ${logicBugAdvice(witness)}`], view) : '';
  return checked + doubt + formatCaveats(repair) + (witness ? `\n${formatWitness(witness, view)}` : '');
}

function formatLocated({ core, line, place, instruction }: Located): string {
  return `  ${core === undefined ? '' : `P${core} `}${place ?? `line ${line}`}: ${instruction}\n`;
}

const section = (heading: string, items: readonly string[]): string =>
  items.length > 0 ? `${heading}:\n${items.join('')}` : '';

export function formatRelaxationNotes(relaxation: Relaxation, isLitmus: boolean): string {
  const { status, changes, kept, unreached, alsoCheckedWith } = relaxation;
  if (changes.length === 0 && status !== 'unchanged') return formatCaveats(relaxation);
  const reasons = kept.map((ordering) => {
    const { weakerForm, failure, message } = ordering;
    const step = weakerForm === null ? 'without it' : `as ${weakerForm}`;
    return `${formatLocated(ordering)}    ${step}, ${isLitmus ? '' : `${failure}: `}${message}\n`;
  });
  const advice = isLitmus
    ? ''
    : ' More cores or rounds may need more ordering: check the result with as many as you can.';
  const wider = alsoCheckedWith ? `, and for ${alsoCheckedWith} cores, which run more of the code` : '';
  return printable(
    [
      section('What stays', reasons),
      section('Left alone, since no execution ran it', unreached.map(formatLocated)),
      `This holds for ${formatCoverage(relaxation)}${wider}.${advice}\n`,
      formatCaveats(relaxation),
    ].join(''),
  );
}
