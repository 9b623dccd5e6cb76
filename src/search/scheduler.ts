/**
 * Decides what happens next in the execution being built. It is a function of that execution alone, so a path of
 * choices names the same state in every worker, and each execution lies on exactly one path.
 *
 * Writes go first, so that reads have less to wait for. A core then runs on for as long as it can, so that executions
 * share long beginnings, and is followed by the core that has read least. Only when every core waits does one run on
 * past its open accesses, which is what load buffering needs.
 */

import { Dataflow } from '../core/dataflow.js';
import { addOption, Decision, Question, Step } from '../core/decision.js';
import { staysAsleep } from '../core/events.js';
import { Executor, UNDECIDED } from '../core/executor.js';
import { Shared } from '../core/machine.js';
import { Core, isActive, Status, statusOf, writeRegister } from '../core/state.js';
import { Register } from '../isa/registers.js';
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
  placeAfter,
  Touch,
  takeEntry,
} from '../memory/access.js';
import { heap, NONE, set, words } from '../memory/heap.js';
import { constant } from '../memory/value.js';
import { readFrom, writeAfter } from '../model/observation.js';
import type { ExploredMachine } from './explored-machine.js';
import { LoopWatch } from './loop-watch.js';
import { Offers, offerTaken, WAIT } from './offers.js';
import {
  canJoin,
  hasCore,
  hasData,
  isOver,
  markPerformed,
  mayHang,
  mayOvertake,
  moveFirstOpen,
  startNextStage,
} from './progress.js';
import { Weight } from './reductions/arrivals.js';
import { demandAll, demandOfForwarded, demandParking } from './reductions/demand.js';
import { PointerWatch } from './reductions/pointer-watch.js';
import { Twins } from './reductions/symmetry.js';
import { TwinThreads } from './reductions/twin-threads.js';
import { isUnordered } from './reductions/unread-cells.js';
import { hasNews, mayFeedOthers, mayWriteEarly, wait } from './waiting.js';

/** Where the scheduler stops. */
export const enum Reached {
  /** A point with several options, which `Machine.decision` lists. */
  Choice,
  DeadEnd,
  /** Every core has finished or stopped, and every access is performed. */
  Complete,
  /** A core has stopped short, and what has been performed so far can really happen. Only when verifying. */
  Failure,
  /** The cores that have not finished all spin on the latest values. Only when verifying. */
  Hang,
}

export class Scheduler {
  private readonly dataflow: Dataflow;
  private readonly loops: LoopWatch;
  private readonly executor: Executor;
  private readonly offers: Offers;
  private readonly twins: Twins | undefined;
  private readonly twinThreads: TwinThreads | undefined;
  /** Set when a step finds that the execution has ended. */
  private ending: Reached = Reached.DeadEnd;

  constructor(private readonly machine: ExploredMachine) {
    const symmetryClasses = machine.classes;
    this.twins = symmetryClasses && new Twins(machine, symmetryClasses);
    const watch = symmetryClasses && new PointerWatch(machine);
    this.dataflow = new Dataflow(machine, watch);
    this.loops = new LoopWatch(machine, watch);
    const hasThreads = machine.assumptions.threads.length > 0;
    this.twinThreads = symmetryClasses && hasThreads ? new TwinThreads(machine, symmetryClasses) : undefined;
    this.offers = new Offers(machine, this.loops, this.twins, this.twinThreads, watch);
    this.executor = new Executor(machine, this.dataflow, this.loops, this.twinThreads);
    // A parent must get to create all of some twins before any of them goes on alone.
    for (const { parent } of machine.assumptions.threads) words[machine.cores[parent] + Core.Distinct] = 1;
  }

  start(): Reached {
    const { machine } = this;
    if (!machine.flow.asksForLse) return this.proceed(Step.Done);
    const decision = machine.beginDecision(Question.Processor, machine.cores[0]);
    addOption(1);
    addOption(0);
    return this.proceed(machine.ask(decision));
  }

