/** Sees a sampled core go round a loop for nothing. Where the search drops such an iteration, a sample only pauses after it. */
import type { LoopHead, Site } from '../analysis/site.js';
import { Step } from '../core/decision.js';
import { Core } from '../core/state.js';
import type { Limit, LoopWatcher } from '../core/watchers.js';
import { heap, NONE, words } from '../memory/heap.js';
import type { ExploredMachine } from '../search/explored-machine.js';
import { LoopWatch } from '../search/loop-watch.js';
import { Arrival, stretchSince } from '../search/reductions/arrivals.js';
import { firstOf } from '../search/reductions/idle-writes.js';

export class SpinWatch implements LoopWatcher {
  /** Set when a core has stalled after an idle iteration: the first access of that, or NONE. */
  idleSince: number | undefined = undefined;
  /** A core stalls at a loop once the heap is this high, since a loop with no access would never return otherwise. */
  ceiling = 0;
  private readonly loops: LoopWatch;

  constructor(machine: ExploredMachine) {
    this.loops = new LoopWatch(machine, undefined);
  }

  arrive(core: number, site: Site, head: LoopHead): Step {
    if (heap.top > this.ceiling) return Step.Stalled;
    const { arrivals } = this.loops;
    const latest = arrivals.latestAt(head);
    const isAhead = words[core + Core.FirstOpen] !== NONE;
    if (
      isAhead &&
      latest > words[core + Core.FirstOpen] &&
      words[latest + Arrival.Previous] > words[core + Core.FirstOpen]
    )
      return Step.Stalled;
    // As in the search, a poll earns the right to give up without counting to the end.
    if (head.poll !== undefined && !arrivals.hasSlack(head)) return this.loops.arrive(core, site, head);
    const isIdle = latest !== NONE && !isAhead && arrivals.hasSameValues(core, head, latest);
    arrivals.record(core, head);
    if (!isIdle) return Step.Done;
    this.idleSince = firstOf(stretchSince(core, latest));
    return Step.Stalled;
  }

  visit(core: number, site: Site): void {
    this.loops.visit(core, site);
  }

  atLimit(core: number, head: LoopHead, choice: Limit): Limit {
    return this.loops.atLimit(core, head, choice);
  }

  retries(): boolean {
    return false;
  }

  ordersNoMore(): boolean {
    return false;
  }
}
