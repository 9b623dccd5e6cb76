/** Sees a sampled core go round a loop for nothing. Where the search drops such an iteration, a sample only pauses after it. */

import type { LoopHead, Site } from '../analysis/site.js';
import { StepResult } from '../core/decision.js';
import { Core } from '../core/state.js';
import type { AccessHandle, ArrivalHandle, CoreHandle } from '../memory/handles.js';
import { get, heap, NONE } from '../memory/heap.js';
import { Arrival, stretchSince } from '../search/turns/arrivals.js';
import { firstOf } from '../search/turns/idle-writes.js';
import { LoopWatch } from '../search/turns/loop-watch.js';

export class SpinWatch extends LoopWatch {
  /** Set when a core has stalled after an idle iteration: the first access of that, or NONE. */
  idleSince: AccessHandle | undefined = undefined;
  /** A core stalls at a loop once the heap is this high, since a loop with no access would never return otherwise. */
  ceiling = 0;

  protected override arrive(core: CoreHandle, site: Site, head: LoopHead): StepResult {
    const [open, latest] = [get(core, Core.FirstOpen), this.arrivals.latestAt(head)];
    const hasGoneRoundAhead = open !== NONE && latest > open && get(latest, Arrival.Previous) > open;
    return heap.top > this.ceiling || hasGoneRoundAhead ? StepResult.Stalled : super.arrive(core, site, head);
  }

  protected override keep(core: CoreHandle, _site: Site, head: LoopHead, latest: ArrivalHandle): StepResult {
    const isIdle = get(core, Core.FirstOpen) === NONE && this.arrivals.hasSameValues(core, head, latest);
    this.arrivals.record(core, head);
    if (!isIdle) return StepResult.Done;
    this.idleSince = firstOf(stretchSince(core, latest));
    return StepResult.Stalled;
  }
}
