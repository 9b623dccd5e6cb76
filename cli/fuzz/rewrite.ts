/** `--rewrite`: reading it, and saying what was covered. */
import { existsSync } from 'node:fs';
import type { Trial } from '../../src/fuzz/campaign.js';
import { assumptionsOf } from '../../src/fuzz/rewrites/assumptions.js';
import { GAPS, type Gap } from '../../src/fuzz/rewrites/compare.js';
import { ARROW } from '../../src/fuzz/rewrites/read.js';
import { parseRewrite, type Rewrite } from '../../src/fuzz/rewrites/rewrite.js';
import type { Group } from '../../src/fuzz/rewrites/small-contexts.js';
import type { Settings } from '../../src/search/settings.js';
import type { Position } from '../../src/text/input-error.js';
import { grouped } from '../../src/text/numbers.js';
import { about, readSource } from '../system/files.js';

/** The text of the rewrite that the flag gives or names, once it is known to be valid. */
export function rewriteText(flag: string, settings: Settings): string {
  const looksLikeCode = ARROW.test(flag) || /^$|^[\w.]+\s[^/]*$/.test(flag);
  const isInline = looksLikeCode && !existsSync(flag);
  const text = isInline ? flag : readSource(flag).text;
  about(isInline ? '--rewrite' : flag, text, () => parseRewrite(text, settings));
  return text;
}

interface Row {
  readonly name: string;
  readonly description: string;
  /** Random programs have no total. */
  readonly total?: number;
  tried: number;
  held: number;
  readonly skipped: Partial<Record<Gap, number>>;
}

const row = (name: string, description: string, total?: number): Row => ({
  name,
  description,
  total,
  tried: 0,
  held: 0,
  skipped: {},
});

const placeOf = ({ line, column }: Position): string => `${line}:${column}`;

/** Counts the trials of a rewrite, which come in order: the small contexts group by group, then the rest. */
export class Coverage {
  readonly smallContexts: number;
  private readonly rows: readonly Row[];
  private readonly assumptions: readonly string[];
  /** The places of the instructions that have yet to run. */
  private readonly unrun: Set<string>;

  /** A replay has no groups. */
  constructor(rewrite: Rewrite, families: readonly string[] | undefined, groups: readonly Group[] | undefined) {
    const small = (groups ?? []).map(({ name, description, contexts }) => row(name, description, contexts.length));
    this.smallContexts = small.reduce((sum, { total = 0 }) => sum + total, 0);
    this.rows = [...small, groups ? row('random', 'in random programs') : row('replay', 'in the given test', 1)];
    const instructions = [...rewrite.pattern, ...rewrite.replacement].filter(({ operations }) => operations.length > 0);
    this.unrun = new Set(groups && instructions.map(({ position }) => placeOf(position)));
    this.assumptions = [
      ...assumptionsOf(rewrite),
      ...(families && groups ? [`The surrounding code has only these families: ${families.join(', ')}.`] : []),
    ];
  }

  add({ gap, ran = [], failure }: Trial): void {
    for (const position of ran) this.unrun.delete(placeOf(position));
    const current = this.rows.find(({ tried, total = Infinity }) => tried < total) as Row;
    current.tried++;
    if (gap) current.skipped[gap] = (current.skipped[gap] ?? 0) + 1;
    else if (failure?.property !== 'rewrite') current.held++;
  }

  /**
   * Whether too much went unchecked for a pass. A small context that was not searched to its end may hold a
   * counterexample. One in which the pattern waits for ever or faults is no program to rewrite, but others must be.
   */
  get isLacking(): boolean {
    if (this.unrun.size > 0) return true;
    return this.rows.some(({ total, held, skipped: { endless = 0, fault = 0 } }) => {
      return total !== undefined && (held <= fault || held + endless + fault < total);
    });
  }

  lines(): string[] {
    const width = Math.max(...this.rows.map(({ held }) => grouped(held).length));
    const counts = this.rows.map(({ description, total, tried, held, skipped }) => {
      const gaps = Object.entries(skipped).map(([gap, times]) => `${grouped(times)} skipped: ${GAPS[gap as Gap]}`);
      if (total !== undefined && tried < total) gaps.push(`${grouped(total - tried)} not tried`);
      return `  held on ${grouped(held).padStart(width)}  ${description}${gaps.length > 0 ? ` (${gaps.join('; ')})` : ''}`;
    });
    const unrun = [...this.unrun].map(
      (place) => `The instruction at ${place} never ran beside another core: no value that was tried leads to it.`,
    );
    return [...counts, ...unrun, ...this.assumptions];
  }

  toJSON(): object {
    return { contexts: this.rows, unrun: [...this.unrun], assumptions: this.assumptions };
  }
}
