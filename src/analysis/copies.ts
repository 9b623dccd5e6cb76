/** Sees that two places are copies of one another, as when a compiler repeats a wait's test in each arm of a branch. */

import { Kind, type Operation, Test } from '../isa/operation.js';
import type { Code, SiteSets } from './liveness.js';
import { allLoopsEnd, reach } from './regions.js';
import type { Site } from './site.js';

/** Copies are a few instructions long. */
const MOST_PAIRS = 200;

export interface Fork {
  readonly branch: Site;
  /** The sites that the comparison passed over. */
  readonly region: ReadonlySet<Site>;
  readonly leadsToCopies: boolean;
}

/** A condition is a table with a bit for each value of the flags. */
const ALWAYS = 0xffff;

export const isInverse = (first: Operation, second: Operation): boolean =>
  first.kind === Kind.Branch &&
  (first.test === Test.Condition ? (first.condition ^ second.condition) === ALWAYS : first.test !== second.test) &&
  (first.test === Test.Condition) === (second.test === Test.Condition);

export function isSameOperation(first: Operation, second: Operation): boolean {
  const ignored = first.kind === Kind.Branch ? ['immediate', 'low', 'high'] : [];
  if (isInverse(first, second)) ignored.push('test', 'condition');
  return (Object.keys(first) as (keyof Operation)[]).every(
    (key) => ignored.includes(key) || first[key] === second[key],
  );
}

export class Copies {
  private region = new Set<Site>();
  private pairs = new Set<string>();

  constructor(
    private readonly code: Code,
    private readonly liveAt: SiteSets,
    private readonly quiet: ReadonlySet<Site>,
    /** The branches that are taken to decide nothing. */
    private readonly ignored: ReadonlySet<Site>,
  ) {}

  check(branch: Site): Fork {
    this.region = new Set();
    this.pairs = new Set();
    const leadsToCopies = this.haveOneFuture(branch.successors());
    return { branch, region: this.region, leadsToCopies };
  }

  private leavesNoTrace(site: Site): boolean {
    if (!this.quiet.has(site)) return false;
    if (site.operation.kind === Kind.Branch) return this.ignored.has(site);
    return site.successors().every((next) => (this.liveAt(next) & this.code.effects.of(site).defines) === 0n);
  }

  private haveOneFuture(starts: readonly Site[]): boolean {
    if (new Set(starts).size === 1) return true;
    const { inside, edge } = reach(starts, (site) => this.leavesNoTrace(site));
    for (const site of inside) this.region.add(site);
    const [first, ...others] = edge;
    return first !== undefined && others.every((other) => this.areCopies(first, other)) && allLoopsEnd(inside);
  }

  /** A pair that is already being compared counts as alike, which is what lets loops match. */
  private areCopies(first: Site, second: Site): boolean {
    const pair = `${first.number} ${second.number}`;
    if (this.pairs.has(pair)) return true;
    if (this.pairs.add(pair).size > MOST_PAIRS || first.address !== second.address) return false;
    if (first.operation.kind === Kind.Jump || !isSameOperation(first.operation, second.operation)) return false;
    if (first.targets?.size === 0 || second.targets?.size === 0) return false;
    const ways = isInverse(first.operation, second.operation)
      ? [second.target, second.next]
      : [second.next, second.target];
    return [first.next, first.target].every((mine, way) => {
      const theirs = ways[way];
      return mine && theirs ? this.haveOneFuture([mine, theirs]) : mine === theirs;
    });
  }
}
