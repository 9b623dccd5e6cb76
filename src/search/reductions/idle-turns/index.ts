/**
 * Drops the turns of a loop that change nothing.
 *
 * Claim: if some turns are idle, as `turns/idle-iterations.ts` judges it, then the execution without them is allowed
 * too, and has the same outcome. A turn that is idle unless something happens later is kept until that is known.
 */

import type { LoopHead, Site } from '../../../analysis/site.js';
import { Decision, Question, type StepResult, touchAsked, WAIT } from '../../../core/decision.js';
import { Core } from '../../../core/state.js';
import { coreOf, isWrite } from '../../../memory/access.js';
import type { AccessHandle, ArrivalHandle, CoreHandle, DecisionHandle, TouchHandle } from '../../../memory/handles.js';
import { allocate, get, heap, NONE, set, words } from '../../../memory/heap.js';
import { firstTouch, touchIn } from '../../../memory/touch.js';
import type { ExploredMachine } from '../../explored-machine.js';
import type { Reduction, ReductionModule } from '../../reduction.js';
import { Arrival, LONGEST_CYCLE, stretchSince } from '../../turns/arrivals.js';
import { keepsTurn } from '../../turns/freed-turns.js';
import { IdleIterations, type Idleness, type IdleWrites } from '../../turns/idle-iterations.js';
import { isOutOfReach, type Stretch } from '../../turns/idle-writes.js';
import type { LoopWatch } from '../../turns/loop-watch.js';
import type { Interval } from '../../turns/undone-turns.js';
import { KeptTurns } from './kept-turns.js';

/** A turn that is idle unless its core goes on to read what it wrote. The writes in question follow, and then NONE. */
const enum Provisional {
  Since,
  Until,
  Telling,
}

class IdleTurns implements Reduction {
  private readonly idle: IdleIterations;
  private readonly kept: KeptTurns;
  /** A core's word for its provisional turn. */
  private readonly provisional: number;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly loops: LoopWatch,
  ) {
    this.idle = new IdleIterations(machine, loops.arrivals);
    this.kept = new KeptTurns(machine);
    this.provisional = machine.reserveCoreWord();
  }

  judgeTurn(core: CoreHandle, site: Site, head: LoopHead, latest: ArrivalHandle): StepResult | undefined {
    let provisional: Idleness | undefined;
    let earlier = latest;
    for (let age = 0; earlier !== NONE && age < LONGEST_CYCLE; earlier = get(earlier, Arrival.Previous), age++) {
      const idleness = this.idle.since(core, head, earlier);
      if (idleness === undefined) continue;
      if (idleness.telling.length > 0) provisional ??= idleness;
      else if (this.kept.mayDrop(core, earlier, heap.top, idleness))
        return this.loops.endIdleTurns(core, site, earlier, this.noteFired(idleness));
    }
    if (provisional) this.keepProvisionally(core, provisional);
    return undefined;
  }

  private noteFired({ undone }: IdleWrites): readonly Interval[] {
    this.machine.fired.add(undone.length > 0 ? 'undoing' : 'spins');
    return undone;
  }

  private keepProvisionally(core: CoreHandle, { since, telling }: Idleness): void {
    const record = allocate(Provisional.Telling + telling.length + 1);
    words.set([since, get(core, Core.Newest), ...telling, NONE], record);
    set(core, this.provisional, record);
  }

  offer(touch: TouchHandle): void {
    this.kept.noteOffer(touch);
  }

  take(decision: DecisionHandle, option: TouchHandle): void {
    const question: Question = get(decision, Decision.Question);
    const touch = touchAsked(decision);
    if (question === Question.Place) this.kept.notePlace(touch, option as TouchHandle);
    else if (question === Question.Source && option !== WAIT) this.kept.noteSource(touch, option as TouchHandle);
  }

  performed(access: AccessHandle): boolean {
    if (isWrite(access)) this.kept.notePlaced(firstTouch(access));
    const core = coreOf(access);
    const record = get(core, this.provisional);
    return record === NONE || !this.hasProvedIdle(core, record);
  }

  /** Settles a provisional turn, once its core can no longer read its writes. */
  private hasProvedIdle(core: CoreHandle, record: number): boolean {
    const since = words[record + Provisional.Since] as ArrivalHandle;
    const turn: Stretch = { ...stretchSince(core, since), end: words[record + Provisional.Until] as AccessHandle };
    // While one of its reads still waits, this may be the path on which the search finds a hang.
    const open = get(core, Core.FirstOpen);
    if (open !== NONE && open <= turn.end) return false;
    for (let item = record + Provisional.Telling; words[item] !== NONE; item++)
      if (!isOutOfReach(turn, touchIn(item))) return false;
    set(core, this.provisional, NONE);
    const idle = this.idle.writesIn(turn);
    if (!idle || !this.kept.mayDrop(core, since, record, idle) || keepsTurn(this.machine, turn)) return false;
    this.loops.drop(core, since, this.noteFired(idle));
    return true;
  }
}

/** Switched off, it still drops the turns that neither read nor choose, or a loop with no exit would be cut. */
export const idleTurns: ReductionModule = {
  prepare: ({ loopCount }) => (loopCount > 0 ? (machine, loops) => new IdleTurns(machine, loops) : undefined),
};
