/** The second half of an atomic: decides whether and what it writes, and gives its result the right dependencies. */

import type { Site } from '../analysis/site.js';
import { joinRegisters, splitRegisters, update } from '../isa/atomics.js';
import { Atomic, Check, isConditional, type Operation } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access } from '../memory/access.js';
import { join } from '../memory/graph.js';
import { allocate, NONE, set, words } from '../memory/heap.js';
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
} from '../memory/value.js';
import * as rules from '../model/rules.js';
import { highWord, lowWord } from '../program/outcome.js';
import { alu, combineWords } from './alu.js';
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
const enum Job {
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

function union(job: number, field: Job, setOf: (value: number) => number): number {
  return join(setOf(words[job + field]), setOf(words[job + field + 1]));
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
      return this.evaluate(job, machine.sites[words[job + Job.Site]]) === (words[at + 1] === 1)
        ? Attempt.Finished
        : Attempt.Refuted;
    });
    this.laterCopy = dataflow.define((at) => (copy(words[at], words[at + 1]) ? Attempt.Finished : Attempt.Waiting));
  }

  private begin(core: number, site: Site): number {
    const op = site.operation;
    const job = allocate(Job.Words);
    words[job + Job.Site] = site.number;
    words[job + Job.Core] = core;
    words[job + Job.Old] = readRegister(core, Register.Temp0);
    words[job + Job.Old + 1] = readRegister(core, isPair(op) ? Register.Temp1 : Register.Zero);
    words[job + Job.Operand] = readRegister(core, op.first);
    words[job + Job.Operand + 1] = readOptional(core, op.second);
    words[job + Job.Compare] = readOptional(core, op.compare);
    words[job + Job.Compare + 1] = readOptional(core, op.compare2);
    // A swap's new value is its operand, which a later read of this core can take before the old value is known.
    const isSwap = op.atomic === Atomic.Swap || op.atomic === Atomic.CompareAndSwap;
    words[job + Job.New] = isSwap ? words[job + Job.Operand] : pending(NONE, NONE);
    words[job + Job.New + 1] = !isPair(op) ? NONE : isSwap ? words[job + Job.Operand + 1] : pending(NONE, NONE);
    words[job + Job.Flags] = NONE;
    if (op.check !== Check.None) {
      const all = (setOf: (value: number) => number): number =>
        join(join(union(job, Job.Old, setOf), union(job, Job.Operand, setOf)), union(job, Job.Compare, setOf));
      words[job + Job.Flags] = pending(all(dependenciesOf), all(picksOf));
    }
    return job;
  }

  /** Fills in the new value and the flags, and returns whether the atomic writes. */
  private evaluate(job: number, site: Site): boolean {
    const op = site.operation;
    const old = words[job + Job.Old];
    const operand = words[job + Job.Operand];
    if (isPair(op) || op.check !== Check.None) return this.evaluateWide(job, site);
    if (op.atomic === Atomic.Swap) return true;
    if (op.atomic === Atomic.CompareAndSwap) {
      if (!isKnown(old) || !isKnown(words[job + Job.Compare])) this.machine.refuseUnknown(site, 'the comparison');
      return areEqual(old, words[job + Job.Compare], op.size);
    }
    combineWords(op.atomic, op.size, lowOf(old), highOf(old), lowOf(operand), highOf(operand));
    fill(words[job + Job.New], alu.low, alu.high, combinedState(old, operand));
    this.dataflow.watch?.combined(old, operand, words[job + Job.New]);
    return true;
  }

  private evaluateWide(job: number, site: Site): boolean {
    const op = site.operation;
    const { bigEndian, cores } = this.machine.program;
    const [old, operand, expected] = [Job.Old, Job.Operand, Job.Compare].map((field) => {
      if (!isKnown(words[job + field]) || !isKnown(words[job + field + 1]))
        this.machine.refuseUnknown(site, 'a value of this atomic');
      return joinRegisters(op, bigintOf(words[job + field]), bigintOf(words[job + field + 1]), bigEndian);
    });
    const { value, flags } = update(
      op,
      old,
      operand,
      expected,
      cores[words[words[job + Job.Core] + Core.Number]].protection,
    );
    if (op.check !== Check.None) fill(words[job + Job.Flags], flags, 0, ValueState.Known);
    splitRegisters(op, value ?? 0n, bigEndian).forEach((half, index) => {
      const result = words[job + Job.New + index];
      if (result === NONE || (result === words[job + Job.Operand + index] && op.check === Check.None)) return;
      if (result !== words[job + Job.Operand + index]) fill(result, lowWord(half), highWord(half), ValueState.Known);
      this.dataflow.watch?.combined(words[job + Job.Old + index], words[job + Job.Operand + index], result);
    });
    return value !== undefined;
  }

  /** Asks which of the possible endings it has, leaving out those that allow nothing that another does not. */
  private offerEndings(job: number, site: Site, isOrdered: boolean, writes: boolean | undefined): number {
    const op = site.operation;
    const mayPick = writes !== false && op.atomic === Atomic.CompareAndSwap && !isOrdered && !op.noReturn;
    // A result from memory can allow more than a picked one only if the expected value depends on something.
    const isExpectedFree = picksOf(words[job + Job.Compare]) === NONE && picksOf(words[job + Job.Compare + 1]) === NONE;
    const mayRead = mayPick ? !isExpectedFree : writes !== false;
    const decision = this.machine.beginDecision(Question.Ending, words[job + Job.Core]);
    if (mayPick) addOption(Ending.WritesPicked);
    if (mayRead) addOption(Ending.Writes);
    if (writes !== true) {
      addOption(Ending.Fails);
      if (this.machine.assumptions.writeBacks.includes(site.statement)) addOption(Ending.WritesBack);
    }
    this.machine.ask(decision);
    return decision;
  }

  execute(core: number, site: Site, choice: Ending): StepResult {
    const op = site.operation;
    const read = words[core + Core.AtomicRead];
    const job = this.begin(core, site);
    const undecidable = isConditional(op) && this.machine.flow.usesHeap ? unknownComparand(job) : NONE;
    if (undecidable !== NONE) return this.machine.useUnknown(core, site, 'the comparison', undecidable);
    const writes = hasInputs(job) ? this.evaluate(job, site) : undefined;
    // After an acquire everything is ordered anyway, so how it ends makes no difference to later accesses.
    const isOrdered = this.machine.order.ordersAllAfter(this.machine.operationOf(read));
    let ending = isConditional(op) ? choice : Ending.Writes;
    if (ending === Ending.Undecided) {
      const decision = this.offerEndings(job, site, isOrdered, writes);
      if (words[decision + Decision.Count] > 1) return StepResult.Decide;
      ending = words[decision + Decision.Options];
    }
    const succeeds = ending === Ending.Writes || ending === Ending.WritesPicked;
    if (writes === undefined) this.dataflow.defer(core, this.laterUpdate, job, succeeds ? 1 : 0);
    if (ending !== Ending.Fails) this.write(core, site, job, read, succeeds);
    // A CAS that succeeds in a loop stands for the failures before it too, since those may have been left out.
    const mayHaveFailed = ending === Ending.Fails || (site.inLoop && op.atomic === Atomic.CompareAndSwap);
    const mayWriteBack = op.check === Check.None && !this.machine.assumptions.writeBacks.includes(site.statement);
    if (mayHaveFailed && mayWriteBack && !isOrdered) noteFailure(core, read);
    if (op.check !== Check.None) writeRegister(core, Register.Flags, words[job + Job.Flags]);
    writeRegister(core, op.result, this.result(core, job, 0, ending));
    if (isPair(op)) writeRegister(core, op.result2, this.result(core, job, 1, ending));
    return StepResult.Done;
  }

  private write(core: number, site: Site, job: number, read: number, succeeds: boolean): void {
    const op = site.operation;
    const old = words[job + Job.Old];
    const data = job + (succeeds ? Job.New : Job.Old);
    const write = this.loadsAndStores.issue(
      core,
      site,
      true,
      words[read + Access.Address],
      op.total,
      words[data],
      isPair(op) ? words[data + 1] : NONE,
    );
    words[write + Access.Read] = read;
    const usesOld = !succeeds || words[job + Job.New] !== words[job + Job.Operand];
    const picks = isConditional(op)
      ? join(picksOf(old), union(job, Job.Compare, picksOf))
      : usesOld
        ? picksOf(old)
        : NONE;
    const first = succeeds ? words[job + Job.Operand] : this.machine.zero;
    const second = succeeds && isPair(op) ? words[job + Job.Operand + 1] : NONE;
    this.loadsAndStores.orderWrite(
      core,
      write,
      op,
      readRegister(core, op.base),
      first,
      second,
      usesOld ? dependenciesOf(old) : NONE,
      picks,
    );
    if (!isConditional(op)) return;
    set(core + Core.Conditional, write);
    set(
      core + Core.Deciders,
      join(words[core + Core.Deciders], op.check === Check.None ? picks : words[write + Access.PickFlow]),
    );
  }

  private result(core: number, job: number, half: number, ending: Ending): number {
    const old = words[job + Job.Old + half];
    if (ending !== Ending.WritesPicked) return old;
    const result = pending(
      union(job, Job.Compare, dependenciesOf),
      join(rules.pickThroughChoice(old), union(job, Job.Compare, picksOf)),
    );
    if (!copy(result, old)) this.dataflow.defer(core, this.laterCopy, result, old);
    return result;
  }
}

function unknownComparand(job: number): number {
  for (let half = 0; half < 2; half++) {
    if (stateOf(words[job + Job.Old + half]) === ValueState.Unknown) return words[job + Job.Old + half];
    if (stateOf(words[job + Job.Compare + half]) === ValueState.Unknown) return words[job + Job.Compare + half];
  }
  return NONE;
}

function hasInputs(job: number): boolean {
  for (let field: Job = Job.Old; field < Job.New; field++) if (isPending(words[job + field])) return false;
  return true;
}

function copy(result: number, source: number): boolean {
  if (!isPending(source)) fill(result, lowOf(source), highOf(source), stateOf(source));
  return !isPending(source);
}
