/**
 * The check for a hang. In each round every unfinished core runs until it comes back to a state that it has been in.
 * A read takes the latest write, a write goes last, and each question gets the answer that is sure to come in the end.
 * It is a hang once a whole round leaves every core as it was, and every cell that any core looks at.
 */

import { Blind, type LoopHead, type Site } from '../analysis/site.js';
import { Answer, Decision, Question, StepResult } from '../core/decision.js';
import { staysAsleep } from '../core/events.js';
import { Shared } from '../core/machine.js';
import { hasCore } from '../core/progress.js';
import { Core, isActive, readRegister, Status, statusOf, writeRegister } from '../core/state.js';
import { Stepper } from '../core/stepper.js';
import type { Observer, ValueWatcher } from '../core/watchers.js';
import { Kind, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access, agreeOn, coreOf, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import type { AccessHandle, ArrivalHandle, CellHandle, CoreHandle, TouchHandle } from '../memory/handles.js';
import { checkpoint, get, heap, NONE, put, rewind, set, words } from '../memory/heap.js';
import { accessOf, cellOf, endOfTouches, firstTouch, isPrivate, nextTouch, Touch } from '../memory/touch.js';
import { constant, lowOf } from '../memory/value.js';
import { CoreNote, type ExploredMachine, isUnordered } from './explored-machine.js';
import { Reached } from './reached.js';
import { Arrival, Arrivals, LONGEST_CYCLE } from './turns/arrivals.js';
import { isUnseen } from './turns/idle-writes.js';

export interface FairLimits {
  /** Whether a write that changes a value shows well enough that the cores are getting somewhere. */
  isProgress(write: AccessHandle): boolean;
  mayGoRound(site: Site, arrival: ArrivalHandle): boolean;
}

/** After so many rounds that change a cell that some core looks at, the search itself is left to go on with them. */
const MOST_CHANGING_ROUNDS = 4;

/** Every three answers in a row occur in this ring. Its length is a prime, so each turn of a loop starts elsewhere in it. */
const WHIMS = [...'10111000110'].map((bit) => (bit === '1' ? Answer.Yes : Answer.No));

/** Where a core can end its own wait, or another's. */
const WATCHED_SERVICES = [Service.Spawn, Service.NeverHangs, Service.SendEvent];

/** In emulated operations. */
const WORK_OF_ACCESS = 32;

export class FairRun implements Observer {
  readonly watched: Uint8Array;
  private readonly stepper: Stepper;
  private readonly arrivals: Arrivals;
  /** The touches of shared cells that the run has written, and has read for their values. */
  private readonly writes: TouchHandle[] = [];
  private readonly looks: TouchHandle[] = [];
  /** The cells that a poll's remaining turns would have changed. */
  private readonly skewed: CellHandle[] = [];
  /** Where the heap was at the start of the round, and the running core's first arrival since. */
  private roundStart = 0;
  private firstArrival: ArrivalHandle = NONE;
  /** Each core so far has come back to where it began the round. */
  private isRepeating = false;
  private isConfirming = false;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly limits: FairLimits,
    readonly values?: ValueWatcher,
  ) {
    this.arrivals = new Arrivals(machine);
    this.watched = machine.flow.loopSites.slice();
    for (const { number, operation } of machine.flow.serviceSites)
      if (WATCHED_SERVICES.includes(operation.service)) this.watched[number] = 1;
    this.stepper = new Stepper(machine, this);
  }

  /** For a machine of which `mayHang` holds. At a dead end the caller must go back. */
  run(): Reached {
    this.writes.length = this.looks.length = this.skewed.length = 0;
    // The first round brings the cores to their cycles. A core may then still leave its own for another, which is alike.
    for (let round = 0, changing = 0; round < this.machine.flow.loopCount + MOST_CHANGING_ROUNDS; round++) {
      const { top, trailTop } = checkpoint();
      const firstWrite = this.writes.length;
      this.roundStart = top;
      this.isConfirming = this.isRepeating = round > 0;
      if (!this.runRound()) return this.hasUsedFreed() ? Reached.Failure : Reached.DeadEnd;
      const writes = this.writes.slice(firstWrite);
      if (this.isLookedAt([...this.skewed, ...this.changedBy(writes)])) {
        if (++changing === MOST_CHANGING_ROUNDS) return Reached.DeadEnd;
      } else if (this.isRepeating) {
        const isEndless = !this.mayLeaveMidway(writes);
        // The round that only confirms adds nothing to a report.
        rewind(top, trailTop);
        return isEndless ? this.ending() : Reached.DeadEnd;
      }
    }
    this.machine.wasCut = true;
    return Reached.DeadEnd;
  }

  /**
   * Whether a core gets somewhere while others are in the middle of their turns: with one of them just past each write
   * that another looks at, or with every count that they raise and lower at its lowest or its highest.
   */
  private mayLeaveMidway(round: readonly TouchHandle[]): boolean {
    const writerOf = (write: TouchHandle): CoreHandle => coreOf(accessOf(write));
    const isSeenByOther = (write: TouchHandle): boolean =>
      this.looks.some((look) => cellOf(look) === cellOf(write) && writerOf(look) !== writerOf(write));
    const changes = round.filter((write) => !this.agree(write, get(write, Touch.Earlier)) && isSeenByOther(write));
    const siteOf = (write: TouchHandle): number => get(accessOf(write), Access.Site);
    const leavesAtExtreme = (direction: number): boolean => {
      const isTurningPoint = (write: TouchHandle): boolean =>
        directionOf(write) === direction && this.isLookedAt([cellOf(write)]);
      return this.leavesAtPause([...new Set(changes.filter(isTurningPoint).map(writerOf))], isTurningPoint);
    };
    const leavesAfter = (change: TouchHandle): boolean =>
      this.leavesAtPause([writerOf(change)], (write) => siteOf(write) === siteOf(change));
    return [-1, 1].some(leavesAtExtreme) || changes.some(leavesAfter);
  }

  private leavesAtPause(writers: readonly CoreHandle[], pausesAfter: (write: TouchHandle) => boolean): boolean {
    if (writers.length === 0) return false;
    const spinners = this.machine.cores.filter((core) => statusOf(core) === Status.Spinning);
    const others = writers.length === 1 ? spinners.filter((core) => core !== writers[0]) : spinners;
    const goesOn = (core: CoreHandle, pause?: typeof pausesAfter): boolean => {
      this.roundStart = heap.top;
      set(core, Core.Status, Status.Running);
      return !this.runUntilStuck(core, pause);
    };
    const goesOnAlone = (core: CoreHandle): boolean => this.briefly(() => goesOn(core));
    return this.briefly(() => writers.some((core) => goesOn(core, pausesAfter)) || others.some(goesOnAlone));
  }

  /** Asks something, and takes back the steps that it made. */
  private briefly(question: () => boolean): boolean {
    const { top, trailTop } = checkpoint();
    const counts = [this.writes.length, this.looks.length];
    const answer = question();
    rewind(top, trailTop);
    [this.writes.length, this.looks.length] = counts;
    return answer;
  }

  private ending(): Reached {
    const { machine } = this;
    if (hasCore(machine, Status.Exited)) return Reached.Complete;
    const sleepers = machine.cores.filter((core) => statusOf(core) === Status.Asleep);
    return sleepers.every((core) => staysAsleep(machine, core)) ? Reached.Hang : Reached.DeadEnd;
  }

  /** A core that spins on a freed block reads it only here. The search itself comes to every other failure. */
  private hasUsedFreed(): boolean {
    const { machine } = this;
    const failed = get(machine.shared, Shared.Failed);
    const cause = failed === NONE ? undefined : machine.causeOfStop(failed);
    if (cause?.reason !== 'fault' || cause.type !== 'UseAfterFree') return false;
    for (const core of machine.cores)
      while (get(core, Core.Ahead) !== 0) if (!this.perform(get(core, Core.FirstOpen))) return false;
    return true;
  }

  /** False if some core gets somewhere. The core that declined a write last is the likeliest to, and so goes first. */
  private runRound(): boolean {
    const { cores } = this.machine;
    for (const core of cores) if (statusOf(core) === Status.Spinning) set(core, Core.Status, Status.Running);
    for (;;) {
      let next: CoreHandle = NONE;
      for (const core of cores)
        if (isActive(core) && (next === NONE || get(core, Core.Newest) > get(next, Core.Newest))) next = core;
      if (next === NONE) return true;
      if (!this.runUntilStuck(next)) return false;
    }
  }

  private runUntilStuck(core: CoreHandle, pausesAfter?: (write: TouchHandle) => boolean): boolean {
    this.firstArrival = NONE;
    while (isActive(core)) {
      const access = get(core, Core.FirstOpen);
      if (!(access === NONE ? this.advance(core) : this.perform(access))) return false;
      if (access !== NONE && isWrite(access) && pausesAfter?.(firstTouch(access))) return true;
    }
    this.isRepeating &&= statusOf(core) === Status.Spinning;
    return statusOf(core) === Status.Spinning || statusOf(core) === Status.Joining;
  }

  private advance(core: CoreHandle): boolean {
    const { machine, stepper } = this;
    let step = stepper.advance(core);
    while (step === StepResult.Decide) {
      const question: Question = get(machine.decision, Decision.Question);
      const first = words[machine.decision + Decision.Options];
      step = stepper.answer(
        core,
        question,
        question === Question.Whim ? nextWhim(core, this.isConfirming ? WHIMS.length : 2) : first,
      );
    }
    return step === StepResult.Done;
  }

  private perform(access: AccessHandle): boolean {
    const { machine, stepper } = this;
    const isShared = !isPrivate(access);
    machine.unseenWork += WORK_OF_ACCESS;
    const needsCheck = get(coreOf(access), Core.Ahead) !== 0 || (isWrite(access) && get(access, Access.Read) !== NONE);
    for (let touch = firstTouch(access); touch < endOfTouches(access); touch = nextTouch(touch)) {
      const last = get(cellOf(touch), Cell.Last);
      if (isShared && isWrite(access)) {
        if (!this.agree(touch, last) && this.limits.isProgress(access)) return false;
        this.writes.push(touch);
      } else if (isShared && machine.siteOfAccess(access).blind === Blind.No) this.looks.push(touch);
      const isOrdered = !isUnordered(touch);
      if ((needsCheck && isOrdered && !stepper.allows(touch, last)) || !stepper.bind(touch, last, isOrdered))
        return false;
    }
    return stepper.complete(access);
  }

  private agree(entry: TouchHandle, other: TouchHandle): boolean {
    return agreeOn(cellOf(entry), accessOf(entry), accessOf(other), this.machine.program.bigEndian);
  }

  /** The cells that now hold another value than before the first of these writes to them. */
  private changedBy(writes: readonly TouchHandle[]): CellHandle[] {
    const firsts = new Map(writes.toReversed().map((write) => [cellOf(write), write]));
    const isChanged = (cell: CellHandle, first: TouchHandle): boolean =>
      !this.agree(get(first, Touch.Earlier), get(cell, Cell.Last));
    return [...firsts].flatMap(([cell, first]) => (isChanged(cell, first) ? [cell] : []));
  }

  private isLookedAt(cells: readonly CellHandle[]): boolean {
    return cells.length > 0 && this.looks.some((touch) => cells.includes(cellOf(touch)));
  }

  reach(core: CoreHandle, site: Site, from: Site | undefined): StepResult {
    let step = this.arrivals.passPolls(core, site, from);
    if (step === StepResult.Done && site.head !== undefined) step = this.arrive(core, site, site.head);
    const { kind, service } = site.operation;
    if (step !== StepResult.Done || kind !== Kind.Service || !WATCHED_SERVICES.includes(service)) return step;
    // An event in every turn of a wait would wake the sleepers.
    return service === Service.SendEvent && !hasCore(this.machine, Status.Asleep) ? StepResult.Done : StepResult.Dead;
  }

  private arrive(core: CoreHandle, site: Site, head: LoopHead): StepResult {
    const { arrivals, firstArrival } = this;
    const latest = arrivals.latestAt(head);
    const same = this.findSame(core, head, latest);
    if (same !== NONE && head.poll === undefined) {
      this.isRepeating &&=
        get(firstArrival, Arrival.Head) === head.number && arrivals.hasSameValues(core, head, firstArrival);
      set(core, Core.Status, Status.Spinning);
      return StepResult.Stalled;
    }
    const arrival = arrivals.record(core, head);
    if (firstArrival === NONE) this.firstArrival = arrival;
    if (same !== NONE && same === latest && this.canRepeatTurn(latest)) put(arrival, Arrival.Slack, 1);
    return latest === NONE || this.limits.mayGoRound(site, arrival) ? StepResult.Done : StepResult.Dead;
  }

  /** The latest of a head's arrivals in this round that has the present values, or NONE. */
  private findSame(core: CoreHandle, head: LoopHead, latest: ArrivalHandle): ArrivalHandle {
    let earlier = latest;
    const longest = LONGEST_CYCLE * (head.live.registers.includes(Register.Whim) ? WHIMS.length : 1);
    for (let age = 0; earlier >= this.roundStart && age < longest; age++) {
      if (this.arrivals.hasSameValues(core, head, earlier)) return earlier;
      earlier = get(earlier, Arrival.Previous);
    }
    return NONE;
  }

  /** For a turn of a poll that left its core as it was. It then goes the same way until the count runs out. */
  private canRepeatTurn(since: ArrivalHandle): boolean {
    const changed = this.changedBy(this.writes.filter((write) => write > since));
    if (this.isLookedAt(changed)) return false;
    this.skewed.push(...changed);
    return true;
  }
}

