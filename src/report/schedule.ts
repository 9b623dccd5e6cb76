/** A witness as text: the reorderings that caused it, and its steps in one column. */
import { count, grouped } from '../text/numbers.js';
import type { Witness } from '../witness/witness.js';
import { printable } from './escape.js';
import { type Row, rowsOf } from './rows.js';
import { type Shown, show, showCallers, type View } from './view.js';
import { fill, fillByClause, fillProse, WIDTH, wrap } from './wrap.js';

const MOST_CAUSES = 3;
/** Code that was shown within so many steps is still in sight. */
const STEPS_IN_SIGHT = 12;
/** With less than this beside the longest place, places have lines of their own. */
const LEAST_ROOM = 38;
const HEADING = 'The steps, in the order in which they take effect:';
/** Code with no spaces is better broken at its commas than inside a name. */
const LONG_WORD = /\S{50,}/g;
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
function printedLines({ printed = [] }: Witness): string[] {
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
  readonly callers: readonly Shown[];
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

const widest = (texts: readonly string[]): number => texts.reduce((most, { length }) => Math.max(most, length), 0);

/** Writes the entries' lines. A place is never broken, for an editor's sake. */
class Listing {
  readonly lines: string[] = [];
  private readonly labelWidth: number;
  /** Undefined if places have lines of their own. */
  private readonly placeWidth: number | undefined;
  /** For each line of code, the entry with which it was last shown. */
  private readonly shownWith = new Map<string, number>();

  constructor(
    entries: readonly Entry[],
    private readonly width: number,
  ) {
    const longest = widest(entries.flatMap((entry) => [entry, ...entry.callers]).map(({ place }) => `${place}: `));
    this.placeWidth = width - longest >= LEAST_ROOM ? longest : undefined;
    this.labelWidth = widest(entries.map(({ label }) => label));
    for (const [index, entry] of entries.entries()) this.add(entry, index, entries[index - 1]);
  }

  private addText(place: string, label: string, text: string, isSamePlace = false): void {
    const margin = (this.placeWidth ?? INDENT.length) + this.labelWidth + 1;
    const [first, ...rest] = fillByClause(text, this.width - margin, false);
    if (this.placeWidth === undefined && !isSamePlace) this.lines.push(`${place}:`);
    const lead = this.placeWidth === undefined ? INDENT : `${place}:`.padEnd(this.placeWidth);
    this.lines.push(
      `${lead}${label.padStart(this.labelWidth)} ${first}`,
      ...rest.map((line) => ' '.repeat(margin) + line),
    );
  }

  /** Leaves out what was shown with an entry from `since` on. */
  private addCode({ place, code }: Shown, index: number, since: number): void {
    const gutter = `${INDENT}| `;
    for (const line of code) {
      const key = `${place} ${line}`;
      if ((this.shownWith.get(key) ?? -Infinity) >= since) continue;
      this.shownWith.set(key, index);
      const breakable = line.replace(LONG_WORD, (word) => word.replace(/,(?=.)/g, ', '));
      this.lines.push(...fill(breakable, this.width - gutter.length).map((piece) => gutter + piece));
    }
  }

  private add(entry: Entry, index: number, previous: Entry | undefined): void {
    const { core, place, label, text, pointer, callers } = entry;
    const isSameCore = previous?.core === core;
    if (previous && !isSameCore) this.lines.push('');
    this.addText(
      place,
      label,
      `P${core} ${text}`,
      isSameCore && previous.place === place && previous.callers.length === 0,
    );
    const isRepeat = isSameCore && previous.place === place && previous.code.join() === entry.code.join();
    if (!isRepeat) this.addCode(entry, index, pointer ? index : index - STEPS_IN_SIGHT);
    if (pointer) this.lines.push(...fill(`${INDENT}^ ${pointer}`, this.width));
    for (const caller of callers) {
      this.addText(caller.place, '', 'called from here');
      this.addCode(caller, index, index - STEPS_IN_SIGHT);
    }
  }
}

export function formatSchedule(witness: Witness, view: View = {}): string {
  const { width = WIDTH } = view;
  const { rows, total } = rowsOf(witness, view);
  const endings = witness.endings.map(
    (ending): Entry => ({
      ...show(ending, view),
      core: ending.core,
      label: '',
      text: ending.summary,
      callers: showCallers(ending, view),
    }),
  );
  const entries = [...rows.map(entryOf), ...endings];
  const omitted = total - rows.length;
  const paragraphs = [
    [...legendOf(witness.cores, entries), HEADING].flatMap((line) => fill(line, width)),
    new Listing(entries, width).lines,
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
