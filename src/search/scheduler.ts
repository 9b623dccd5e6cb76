/**
 * Decides what happens next in the execution being built. It is a function of that execution alone, so a path of
 * choices names the same state in every worker, and each execution lies on exactly one path.
 *
 * Writes go first, so that reads have less to wait for. A core then runs on for as long as it can, so that executions
 * share long beginnings, and is followed by the core that has read least. Only when every core waits does one run on
 * past its open accesses, which is what load buffering needs.
 */

import { addOption, coreAsked, Decision, optionAt, Question, StepResult, touchAsked, WAIT } from '../core/decision.js';
import { Shared } from '../core/machine.js';
import { canJoin, hasCore, hasData, isOver, mayOvertake } from '../core/progress.js';
import { Core, isActive, Status } from '../core/state.js';
import type { Stepper } from '../core/stepper.js';
import { Access, coreOf, isOpen, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import type { AccessHandle, CoreHandle, DecisionHandle, TouchHandle } from '../memory/handles.js';
import { get, heap, NONE, put, set, setWord } from '../memory/heap.js';
import { accessOf, cellOf, endOfTouches, firstTouch, nextTouch, Touch } from '../memory/touch.js';
import { demandAll, demandOfForwarded, demandParking, Offer } from './demand.js';
import { CoreNote, type ExploredMachine, isUnordered } from './explored-machine.js';
import { type FairLimits, FairRun, mayHang, showsProgress } from './fair-run.js';
import { Offers, offerTaken } from './offers.js';
import { Reached } from './reached.js';
import type { Starter } from './reduction.js';
import { Weight } from './turns/arrivals.js';
import { LoopWatch } from './turns/loop-watch.js';
import { limitLoop } from './turns/runaways.js';
import { hasNews, mayFeedOthers, mayWriteEarly, wait } from './waiting.js';

export class Scheduler {
  readonly stepper: Stepper;
  private readonly loops: LoopWatch;
  private readonly offers: Offers;
  private fairRun: FairRun | undefined = undefined;
  /** Set when a step finds that the execution has ended. */
  private ending: Reached = Reached.DeadEnd;

  constructor(
    private readonly machine: ExploredMachine,
    starters: readonly Starter[],
    StepperClass?: typeof Stepper,
  ) {
    this.loops = new LoopWatch(machine, starters, StepperClass);
    this.stepper = this.loops.stepper;
    this.offers = new Offers(machine, this.stepper);
  }

  start(): Reached {
    const { machine } = this;
    if (!machine.flow.asksForLse) return this.proceed(StepResult.Done);
    const decision = machine.beginDecision(Question.Processor, machine.cores[0]);
    addOption(1);
    addOption(0);
    return this.proceed(machine.ask(decision));
  }

  /** Takes one of a decision's options, and goes on to the next choice or to an end. */
  choose(decision: DecisionHandle, index: number): Reached {
    if (this.machine.flow.loopCount > 0) weighChoice(decision, index);
    return this.proceed(this.take(decision, index));
  }

  private proceed(first: StepResult): Reached {
    const { machine } = this;
    this.ending = Reached.DeadEnd;
    for (let step = first; step !== StepResult.Dead; ) {
      if (step !== StepResult.Decide) step = this.next();
      else if (isForced(machine.decision)) step = this.take(machine.decision, 0);
      else step = this.end(Reached.Choice);
    }
    return this.ending;
  }

  private end(ending: Reached): StepResult {
    this.ending = ending;
    return StepResult.Dead;
  }

  private next(): StepResult {
    const { cores, shared, options } = this.machine;
    const hasFailed = get(shared, Shared.Failed) !== NONE && options.verifying;
    if (hasFailed && cores.every((core) => get(core, Core.Ahead) === 0)) return this.end(Reached.Failure);
    let best: AccessHandle = NONE;
    let fewestReads = 1 << 30;
    let isAnyOpen = false;
    for (let index = 0; index < cores.length; index++) {
      const core = cores[index];
      let access = get(core, Core.FirstOpen);
      if (access === NONE) {
        if (isActive(core)) return this.resume(core);
        if (canJoin(core)) return this.runOn(core);
        continue;
      }
      isAnyOpen = true;
      if (get(access, Access.Next) !== NONE) access = firstEnabled(this.machine, access);
      if (access === NONE) continue;
      if (isWrite(access)) return this.offers.list(firstTouch(access));
      if (get(core, Core.Reads) >= fewestReads || !hasNews(access)) continue;
      best = access;
      fewestReads = get(core, Core.Reads);
    }
    if (best !== NONE) return this.offers.list(firstTouch(best));
    return isAnyOpen ? this.unblock() : this.finishStage();
  }

  /** Runs a core that has no open access up to its next one. */
  private resume(core: CoreHandle): StepResult {
    return this.afterRunning(core, this.stepper.advance(core));
  }

  private afterRunning(core: CoreHandle, step: StepResult): StepResult {
    if (step === StepResult.Decide) return this.offers.narrow(this.machine.decision);
    const access = get(core, Core.FirstOpen);
    if (step !== StepResult.Done || access === NONE || get(core, Core.Ahead) !== 0) return step;
    return isWrite(access) || get(cellOf(firstTouch(access)), Cell.Owner) !== NONE
      ? this.offers.list(firstTouch(access))
      : step;
  }

  /** Lets one core run on past its open accesses. Undefined if none can. */
  private runAhead(onlyToFeed: boolean): StepResult | undefined {
    const { machine } = this;
    for (const core of machine.cores) {
      if (!mayWriteEarly(machine, core) || (onlyToFeed && !mayFeedOthers(machine, core))) continue;
      const step = this.stepper.advance(core);
      if (step !== StepResult.Stalled) return this.afterRunning(core, step);
    }
    return undefined;
  }

  /** Every core waits, or has stopped. */
  private unblock(): StepResult {
    const { machine } = this;
    const fed = this.runAhead(true);
    if (fed !== undefined) return fed;
    // No execution ends here, but a write that is made early may show a read of another core that it should have waited.
    setWord(machine.isProbing, 1);
    const probed = machine.options.reductions.demand ? this.runAhead(false) : undefined;
    if (probed !== undefined) return probed;
    return mayHang(machine) ? this.runFairly() : StepResult.Dead;
  }

  private runFairly(): StepResult {
    const { machine } = this;
    this.fairRun ??= new FairRun(machine, limitsOfSearch(machine), this.loops.values);
    const ending = this.fairRun.run();
    if (ending === Reached.Hang || ending === Reached.Complete) this.tellOfEnd();
    return this.end(ending);
  }

  private tellOfEnd(): void {
    for (const reduction of this.machine.hooks.all) reduction.finish?.();
  }

  private finishStage(): StepResult {
    const { machine } = this;
    if (machine.options.verifying) {
      if (get(machine.shared, Shared.Failed) !== NONE) return this.end(Reached.Failure);
      this.tellOfEnd();
      if (!machine.cores.every(isOver)) {
        if (hasCore(machine, Status.Void)) return StepResult.Dead;
        return hasCore(machine, Status.Exited) ? this.end(Reached.Complete) : this.runFairly();
      }
    }
    return this.stepper.startNextStage() ? StepResult.Done : this.end(Reached.Complete);
  }

  private take(decision: DecisionHandle, index: number): StepResult {
    const option = optionAt(decision, index);
    const question: Question = get(decision, Decision.Question);
    const { take } = this.machine.hooks;
    for (let each = 0; each < take.length; each++) take[each].take(decision, option);
    if (question === Question.Source) {
      const read = touchAsked(decision);
      if (option === WAIT) return this.decline(accessOf(read));
      return this.bind(read, option as TouchHandle, offerTaken(decision, index));
    }
    if (question === Question.Place) {
      if (get(option as TouchHandle, Touch.Later) !== NONE) demandOfForwarded(touchAsked(decision));
      return this.bind(touchAsked(decision), option as TouchHandle);
    }
    if (question === Question.Processor) {
      this.stepper.chooseProcessor(option);
      return StepResult.Done;
    }
    const core = coreAsked(decision);
    if (index > 0) set(core, CoreNote.DepartedAt, heap.top);
    if (question >= Question.Limit) set(core, CoreNote.ChoseAt, heap.top);
    return this.afterRunning(core, this.stepper.answer(core, question, option));
  }

  private bind(touch: TouchHandle, entry: TouchHandle, offer: number = Offer.Settled): StepResult {
    if (!this.stepper.bind(touch, entry, !isUnordered(touch))) return StepResult.Dead;
    if (offer !== Offer.Settled) put(touch, Touch.Note, offer);
    const access = accessOf(touch);
    return nextTouch(touch) < endOfTouches(access) ? this.offers.list(nextTouch(touch)) : this.performed(access);
  }

  private decline(read: AccessHandle): StepResult {
    const core = coreOf(read);
    const { cores, hooks } = this.machine;
    if (hooks.isMirrored(core))
      for (const other of cores) if (other !== core && hooks.isMirrored(core, other)) wait(get(other, Core.FirstOpen));
    wait(read);
    return StepResult.Done;
  }

  private performed(access: AccessHandle): StepResult {
    const { cores, hooks } = this.machine;
    if (!this.stepper.complete(access)) {
      // While the read waits the guess stands, and the other cores can go on.
      if (isWrite(access)) demandAll(cores);
      else demandParking(cores, access);
      return StepResult.Dead;
    }
    const { performed } = hooks;
    for (let index = 0; index < performed.length; index++)
      if (!performed[index].performed(access)) return StepResult.Dead;
    const core = coreOf(access);
    return get(core, Core.FirstOpen) === NONE && isActive(core) ? this.runOn(core) : StepResult.Done;
  }

  /** Cores that may mirror each other keep in step instead, since only those that face the same read can be seen to. */
  private runOn(core: CoreHandle): StepResult {
    const step = this.resume(core);
    const read = get(core, Core.FirstOpen);
    if (step !== StepResult.Done || read === NONE || this.machine.hooks.isMirrored(core)) return step;
    return this.offers.list(firstTouch(read));
  }
}

/** A stretch in the emulator has one option too, but the walk may want to pause before it. */
const isForced = (decision: DecisionHandle): boolean =>
  get(decision, Decision.Listed) === 1 && get(decision, Decision.Question) !== Question.Stretch;

const limitsOfSearch = (machine: ExploredMachine): FairLimits => ({
  isProgress: (write) => showsProgress(machine, write),
  mayGoRound: (site, arrival) => !site.head?.isCounted || limitLoop(machine, site, arrival) === StepResult.Done,
});

/** The first of a core's open accesses that can be performed: those that are locally ordered before it have been. */
function firstEnabled(machine: ExploredMachine, firstOpen: AccessHandle): AccessHandle {
  for (let access = firstOpen; access !== NONE; access = get(access, Access.Next)) {
    if (!isOpen(access) || !(isWrite(access) ? hasData(access) : hasNews(access))) continue;
    if (access === firstOpen || mayOvertake(machine, access)) return access;
  }
  return NONE;
}

function weighChoice(decision: DecisionHandle, index: number): void {
  // A loop that stays as it is though such a choice goes the fair way really spins.
  if (get(decision, Decision.Question) === Question.Free && index === 0) return;
  if (get(decision, Decision.Question) === Question.Stretch) return;
  const core =
    get(decision, Decision.Question) <= Question.Place ? coreOf(accessOf(touchAsked(decision))) : coreAsked(decision);
  const isOnlyOnDemand =
    index === 0 && get(decision, Decision.IsOnDemand) === 1 && get(decision, Decision.Listed) === 2;
  set(core, CoreNote.Choices, get(core, CoreNote.Choices) + (isOnlyOnDemand ? Weight.WaitOnDemand : Weight.Choice));
}
