/** Works out, for one core, what the search needs to know of its loops, and writes it on the sites. */

import type { Assumptions } from './assumptions.js';
import { markBlindUpdates } from './blind-updates.js';
import { type Delay, findDelays } from './delays.js';
import { type Code, type SiteSets, solveLiveness } from './liveness.js';
import { LongWaits } from './long-waits.js';
import { loopStateNeeds, overwritingLoads, solveCarriers } from './loop-state.js';
import { Bodies, markLoops, type Shape } from './loops.js';
import { PollFinder } from './polls.js';
import type { LoopHead, Site } from './site.js';
import { isWait } from './sleeps.js';

export interface Goals {
  /** A search for failures needs more facts than one that counts. */
  readonly verifying?: boolean;
  /** Whether to leave out of a loop's state what only times a delay, and the count of a poll. */
  readonly delays?: boolean;
  readonly polls?: boolean;
  /** Whether to look more closely at the long waits. */
  readonly counts?: boolean;
}

export interface Loops {
  readonly heads: number;
  /** Empty unless they make some loop's state smaller, or there is a long wait. */
  readonly delays: readonly Delay[];
}

/** A poll starts afresh each time that it is entered, and so do the loops within it. */
function watchPoll(head: Site, body: ReadonlySet<Site>, predecessors: readonly Site[]): void {
  const heads = [...body].flatMap((site) => site.head ?? []);
  for (const site of predecessors.filter((earlier) => !body.has(earlier)))
    site.enters = [...(site.enters ?? []), ...heads];
  (head.head?.poll?.limit as Site).limits = head.head;
}

/** The heads are numbered from `firstNumber`. */
export function describeLoops(
  shape: Shape,
  code: Code,
  goals: Goals,
  assumptions: Assumptions,
  firstNumber: number,
): Loops {
  const bodies = new Bodies(shape);
  markLoops(shape, bodies.predecessors);
  const longWaits = goals.counts ? assumptions.longWaits : [];
  const waits = new LongWaits(
    code,
    [...shape.heads]
      .filter(({ statement }) => longWaits.includes(statement))
      .flatMap((head) => [...(bodies.of(head) ?? [])]),
    assumptions,
    longWaits.length > 0,
  );
  const carriersAt = solveCarriers(code);
  const allNeeds = loopStateNeeds(code, carriersAt);
  const allAt = solveLiveness(code, allNeeds);
  const mayHaveDelays = goals.delays && (shape.heads.size > 0 || waits.isAnywhere);
  const { delays, liveAt } = mayHaveDelays
    ? findDelays(code, allNeeds, allAt, carriersAt, assumptions.orderingBranches, waits)
    : { delays: [], liveAt: allAt };
  if (goals.verifying) markBlindUpdates(code, waits.isAnywhere ? liveAt : allAt, waits.isAnywhere);
  if (shape.heads.size === 0) return { heads: 0, delays };
  const ignored = new Set(delays.map(({ branch }) => branch));
  const needs: SiteSets = (site) => (ignored.has(site) ? 0n : allNeeds(site));
  const polls = new PollFinder(code, needs, liveAt, waits);
  // There the event and the monitor are dead, so a turn that is woken for nothing is seen to be idle.
  const maySleep = code.postorder.some((site) => site.maySleep);
  const afterWaits = code.postorder.flatMap((site) =>
    maySleep && isWait(site) && site.inLoop && site.next ? [site.next] : [],
  );
  const heads = [...new Set([...shape.heads, ...afterWaits, ...overwritingLoads(code, shape.heads, liveAt)])].map(
    (site) => ({
      site,
      body: shape.heads.has(site) && goals.verifying ? bodies.of(site) : undefined,
    }),
  );
  const limits = new Set<Site>();
  heads.forEach(({ site, body }, index) => {
    const found = body && goals.polls ? polls.at(site, body) : undefined;
    const poll = found && !limits.has(found.poll.limit) ? found : undefined;
    if (poll) limits.add(poll.poll.limit);
    site.head = {
      number: firstNumber + index,
      isCounted: shape.heads.has(site),
      live: code.effects.list(poll ? poll.live : liveAt(site)),
      timing: code.effects.list(poll?.poll.reads === false ? 0n : allAt(site) & ~liveAt(site)),
      poll: poll?.poll,
      body,
      followsWait: afterWaits.includes(site),
    } satisfies LoopHead;
  });
  for (const { site, body } of heads)
    if (body && site.head?.poll) watchPoll(site, body, bodies.predecessors.get(site) ?? []);
  return {
    heads: heads.length,
    delays: waits.isAnywhere || heads.some(({ site }) => allAt(site) !== liveAt(site)) ? delays : [],
  };
}
