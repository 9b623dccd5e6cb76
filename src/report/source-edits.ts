/** The text reports of `fix` and `relax` for C and C++. */
import type { Repair } from '../repair/fix.js';
import type { Kept, Located, Relaxation } from '../repair/relax.js';
import type { SourceRepair } from '../repair/source/fix.js';
import type { SourceKept, SourceRelaxation } from '../repair/source/relax.js';
import type { SourceResult } from '../repair/source/result.js';
import { formatChanges } from './edits.js';
import { printable } from './escape.js';
import { caveatLines, formatCoverage } from './findings.js';
import { formatProse, formatWitness } from './schedule.js';
import type { View } from './view.js';
import { fillProse, WIDTH } from './wrap.js';

const NO_PROOF = 'This is evidence about Arm, and no proof under C11.';

type Result = (Repair | Relaxation) & SourceResult;

function paragraphs(...texts: (string | false)[]): string {
  return formatProse(texts.filter((text): text is string => Boolean(text)));
}

const section = (heading: string, items: readonly string[]): string =>
  items.length > 0 ? paragraphs(`${heading}:`) + items.join('') : '';

/** A long path keeps the first words beside it, so that the place and its order are on one line. */
function placed(place: string, text: string): string {
  const width = Math.max(WIDTH, place.length + WIDTH / 2);
  return `${fillProse(printable(`${place}: ${text}`), width).join('\n')}\n`;
}

function formatAdvice({ advice, changes, isOfInstructions, status }: Result): string {
  if (isOfInstructions && changes.length > 0) {
    const note =
      'These orderings are out of reach in the source, as in inline assembly or an object file. The advice was ' +
      'verified by changing the instructions of one compilation, and no further: follow it, and run heddle again.';
    return formatChanges(changes) + paragraphs(note);
  }
  if (isOfInstructions && status === 'unchanged')
    return paragraphs('No order in the source is in reach, so this is said of the instructions of one compilation.');
  if (advice.length === 0) return '';
  const those = advice.length === 1 ? 'That order comes' : 'Those orders come';
  const alongside =
    advice.length === changes.length ? '' : status === 'fixed' ? ' The diff is not enough without it.' : '';
  const note =
    `${those} from a macro or a variable, which heddle does not edit. ` +
    `The advice was verified, by following it in the preprocessed source.${alongside}`;
  return advice.map(({ file, line, message }) => placed(`${file}:${line}`, message)).join('') + paragraphs(note);
}

/** A line for each compiler. */
function formatMappings({ mappings, skippedMappings }: Result): string {
  const byCompiler = new Map<string, string[]>();
  for (const [compiler, ...rest] of mappings.map((name) => name.split(', ')))
    byCompiler.set(compiler, [...(byCompiler.get(compiler) ?? []), rest.join(' and ')]);
  return paragraphs(
    ...[...byCompiler].map(([compiler, ways]) => `  ${compiler}: ${ways.join('; ')}`),
    ...skippedMappings.map(({ mapping, reason }) => `Not checked under ${mapping}: ${reason}.`),
    NO_PROOF,
  );
}

export function formatSourceOpening({ status, message, failsUnder }: Result): string {
  const elsewhere = failsUnder !== null && !failsUnder.endsWith('as given');
  const where = elsewhere && `It verifies as compiled today, but fails under ${failsUnder}.`;
  return paragraphs(`${status}: ${message}`, where);
}

export function formatSourceRepairNotes(repair: SourceRepair, view: View): string {
  const { status, cost, witness, unconfirmed } = repair;
  const pending = section(
    'It was checking this candidate, which is not confirmed',
    unconfirmed.map(({ origin, line, after }) => placed(`${origin?.file}:${line}`, after.join(' '))),
  );
  const searched = status === 'fixed' ? `Cost ${cost}. Searched again` : 'Searched';
  const scope = `${searched} with ${formatCoverage({ ...repair, outlineAtomics: null })}, under:`;
  const checked = status === 'fixed' || status === 'unchanged' ? paragraphs(scope) + formatMappings(repair) : '';
  const schedule = witness ? `\n${formatWitness(witness, view)}` : '';
  return formatAdvice(repair) + pending + checked + paragraphs(...caveatLines(repair)) + schedule;
}

const formatLocated = ({ place, line, instruction }: Located): string => placed(place ?? `line ${line}`, instruction);

function formatKept(kept: Kept | SourceKept, index: number, all: readonly Kept[]): string {
  const { weakerForm, failure, message } = kept;
  const form = 'weakerOrders' in kept ? kept.weakerOrders.join(', ') : weakerForm;
  const step = weakerForm === null ? 'without it' : `as ${form}`;
  const under = 'mapping' in kept ? ` (${kept.mapping})` : '';
  const heading = index > 0 && formatLocated(all[index - 1]) === formatLocated(kept) ? '' : formatLocated(kept);
  return heading + paragraphs(`    ${step}${under}, ${failure}: ${message}`);
}

export function formatSourceRelaxationNotes(relaxation: SourceRelaxation): string {
  const { status, changes, kept, keptForDependency, outOfReach, unreached, alsoCheckedWith } = relaxation;
  const caveats = paragraphs(...caveatLines(relaxation));
  if (changes.length === 0 && status !== 'unchanged') return caveats;
  const wider = alsoCheckedWith ? `, and for ${alsoCheckedWith} cores, which run more of the code` : '';
  return [
    formatAdvice(relaxation),
    section('What stays', kept.map(formatKept)),
    section(
      'Kept, since only a dependency would be left, which a compiler may remove',
      keptForDependency.map(formatLocated),
    ),
    section('Left alone, since the line spells out no order', outOfReach.map(formatLocated)),
    section('Left alone, since no execution ran it', unreached.map(formatLocated)),
    paragraphs(`This holds for ${formatCoverage({ ...relaxation, outlineAtomics: null })}${wider}, under:`),
    formatMappings(relaxation),
    paragraphs('More cores or rounds may need more ordering: check with as many as you can.'),
    caveats,
  ].join('');
}
