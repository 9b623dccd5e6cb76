/** The second half of an atomic: decides whether and what it writes, and gives its result the right dependencies. */

import type { Site } from '../analysis/site.js';
import { alu, combineWords } from '../isa/alu.js';
import { joinRegisters, splitRegisters, update } from '../isa/atomics.js';
import { Atomic, Check, isConditional, type Operation } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { highWord, lowWord } from '../isa/words.js';
import { Access } from '../memory/access.js';
import { include, join } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, DecisionHandle, NodeHandle, ValueHandle } from '../memory/handles.js';
import { allocate, get, NONE, put, set, words } from '../memory/heap.js';
import {
  areEqual,
  bigintOf,
  combinedState,
  dependenciesOf,
  fill,
  highOf,
  isKnown,
  isPending,
  lowOf,
  pending,
  picksOf,
  stateOf,
  ValueState,
  valueIn,
} from '../memory/value.js';
import * as rules from '../model/rules.js';
import { Attempt, type Dataflow } from './dataflow.js';
import { addOption, Decision, Question, StepResult } from './decision.js';
import { noteFailure } from './failed-cas.js';
import type { LoadsAndStores } from './loads-and-stores.js';
import type { Machine } from './machine.js';
import { Core, readOptional, readRegister, writeRegister } from './state.js';

/** The ways in which a conditional atomic can end. An outcome is allowed if any of them allows it. */
export const enum Ending {
  Undecided,
  Writes,
  /** A CAS succeeds, and its result comes from the compared register, by a pick, and not from memory. */
  WritesPicked,
  Fails,
  /** A CAS fails, and writes the old value back. */
  WritesBack,
}

/** The values of an atomic in progress, two registers each. */
export const enum Job {
  Site,
  Core,
  Old,
  Operand = Old + 2,
  Compare = Operand + 2,
  New = Compare + 2,
  Flags = New + 2,
  Words,
}

const isPair = (op: Operation): boolean => op.total > op.size;

function union(job: number, field: Job, setOf: (value: ValueHandle) => NodeHandle): NodeHandle {
  return join(setOf(valueIn(job + field)), setOf(valueIn(job + field + 1)));
}

export class AtomicUpdates {
  private readonly laterUpdate: number;
  private readonly laterCopy: number;

  constructor(
    private readonly machine: Machine,
    private readonly dataflow: Dataflow,
    private readonly loadsAndStores: LoadsAndStores,
  ) {
    this.laterUpdate = dataflow.define((at) => {
      const job = words[at];
      if (!hasInputs(job)) return Attempt.Waiting;
      return this.evaluate(job, machine.sites[get(job, Job.Site)]) === (words[at + 1] === 1)
        ? Attempt.Finished
        : Attempt.Refuted;
    });
    this.laterCopy = dataflow.define((at) => (copy(valueIn(at), valueIn(at + 1)) ? Attempt.Finished : Attempt.Waiting));
  }

  private begin(core: CoreHandle, site: Site): number {
    const op = site.operation;
    const job = allocate(Job.Words);
    put(job, Job.Site, site.number);
    put(job, Job.Core, core);
    put(job, Job.Old, readRegister(core, Register.Temp0));
    words[job + Job.Old + 1] = readRegister(core, isPair(op) ? Register.Temp1 : Register.Zero);
    put(job, Job.Operand, readRegister(core, op.first));
    words[job + Job.Operand + 1] = readOptional(core, op.second);
    put(job, Job.Compare, readOptional(core, op.compare));
    words[job + Job.Compare + 1] = readOptional(core, op.compare2);
    // A swap's new value is its operand, which a later read of this core can take before the old value is known.
    const isSwap = op.atomic === Atomic.Swap || op.atomic === Atomic.CompareAndSwap;
    put(job, Job.New, isSwap ? get(job, Job.Operand) : pending(NONE, NONE));
    words[job + Job.New + 1] = !isPair(op) ? NONE : isSwap ? valueIn(job + Job.Operand + 1) : pending(NONE, NONE);
    put(job, Job.Flags, NONE);
    if (op.check !== Check.None) {
      const all = (setOf: (value: ValueHandle) => NodeHandle): NodeHandle =>
        join(join(union(job, Job.Old, setOf), union(job, Job.Operand, setOf)), union(job, Job.Compare, setOf));
      put(job, Job.Flags, pending(all(dependenciesOf), all(picksOf)));
    }
    return job;
  }

