/** Makes one move of one core: up to its next shared access and through it, with whatever departures the plan has there. */

import { shownStatement } from '../analysis/site.js';
import { Answer, Decision, Question, StepResult } from '../core/decision.js';
import { UNDECIDED } from '../core/executor.js';
import { Exclusive } from '../core/loads-and-stores.js';
import { hasData, mayOvertake } from '../core/progress.js';
import { Core, isActive, monitoredRead, Status, statusOf } from '../core/state.js';
import type { Stepper } from '../core/stepper.js';
import { Kind, Role } from '../isa/operation.js';
import { Access, coreOf, isOpen, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import type { AccessHandle, CoreHandle, TouchHandle } from '../memory/handles.js';
import { checkpoint, get, heap, NONE, rewind, set, words } from '../memory/heap.js';
import { cellOf, endOfTouches, firstTouch, isPrivate, nextTouch, Touch, touchesOf, touchIn } from '../memory/touch.js';
import type { ExploredMachine } from '../search/explored-machine.js';
import type { Starter } from '../search/reduction.js';
import { mayWriteEarly } from '../search/waiting.js';
import type { Dice } from './dice.js';
import { Departure } from './plan.js';
import { SpinWatch } from './spin-watch.js';
import type { Turns } from './turns.js';

/** How many instructions with an access a core issues past a read that it leaves open. */
const MOST_AHEAD = 12;

/** The state of one sample that is not in the heap. */
export interface Run {
  readonly dice: Dice;
  readonly turns: Turns;
  /** A core that sleeps must be shown to miss every event, which takes all of the execution. */
  maySleep: boolean;
}

export class Mover {
  readonly spins: SpinWatch;
  readonly stepper: Stepper;
  /** For each site, the statement that an aim picks it by, once that has been asked. */
  private readonly statements: Int32Array;
  run!: Run;

  constructor(
    private readonly machine: ExploredMachine,
    starters: readonly Starter[],
  ) {
    this.spins = new SpinWatch(machine, starters);
    this.stepper = this.spins.stepper;
    this.statements = new Int32Array(machine.sites.length).fill(-1);
  }

  /** Returns false at a dead end. It never stops between the halves of an atomic, or with its core half caught up. */
  move(core: CoreHandle): boolean {
    const issuedBefore = get(core, Core.Newest);
    for (let hasMoved = false; ; ) {
      const access = get(core, Core.FirstOpen);
      if (hasMoved && !this.mustGoOn(core)) return true;
      if (access === NONE) {
        if (statusOf(core) === Status.Joining) set(core, Core.Status, Status.Running);
        if (!isActive(core)) return true;
        if (this.advance(core) === StepResult.Dead) return false;
        if (get(core, Core.FirstOpen) === NONE) return true;
      } else if (isPrivate(access)) {
        if (!this.perform(access)) return false;
      } else if (!hasMoved && access > issuedBefore && this.stalls(core, access)) return true;
      else if (this.leavesOpen(core, access)) return this.runAhead(core, access);
      else if (this.performShared(core, access)) hasMoved = true;
      else return false;
    }
  }

  private mustGoOn(core: CoreHandle): boolean {
    const { machine } = this;
    const open = get(core, Core.FirstOpen);
    if (open !== NONE) return get(core, Core.Ahead) !== 0 || get(open, Access.Read) !== NONE;
    const newest = get(core, Core.Newest);
    return isActive(core) && !isWrite(newest) && machine.operationOf(newest).role === Role.Atomic;
  }

  /** Lets a core that sleeps in a WFE go on, as it may for no reason. */
  wake(core: CoreHandle): void {
    this.advance(core, Answer.Yes);
  }

  private advance(core: CoreHandle, choice: number = UNDECIDED): StepResult {
    const { machine, spins, stepper } = this;
    let step = stepper.advance(core, choice);
    while (step === StepResult.Decide)
      step = stepper.answer(core, get(machine.decision, Decision.Question), this.answer(core));
    if (spins.idleSince !== undefined) {
      set(core, Core.Arrived, 1);
      this.run.turns.rest(get(core, Core.Number), spins.idleSince);
      spins.idleSince = undefined;
    }
    return step;
  }

  /** With no `preference` it takes the latest entry that it can. That is told how many there are. False at a dead end. */
  private perform(access: AccessHandle, preference?: (count: number) => number): boolean {
    const { stepper } = this;
    // Listing the options walks the graph. An access in program order can do without, since the latest is always one.
    const isFree = get(coreOf(access), Core.Ahead) === 0 && get(access, Access.Read) === NONE && !preference;
    for (let touch = firstTouch(access); touch < endOfTouches(access); touch = nextTouch(touch))
      if (!(isFree ? stepper.bind(touch, get(cellOf(touch), Cell.Last)) : this.bindAny(touch, preference)))
        return false;
    return stepper.complete(access);
  }

  private bindAny(touch: TouchHandle, preference?: (count: number) => number): boolean {
    const options = heap.top;
    this.stepper.offer(touch);
    const count = heap.top - options;
    if (count <= 1) return count === 1 && this.stepper.bind(touch, touchIn(options));
    const first = preference?.(count) ?? 0;
    const { top, trailTop } = checkpoint();
    for (let tried = 0; tried < count; tried++) {
      if (this.stepper.bind(touch, touchIn(options + ((first + tried) % count)))) return true;
      rewind(top, trailTop);
    }
    return false;
  }

  private departs(departure: Departure, core: CoreHandle, site: number): boolean {
    const { machine, statements } = this;
    if (statements[site] < 0) statements[site] = shownStatement(machine.program.statements, machine.sites[site]);
    return this.run.dice.departs(departure, get(core, Core.Number), statements[site]);
  }

  private hasWhim(core: CoreHandle): boolean {
    const hasWhim = this.departs(Departure.Whim, core, get(core, Core.Site));
    if (hasWhim) this.run.dice.note(Departure.Whim, get(core, Core.Number));
    return hasWhim;
  }

  /** The option to take of the decision that a core has just put. */
  private answer(core: CoreHandle): number {
    const { machine, run } = this;
    const { decision } = machine;
    const number = get(core, Core.Number);
    if (get(decision, Decision.Listed) === 1) return words[decision + Decision.Options];
    run.dice.countStep(number);
    switch (get(decision, Decision.Question)) {
      case Question.Exclusive:
        return isMonitorIntact(core) && !this.hasWhim(core) ? Exclusive.Succeeds : Exclusive.Fails;
      case Question.Free: {
        const isSleep = machine.siteOf(core).operation.kind === Kind.Service;
        return (run.maySleep || !isSleep) && this.hasWhim(core) ? Answer.No : Answer.Yes;
      }
      default:
        return words[decision + Decision.Options + run.dice.roll(number, get(decision, Decision.Listed))];
    }
  }

  /** The write before the latest as often as not, since most reorderings reach back only so far. */
  private olderEntry(departure: Departure, number: number, count: number): number {
    const { dice } = this.run;
    dice.note(departure, number);
    const roll = dice.roll(number, 4 * (count - 1));
    return roll % 4 < 2 ? 1 : roll % 4 === 2 ? count - 1 : 1 + (roll >> 2);
  }

  private performShared(core: CoreHandle, access: AccessHandle): boolean {
    const { dice, turns } = this.run;
    const [number, site] = [get(core, Core.Number), get(access, Access.Site)];
    const departure = isWrite(access) ? Departure.LateWrite : Departure.StaleRead;
    const isPerformed = this.departs(departure, core, site)
      ? this.perform(access, (count) => this.olderEntry(departure, number, count))
      : this.perform(access);
    if (!isPerformed) return false;
    turns.noteAccess(number, access);
    if (isWrite(access) && this.departs(Departure.Yield, core, site)) {
      dice.note(Departure.Yield, number);
      turns.demote(number);
    } else if (this.departs(Departure.Switch, core, site)) {
      dice.note(Departure.Switch, number);
      turns.promote(dice.roll(number, this.machine.cores.length));
    }
    dice.countStep(number);
    return true;
  }

  private stalls(core: CoreHandle, access: AccessHandle): boolean {
    const isSecondHalf = get(access, Access.Read) !== NONE;
    if (isSecondHalf || !this.departs(Departure.Stall, core, get(access, Access.Site))) return false;
    this.run.dice.note(Departure.Stall, get(core, Core.Number));
    this.run.turns.stall(get(core, Core.Number));
    return true;
  }

  private leavesOpen(core: CoreHandle, access: AccessHandle): boolean {
    return (
      !isWrite(access) &&
      get(core, Core.Ahead) === 0 &&
      this.departs(Departure.LateRead, core, get(access, Access.Site)) &&
      mayWriteEarly(this.machine, core)
    );
  }

  /** Performs what may overtake an open read. If that includes a write, the other cores get to see it first. */
  private runAhead(core: CoreHandle, read: AccessHandle): boolean {
    const { dice, turns } = this.run;
    const number = get(core, Core.Number);
    dice.note(Departure.LateRead, number);
    dice.countStep(number);
    set(core, Core.Ahead, 1);
    for (let issued = 0; issued < MOST_AHEAD && isActive(core); issued++) {
      const step = this.advance(core);
      if (step === StepResult.Dead) return false;
      if (step === StepResult.Stalled) break;
      for (let access = get(read, Access.Next); access !== NONE; access = get(access, Access.Next)) {
        if (!this.canPerformEarly(access)) continue;
        if (!(isPrivate(access) ? this.perform(access) : this.performShared(core, access))) return false;
        if (isWrite(access) && !isPrivate(access)) turns.stall(number);
      }
    }
    return true;
  }

  private canPerformEarly(access: AccessHandle): boolean {
    return isOpen(access) && (!isWrite(access) || hasData(access)) && mayOvertake(this.machine, access);
  }
}

/** Whether nothing has been written over what a core's load-exclusive read. */
function isMonitorIntact(core: CoreHandle): boolean {
  const read = monitoredRead(core);
  const isOverwritten = (entry: TouchHandle): boolean =>
    entry !== NONE && get(entry, Touch.Entry) !== NONE && get(entry, Touch.Later) !== NONE;
  return read === NONE || !touchesOf(read).some((touch) => isOverwritten(get(touch, Touch.Entry)));
}
