/** Executes a core's operations in program order. */

import { directTarget } from '../analysis/callees.js';
import type { Site } from '../analysis/site.js';
import { holds } from '../isa/conditions.js';
import { Fn, isAlwaysZero, Kind, Role, Test } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { isZeroTestDefined } from '../isa/undefined-bits.js';
import type { CoreHandle } from '../memory/handles.js';
import { get, set } from '../memory/heap.js';
import {
  bigintOf,
  constant,
  dependenciesOf,
  highOf,
  isKnown,
  isPending,
  lowOf,
  makeValue,
  picksOf,
  ValueState,
} from '../memory/value.js';
import { statementAt } from '../program/layout.js';
import { AtomicUpdates } from './atomics.js';
import type { Dataflow } from './dataflow.js';
import { Answer, addOption, Question, StepResult } from './decision.js';
import { LoadsAndStores } from './loads-and-stores.js';
import type { Machine } from './machine.js';
import { serve } from './services.js';
import { Core, readRegister, Status, statusOf, writeRegister } from './state.js';
import { partsOf } from './undefined-bits.js';
import type { Observer } from './watchers.js';

/** For an operation whose question has not been answered. */
export const UNDECIDED = 0;
export const UNLIMITED = 2 ** 30 - 1;

export class Executor {
  private readonly loadsAndStores: LoadsAndStores;
  private readonly atomics: AtomicUpdates;
  /** Where the operation that was just executed leads. */
  destination: Site | undefined = undefined;
  /** How many operations the latest `advance` executed or tried. */
  executed = 0;

  constructor(
    private readonly machine: Machine,
    private readonly dataflow: Dataflow,
    private readonly observer: Observer,
  ) {
    this.loadsAndStores = new LoadsAndStores(machine, dataflow);
    this.atomics = new AtomicUpdates(machine, dataflow, this.loadsAndStores);
  }

  /**
   * Runs a core until it issues an access, stops or stalls. `choice` settles the operation at its site.
   * The result is Stalled only if it could not execute anything.
   */
  advance(core: CoreHandle, choice: number, operations: number): StepResult {
    const { machine, observer } = this;
    const { watched } = observer;
    const newest = get(core, Core.Newest);
    const start = machine.siteOf(core);
    let site = start;
    let from: Site | undefined;
    let step = StepResult.Done;
    let executed = 0;
    while (get(core, Core.Newest) === newest && executed < operations) {
      if (watched[site.number] !== 0 && get(core, Core.Arrived) === 0) {
        step = observer.reach(core, site, from);
        if (step !== StepResult.Done) break;
      }
      machine.ran[site.number] = 1;
      machine.onlooker?.(core, site);
      step = this.execute(core, site, executed++ === 0 ? choice : UNDECIDED);
      if (step !== StepResult.Done || statusOf(core) !== Status.Running) {
        // It comes back to this site, and must not be counted as arriving again.
        set(core, Core.Arrived, 1);
        break;
      }
      if (get(core, Core.Arrived) !== 0) set(core, Core.Arrived, 0);
      from = site;
      site = this.destination as Site;
    }
    this.executed = executed;
    if (site !== start) set(core, Core.Site, site.number);
    return step === StepResult.Stalled && (from !== undefined || statusOf(core) !== Status.Running)
      ? StepResult.Done
      : step;
  }

  /** Executes one operation, and leaves the core's site as it is. */
  execute(core: CoreHandle, site: Site, choice: number): StepResult {
    this.destination = site.next;
    const op = site.operation;
    switch (op.kind) {
      case Kind.Compute:
        this.compute(core, site);
        return StepResult.Done;
      case Kind.Load:
        return this.loadsAndStores.load(core, site);
      case Kind.Store:
        return op.role === Role.Exclusive
          ? this.loadsAndStores.storeExclusive(core, site, choice)
          : this.loadsAndStores.store(core, site);
      case Kind.Update:
        return this.atomics.execute(core, site, choice);
      case Kind.Branch:
        return this.branch(core, site);
      case Kind.Jump:
        return op.first === Register.None ? this.goTo(core, site) : this.jumpToRegister(core, site);
      case Kind.Select:
        writeRegister(core, op.result, this.dataflow.select(core, site));
        return StepResult.Done;
      case Kind.Choose:
        return this.choose(core, site, choice);
      case Kind.Service:
        return serve(this.machine, core, site, choice, this.observer.threads);
      case Kind.Barrier:
        this.machine.order.barrier(core, op);
        return StepResult.Done;
      case Kind.ClearExclusive:
        writeRegister(core, Register.Monitor, this.machine.zero);
        return StepResult.Done;
      case Kind.Stop:
        return this.machine.stop(core, op.stop ?? { reason: 'finished' });
    }
  }