  /** Fills in the new value and the flags, and returns whether the atomic writes. */
  private evaluate(job: number, site: Site): boolean {
    const op = site.operation;
    const old = get(job, Job.Old);
    const operand = get(job, Job.Operand);
    if (isPair(op) || op.check !== Check.None) return this.evaluateWide(job, site);
    if (op.atomic === Atomic.Swap) return true;
    if (op.atomic === Atomic.CompareAndSwap) {
      if (!isKnown(old) || !isKnown(get(job, Job.Compare))) this.machine.refuseUnknown(site, 'the comparison');
      return areEqual(old, get(job, Job.Compare), op.size);
    }
    combineWords(op.atomic, op.size, lowOf(old), highOf(old), lowOf(operand), highOf(operand));
    fill(get(job, Job.New), alu.low, alu.high, combinedState(old, operand));
    this.dataflow.watch?.combined(old, operand, get(job, Job.New));
    return true;
  }

  private evaluateWide(job: number, site: Site): boolean {
    const op = site.operation;
    const { bigEndian, cores } = this.machine.program;
    const [old, operand, expected] = [Job.Old, Job.Operand, Job.Compare].map((field) => {
      if (!isKnown(valueIn(job + field)) || !isKnown(valueIn(job + field + 1)))
        this.machine.refuseUnknown(site, 'a value of this atomic');
      return joinRegisters(op, bigintOf(valueIn(job + field)), bigintOf(valueIn(job + field + 1)), bigEndian);
    });
    const { value, flags } = update(op, old, operand, expected, cores[get(get(job, Job.Core), Core.Number)].protection);
    if (op.check !== Check.None) fill(get(job, Job.Flags), flags, 0, ValueState.Known);
    splitRegisters(op, value ?? 0n, bigEndian).forEach((half, index) => {
      const result = valueIn(job + Job.New + index);
      if (result === NONE || (result === valueIn(job + Job.Operand + index) && op.check === Check.None)) return;
      if (result !== valueIn(job + Job.Operand + index)) fill(result, lowWord(half), highWord(half), ValueState.Known);
      this.dataflow.watch?.combined(valueIn(job + Job.Old + index), valueIn(job + Job.Operand + index), result);
    });
    return value !== undefined;
  }

  /** Asks which of the possible endings it has, leaving out those that allow nothing that another does not. */
  private offerEndings(job: number, site: Site, isOrdered: boolean, writes: boolean | undefined): DecisionHandle {
    const op = site.operation;
    const mayPick = writes !== false && op.atomic === Atomic.CompareAndSwap && !isOrdered && !op.noReturn;
    // A result from memory can allow more than a picked one only if the expected value depends on something.
    const isExpectedFree = picksOf(get(job, Job.Compare)) === NONE && picksOf(valueIn(job + Job.Compare + 1)) === NONE;
    const mayRead = mayPick ? !isExpectedFree : writes !== false;
    const decision = this.machine.beginDecision(Question.Ending, get(job, Job.Core));
    if (mayPick) addOption(Ending.WritesPicked);
    if (mayRead) addOption(Ending.Writes);
    if (writes !== true) {
      addOption(Ending.Fails);
      if (this.machine.assumptions.writeBacks.includes(site.statement)) addOption(Ending.WritesBack);
    }
    this.machine.ask(decision);
    return decision;
  }