  /** Whether the cores spin for ever from here, where none has run ahead and none can join another. */
  checkForHang(): Reached {
    set(this.machine.shared + Shared.Closing, heap.top - 1);
    return this.proceed(Step.Done);
  }

  /** Takes one of a decision's options, and goes on to the next choice or to an end. */
  choose(decision: number, index: number): Reached {
    if (this.machine.flow.loopCount > 0) weighChoice(decision, index);
    return this.proceed(this.take(decision, index));
  }

  private proceed(first: Step): Reached {
    const { machine } = this;
    this.ending = Reached.DeadEnd;
    for (let step = first; step !== Step.Dead; ) {
      if (step !== Step.Decide) step = this.next();
      else if (words[machine.decision + (machine.newThreads.length > 0 ? Decision.Count : Decision.Listed)] === 1)
        step = this.take(machine.decision, 0);
      else step = this.end(Reached.Choice);
    }
    if (machine.newThreads.length > 0) machine.revise({});
    return this.ending;
  }

  private end(ending: Reached): Step {
    this.ending = ending;
    return Step.Dead;
  }

  private next(): Step {
    const { cores, shared, options } = this.machine;
    if (
      words[shared + Shared.Failed] !== NONE &&
      options.verifying &&
      cores.every((core) => words[core + Core.Ahead] === 0)
    ) {
      return this.end(Reached.Failure);
    }
    if (words[shared + Shared.Closing] !== NONE) return this.close();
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
  private resume(core: number, choice: number = UNDECIDED): Step {
    if (statusOf(core) !== Status.Running) set(core + Core.Status, Status.Running);
    const step = this.executor.advance(core, choice);
    const access = words[core + Core.FirstOpen];
    if (step !== Step.Done || access === NONE || words[core + Core.Ahead] !== 0) return step;
    return isWrite(access) || words[cellOf(firstTouch(access)) + Cell.Owner] !== NONE
      ? this.offers.list(firstTouch(access))
      : step;
  }

  /** Lets one core run on past its open accesses. Undefined if none can. */
  private runAhead(onlyToFeed: boolean): Step | undefined {
    const { machine } = this;
    for (const core of machine.cores) {
      if (!mayWriteEarly(machine, core) || (onlyToFeed && !mayFeedOthers(machine, core))) continue;
      const step = this.executor.advance(core, UNDECIDED);
      if (step === Step.Stalled) continue;
      set(core + Core.Ahead, 1);
      set(core + Core.Distinct, 1);
      return step;
    }
    return undefined;
  }

  /** Every core waits, or has stopped. */
  private unblock(): Step {
    const { machine } = this;
    const fed = this.runAhead(true);
    if (fed !== undefined) return fed;
    // No execution ends here, but a write that is made early may show a read of another core that it should have waited.
    set(machine.shared + Shared.Probing, 1);
    const probed = machine.options.reductions.demand ? this.runAhead(false) : undefined;
    if (probed !== undefined) return probed;
    if (!mayHang(machine)) return Step.Dead;
    set(machine.shared + Shared.Closing, heap.top - 1);
    return Step.Done;
  }

  /** Checks for a hang: from here on reads take only the latest write, and anything that makes progress is a dead end. */
  private close(): Step {
    const { cores } = this.machine;
    // The core that declined a write most recently is the likeliest to make progress, and so goes first.
    const waiting = cores.filter((core) => isActive(core));
    if (waiting.length === 0) return this.finishStage();
    const core = waiting.reduce((best, other) =>
      words[other + Core.Newest] > words[best + Core.Newest] ? other : best,
    );
    const access = words[core + Core.FirstOpen];
    return access === NONE ? this.resume(core) : this.offers.list(firstTouch(access));
  }

  /** No core can go on, and some have not finished. */
  private endingWithUnfinished(): Reached {
    const { machine } = this;
    if (hasCore(machine, Status.Void)) return Reached.DeadEnd;
    if (hasCore(machine, Status.Exited)) return Reached.Complete;
    const sleepers = machine.cores.filter((core) => statusOf(core) === Status.Asleep);
    return sleepers.every((core) => staysAsleep(machine, core)) ? Reached.Hang : Reached.DeadEnd;
  }

  private finishStage(): Step {
    const { cores, shared, options } = this.machine;
    if (options.verifying) {
      if (words[shared + Shared.Failed] !== NONE) return this.end(Reached.Failure);
      this.twinThreads?.checkEnd();
      if (!cores.every(isOver)) return this.end(this.endingWithUnfinished());
    }
    return startNextStage(this.machine) ? Step.Done : this.end(Reached.Complete);
  }

  private take(decision: number, index: number): Step {
    const subject = words[decision + Decision.Subject];
    const option = words[decision + Decision.Options + index];
    const question: Question = words[decision + Decision.Question];
    if (question === Question.Source) {
      if (option === WAIT) return this.decline(accessOf(subject));
      words[subject + Touch.Offer] = offerTaken(decision, index);
      if (words[cellOf(subject) + Cell.HasUndone] !== 0) this.loops.kept.noteSource(accessOf(subject), option);
      if (isUnordered(subject)) takeEntry(subject, option);
      else if (!readFrom(subject, option)) return Step.Dead;
    } else if (question === Question.Place) {
      this.loops.kept.notePlace(subject, option);
      if (words[option + Touch.Later] !== NONE) demandOfForwarded(subject);
      if (isUnordered(subject)) placeAfter(subject, option);
      else if (!writeAfter(subject, option)) return Step.Dead;
      if (words[cellOf(subject) + Cell.HasUndone] !== 0) this.loops.kept.notePlaced(subject);
    } else if (question === Question.Processor) {
      const hasLse = constant(option, 0);
      for (const core of this.machine.cores) writeRegister(core, Register.HasLse, hasLse);
      return Step.Done;
    } else {
      set(subject + Core.Distinct, 1);
      const step = this.resume(subject, option);
      return step === Step.Stalled ? Step.Done : step;
    }
    const access = accessOf(subject);
    return subject + Touch.Words < endOfTouches(access)
      ? this.offers.list(subject + Touch.Words)
      : this.performed(access);
  }

  private decline(read: number): Step {
    const core = coreOf(read);
    const { twins } = this;
    if (twins !== undefined && words[core + Core.Distinct] === 0) {
      for (const other of this.machine.cores)
        if (other !== core && twins.areTwins(core, other)) wait(words[other + Core.FirstOpen]);
    }
    wait(read);
    return Step.Done;
  }

  private performed(access: number): Step {
    const core = coreOf(access);
    const mayBeTwin = this.twins !== undefined && words[core + Core.Distinct] === 0;
    if (mayBeTwin && isWrite(access) && this.twins?.isPublished(access)) set(core + Core.Distinct, 1);
    if (!markPerformed(this.machine, this.dataflow, access)) {
      // While the read waits the guess stands, and the other cores can go on.
      if (isWrite(access)) demandAll(this.machine.cores);
      else demandParking(this.machine.cores, access);
      return Step.Dead;
    }
    const open = moveFirstOpen(core);
    if (words[core + Core.Provisional] !== NONE && this.loops.review(core) === Step.Dead) return Step.Dead;
    if (open !== NONE) return Step.Done;
    if (words[core + Core.Ahead] !== 0) set(core + Core.Ahead, 0);
    return isActive(core) ? this.runOn(core) : Step.Done;
  }

  /** Twins keep in step instead, since only those that face the same read can be seen to be twins. */
  private runOn(core: number): Step {
    const step = this.resume(core);
    const read = words[core + Core.FirstOpen];
    const mayBeTwin = this.twins !== undefined && words[core + Core.Distinct] === 0;
    if (step !== Step.Done || read === NONE || mayBeTwin || this.machine.isClosing) return step;
    return this.offers.list(firstTouch(read));
  }
}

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
  set(core + Core.Choices, words[core + Core.Choices] + (isOnlyOnDemand ? Weight.WaitOnDemand : Weight.Choice));
}
