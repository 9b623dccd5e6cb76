/** The text report of `fuzz` on a user's code. */
import type { State } from '../run/states.js';
import type { Sample } from '../sample/report.js';
import { count, grouped } from '../text/numbers.js';
import { printable } from './escape.js';
import { formatCoverage, formatVerdict } from './findings.js';
import { formatProse } from './schedule.js';
import { show, type View } from './view.js';

/** Unless the view is `full`. */
const MOST_STATES = 32;
const MOST_UNRUN = 20;

function scopeOf(sample: Sample): string {
  const { seed, runs, executions, cut, witness } = sample;
  const seen = witness ? count(runs, 'run') : count(executions, 'execution');
  const partial = cut > 0 && !witness ? `; ${grouped(cut)} more cut short for length` : '';
  return `sample: ${seen} from seed ${seed}, on ${formatCoverage(sample)}${partial}`;
}

const rest = (left: number, what: string): string[] =>
  left > 0 ? [`and ${count(left, what)}, which --full shows`] : [];

/** Of many states, the commonest are shown, and for choice those on the rarer side of the condition. */
function statesToShow(states: readonly State[]): readonly State[] {
  const isRare = states.filter(({ satisfies }) => satisfies).length * 2 < states.length;
  const rank = ({ satisfies }: State): number => (satisfies === isRare ? 0 : 1);
  const ranked = states.toSorted((a, b) => rank(a) - rank(b) || b.executions - a.executions);
  const chosen = new Set(ranked.slice(0, MOST_STATES));
  return states.filter((state) => chosen.has(state));
}

function formatHistogram(states: readonly State[], view: View): string {
  const shown = view.full ? states : statesToShow(states);
  const width = shown.reduce((most, { executions }) => Math.max(most, grouped(executions).length), 0);
  const rows = shown.map(
    ({ executions, satisfies, state }) => `${grouped(executions).padStart(width)} ${satisfies ? '*' : ' '} ${state}`,
  );
  const heading = `A sample of ${count(states.length, 'state')}; there may be others. * marks the condition's.`;
  const caution = 'The counts are how often each was sampled, and say nothing of hardware.';
  const table = printable([...rows, ...rest(states.length - shown.length, 'more state'), ''].join('\n'));
  return formatProse([heading, caution], view) + table;
}

function formatNeverRan({ neverRan }: Sample, view: View): string {
  if (neverRan.length === 0) return 'Every shared access ran.\n';
  const described = neverRan
    .map((access) => show(access, view))
    .map(({ place, code }) => `${place}: ${code.join(' ')}`);
  const lines = [...new Set(described)];
  const shown = view.full ? lines : lines.slice(0, MOST_UNRUN);
  return formatProse(
    ['Shared accesses that never ran:', ...shown, ...rest(lines.length - shown.length, 'more place')],
    view,
  );
}

/** `replay` is the command that makes a failure again. It is one line however long, so that it can be copied. */
export function formatSample(sample: Sample, replay: string | null, view: View): string {
  const parts = [formatVerdict(sample, scopeOf(sample), view)];
  if (sample.states) parts.push(formatHistogram(sample.states, view));
  if (replay) parts.push(printable(`To replay it:\n  ${replay}\n`));
  else if (sample.runs > 0) parts.push(formatNeverRan(sample, view));
  return parts.join('\n');
}
