/**
 * The steps of which every execution is made. The search, the sampler, the replay of a failure and the check for a
 * hang are policies: they differ only in which of these steps they take next.
 */

import type { LoopHead, Poll, Site } from '../analysis/site.js';
import { isConditional, type Operation, Role } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access, coreOf, isOpen, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { Node, NodeState } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, TouchHandle } from '../memory/handles.js';
import { get, heap, NONE, set, words } from '../memory/heap.js';
import { accessOf, cellOf, firstTouch, placeAfter, takeEntry } from '../memory/touch.js';
import { constant } from '../memory/value.js';
import { offerPlaces, offerSources, readFrom, writeAfter } from '../model/observation.js';
import { checkLifetime } from './allocator.js';
import { Dataflow } from './dataflow.js';
import { Question, STAYS, StepResult } from './decision.js';
import { Executor, UNDECIDED, UNLIMITED } from './executor.js';
import { type Machine, Shared } from './machine.js';
import { NO_GUARDS, runSolo } from './solo.js';
import { Core, Status, statusOf, writeRegister } from './state.js';
import type { Guards, Observer } from './watchers.js';
export class Stepper {
  readonly executor: Executor;
  private readonly dataflow: Dataflow;

  constructor(
    readonly machine: Machine,
    private readonly observer: Observer,
  ) {
    this.dataflow = new Dataflow(machine, observer.values);
    this.executor = new Executor(machine, this.dataflow, observer);
  }

  /** Runs a core until it issues an access, stops, stalls or asks, or for so many operations. */
  advance(core: CoreHandle, choice: number = UNDECIDED, operations: number = UNLIMITED): StepResult {
    const isAhead = get(core, Core.FirstOpen) !== NONE;
    if (statusOf(core) !== Status.Running) set(core, Core.Status, Status.Running);
    const step = this.executor.advance(core, choice, operations);
    if (isAhead && step !== StepResult.Stalled) set(core, Core.Ahead, 1);
    return step;
  }

  /** Gives a core one of the options of its question, and runs it on. */
  answer(core: CoreHandle, question: Question, option: number): StepResult {
    if (question === Question.Limit && option !== STAYS) this.leavePoll(core, this.machine.sites[option]);
    if (question === Question.Stretch) this.emulate(core, option, this.observer.guards ?? NO_GUARDS);
    const step = this.advance(core, question === Question.Limit || question === Question.Stretch ? UNDECIDED : option);
    return step === StepResult.Stalled ? StepResult.Done : step;
  }

  /** Stands for making an idle turn again and again, until the count that this branch tests has run out. */
  leavePoll(core: CoreHandle, limit: Site): void {
    const { exit, reads } = (limit.limits as LoopHead).poll as Poll;
    set(core, Core.Site, exit.number);
    if (reads) set(core, Core.Hurried, limit.number + 1);
  }

  /** Runs a core that has no open access in the emulator, for about so many operations. Returns how many. */
  emulate(core: CoreHandle, operations: number, guards: Guards): number {
    const executed = runSolo(this.machine, core, operations, guards);
    this.machine.unseenWork += executed;
    return executed;
  }

  /** Appends to the heap the entries that a touch may take or follow, latest first. `onlyNew` is for a read that has waited. */
  offer(touch: TouchHandle, onlyNew = false): void {
    const access = accessOf(touch);
    if (isWrite(access)) offerPlaces(touch);
    else offerSources(touch, mustWrite(this.machine.operationOf(access)), onlyNew);
  }

  allows(touch: TouchHandle, entry: TouchHandle): boolean {
    const options = heap.top;
    this.offer(touch);
    let option = options;
    while (option < heap.top && words[option] !== entry) option++;
    const isOffered = option < heap.top;
    heap.top = options;
    return isOffered;
  }

  /** Gives a touch its source or its place. False if that closes a cycle. Without `isOrdered` it adds no edge. */
  bind(touch: TouchHandle, entry: TouchHandle, isOrdered = true): boolean {
    const writes = isWrite(accessOf(touch));
    if (isOrdered) return writes ? writeAfter(touch, entry) : readFrom(touch, entry);
    if (writes) placeAfter(touch, entry);
    else takeEntry(touch, entry);
    return true;
  }

  /** Performs an access whose touches are all bound. False if that refutes a guess. */
  complete(access: AccessHandle): boolean {
    const core = coreOf(access);
    set(access, Node.State, NodeState.Performed);
    if (access > get(core, Core.LastPerformed)) set(core, Core.LastPerformed, access);
    if (!isWrite(access)) this.dataflow.deliver(core, access);
    if (get(cellOf(firstTouch(access)), Cell.Block) !== NONE) checkLifetime(this.machine, access);
    if (get(core, Core.Deferred) !== NONE && !this.dataflow.settle(core)) return false;
    let open = get(core, Core.FirstOpen);
    while (open !== NONE && !isOpen(open)) open = get(open, Access.Next);
    set(core, Core.FirstOpen, open);
    if (open === NONE && get(core, Core.Ahead) !== 0) set(core, Core.Ahead, 0);
    return true;
  }

  /** Says whether the processor has FEAT_LSE, before any core has begun. */
  chooseProcessor(hasLse: number): void {
    const value = constant(hasLse, 0);
    for (const core of this.machine.cores) writeRegister(core, Register.HasLse, value);
  }

  /** False if there is none. */
  startNextStage(): boolean {
    const { cores, program, shared, order } = this.machine;
    const stage = get(shared, Shared.Stage) + 1;
    if (stage > this.machine.lastStage) return false;
    set(shared, Shared.Stage, stage);
    cores.forEach((core, number) => {
      if (program.cores[number].stage !== stage || program.cores[number].thread) return;
      for (const earlier of cores) if (statusOf(earlier) === Status.Finished) order.handOver(earlier, core);
      set(core, Core.Status, Status.Running);
    });
    return true;
  }
}

/** Whether a read is the first half of an atomic that always writes. */
export const mustWrite = (op: Operation): boolean => op.role === Role.Atomic && !isConditional(op);
