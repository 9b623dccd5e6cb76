/** Executes a core's operations in program order. */

import type { LoopHead, Poll, Site } from '../analysis/site.js';
import { holds } from '../isa/conditions.js';
import { Fn, isAlwaysZero, Kind, Role, Test } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { set, words } from '../memory/heap.js';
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
import { Answer, addOption, Question, Step } from './decision.js';
import { LoadsAndStores } from './loads-and-stores.js';
import type { Machine } from './machine.js';
import { serve } from './services.js';
import { Core, readRegister, Status, statusOf, writeRegister } from './state.js';
import { isZeroTestDefined } from './undefined-bits.js';
import { Limit, type LoopWatcher, type ThreadWatcher } from './watchers.js';

/** For a store-exclusive, a conditional atomic or a poll's limit that the search has not yet made a choice for. */
export const UNDECIDED = 0;

export class Executor {
  private readonly loadsAndStores: LoadsAndStores;
  private readonly atomics: AtomicUpdates;
  /** Where the branch that was just executed goes. */
  private destination: Site | undefined = undefined;

  constructor(
    private readonly machine: Machine,
    private readonly dataflow: Dataflow,
    private readonly loops: LoopWatcher,
    private readonly threads: ThreadWatcher | undefined,
  ) {
    this.loadsAndStores = new LoadsAndStores(machine, dataflow, loops);
    this.atomics = new AtomicUpdates(machine, dataflow, this.loadsAndStores, loops);
  }

  /**
   * Runs a core until it issues an access, stops or stalls. `choice` settles the operation at its site.
   * The result is Stalled only if it could not execute anything.
   */
  advance(core: number, choice: number): Step {
    const { machine } = this;
    const newest = words[core + Core.Newest];
    const start = machine.siteOf(core);
    let site = start;
    let step = Step.Done;
    let moved = false;
    while (words[core + Core.Newest] === newest) {
      if (site.head !== undefined && (moved || words[core + Core.Arrived] === 0)) {
        step = this.loops.arrive(core, site, site.head);
        if (step !== Step.Done) {
          set(core + Core.Arrived, 0);
          break;
        }
      }
      if (site.isWatched) this.loops.visit(core, site);
      machine.ran[site.number] = 1;
      machine.onlooker?.(core, site);
      this.destination = site.next;
      step = this.execute(core, site, moved ? UNDECIDED : choice);
      if (step !== Step.Done || statusOf(core) !== Status.Running) {
        // It comes back to this site, and must not be counted as arriving again.
        set(core + Core.Arrived, 1);
        break;
      }
      if (words[core + Core.Arrived] !== 0) set(core + Core.Arrived, 0);
      site = this.destination as Site;
      moved = true;
    }
    if (site !== start) set(core + Core.Site, site.number);
    return step === Step.Stalled && (moved || statusOf(core) !== Status.Running) ? Step.Done : step;
  }

  private execute(core: number, site: Site, choice: number): Step {
    const op = site.operation;
    switch (op.kind) {
      case Kind.Compute:
        this.compute(core, site);
        return Step.Done;
      case Kind.Load:
        return this.loadsAndStores.load(core, site);
      case Kind.Store:
        return op.role === Role.Exclusive
          ? this.loadsAndStores.storeExclusive(core, site, choice)
          : this.loadsAndStores.store(core, site);
      case Kind.Update:
        return this.atomics.execute(core, site, choice);
      case Kind.Branch:
        return this.branch(core, site, choice);
      case Kind.Jump:
        return op.first === Register.None ? this.goTo(core, site) : this.jumpToRegister(core, site);
      case Kind.Select: {
        const flags = readRegister(core, Register.Flags);
        writeRegister(
          core,
          op.result,
          this.dataflow.select(core, site.number, flags, readRegister(core, op.first), readRegister(core, op.second)),
        );
        return Step.Done;
      }
      case Kind.Choose:
        return this.choose(core, site, choice);
      case Kind.Service:
        return serve(this.machine, core, site, choice, this.threads);
      case Kind.Barrier:
        this.machine.order.barrier(core, op);
        return Step.Done;
      case Kind.ClearExclusive:
        writeRegister(core, Register.Monitor, this.machine.zero);
        return Step.Done;
      case Kind.Stop:
        return this.machine.stop(core, op.stop ?? { reason: 'finished' });
    }
  }

