/** Works out values: at once when their inputs are known, and otherwise when the reads that they wait for are performed. */

import type { Site } from '../analysis/site.js';
import { alu, calculateWords } from '../isa/alu.js';
import { extendLoaded } from '../isa/arithmetic.js';
import { holds } from '../isa/conditions.js';
import { Fn, type Operation } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access, areAlike, byteAt, significance, valueAt } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { join, keepPromise, order, promisedJoin } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, ValueHandle } from '../memory/handles.js';
import { allocate, get, NONE, set, setWord, words } from '../memory/heap.js';
import { accessOf, cellOf, endOfTouches, firstTouch, hasOneCell, nextTouch, Touch } from '../memory/touch.js';
import {
  combinedState,
  dependenciesOf,
  fill,
  highOf,
  isKnown,
  isPending,
  keepUndefined,
  lowMask,
  lowOf,
  makeValue,
  pending,
  picksOf,
  stateOf,
  undefinedBitsOf,
  ValueState,
  valueIn,
} from '../memory/value.js';
import * as rules from '../model/rules.js';
import type { Machine } from './machine.js';
import { Core, readRegister } from './state.js';
import { refineResult } from './undefined-bits.js';
import type { ValueWatcher } from './watchers.js';

export const enum Attempt {
  Waiting,
  Finished,
  /** It contradicts a guess that the search made, or closes a cycle. */
  Refuted,
}

/** A computation that waits for a value. It is given the record that holds its arguments. */
export type Computation = (argumentsAt: number) => Attempt;

const enum Deferred {
  Next,
  Computation,
  Arguments,
}

export class Dataflow {
  private readonly computations: Computation[] = [];
  private readonly laterCompute = this.define((at) => {
    if (isPending(valueIn(at + 1)) || isPending(valueIn(at + 2))) return Attempt.Waiting;
    this.calculate(words[at + 3], words[at + 4] === 1, valueIn(at + 1), valueIn(at + 2));
    fill(valueIn(at), alu.low, alu.high, combinedState(valueIn(at + 1), valueIn(at + 2)));
    if (this.hasUndefinedBits(valueIn(at)))
      refineResult(valueIn(at), words[at + 3], words[at + 4] === 1, valueIn(at + 1), valueIn(at + 2));
    return Attempt.Finished;
  });
  private readonly laterSelect = this.define((at) =>
    this.finishSelect(valueIn(at), words[at + 1], valueIn(at + 2), valueIn(at + 3), valueIn(at + 4)),
  );
  private readonly laterDeliver = this.define((at) =>
    this.tryDeliver(words[at] as AccessHandle) ? Attempt.Finished : Attempt.Waiting,
  );

  constructor(
    private readonly machine: Machine,
    readonly watch: ValueWatcher | undefined,
  ) {}

  /** Gives a computation the number by which `defer` names it. */
  define(computation: Computation): number {
    return this.computations.push(computation) - 1;
  }

  defer(core: CoreHandle, computation: number, ...values: number[]): void {
    const record = allocate(Deferred.Arguments + values.length);
    words[record + Deferred.Next] = NONE;
    words[record + Deferred.Computation] = computation;
    for (let index = 0; index < values.length; index++) words[record + Deferred.Arguments + index] = values[index];
    const isFirst = get(core, Core.Deferred) === NONE;
    setWord(isFirst ? core + Core.Deferred : get(core, Core.LastDeferred) + Deferred.Next, record);
    set(core, Core.LastDeferred, record);
  }

  /** Finishes all the computations of a core that now can be. Returns false if one is refuted. */
  settle(core: CoreHandle): boolean {
    for (let progressed = true; progressed && get(core, Core.Deferred) !== NONE; ) {
      progressed = false;
      let kept: number = NONE;
      for (let record = get(core, Core.Deferred); record !== NONE; record = words[record + Deferred.Next]) {
        const attempt = this.computations[words[record + Deferred.Computation]](record + Deferred.Arguments);
        if (attempt === Attempt.Refuted) return false;
        if (attempt === Attempt.Waiting) kept = record;
        else setWord(kept === NONE ? core + Core.Deferred : kept + Deferred.Next, words[record + Deferred.Next]);
        progressed ||= attempt === Attempt.Finished;
      }
      set(core, Core.LastDeferred, kept);
    }
    return true;
  }

  private calculate(fn: Fn, wide: boolean, first: ValueHandle, second: ValueHandle): void {
    calculateWords(fn, wide, lowOf(first), highOf(first), lowOf(second), highOf(second));
    this.watch?.computed(fn, first, second);
  }

  compute(core: CoreHandle, fn: Fn, wide: boolean, first: ValueHandle, second: ValueHandle): ValueHandle {
    const dependencies = join(dependenciesOf(first), dependenciesOf(second));
    const isPickFree = picksOf(first) === dependenciesOf(first) && picksOf(second) === dependenciesOf(second);
    const picks = isPickFree ? dependencies : join(picksOf(first), picksOf(second));
    if (isPending(first) || isPending(second)) {
      const result = pending(dependencies, picks);
      this.defer(core, this.laterCompute, result, first, second, fn, wide ? 1 : 0);
      return result;
    }
    this.calculate(fn, wide, first, second);
    const state = fn === Fn.Unknown ? ValueState.Unknown : combinedState(first, second);
    const result = makeValue(alu.low, alu.high, state, dependencies, picks);
    if (this.hasUndefinedBits(result)) refineResult(result, fn, wide, first, second);
    return result;
  }

  /** Only where UNKNOWN can come from the heap are the bits told apart. */
  private hasUndefinedBits(value: ValueHandle): boolean {
    return !isKnown(value) && this.machine.flow.usesHeap;
  }

