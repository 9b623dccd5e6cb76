/**
 * Finds the loops that give up after a number of turns: bounded polls, and plain delay loops.
 *
 * Claim: the count of such a loop decides when its limit is reached and nothing else, in the loop or after it. It is
 * sure to be reached, and the count adds no dependency after the first turn, since it moves by constants.
 */

import { Kind } from '../isa/operation.js';
import { isRelaxed } from '../model/consequences.js';
import { type Code, type SiteSets, solveLiveness } from './liveness.js';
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
  ) {}

  at(head: Site, body: ReadonlySet<Site>): FoundPoll | undefined {
    const { code, liveAt } = this;
    const isPrivate = (site: Site): boolean => code.effects.of(site).isPrivate;
    const spine = spineOf(head, body);
    const onSpine = new Set(spine);
    const sites = [...body];
    const [limit] = countedExits({ spine, others: sites.filter((site) => !onSpine.has(site)), isPrivate });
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
    };
    return { poll, live };
  }
}
