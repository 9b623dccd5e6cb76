/**
 * Lets a loop that counts its turns give up early.
 *
 * Claim: once a poll has made an idle turn that could be made again and again, its limit can be reached at any later
 * turn, by making that one as often as is needed. So further idle turns add nothing. The copies take the same writes,
 * and so add no dependency that the turn did not, and the turn must add none. `analysis/polls.ts` shows that the count
 * matters in no other way.
 */

import type { LoopHead, Site } from '../../../analysis/site.js';
import { StepResult } from '../../../core/decision.js';
import { Core } from '../../../core/state.js';
import { Access, accessesOf, coreOf, isWrite } from '../../../memory/access.js';
import type { AccessHandle, ArrivalHandle, CoreHandle, TouchHandle } from '../../../memory/handles.js';
import { allocateZeroed, get, NONE, put, setWord, words } from '../../../memory/heap.js';
import { accessOf, isPrivate, Touch, touchesOf } from '../../../memory/touch.js';
import type { ExploredMachine } from '../../explored-machine.js';
import type { Reduction, ReductionModule } from '../../reduction.js';
import { Arrival, stretchSince } from '../../turns/arrivals.js';
import { IdleIterations, type Idleness } from '../../turns/idle-iterations.js';
import { isUnbound, type Stretch } from '../../turns/idle-writes.js';
import type { LoopWatch } from '../../turns/loop-watch.js';

/** The entries that a stretch's shared reads took. NONE stands for a read that is still open. */
function sourcesIn({ core, start, end }: Stretch): TouchHandle[] {
  const reads = accessesOf(core, start, end).filter((access) => !isWrite(access) && !isPrivate(access));
  return reads.flatMap(touchesOf).map((touch) => get(touch, Touch.Entry));
}

/** Whether a turn read what the one before it read, or what that one's atomics wrote back. */
function repeatsPrevious(core: CoreHandle, since: ArrivalHandle): boolean {
  const start = get(get(since, Arrival.Previous), Arrival.Newest);
  const before = sourcesIn({ core, start, end: get(since, Arrival.Newest) });
  const now = sourcesIn(stretchSince(core, since));
  const isSame = (entry: TouchHandle, index: number): boolean =>
    entry !== NONE && (entry === before[index] || (coreOf(accessOf(entry)) === core && accessOf(entry) > start));
  return before.length === now.length && now.every(isSame);
}

class Polls implements Reduction {
  private readonly idle: IdleIterations;
  /** For each head, a word for the latest arrival that ended an idle turn. */
  private readonly lastIdle: number;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly loops: LoopWatch,
  ) {
    this.idle = new IdleIterations(machine, loops.arrivals);
    this.lastIdle = allocateZeroed(machine.flow.loopCount);
  }

  /** Until a poll has slack, every turn counts. */
  judgeTurn(core: CoreHandle, site: Site, head: LoopHead, latest: ArrivalHandle): StepResult | undefined {
    const { arrivals } = this.loops;
    if (head.poll === undefined || arrivals.hasSlack(head)) return undefined;
    const idleness = this.idle.since(core, head, latest);
    const isRepeatable =
      idleness && this.canBeRepeated(core, head, idleness) && arrivals.hasGainedNoOrder(core, head, latest);
    const step = this.loops.goRound(core, site, head);
    if (step !== StepResult.Done) return step;
    const arrival = arrivals.latestAt(head);
    if (idleness) setWord(this.lastIdle + head.number, arrival);
    if (isRepeatable) {
      put(arrival, Arrival.Slack, 1);
      this.machine.fired.add('polls');
    }
    return step;
  }

  /**
   * A copy of one read is ordered after no more than that read, unless a barrier comes between. Otherwise a turn has to
   * show that it can be copied, by being a copy: the next is then to it as it is to the one before.
   */
  private canBeRepeated(core: CoreHandle, head: LoopHead, { since, writes, undone, telling }: Idleness): boolean {
    if (undone.length > 0 || telling.length > 0 || writes.some(isUnbound)) return false;
    const reads = get(core, Core.Reads) - get(since, Arrival.Reads);
    if (reads === 0 || (reads === 1 && !head.poll?.hasBarrier)) return true;
    return words[this.lastIdle + head.number] === since && repeatsPrevious(core, since);
  }
}

/** A load of a poll's limit must take the write that it took in the turn before. */
function checkLimitLoad(machine: ExploredMachine, read: AccessHandle): void {
  const hasMoved = (touch: TouchHandle): boolean => {
    let previous = get(touch, Touch.Previous);
    while (previous !== NONE && get(accessOf(previous), Access.Site) !== get(read, Access.Site))
      previous = get(previous, Touch.Previous);
    return previous !== NONE && get(previous, Touch.Entry) !== get(touch, Touch.Entry);
  };
  machine.fired.add('counts');
  if (touchesOf(read).some(hasMoved))
    machine.revise({ movingLimits: [...machine.assumptions.movingLimits, machine.siteOfAccess(read).statement] });
}

export const polls: ReductionModule = {
  suitsSampling: true,
  prepare: ({ sites }) =>
    sites.some(({ limits }) => limits) ? (machine, loops) => new Polls(machine, loops) : undefined,
};

export const loadedLimits: ReductionModule = {
  prepare({ sites }, _options, { longWaits }) {
    const loads = new Set(longWaits.length > 0 ? sites.flatMap(({ limits }) => limits?.poll?.bounds ?? []) : []);
    if (loads.size === 0) return undefined;
    return (machine) => ({
      performed(access) {
        if (loads.has(machine.siteOfAccess(access))) checkLimitLoad(machine, access);
        return true;
      },
    });
  },
};
