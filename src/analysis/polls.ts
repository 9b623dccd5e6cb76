/**
 * Finds the loops that give up after a number of turns: bounded polls, and plain delay loops.
 *
 * Claim: the count of such a loop decides when its limit is reached and nothing else, in the loop or after it. It is
 * sure to be reached, and the count adds no dependency after the first turn, since it moves by constants. A limit
 * that is loaded in each turn must stay the same, which `reductions/polls` checks.
 */

import { Kind } from '../isa/operation.js';
import { isRelaxed } from '../model/consequences.js';
import { type Code, type SiteSets, solveLiveness } from './liveness.js';
import type { LongWaits } from './long-waits.js';
import { spineOf } from './loops.js';
import type { Poll, Site } from './site.js';
import { countedExits } from './termination.js';

export interface FoundPoll {
  readonly poll: Poll;
  /** What is live at its head, but for the count. */
  readonly live: bigint;
}

export class PollFinder {
  constructor(
    private readonly code: Code,
    private readonly needs: SiteSets,
    private readonly liveAt: SiteSets,
    private readonly waits: LongWaits,
  ) {}

  at(head: Site, body: ReadonlySet<Site>): FoundPoll | undefined {
    const { code, liveAt } = this;
    const isPrivate = (site: Site): boolean => code.effects.of(site).isPrivate;
    const spine = spineOf(head, body);
    const onSpine = new Set(spine);
    const sites = [...body];
    const others = sites.filter((site) => !onSpine.has(site));
    const loads = spine.filter((site) => this.waits.mayLoadBound(site));
    const [limit] = countedExits({ spine, others, isPrivate, bounds: loads });
    if (!limit) return undefined;
    const exits = new Set(sites.flatMap((site) => site.successors()).filter((next) => !body.has(next)));
    // Once the loop is left, its limit counts as a use again: a later visit may go on from a copy of the count.
    const needs = (site: Site): bigint => (site === limit ? 0n : exits.has(site) ? liveAt(site) : this.needs(site));
    const live = solveLiveness({ ...code, postorder: [...exits, ...sites] }, needs)(head);
    const changed = sites.reduce((set, site) => set | code.effects.of(site).defines, 0n);
    const count = liveAt(head) & ~live & changed;
    const isDelay = this.needs(limit) === 0n;
    if (count === 0n && !isDelay) return undefined;
    const isSharedRead = (site: Site): boolean => site.operation.kind === Kind.Load && !isPrivate(site);
    const isBarrier = (site: Site): boolean =>
      site.operation.kind === Kind.Barrier || (!isRelaxed(site.operation) && !isSharedRead(site));
    const poll: Poll = {
      limit,
      exit: limit.successors().find((next) => !body.has(next)) as Site,
      reads: sites.some((site) => isSharedRead(site) || site.operation.kind === Kind.Choose || site.maySleep),
      hasBarrier: sites.some(isBarrier),
      bounds: loads.length > 0 ? this.feeding(limit, loads, sites) : [],
    };
    return { poll, live };
  }

  private feeding(limit: Site, loads: readonly Site[], body: readonly Site[]): Site[] {
    const { effects } = this.code;
    const neededAt = solveLiveness({ ...this.code, postorder: body }, (site) =>
      site === limit ? effects.of(site).steers : 0n,
    );
    return loads.filter((load) => (neededAt(load.next as Site) & effects.of(load).defines) !== 0n);
  }
}
