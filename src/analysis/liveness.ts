/** The backward analysis that the reductions share. Each says for itself what an operation needs. */
import type { Operation } from '../isa/operation.js';
import type { Effects, Variables } from './effects.js';
import type { Site } from './site.js';

/** One core's code. */
export interface Code {
  /** Its sites, each after those that it leads to, but for back edges. The entry is last. */
  readonly postorder: readonly Site[];
  readonly effects: Effects;
  /** Its registers that are part of an outcome. */
  readonly observed: Variables;
}

export type SiteSets = (site: Site) => Variables;

/** A set for each site. One core's sites are numbered in a row. */
class SiteTable {
  readonly sets: Variables[];
  readonly first: number = Infinity;
  readonly at: SiteSets = ({ number }) => this.sets[number - this.first] ?? 0n;

  constructor(sites: readonly Site[]) {
    let last = -1;
    for (const { number } of sites) {
      this.first = Math.min(this.first, number);
      last = Math.max(last, number);
    }
    this.sets = new Array(Math.max(last - this.first + 1, 0)).fill(0n);
  }
}

/** Before each site: the variables that a later operation `needs`, and those that such variables are made from. */
export function solveLiveness({ postorder, effects }: Code, needs: SiteSets): SiteSets {
  const { sets, first, at } = new SiteTable(postorder);
  const needed = postorder.map(needs);
  /** What was live after each site when it was last worked out. */
  const afters = new Array<Variables>(postorder.length).fill(-1n);
  for (let changed = true; changed; ) {
    changed = false;
    for (let position = 0; position < postorder.length; position++) {
      const site = postorder[position];
      const successors = site.successors();
      let after = successors.length > 0 ? at(successors[0]) : 0n;
      for (let index = 1; index < successors.length; index++) after |= at(successors[index]);
      if (after === afters[position]) continue;
      afters[position] = after;
      const { defines, uses } = effects.of(site);
      const made = defines === 0n ? 0n : after & defines;
      const live = made === 0n ? after : (after ^ made) | uses;
      sets[site.number - first] = needed[position] === 0n ? live : live | needed[position];
      changed = true;
    }
  }
  return at;
}

/** The forward analysis. Before each site: the variables whose latest definition on some path `spreads`. */
export function solveSpread(
  { postorder, effects }: Code,
  spreads: (site: Site, before: Variables) => boolean,
): SiteSets {
  const { sets, first, at } = new SiteTable(postorder);
  const befores = new Array<Variables>(postorder.length).fill(-1n);
  for (let changed = true; changed; ) {
    changed = false;
    for (let position = postorder.length - 1; position >= 0; position--) {
      const site = postorder[position];
      const before = at(site);
      if (before === befores[position]) continue;
      befores[position] = before;
      const { defines } = effects.of(site);
      const after = defines === 0n ? before : spreads(site, before) ? before | defines : before & ~defines;
      for (const { number } of site.successors()) sets[number - first] |= after;
      changed = true;
    }
  }
  return at;
}

export const hasBarrier = ({ postorder }: Code, isOfKind: (op: Operation) => boolean): boolean =>
  postorder.some(({ operation }) => isOfKind(operation));