  /** The register that is not selected carries no dependency, so with pending flags the sets are filled in later. */
  select(core: CoreHandle, { number: site, operation: op }: Site): ValueHandle {
    const flags = readRegister(core, Register.Flags);
    const [first, second] = [readRegister(core, op.first), readRegister(core, op.second)];
    const picked = rules.pickThroughChoice(flags);
    if (op.first === op.second)
      return this.compute(core, Fn.Move, op.wide, makeValue(0, 0, ValueState.Known, NONE, picked), first);
    if (isPending(flags)) {
      const result = pending(promisedJoin(), promisedJoin());
      order(picked, picksOf(result));
      this.defer(core, this.laterSelect, result, site, flags, first, second);
      return result;
    }
    const chosen = this.chosen(site, flags, first, second);
    const result = pending(dependenciesOf(chosen), join(picksOf(chosen), picked));
    if (this.finishSelect(result, site, flags, chosen, NONE) === Attempt.Waiting) {
      this.defer(core, this.laterSelect, result, site, flags, chosen, NONE);
    }
    return result;
  }

  private chosen(site: number, flags: ValueHandle, first: ValueHandle, second: ValueHandle): ValueHandle {
    const { condition } = this.machine.sites[site].operation;
    // A compiler may select on garbage and never use the result, which `finishSelect` makes UNKNOWN.
    if (!isKnown(flags) && !this.machine.flow.usesHeap)
      this.machine.refuseUnknown(this.machine.sites[site], 'the condition');
    this.watch?.tested(flags, condition);
    return holds(condition, lowOf(flags)) ? first : second;
  }

  /** `second` is NONE if the choice was made, and the result's sets were complete, when the select was issued. */
  private finishSelect(
    result: ValueHandle,
    site: number,
    flags: ValueHandle,
    first: ValueHandle,
    second: ValueHandle,
  ): Attempt {
    if (isPending(flags)) return Attempt.Waiting;
    const chosen = second === NONE ? first : this.chosen(site, flags, first, second);
    if (isPending(chosen)) return Attempt.Waiting;
    const { wide } = this.machine.sites[site].operation;
    fill(result, lowOf(chosen), wide ? highOf(chosen) : 0, combinedState(chosen, flags));
    if (this.hasUndefinedBits(result) && isKnown(flags)) refineResult(result, Fn.Move, wide, chosen, chosen);
    const isOrdered =
      second === NONE ||
      (keepPromise(dependenciesOf(chosen), dependenciesOf(result)) && keepPromise(picksOf(chosen), picksOf(result)));
    return isOrdered ? Attempt.Finished : Attempt.Refuted;
  }

  /** Gives a performed read its value, now or when the local writes that it takes have theirs. */
  deliver(core: CoreHandle, read: AccessHandle): void {
    if (!this.tryDeliver(read)) this.defer(core, this.laterDeliver, read);
  }

  private tryDeliver(read: AccessHandle): boolean {
    const op = this.machine.operationOf(read);
    const write = accessOf(get(firstTouch(read), Touch.Entry));
    if (!hasOneCell(read) || !areAlike(read, write)) return this.tryAssemble(read, op);
    const value = get(write, Access.First);
    if (isPending(value)) return false;
    if (this.hasUndefinedBits(value)) return this.tryAssemble(read, op);
    fillLoaded(get(read, Access.First), op, get(read, Access.Size), lowOf(value), highOf(value), stateOf(value));
    return true;
  }

  private tryAssemble(read: AccessHandle, op: Operation): boolean {
    const { bigEndian } = this.machine.program;
    const parts = [0, 1].map(() => ({ halves: [0, 0], state: ValueState.Known, unknown: 0n, pointer: 0 }));
    for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
      const write = accessOf(get(touch, Touch.Entry));
      const start = get(cellOf(touch), Cell.Address);
      for (let address = start; address < start + get(cellOf(touch), Cell.Size); address++) {
        const value = valueAt(write, address);
        if (isPending(value)) return false;
        const part = parts[valueAt(read, address) === get(read, Access.First) ? 0 : 1];
        const index = significance(read, address, bigEndian);
        part.halves[index >> 2] |= byteAt(write, address, bigEndian) << (index * 8);
        if (!isKnown(value)) {
          part.state = ValueState.Unknown;
          const bits = (undefinedBitsOf(value) >> BigInt(significance(write, address, bigEndian) * 8)) & 0xffn;
          part.unknown |= bits << BigInt(index * 8);
        }
        if (this.watch?.identifiesCore(value, significance(write, address, bigEndian))) part.pointer = lowOf(value);
      }
    }
    parts.forEach(({ halves, state, unknown, pointer }, index) => {
      const result = valueIn(read + Access.First + index);
      if (result === NONE) return;
      this.watch?.assembled(halves[0], pointer);
      fillLoaded(result, op, get(read, Access.Unit), halves[0], halves[1], state);
      const isWhole = get(read, Access.Unit) === op.size;
      if (this.hasUndefinedBits(result)) keepUndefined(result, isWhole ? extendLoaded(op, unknown) : unknown);
    });
    return true;
  }
}

/** Extends the `size` bytes that were read. One byte of a misaligned load is left as it is. */
function fillLoaded(
  result: ValueHandle,
  op: Operation,
  size: number,
  low: number,
  high: number,
  state: ValueState,
): void {
  if (size === 8) fill(result, low, high, state);
  else if (!op.signed || size !== op.size) fill(result, low & lowMask(size), 0, state);
  else {
    const extended = (low << (32 - size * 8)) >> (32 - size * 8);
    fill(result, extended, op.wide ? extended >> 31 : 0, state);
  }
}