  private compute(core: CoreHandle, { operation: op }: Site): void {
    const { watch } = this.dataflow;
    const second = op.second === Register.None ? constant(op.low, op.high) : readRegister(core, op.second);
    if (watch !== undefined) {
      watch.usedImmediate(op.low);
      if (op.first === Register.Flags) watch.usedFlags(readRegister(core, op.first));
    }
    if (isAlwaysZero(op)) {
      writeRegister(core, op.result, makeValue(0, 0, ValueState.Known, dependenciesOf(second), picksOf(second)));
      return;
    }
    const isCopy = op.fn === Fn.Move && (op.wide || op.second === Register.None);
    const value = isCopy ? second : this.dataflow.compute(core, op.fn, op.wide, readRegister(core, op.first), second);
    writeRegister(core, op.result, value);
  }

  private choose(core: CoreHandle, { operation: op }: Site, choice: Answer): StepResult {
    const { machine } = this;
    if (choice === Answer.Undecided) {
      const decision = machine.beginDecision(op.first === Register.Whim ? Question.Whim : Question.Free, core);
      addOption(Answer.Yes);
      addOption(Answer.No);
      return machine.ask(decision);
    }
    writeRegister(core, op.result, choice === Answer.Yes ? machine.one : machine.zero);
    return StepResult.Done;
  }

  /** Every write after a branch is ordered after its condition, so the core loses nothing by waiting for that. */
  private branch(core: CoreHandle, site: Site): StepResult {
    const op = site.operation;
    const value = readRegister(core, op.first);
    if (isPending(value)) return StepResult.Stalled;
    if (!isKnown(value) && (op.test === Test.Condition || !isZeroTestDefined(partsOf(value), op.wide)))
      return this.machine.useUnknown(core, site, 'the condition', value);
    this.machine.order.branchOn(core, value);
    let isTaken: boolean;
    if (op.test === Test.Condition) {
      this.dataflow.watch?.tested(value, op.condition);
      isTaken = holds(op.condition, lowOf(value));
    } else isTaken = ((lowOf(value) | (op.wide ? highOf(value) : 0)) === 0) === (op.test === Test.Zero);
    return isTaken ? this.goTo(core, site) : StepResult.Done;
  }

  private goTo(core: CoreHandle, site: Site): StepResult {
    this.destination = site.target;
    if (site.target) return StepResult.Done;
    const { machine } = this;
    const statement = directTarget(site.operation, machine.program.statements);
    return statement === undefined
      ? machine.fault(core, 'MMU:Translation', site.operation.immediate)
      : machine.discover(site, statement);
  }

  private jumpToRegister(core: CoreHandle, site: Site): StepResult {
    const { machine } = this;
    const value = readRegister(core, site.operation.first);
    if (isPending(value)) return StepResult.Stalled;
    if (!isKnown(value)) return machine.useUnknown(core, site, 'the address', value);
    machine.order.branchOn(core, value);
    this.destination = site.onlyTarget;
    if (!site.isComputedJump && this.destination !== undefined) return StepResult.Done;
    const statement = highOf(value) === 0 ? statementAt(lowOf(value), machine.program.statements) : undefined;
    if (statement === undefined) return machine.fault(core, 'MMU:Translation', bigintOf(value));
    this.destination = site.targets?.get(statement);
    return this.destination ? StepResult.Done : machine.discover(site, statement);
  }
}
