/**
 * Runs a long loop in the emulator, where the graph would only grow.
 *
 * Claim: while no other core can move, and all that they did is ordered before it, a core's reads each have one source
 * and its writes one place. Whatever comes later is ordered after them all. So only the values matter. The same holds,
 * whatever the others do, of operations on registers that depend on no read.
 */

import type { LoopHead, Site } from '../../../analysis/site.js';
import { addOption, coreAsked, Decision, Question, type StepResult } from '../../../core/decision.js';
import { Core, monitoredRead } from '../../../core/state.js';
import type { ArrivalHandle, CoreHandle, DecisionHandle } from '../../../memory/handles.js';
import { get, heap, NONE, set, setWord } from '../../../memory/heap.js';
import type { ExploredMachine } from '../../explored-machine.js';
import type { Reduction, ReductionModule } from '../../reduction.js';
import { Arrival } from '../../turns/arrivals.js';
import type { LoopWatch } from '../../turns/loop-watch.js';
import { mayEndAlone } from './endless.js';

/** The first stretch has up to this many operations, and each later one as many as all before it, up to a second's work. */
const FIRST_STRETCH = 2 ** 20;
const LONGEST_STRETCH = 2 ** 26;
/** A load-exclusive that is this many words of the heap ago is not likely to have a store-exclusive. */
const STALE_MONITOR = 4096;

class Solo implements Reduction {
  /** A core's word for its arrival before the latest stretch. If the emulator gets nowhere, the turn is judged as usual. */
  private readonly askedAfter: number;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly loops: LoopWatch,
  ) {
    this.askedAfter = machine.reserveCoreWord();
  }

  judgeTurn(core: CoreHandle, site: Site, head: LoopHead, latest: ArrivalHandle): StepResult | undefined {
    const { machine } = this;
    const { emulation } = machine.options;
    const turns = get(latest, Arrival.Count) + 1;
    if (
      !head.isCounted ||
      turns % emulation.turns !== 0 ||
      !this.mayStart(core) ||
      get(core, this.askedAfter) === latest
    )
      return undefined;
    const operations = get(core, Core.Emulated) * 1024;
    if (operations >= emulation.most || machine.assumptions.runaways.includes(site.statement)) return undefined;
    if (head.body && !mayEndAlone(machine.flow.codeOf(get(core, Core.Number)), site, head.body)) return undefined;
    set(core, this.askedAfter, latest);
    const decision = machine.beginDecision(Question.Stretch, core);
    addOption(Math.min(Math.max(operations, FIRST_STRETCH), LONGEST_STRETCH, emulation.most));
    return machine.ask(decision);
  }

  private mayStart(core: CoreHandle): boolean {
    const monitored = monitoredRead(core);
    return get(core, Core.FirstOpen) === NONE && (monitored === NONE || heap.top - monitored > STALE_MONITOR);
  }

  /** The core may leave a poll and enter it again unseen, so no poll keeps its slack. */
  take(decision: DecisionHandle): void {
    if (get(decision, Decision.Question) !== Question.Stretch) return;
    const { machine } = this;
    machine.fired.add('solo');
    const { heads } = machine.flow.shapes[get(coreAsked(decision), Core.Number)];
    for (const { head } of heads)
      if (head && this.loops.arrivals.hasSlack(head)) setWord(machine.arrivals + head.number, NONE);
  }
}

export const solo: ReductionModule = {
  prepare: ({ loopCount }, { reductions }, { keepsMonitors }) =>
    reductions.solo && !keepsMonitors && loopCount > 0 ? (machine, loops) => new Solo(machine, loops) : undefined,
};