  private compute(core: number, { operation: op }: Site): void {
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
    writeRegister(
      core,
      op.result,
      isCopy ? second : this.dataflow.compute(core, op.fn, op.wide, readRegister(core, op.first), second),
    );
  }

  private choose(core: number, { operation: op }: Site, choice: Answer): Step {
    const { machine } = this;
    const isWhim = op.first !== Register.None;
    let answer = machine.isClosing ? Answer.Yes : choice;
    // By turns, so that a loop counts as a hang only if it goes on with either answer.
    if (machine.isClosing && isWhim && lowOf(readRegister(core, op.first)) === 1) answer = Answer.No;
    if (answer === Answer.Undecided) {
      const decision = machine.beginDecision(isWhim ? Question.Whim : Question.Free, core);
      addOption(Answer.Yes);
      addOption(Answer.No);
      return machine.ask(decision);
    }
    writeRegister(core, op.result, answer === Answer.Yes ? constant(1, 0) : machine.zero);
    if (machine.isClosing && isWhim) writeRegister(core, op.first, readRegister(core, op.result));
    return Step.Done;
  }

  /** Every write after a branch is ordered after its condition, so the core loses nothing by waiting for that. */
  private branch(core: number, site: Site, choice: Limit): Step {
    const op = site.operation;
    const value = readRegister(core, op.first);
    if (isPending(value)) return Step.Stalled;
    if (!isKnown(value) && (op.test === Test.Condition || !isZeroTestDefined(value, op.wide)))
      return this.machine.useUnknown(core, site, 'the condition', value);
    this.machine.order.branchOn(core, value);
    let isTaken: boolean;
    if (op.test === Test.Condition) {
      this.dataflow.watch?.tested(value, op.condition);
      isTaken = holds(op.condition, lowOf(value));
    } else isTaken = ((lowOf(value) | (op.wide ? highOf(value) : 0)) === 0) === (op.test === Test.Zero);
    const step = isTaken ? this.goTo(core, site) : Step.Done;
    return site.limits === undefined ? step : this.passLimit(core, site.limits, choice);
  }

  private passLimit(core: number, head: LoopHead, choice: Limit): Step {
    const { exit } = head.poll as Poll;
    const way = this.destination === exit ? Limit.GivesUp : this.loops.atLimit(core, head, choice);
    if (way === Limit.GivesUp) this.destination = exit;
    if (way !== Limit.Undecided) return Step.Done;
    const decision = this.machine.beginDecision(Question.Limit, core);
    addOption(Limit.GivesUp);
    addOption(Limit.Stays);
    return this.machine.ask(decision);
  }

  private goTo(core: number, site: Site): Step {
    this.destination = site.target;
    return site.target ? Step.Done : this.machine.fault(core, 'MMU:Translation', site.operation.immediate);
  }

  private jumpToRegister(core: number, site: Site): Step {
    const { machine } = this;
    const value = readRegister(core, site.operation.first);
    if (isPending(value)) return Step.Stalled;
    if (!isKnown(value)) return machine.useUnknown(core, site, 'the address', value);
    machine.order.branchOn(core, value);
    this.destination = site.onlyTarget;
    if (!site.isComputedJump && this.destination !== undefined) return Step.Done;
    const statement = highOf(value) === 0 ? statementAt(lowOf(value), machine.program.statements) : undefined;
    if (statement === undefined) return machine.fault(core, 'MMU:Translation', bigintOf(value));
    this.destination = site.targets?.get(statement);
    return this.destination
      ? Step.Done
      : machine.revise({ targets: [...machine.assumptions.targets, [site.statement, statement]] });
  }
}
