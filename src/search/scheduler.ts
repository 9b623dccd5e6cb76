/**
 * Decides what happens next in the execution being built. It is a function of that execution alone, so a path of
 * choices names the same state in every worker, and each execution lies on exactly one path.
 *
 * Writes go first, so that reads have less to wait for. A core then runs on for as long as it can, so that executions
 * share long beginnings, and is followed by the core that has read least. Only when every core waits does one run on
 * past its open accesses, which is what load buffering needs.
 */

import { addOption, Decision, Question, StepResult, WAIT } from '../core/decision.js';
import { Shared } from '../core/machine.js';
import { canJoin, hasCore, hasData, isOver, mayOvertake } from '../core/progress.js';
import { Core, isActive, Status } from '../core/state.js';
import type { Stepper } from '../core/stepper.js';
import type { Observer } from '../core/watchers.js';
import {
  Access,
  accessOf,
  Cell,
  cellOf,
  coreOf,
  endOfTouches,
  firstTouch,
  isOpen,
  isWrite,
  Touch,
} from '../memory/access.js';
import { heap, NONE, set, words } from '../memory/heap.js';
import { demandAll, demandOfForwarded, demandParking } from './demand.js';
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
    makeStepper?: (observer: Observer) => Stepper,
  ) {
    this.loops = new LoopWatch(machine);
    this.stepper = this.loops.start(starters, makeStepper);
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
  choose(decision: number, index: number): Reached {
    if (this.machine.flow.loopCount > 0) weighChoice(decision, index);
    return this.proceed(this.take(decision, index));
  }

  private proceed(first: StepResult): Reached {
    const { machine } = this;
    this.ending = Reached.DeadEnd;
    for (let step = first; step !== StepResult.Dead; ) {
      if (step !== StepResult.Decide) step = this.next();
      else if (words[machine.decision + (machine.newThreads.length > 0 ? Decision.Count : Decision.Listed)] === 1)
        step = this.take(machine.decision, 0);
      else step = this.end(Reached.Choice);
    }
    if (machine.newThreads.length > 0) machine.revise({});
    return this.ending;
  }

  private end(ending: Reached): StepResult {
    this.ending = ending;
    return StepResult.Dead;
  }

  private next(): StepResult {
    const { cores, shared, options } = this.machine;
    if (
      words[shared + Shared.Failed] !== NONE &&
      options.verifying &&
      cores.every((core) => words[core + Core.Ahead] === 0)
    ) {
      return this.end(Reached.Failure);
    }
    let best = NONE;
    let fewestReads = 1 << 30;
    let isAnyOpen = false;
    for (let index = 0; index < cores.length; index++) {
      const core = cores[index];
      let access = words[core + Core.FirstOpen];
      if (access === NONE) {
        if (isActive(core)) return this.resume(core);
        if (canJoin(core)) return this.runOn(core);
        continue;
      }
      isAnyOpen = true;
      if (words[access + Access.Next] !== NONE) access = firstEnabled(this.machine, access);
      if (access === NONE) continue;
      if (isWrite(access)) return this.offers.list(firstTouch(access));
      if (words[core + Core.Reads] >= fewestReads || !hasNews(access)) continue;
      best = access;
      fewestReads = words[core + Core.Reads];
    }
    if (best !== NONE) return this.offers.list(firstTouch(best));
    return isAnyOpen ? this.unblock() : this.finishStage();
  }

  /** Runs a core that has no open access up to its next one. */
  private resume(core: number): StepResult {
    return this.afterRunning(core, this.stepper.advance(core));
  }

  private afterRunning(core: number, step: StepResult): StepResult {
    if (step === StepResult.Decide) return this.offers.narrow(this.machine.decision);
    const access = words[core + Core.FirstOpen];
    if (step !== StepResult.Done || access === NONE || words[core + Core.Ahead] !== 0) return step;
    return isWrite(access) || words[cellOf(firstTouch(access)) + Cell.Owner] !== NONE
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
    set(machine.isProbing, 1);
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
      if (words[machine.shared + Shared.Failed] !== NONE) return this.end(Reached.Failure);
      this.tellOfEnd();
      if (!machine.cores.every(isOver)) {
        if (hasCore(machine, Status.Void)) return StepResult.Dead;
        return hasCore(machine, Status.Exited) ? this.end(Reached.Complete) : this.runFairly();
      }
    }
    return this.stepper.startNextStage() ? StepResult.Done : this.end(Reached.Complete);
  }

  private take(decision: number, index: number): StepResult {
    const { stepper } = this;
    const subject = words[decision + Decision.Subject];
    const option = words[decision + Decision.Options + index];
    const question: Question = words[decision + Decision.Question];
    const { take } = this.machine.hooks;
    for (let each = 0; each < take.length; each++) take[each].take(decision, option);
    if (question === Question.Source) {
      if (option === WAIT) return this.decline(accessOf(subject));
      words[subject + Touch.Note] = offerTaken(decision, index);
    } else if (question === Question.Place) {
      if (words[option + Touch.Later] !== NONE) demandOfForwarded(subject);
    } else if (question === Question.Processor) {
      stepper.chooseProcessor(option);
      return StepResult.Done;
    } else {
      if (index > 0) set(subject + CoreNote.DepartedAt, heap.top);
      return this.afterRunning(subject, stepper.answer(subject, question, option));
    }
    if (!stepper.bind(subject, option, !isUnordered(subject))) return StepResult.Dead;
    const access = accessOf(subject);
    return subject + Touch.Words < endOfTouches(access)
      ? this.offers.list(subject + Touch.Words)
      : this.performed(access);
  }

  private decline(read: number): StepResult {
    const core = coreOf(read);
    const { cores, hooks } = this.machine;
    if (hooks.isMirrored(core))
      for (const other of cores)
        if (other !== core && hooks.isMirrored(core, other)) wait(words[other + Core.FirstOpen]);
    wait(read);
    return StepResult.Done;
  }

  private performed(access: number): StepResult {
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
    return words[core + Core.FirstOpen] === NONE && isActive(core) ? this.runOn(core) : StepResult.Done;
  }

  /** Cores that may mirror each other keep in step instead, since only those that face the same read can be seen to. */
  private runOn(core: number): StepResult {
    const step = this.resume(core);
    const read = words[core + Core.FirstOpen];
    if (step !== StepResult.Done || read === NONE || this.machine.hooks.isMirrored(core)) return step;
    return this.offers.list(firstTouch(read));
  }
}

