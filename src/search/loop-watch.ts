/** Applies the reductions that are about loops, as each core comes to the top of one. */
import type { LoopHead, Poll, Site } from '../analysis/site.js';
import { Step } from '../core/decision.js';
import { Shared } from '../core/machine.js';
import { Core, Status } from '../core/state.js';
import { Limit, type LoopWatcher } from '../core/watchers.js';
import { heap, NONE, set, words } from '../memory/heap.js';
import { addsNothing, wakeWatchers } from './closing.js';
import type { ExploredMachine } from './explored-machine.js';
import { Arrival, Arrivals, hasChosenSince, hasReadSince, stretchSince } from './reductions/arrivals.js';
import { checkDelay } from './reductions/delays.js';
import { demandAll, demandOfStretch, demandSince } from './reductions/demand.js';
import { Foresight } from './reductions/foresight.js';
import { keepsTurn } from './reductions/freed-turns.js';
import { IdleIterations, type Idleness } from './reductions/idle-iterations.js';
import { KeptTurns } from './reductions/kept-turns.js';
import type { PointerWatch } from './reductions/pointer-watch.js';
import { canBeRepeated } from './reductions/polls.js';
import { isWeakerResult, Retries } from './reductions/retries.js';
import { limitLoop } from './reductions/runaways.js';
import { Trial } from './reductions/trial.js';
import { isBlindAddition } from './reductions/undone-turns.js';

/** How many earlier arrivals a state is compared with. */
const LONGEST_CYCLE = 16;

export class LoopWatch implements LoopWatcher {
  readonly arrivals: Arrivals;
  readonly foresight: Foresight;
  readonly kept: KeptTurns;
  private readonly idle: IdleIterations;
  private readonly retried: Retries;

  constructor(
    private readonly machine: ExploredMachine,
    watch: PointerWatch | undefined,
  ) {
    const trial = new Trial(machine, watch);
    this.arrivals = new Arrivals(machine);
    this.foresight = new Foresight(machine, this.arrivals, trial);
    this.kept = new KeptTurns(machine);
    this.idle = new IdleIterations(machine, this.arrivals);
    this.retried = new Retries(machine, this.arrivals, trial);
  }

  retries(core: number, site: Site): boolean {
    return this.machine.foresees && site.inLoop && this.foresight.retriesAfter(core, site);
  }

  ordersNoMore(core: number, expected: number, old: number): boolean {
    return this.machine.options.reductions.retries && isWeakerResult(core, expected, old);
  }

  visit(core: number, site: Site): void {
    if (site.delays !== undefined) checkDelay(this.machine, core, site);
    if (site.enters !== undefined) for (const head of site.enters) this.arrivals.forget(head);
  }

  atLimit(core: number, head: LoopHead, choice: Limit): Limit {
    if (!this.arrivals.hasSlack(head)) return Limit.Stays;
    const { reads, limit } = head.poll as Poll;
    const way = this.machine.isClosing ? Limit.GivesUp : choice;
    if (way === Limit.GivesUp && reads) set(core + Core.Hurried, limit.number + 1);
    return reads ? way : Limit.GivesUp;
  }

  arrive(core: number, site: Site, head: LoopHead): Step {
    const { machine, arrivals } = this;
    const latest = arrivals.latestAt(head);
    if (latest === NONE) {
      arrivals.record(core, head);
      return Step.Done;
    }
    if (machine.isClosing && heap.top - words[machine.shared + Shared.Closing] > machine.roomToClose) return Step.Dead;
    if (head.poll !== undefined && !arrivals.hasSlack(head)) return this.arriveInPoll(core, site, head, latest);
    if (machine.isClosing) return this.arriveClosing(core, site, head, latest);
    let provisional: Idleness | undefined;
    for (
      let earlier = latest, age = 0;
      earlier !== NONE && age < LONGEST_CYCLE;
      earlier = words[earlier + Arrival.Previous], age++
    ) {
      const idleness = this.idlenessSince(core, head, earlier);
      if (idleness === undefined) continue;
      if (idleness.telling.length > 0) provisional ??= idleness;
      else if (this.kept.mayDrop(core, earlier, heap.top, idleness.writes, idleness.undone)) {
        const isKept = words[core + Core.FirstOpen] === NONE && keepsTurn(machine, stretchSince(core, earlier));
        return isKept ? this.goRound(core, site, head) : this.spin(core, earlier, idleness.undone.length > 0);
      }
    }
    if (head.mayRetry && this.retried.isNeedless(core, head, latest)) {
      if (!keepsTurn(machine, stretchSince(core, latest), words[latest + Arrival.Newest]))
        return this.drop(core, latest);
    }
    const step = this.goRound(core, site, head);
    if (provisional && step === Step.Done) this.idle.keepProvisionally(core, arrivals.latestAt(head), provisional);
    return step;
  }