/** Goes round the first `period` whims, so that a loop is a hang only if it goes on whatever they are. The register is state. */
function nextWhim(core: CoreHandle, period: number): Answer {
  const position = lowOf(readRegister(core, Register.Whim)) % period;
  writeRegister(core, Register.Whim, constant((position + 1) % period, 0));
  return WHIMS[position];
}

/** Whether a write raises its cell, lowers it or leaves it, as 1, -1 or 0. */
function directionOf(write: TouchHandle): number {
  const [now, before] = [write, get(write, Touch.Earlier)].map((entry) => lowOf(get(accessOf(entry), Access.First)));
  return Math.sign((now - before) << (32 - 8 * Math.min(get(cellOf(write), Cell.Size), 4)));
}

/** Whether a fair run could find a hang. */
export function mayHang(machine: ExploredMachine): boolean {
  const isLooping = (core: CoreHandle): boolean =>
    isActive(core) ? machine.siteOf(core).inLoop : get(core, Core.FirstOpen) === NONE;
  const isSound = get(machine.shared, Shared.Failed) === NONE && !hasCore(machine, Status.Void);
  return machine.options.verifying && isSound && machine.cores.every(isLooping);
}

/**
 * The search takes a change of a value for progress, unless the write may be part of an idle turn. Any write in a loop
 * may be undone, but the search keeps a core's first such turn, and so can leave the hang to the path that has it.
 */
export function showsProgress(machine: ExploredMachine, write: AccessHandle): boolean {
  const { blind, inLoop } = machine.siteOfAccess(write);
  const mayBeUndone = inLoop && (blind === Blind.Adds || get(coreOf(write), CoreNote.KeptTurns) > 0);
  return !isUnseen(write) && !mayBeUndone && !machine.hooks.isHidden(write);
}