const limitsOfSearch = (machine: ExploredMachine): FairLimits => ({
  isProgress: (write) => showsProgress(machine, write),
  mayGoRound: (site, arrival) => !site.head?.isCounted || limitLoop(machine, site, arrival) === StepResult.Done,
});

/** The first of a core's open accesses that can be performed: those that are locally ordered before it have been. */
function firstEnabled(machine: ExploredMachine, firstOpen: number): number {
  for (let access = firstOpen; access !== NONE; access = words[access + Access.Next]) {
    if (!isOpen(access) || !(isWrite(access) ? hasData(access) : hasNews(access))) continue;
    if (access === firstOpen || mayOvertake(machine, access)) return access;
  }
  return NONE;
}

function weighChoice(decision: number, index: number): void {
  // A loop that stays as it is though such a choice goes the fair way really spins.
  if (words[decision + Decision.Question] === Question.Free && index === 0) return;
  const subject = words[decision + Decision.Subject];
  const core = words[decision + Decision.Question] <= Question.Place ? coreOf(accessOf(subject)) : subject;
  const isOnlyOnDemand =
    index === 0 && words[decision + Decision.IsOnDemand] === 1 && words[decision + Decision.Listed] === 2;
  set(core + CoreNote.Choices, words[core + CoreNote.Choices] + (isOnlyOnDemand ? Weight.WaitOnDemand : Weight.Choice));
}