  private idlenessSince(core: number, head: LoopHead, since: number): Idleness | undefined {
    // The turns that gave a poll its slack must stay.
    if (head.poll !== undefined && words[since + Arrival.Slack] !== words[this.arrivals.latestAt(head) + Arrival.Slack])
      return undefined;
    // Which WFE came last decides which events have been used up, and only a turn from one to the next leaves that alone.
    if (this.machine.flow.sendsEvents && words[core + Core.LastSleep] > since && !head.followsSleep) return undefined;
    if (!this.arrivals.hasSameValues(core, head, since)) return undefined;
    const isOn = this.machine.options.reductions.spins || !(hasReadSince(core, since) || hasChosenSince(core, since));
    return isOn ? this.idle.since(core, head, since) : undefined;
  }

  /** Until a poll has slack, every turn counts. While closing, it reads the latest values, as it can for ever. */
  private arriveInPoll(core: number, site: Site, head: LoopHead, latest: number): Step {
    const { machine, arrivals } = this;
    const closing = words[machine.shared + Shared.Closing];
    const idleness = this.idlenessSince(core, head, latest);
    const isSteady =
      closing !== NONE &&
      latest > closing &&
      arrivals.hasSameValues(core, head, latest) &&
      addsNothing(machine, stretchSince(core, latest));
    const isRepeatable =
      idleness !== undefined &&
      canBeRepeated(core, head.poll as Poll, idleness) &&
      arrivals.hasGainedNoOrder(core, head, latest);
    const step = this.goRound(core, site, head);
    if (step !== Step.Done) return step;
    const arrival = arrivals.latestAt(head);
    words[arrival + Arrival.WasIdle] = idleness === undefined ? 0 : 1;
    words[arrival + Arrival.Slack] = isSteady || isRepeatable ? 1 : 0;
    return step;
  }

  /** While closing, the scheduler lets through only writes that keep the value or add blindly, and order no longer matters. */
  private arriveClosing(core: number, site: Site, head: LoopHead, latest: number): Step {
    const closing = words[this.machine.shared + Shared.Closing];
    for (
      let earlier = latest, age = 0;
      earlier > closing && age < LONGEST_CYCLE;
      earlier = words[earlier + Arrival.Previous], age++
    ) {
      if (!this.arrivals.hasSameValues(core, head, earlier)) continue;
      if (!addsNothing(this.machine, stretchSince(core, earlier))) return Step.Dead;
      wakeWatchers(this.machine, core, words[earlier + Arrival.Newest]);
      return this.spin(core, earlier, false);
    }
    return this.goRound(core, site, head);
  }

  private goRound(core: number, site: Site, head: LoopHead): Step {
    if (this.hasProbedEnough(core, head)) return Step.Stalled;
    const arrival = this.arrivals.record(core, head);
    return head.isCounted ? limitLoop(this.machine, site, arrival) : Step.Done;
  }

  /** A probe does not go round a loop, which it might never leave. It demands every wait instead. */
  private hasProbedEnough(core: number, head: LoopHead): boolean {
    const { machine } = this;
    const open = words[core + Core.FirstOpen];
    const isProbing = open !== NONE && words[machine.shared + Shared.Probing] !== 0 && !machine.isClosing;
    if (!isProbing || this.arrivals.latestAt(head) < open) return false;
    demandAll(machine.cores);
    set(core + Core.Status, Status.Parked);
    return true;
  }

  /** Called after an access of a core that has a provisional iteration. Dead if that has turned out to be idle. */
  review(core: number): Step {
    const arrival = words[core + Core.Provisional];
    const since = words[arrival + Arrival.Since];
    const idle = this.machine.isClosing ? undefined : this.idle.settle(core, arrival);
    if (!idle || !this.kept.mayDrop(core, since, arrival, idle.writes, idle.undone)) return Step.Done;
    const turn = { ...stretchSince(core, since), end: words[arrival + Arrival.Newest] };
    return keepsTurn(this.machine, turn) ? Step.Done : this.drop(core, since, idle.undone.length > 0);
  }

  /**
   * A core that spins on what it reads gets no further: the search also lets those reads wait, and finds a hang
   * there. Only a core that nothing can release, or one that spins on the latest values, is kept as spinning.
   */
  private spin(core: number, since: number, undoes: boolean): Step {
    const { machine } = this;
    const isSteady = machine.isClosing || !(hasReadSince(core, since) || hasChosenSince(core, since));
    const hasOpen = words[core + Core.FirstOpen] !== NONE;
    if (!machine.options.verifying || !(hasOpen || isSteady)) return this.drop(core, since, undoes);
    if (hasOpen) demandSince(core, words[since + Arrival.Newest]);
    set(core + Core.Status, hasOpen ? Status.Parked : Status.Spinning);
    return Step.Stalled;
  }

  private drop(core: number, since: number, undoes = false): Step {
    const { machine } = this;
    const isBlind = undoes ? (read: number): boolean => isBlindAddition(machine, read) : undefined;
    demandOfStretch(machine.cores, core, words[since + Arrival.Newest], isBlind);
    return Step.Dead;
  }
}
