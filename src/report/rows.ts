/** The steps of a witness as a reader counts them. The text and HTML reports share these. */
import { grouped } from '../text/numbers.js';
import type { Step, Witness } from '../witness/witness.js';
import { type Shown, show, showCallers, type View } from './view.js';

export interface Row extends Shown {
  /** From 1. It does not depend on which rows are left out. */
  readonly number: number;
  readonly core: number;
  readonly effect: string;
  /** How it is out of program order. */
  readonly remark?: string;
  /** It is one end of a reordering that caused the failure. */
  readonly isCause: boolean;
  /** For a cause, the calls that lead to it. */
  readonly callers: readonly Shown[];
}

const MOST_NAMED = 4;

const overtakenBy = ({ overtakes, overtakesMore = 0 }: Step): number => overtakes.length + overtakesMore;

/** Numbers the rows. One row has several steps for an atomic's read and write, or for a read that a loop repeats. */
class Numbering {
  readonly groups: number[][] = [];
  private readonly numbers = new Map<number, number>();
  private readonly causes: ReadonlyMap<number, number>;
  private readonly overtakers: ReadonlyMap<number, number>;

  constructor(
    private readonly witness: Witness,
    private readonly view: View,
  ) {
    this.causes = new Map(witness.causes.map(({ earlier, later }) => [later, earlier]));
    this.overtakers = new Map(witness.causes.map(({ earlier, later }) => [earlier, later]));
    let previous: Step | undefined;
    for (const [index, step] of witness.steps.entries()) {
      if (this.paraphraseOf(step) === '' && !this.isCause(index)) continue;
      if (!previous || !this.continues(previous, step)) this.groups.push([]);
      this.groups[this.groups.length - 1].push(index);
      this.numbers.set(index, this.groups.length);
      previous = step;
    }
  }

  private isCause(step: number): boolean {
    return this.causes.has(step) || this.overtakers.has(step);
  }

  private paraphraseOf({ paraphrase }: Step): string | undefined {
    return this.view.asm ? undefined : paraphrase;
  }

  private continues(read: Step, next: Step): boolean {
    if (read.kind !== 'read' || next.core !== read.core || next.address !== read.address) return false;
    if (overtakenBy(next) !== overtakenBy(read) || this.paraphraseOf(next) !== this.paraphraseOf(read)) return false;
    const isSameCode = JSON.stringify(show(read, this.view)) === JSON.stringify(show(next, this.view));
    const isUsers = (read.place ?? read.line) !== undefined;
    return isSameCode && isUsers && (next.kind === 'write' || next.value === read.value);
  }

  isShown(group: readonly number[]): boolean {
    return this.view.full === true || group.some((step) => this.witness.steps[step].matters);
  }

  /** Those of the steps that are in shown rows, by those rows' numbers. */
  private list(steps: readonly number[], unlisted = 0): string | undefined {
    const numbers = [...new Set(steps.flatMap((step) => this.numbers.get(step) ?? []))];
    const shown = numbers.filter((number) => this.isShown(this.groups[number - 1])).sort((a, b) => a - b);
    if (shown.length === 0) return undefined;
    const others = unlisted + Math.max(0, shown.length - MOST_NAMED);
    const more = others > 0 ? ` and ${grouped(others)} more` : '';
    return `${shown.length === 1 ? 'step' : 'steps'} ${shown.slice(-MOST_NAMED).join(', ')}${more}`;
  }

  private remarkOn(group: readonly number[]): string | undefined {
    const { overtakes, overtakesMore, forwarded, sources } = this.witness.steps[group[0]];
    const own = forwarded ? sources.filter((source) => overtakes.includes(source)) : [];
    const swapped = group.flatMap((step) => this.causes.get(step) ?? []);
    const others = overtakes.filter((other) => !own.includes(other));
    const remarks = {
      'forwarded from': this.list(own),
      overtakes: swapped.length > 0 ? this.list(swapped) : this.list(others, overtakesMore),
      'overtaken by': this.list(group.flatMap((step) => this.overtakers.get(step) ?? [])),
    };
    const said = Object.entries(remarks).flatMap(([verb, steps]) => (steps ? [`${verb} ${steps}`] : []));
    return said.join(', ') || undefined;
  }

  /** An atomic's read is left out if only its write matters, since what it read would be unaccounted for. */
  private effectOf(group: readonly number[]): string {
    const steps = group.map((step) => this.witness.steps[step]);
    const first = (!this.view.full && steps.find(({ matters }) => matters)) || steps[0];
    const last = steps[steps.length - 1];
    const written = last.kind === first.kind ? '' : `, writes ${last.valueName}`;
    return this.paraphraseOf(first) || `${first.kind}s ${first.name} = ${first.valueName}${written}`;
  }

  rowOf(group: readonly number[]): Row {
    const first = this.witness.steps[group[0]];
    const isCause = group.some((step) => this.isCause(step));
    return {
      ...show(first, this.view),
      number: this.numbers.get(group[0]) as number,
      core: first.core,
      effect: this.effectOf(group),
      remark: this.remarkOn(group),
      isCause,
      callers: isCause ? showCallers(first, this.view) : [],
    };
  }
}

/** The rows that the view shows, and how many there are in all. */
export function rowsOf(witness: Witness, view: View): { rows: Row[]; total: number } {
  const numbering = new Numbering(witness, view);
  const { groups } = numbering;
  return {
    rows: groups.filter((group) => numbering.isShown(group)).map((group) => numbering.rowOf(group)),
    total: groups.length,
  };
}
