/** A witness as a table with a column a core. The text and HTML reports share its rows. */
import { grouped } from '../text/numbers.js';
import type { Step, Witness } from '../verify/witness.js';
import { printable } from './escape.js';
import { stepTable } from './step-table.js';

/** The text of a line of a C file, if it can be had. */
export type SourceLookup = (file: string, line: number) => string | undefined;

/** How a report is to be shown. */
export interface View {
  /** The path of the input, if that is one text whose lines the witness gives. */
  readonly file?: string;
  readonly lookUp?: SourceLookup;
  /** The path by which to show a file. */
  readonly pathOf?: (file: string) => string;
  /** 80 unless given. */
  readonly width?: number;
  /** Show each instruction, even where there is a line of source. */
  readonly asm?: boolean;
  /** Leave no step out. */
  readonly full?: boolean;
}

export interface Row {
  /** Its steps in the witness: several for an atomic's read and write, or for a read that a spin loop repeats. */
  readonly steps: readonly number[];
  readonly core: number;
  readonly source?: string;
  readonly instruction: string;
  readonly effect: string;
  readonly remark?: string;
}

const overtakenBy = ({ overtakes, overtakesMore = 0 }: Step): number => overtakes.length + overtakesMore;

/** A longer list would widen every row of the table. */
const MOST_NAMED = 8;

function continues(read: Step, next: Step): boolean {
  const isSame =
    next.core === read.core &&
    next.line === read.line &&
    next.place === read.place &&
    next.address === read.address &&
    next.instruction === read.instruction;
  if (
    !isSame ||
    read.kind !== 'read' ||
    (read.place ?? read.line) === undefined ||
    overtakenBy(next) !== overtakenBy(read)
  )
    return false;
  return next.kind === 'write' || next.value === read.value;
}

export function rowsOf({ steps }: Witness, lookUp?: SourceLookup): Row[] {
  const groups: number[][] = [];
  steps.forEach((step, index) => {
    const previous = groups.at(-1);
    if (previous && continues(steps[index - 1], step)) previous.push(index);
    else groups.push([index]);
  });
  const rowNumbers = groups.flatMap((group, row) => group.map(() => row + 1));
  const numbers = (indexes: readonly number[], unlisted = 0): string => {
    const rows = [...new Set(indexes.map((step) => rowNumbers[step]))];
    const named = rows.slice(-MOST_NAMED);
    const others = unlisted + indexes.filter((step) => !named.includes(rowNumbers[step])).length;
    const more = others > 0 ? ` and ${grouped(others)} more` : '';
    return `${rows.length === 1 ? 'step' : 'steps'} ${named.join(', ')}${more}`;
  };
  return groups.map((group) => {
    const {
      core,
      kind,
      location,
      value,
      instruction,
      line,
      place = line,
      origin,
      overtakes,
      forwarded,
      sources,
    } = steps[group[0]];
    const last = steps[group[group.length - 1]];
    const written = last.kind === kind ? '' : `, writes ${last.value}`;
    const own = forwarded ? sources.filter((source) => overtakes.includes(source)) : [];
    const passed = overtakes.filter((other) => !own.includes(other));
    const remarks = [
      own.length > 0 && `forwarded from ${numbers(own)}`,
      passed.length > 0 && `overtakes ${numbers(passed, steps[group[0]].overtakesMore)}`,
    ].filter(Boolean);
    return {
      steps: group,
      core,
      source:
        origin &&
        `${origin.file.replace(/.*\//, '')}:${origin.line}: ${lookUp?.(origin.file, origin.line)?.trim() ?? ''}`.replace(
          /: $/,
          '',
        ),
      instruction: place === undefined ? instruction : `${place}: ${instruction}`,
      effect: `${kind}s ${location} = ${value}${written}`,
      remark: remarks.join(', ') || undefined,
    };
  });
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

const WIDEST_SOURCE = 56;

/** `width` is that of the terminal, if there is one. */
export function formatSchedule(witness: Witness, { lookUp, width = Infinity }: View = {}): string {
  const rows = rowsOf(witness, lookUp);
  const latestSources = new Map<number, string | undefined>();
  const cells = rows.map(({ core, source, instruction, effect, remark }, index) => {
    const previous = latestSources.get(core);
    latestSources.set(core, source);
    const shown =
      source && source !== previous
        ? [source.length > WIDEST_SOURCE ? `${source.slice(0, WIDEST_SOURCE - 3)}...` : source]
        : [];
    const isContinued =
      instruction === rows[index - 1]?.instruction && rows[index - 1].core === core && !/^\S+: /.test(instruction);
    return {
      label: String(index + 1),
      core,
      lines: [...shown, ...(isContinued ? [] : [instruction]), `  ${effect}`, ...(remark ? [`  ^ ${remark}`] : [])],
    };
  });
  for (const { core, text } of witness.endings)
    cells.push({ label: '', core, lines: [text.replace(/(?: at (?!line)|, having|, as |, on | \(block).*/, '')] });
  const table = stepTable(witness.cores, cells, width);
  const notes = [printedLines(witness), witness.missing].flatMap((lines) => (lines.length > 0 ? ['', ...lines] : []));
  return printable(`${[...table, ...notes].join('\n')}\n`);
}
