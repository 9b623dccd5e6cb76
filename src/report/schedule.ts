/** A witness as text: the reorderings that caused it, and its steps in one column. */
import { count, grouped } from '../text/numbers.js';
import type { Witness } from '../verify/witness.js';
import { printable } from './escape.js';
import { type Row, rowsOf } from './rows.js';
import { type Shown, show, type View } from './view.js';
import { fill, fillProse, WIDTH, wrap } from './wrap.js';

const MOST_CAUSES = 3;
/** Code that was shown within so many steps is still in sight. */
const STEPS_IN_SIGHT = 12;
/** Places up to this long are padded alike, so that the steps line up. */
const WIDEST_ALIGNED = 46;
const HEADING = 'The steps, in the order in which they take effect:';
const INDENT = '    ';

/** The sentences on what caused the failure. */
export function storyOf({ causes, unordered }: Witness): string[] {
  const others = causes.length - MOST_CAUSES;
  return [
    ...causes.slice(0, MOST_CAUSES).map(({ text }) => text),
    ...(others > 0 ? [`The schedule marks ${count(others, 'more such reordering')}.`] : []),
    ...unordered.map(({ text }) => text),
  ];
}

/** A line for each that a core has printed, however many calls made it. */
export function printedLines({ printed = [] }: Witness): string[] {
  const lines: { core: number; text: string }[] = [];
  for (const { core, text } of printed) {
    for (const piece of text.split(/(?<=\n)/)) {
      const last = lines.findLast((line) => line.core === core);
      if (last && !last.text.endsWith('\n')) last.text += piece;
      else lines.push({ core, text: piece });
    }
  }
  return lines.map(({ core, text }) => `P${core} printed: ${text.trimEnd()}`);
}

/** A step, or how a core ended. */
interface Entry extends Shown {
  readonly core: number;
  readonly label: string;
  readonly text: string;
  readonly pointer?: string;
}

function entryOf({ number, effect, remark, isCause, ...row }: Row): Entry {
  const aside = remark && !isCause ? ` (${remark})` : '';
  return { ...row, label: `[${number}]`, text: effect + aside, pointer: isCause ? remark : undefined };
}

/** `P1 consumer` is a core with a function, and `check` one that runs alone. */
function legendOf(cores: readonly string[], entries: readonly Entry[]): string[] {
  const coresByWork = new Map<string, string[]>();
  for (const core of [...new Set(entries.map((entry) => entry.core))].sort((a, b) => a - b)) {
    const work = cores[core].replace(/^P\d+ ?/, '');
    if (work) coresByWork.set(work, [...(coresByWork.get(work) ?? []), `P${core}`]);
  }
  const parts = [...coresByWork].map(([work, names]) => `${names.join(', ')} (${work})`);
  return parts.length > 0 ? [`Cores: ${parts.join('; ')}.`] : [];
}

function widest(texts: readonly string[]): number {
  return texts.reduce((most, { length }) => (length <= WIDEST_ALIGNED ? Math.max(most, length) : most), 0);
}

/** The place stays whole, for an editor's sake. What does not fit beside it goes below. */
function lineOf(place: string, text: string, width: number): string[] {
  const line = `${place} ${text}`;
  if (line.length <= width) return [line];
  const room = width - place.length - 1;
  if (room < width / 2) return [place.trimEnd(), ...fill(INDENT + text.trimStart(), width)];
  return fill(text, room).map((piece, index) => `${index === 0 ? place : ' '.repeat(place.length)} ${piece}`);
}

function layOut(entries: readonly Entry[], width: number): string[] {
  const placeWidth = widest(entries.map(({ place }) => place)) + 1;
  const labelWidth = widest(entries.map(({ label }) => label));
  const gutter = `${INDENT}| `;
  const shownAt = new Map<string, number>();
  return entries.flatMap(({ core, place, label, text, code, pointer }, index) => {
    const unseen = code.filter((line) => {
      const key = `${place} ${line}`;
      const isInSight = index - (shownAt.get(key) ?? -Infinity) <= (pointer ? 1 : STEPS_IN_SIGHT);
      if (!isInSight) shownAt.set(key, index);
      return !isInSight;
    });
    return [
      ...(index > 0 && entries[index - 1].core !== core ? [''] : []),
      ...lineOf(`${place}:`.padEnd(placeWidth), `${label.padStart(labelWidth)} P${core} ${text}`, width),
      ...unseen.flatMap((line) => fill(line, width - gutter.length)).map((line) => gutter + line),
      ...(pointer ? fill(`${INDENT}^ ${pointer}`, width) : []),
    ];
  });
}

export function formatSchedule(witness: Witness, view: View = {}): string {
  const { width = WIDTH } = view;
  const { rows, total } = rowsOf(witness, view);
  const endings = witness.endings.map(
    (ending): Entry => ({ ...show(ending, view), core: ending.core, label: '', text: ending.summary }),
  );
  const entries = [...rows.map(entryOf), ...endings];
  const omitted = total - rows.length;
  const paragraphs = [
    [...legendOf(witness.cores, entries), HEADING].flatMap((line) => fill(line, width)),
    layOut(entries, width),
    printedLines(witness).flatMap((line) => wrap(line, width)),
    omitted > 0 ? fill(`Left out: ${grouped(omitted)} of ${count(total, 'step')}, which --full shows.`, width) : [],
  ].filter(({ length }) => length > 0);
  return entries.length > 0 ? printable(`${paragraphs.map((lines) => lines.join('\n')).join('\n\n')}\n`) : '';
}

/** Sentences, each from the start of a line. */
export function formatProse(sentences: readonly string[], { width = WIDTH }: View = {}): string {
  return sentences.map((sentence) => `${fillProse(printable(sentence), width).join('\n')}\n`).join('');
}

/** The story, and then the schedule. `advice` goes between them. */
export function formatWitness(witness: Witness, view: View = {}, advice: readonly string[] = []): string {
  return [formatProse([...storyOf(witness), ...advice], view), formatSchedule(witness, view)]
    .filter(Boolean)
    .join('\n');
}