  execute(core: CoreHandle, site: Site, choice: Ending): StepResult {
    const op = site.operation;
    const read = get(core, Core.AtomicRead);
    const job = this.begin(core, site);
    const undecidable = isConditional(op) && this.machine.flow.usesHeap ? unknownComparand(job) : NONE;
    if (undecidable !== NONE) return this.machine.useUnknown(core, site, 'the comparison', undecidable);
    const writes = hasInputs(job) ? this.evaluate(job, site) : undefined;
    // After an acquire everything is ordered anyway, so how it ends makes no difference to later accesses.
    const isOrdered = this.machine.order.ordersAllAfter(this.machine.operationOf(read));
    let ending = isConditional(op) ? choice : Ending.Writes;
    if (ending === Ending.Undecided) {
      const decision = this.offerEndings(job, site, isOrdered, writes);
      if (get(decision, Decision.Count) > 1) return StepResult.Decide;
      ending = words[decision + Decision.Options];
    }
    const succeeds = ending === Ending.Writes || ending === Ending.WritesPicked;
    if (writes === undefined) this.dataflow.defer(core, this.laterUpdate, job, succeeds ? 1 : 0);
    if (ending !== Ending.Fails) this.write(core, site, job, read, succeeds);
    // A CAS that succeeds in a loop stands for the failures before it too, since those may have been left out.
    const mayHaveFailed = ending === Ending.Fails || (site.inLoop && op.atomic === Atomic.CompareAndSwap);
    const mayWriteBack = op.check === Check.None && !this.machine.assumptions.writeBacks.includes(site.statement);
    if (mayHaveFailed && mayWriteBack && !isOrdered) noteFailure(core, read);
    if (op.check !== Check.None) writeRegister(core, Register.Flags, get(job, Job.Flags));
    writeRegister(core, op.result, this.result(core, job, 0, ending));
    if (isPair(op)) writeRegister(core, op.result2, this.result(core, job, 1, ending));
    return StepResult.Done;
  }

  private write(core: CoreHandle, site: Site, job: number, read: AccessHandle, succeeds: boolean): void {
    const op = site.operation;
    const old = get(job, Job.Old);
    const data = job + (succeeds ? Job.New : Job.Old);
    const { loadsAndStores } = this;
    const upperData = isPair(op) ? valueIn(data + 1) : NONE;
    const write = loadsAndStores.issue(core, site, true, get(read, Access.Address), op.total, valueIn(data), upperData);
    put(write, Access.Read, read);
    const usesOld = !succeeds || get(job, Job.New) !== get(job, Job.Operand);
    const flow = usesOld ? dependenciesOf(old) : NONE;
    const picksOfOld = usesOld || isConditional(op) ? picksOf(old) : NONE;
    const picks = isConditional(op) ? join(picksOfOld, union(job, Job.Compare, picksOf)) : picksOfOld;
    const first = succeeds ? get(job, Job.Operand) : this.machine.zero;
    const second = succeeds && isPair(op) ? valueIn(job + Job.Operand + 1) : NONE;
    loadsAndStores.orderWrite(write, op, first, second, flow, picks);
    if (!isConditional(op)) return;
    set(core, Core.Conditional, write);
    include(core, Core.Deciders, op.check === Check.None ? picks : get(write, Access.PickFlow));
  }

  private result(core: CoreHandle, job: number, half: number, ending: Ending): ValueHandle {
    const old = valueIn(job + Job.Old + half);
    if (ending !== Ending.WritesPicked) return old;
    const result = pending(
      union(job, Job.Compare, dependenciesOf),
      join(rules.pickThroughChoice(old), union(job, Job.Compare, picksOf)),
    );
    if (!copy(result, old)) this.dataflow.defer(core, this.laterCopy, result, old);
    return result;
  }
}

function unknownComparand(job: number): ValueHandle {
  for (let half = 0; half < 2; half++) {
    if (stateOf(valueIn(job + Job.Old + half)) === ValueState.Unknown) return valueIn(job + Job.Old + half);
    if (stateOf(valueIn(job + Job.Compare + half)) === ValueState.Unknown) return valueIn(job + Job.Compare + half);
  }
  return NONE;
}

function hasInputs(job: number): boolean {
  for (let field: Job = Job.Old; field < Job.New; field++) if (isPending(valueIn(job + field))) return false;
  return true;
}

function copy(result: ValueHandle, source: ValueHandle): boolean {
  if (!isPending(source)) fill(result, lowOf(source), highOf(source), stateOf(source));
  return !isPending(source);
}

declare module '../memory/handles.js' {
  interface Layouts {
    job:
      | Fields<number, Job.Site, number>
      | Fields<number, Job.Core, CoreHandle>
      | Fields<number, Exclude<Job, Job.Site | Job.Core>, ValueHandle>;
  }
}
