/** Issues loads and stores: checks the address, and cuts the instruction into single-copy-atomic accesses. */

import { ANYWHERE } from '../analysis/flow.js';
import type { Site } from '../analysis/site.js';
import { atomicUnit, MISALIGNED } from '../isa/alignment.js';
import { extendLoaded } from '../isa/arithmetic.js';
import { type FaultType, Fn, isPlain, mayWrite, type Operation, Pairing, Role } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { highWord, lowWord } from '../isa/words.js';
import { Access, accessesOf, coreOf } from '../memory/access.js';
import { NO_BLOCK } from '../memory/blocks.js';
import { Cell } from '../memory/cell.js';
import { join } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, NodeHandle, ValueHandle } from '../memory/handles.js';
import { get, NONE, put, set, words } from '../memory/heap.js';
import { cellAt } from '../memory/pages.js';
import { isPrivate } from '../memory/touch.js';
import {
  bigintOf,
  constant,
  dependenciesOf,
  highOf,
  isKnown,
  isPending,
  lowOf,
  makeValue,
  pending,
  picksOf,
  ValueState,
  valueIn,
} from '../memory/value.js';
import { acquires, hasUnorderedHalves } from '../model/consequences.js';
import { refusalOfAccess } from '../program/code-access.js';
import { ADDRESS_LIMIT, type MemoryObject, objectHolding, readBytes, tryInitialBytes } from '../program/layout.js';
import { Attempt, type Dataflow } from './dataflow.js';
import { addOption, Question, StepResult } from './decision.js';
import { checkFailures } from './failed-cas.js';
import type { Machine } from './machine.js';
import { Core, readOfMonitor, readRegister, writeRegister } from './state.js';

export const enum Exclusive {
  Undecided,
  Succeeds,
  Fails,
}

export class LoadsAndStores {
  private readonly laterCheckAddress: number;
  /** The bits of an address's high word that must be zero. */
  private readonly untaggedBits: number;

  constructor(
    private readonly machine: Machine,
    private readonly dataflow: Dataflow,
  ) {
    this.untaggedBits = machine.program.ignoresTopByte ? 0x00ff_ffff : -1;
    this.laterCheckAddress = dataflow.define((at) => {
      if (isPending(valueIn(at + 1))) return Attempt.Waiting;
      return this.faultAt(machine.sites[words[at]], NONE, valueIn(at + 1)) ? Attempt.Refuted : Attempt.Finished;
    });
  }

  private faultAt(site: Site, core: CoreHandle, base: ValueHandle): FaultType | undefined {
    const op = site.operation;
    if (op.onStack && core !== NONE && lowOf(readRegister(core, Register.Stack)) & 15) return 'SPAlignment';
    if (site.address >= 0) return undefined;
    if (!isKnown(base)) return 'Uninitialised';
    const address = lowOf(base) + op.offset;
    if (atomicUnit(op, address, this.machine.program.lse2) === MISALIGNED) return 'Alignment';
    if ((highOf(base) & this.untaggedBits) !== 0 || address < 0) return 'MMU:Translation';
    const { objects, segmentHolding } = this.machine.program;
    const object = objectHolding(objects, address, op.total);
    if (object) return !object.isHeap || this.isInBlock(object, address, op) ? undefined : 'OutOfBounds';
    const kind = segmentHolding?.(address, op.total)?.kind;
    if (kind === undefined || kind === 'missing' || address >= ADDRESS_LIMIT) return 'MMU:Translation';
    return kind === 'data' || !mayWrite(op) ? undefined : 'MMU:Permission';
  }

  private isInBlock({ owner }: MemoryObject, address: number, op: Operation): boolean {
    return op.frees || this.machine.memory.blockHolding(owner as number, address, op.total) !== NO_BLOCK;
  }

  private raise(core: CoreHandle, type: FaultType, base: ValueHandle, site: Site): StepResult {
    const { machine } = this;
    const op = site.operation;
    if (type === 'Uninitialised') return machine.useUnknown(core, site, 'the address', base);
    const address = BigInt.asUintN(machine.program.ignoresTopByte ? 56 : 64, bigintOf(base) + BigInt(op.offset));
    const error = type.startsWith('MMU') ? refusalOfAccess(machine.program, address, op.total) : undefined;
    return error ? machine.stop(core, { reason: 'unsupported', error }) : machine.fault(core, type, address);
  }

  /** Whether a load is a plain one of memory that nothing can write. */
  private isOfConstant(site: Site, address: number): boolean {
    if (site.address >= 0) return site.readsConstant;
    const { objects, segmentHolding } = this.machine.program;
    const op = site.operation;
    if (segmentHolding === undefined || !isPlain(op) || objectHolding(objects, address, op.total)) return false;
    return segmentHolding(address, op.total)?.kind !== 'data';
  }

  /** No other core can tell when such a load is made, so it is no access. It only passes on its address's dependencies. */
  private loadConstant(core: CoreHandle, site: Site, base: ValueHandle, address: number): StepResult {
    const { program, order } = this.machine;
    const op = site.operation;
    const bytes = tryInitialBytes(program, address, op.total);
    if (!bytes) return this.raise(core, 'MMU:Translation', base, site);
    order.skipRead(core, base);
    const dependencies = dependenciesOf(base);
    for (let offset = 0; offset < op.total; offset += op.size) {
      const bits = extendLoaded(op, readBytes(bytes, offset, op.size, program.bigEndian));
      const value = makeValue(lowWord(bits), highWord(bits), ValueState.Known, dependencies, dependencies);
      writeRegister(core, offset === 0 ? op.result : op.result2, value);
    }
    return StepResult.Done;
  }

  /** Makes the access, after checking the assumptions that its cells rest on. */
  issue(
    core: CoreHandle,
    site: Site,
    writes: boolean,
    address: number,
    size: number,
    first: ValueHandle,
    second: ValueHandle,
  ): AccessHandle {
    const { machine } = this;
    if (site.address < 0 || site.operation.role !== Role.Plain) this.checkCells(address, size);
    const access = machine.memory.issue(core, site.number, writes, address, size);
    if (writes && site.address < 0 && (get(cellAt(address), Cell.Mask) & ANYWHERE) === 0)
      this.checkOwnLocals(core, address);
    put(access, Access.First, first);
    put(access, Access.Second, second);
    put(access, Access.Unit, second === NONE ? size : size >> 1);
    return access;
  }

  private checkOwnLocals(core: CoreHandle, address: number): void {
    const { machine } = this;
    if (objectHolding(machine.program.objects, address, 1)?.owner !== get(core, Core.Number))
      machine.revise({ sharesLocals: true });
  }

  private checkCells(address: number, size: number): void {
    const { memory } = this.machine;
    const first = cellAt(address);
    const isOneCell = first !== NONE && get(first, Cell.Address) === address && get(first, Cell.Size) === size;
    if (isOneCell && get(first, Cell.Owner) === NONE) return;
    if (!memory.cover(address, size)) this.machine.divide(address, size);
    for (let byte = address; byte < address + size; byte++)
      if (get(cellAt(byte), Cell.Owner) !== NONE) this.machine.expose(address, size);
  }

  private issueRead(core: CoreHandle, site: Site, base: ValueHandle, address: number, size: number): AccessHandle {
    const { order } = this.machine;
    const op = site.operation;
    const read = this.issue(core, site, false, address, size, NONE, NONE);
    order.orderRead(core, read, op, base);
    if (get(core, Core.HasFailed) !== 0) checkFailures(this.machine, read, op);
    // A private read adds nothing of its own, which lets a loop that spills to the stack be seen to repeat.
    const own = isPrivate(read) ? dependenciesOf(base) : read;
    const dependencies = join(own, order.flow);
    const picks = order.pickFlow === order.flow ? dependencies : join(own, order.pickFlow);
    put(read, Access.First, pending(dependencies, picks));
    if (size > op.size) {
      put(read, Access.Second, pending(dependencies, picks));
      put(read, Access.Unit, op.size);
    }
    if (own === read) set(core, Core.Reads, get(core, Core.Reads) + 1);
    return read;
  }

  load(core: CoreHandle, site: Site): StepResult {
    const op = site.operation;
    const base = readRegister(core, op.base);
    if (isPending(base)) return StepResult.Stalled;
    const fault = this.faultAt(site, core, base);
    if (fault) return this.raise(core, fault, base, site);
    const address = lowOf(base) + op.offset;
    if (this.isOfConstant(site, address)) return this.loadConstant(core, site, base, address);
    const unit = atomicUnit(op, address, this.machine.program.lse2);
    if (unit !== op.total) {
      if (unit === op.size && !acquires(op)) this.loadPair(core, site, base, address);
      else this.loadInPieces(core, site, base, address, unit);
      return StepResult.Done;
    }
    const read = this.issueRead(core, site, base, address, unit);
    this.machine.order.recordRead(core, read, op);
    writeRegister(core, op.result, get(read, Access.First));
    if (unit > op.size) writeRegister(core, op.result2, get(read, Access.Second));
    if (op.role === Role.Atomic) set(core, Core.AtomicRead, read);
    // The monitor is a value like any other, so that a spin loop's test for an unchanged state covers it.
    else if (op.role === Role.Exclusive)
      writeRegister(core, Register.Monitor, makeValue(address, unit, ValueState.Known, read, read));
    return StepResult.Done;
  }

  /** How far a value is shifted to bring the byte at `offset` in memory to the bottom. */
  private shiftOfByte(op: Operation, offset: number): ValueHandle {
    return constant(8 * (this.machine.program.bigEndian ? op.size - 1 - (offset % op.size) : offset % op.size), 0);
  }

  /** The halves of LDAP and STLP are not ordered with each other, so neither is recorded until both are issued. */
  private recordsPiecesLast(op: Operation): boolean {
    return hasUnorderedHalves(op) && !this.machine.order.isStrong;
  }

  /** The usual LDP, which every function's return makes. */
  private loadPair(core: CoreHandle, site: Site, base: ValueHandle, address: number): void {
    const op = site.operation;
    for (let offset = 0; offset < op.total; offset += op.size) {
      const read = this.issueRead(core, site, base, address + offset, op.size);
      this.machine.order.recordRead(core, read, op);
      writeRegister(core, offset === 0 ? op.result : op.result2, get(read, Access.First));
    }
  }

  /** Pieces of a plain access have no order between them, and a plain access orders nothing after it by itself. */
  private loadInPieces(core: CoreHandle, site: Site, base: ValueHandle, address: number, unit: number): void {
    const op = site.operation;
    const { dataflow } = this;
    const results = [this.machine.zero, this.machine.zero];
    const unrecorded: AccessHandle[] = [];
    for (let offset = 0; offset < op.total; offset += unit) {
      const read = this.issueRead(core, site, base, address + offset, unit);
      if (this.recordsPiecesLast(op)) unrecorded.push(read);
      else this.machine.order.recordRead(core, read, op);
      const value = get(read, Access.First);
      const register = offset < op.size ? 0 : 1;
      if (unit === op.size) results[register] = value;
      else {
        const shifted = dataflow.compute(core, Fn.ShiftLeft, true, value, this.shiftOfByte(op, offset));
        results[register] = dataflow.compute(core, Fn.Or, true, results[register], shifted);
      }
    }
    for (const read of unrecorded) this.machine.order.recordRead(core, read, op);
    (op.total > op.size ? [op.result, op.result2] : [op.result]).forEach((register, index) => {
      const needsSign = op.signed && unit !== op.size;
      const value = results[index];
      const bits = constant(op.size * 8, 0);
      writeRegister(core, register, needsSign ? dataflow.compute(core, Fn.SignExtend, op.wide, value, bits) : value);
    });
  }

  /** Orders a write whose `Read` is set. `flow` and `picks` are what it takes from the value that an atomic read. */
  orderWrite(
    write: AccessHandle,
    op: Operation,
    first: ValueHandle,
    second: ValueHandle,
    flow: NodeHandle,
    picks: NodeHandle,
  ): void {
    const core = coreOf(write);
    const base = readRegister(core, op.base);
    const dependencies = second === NONE ? dependenciesOf(first) : join(dependenciesOf(first), dependenciesOf(second));
    const carried = join(dependenciesOf(base), dependencies);
    const ownPicks = second === NONE ? picksOf(first) : join(picksOf(first), picksOf(second));
    const isPickFree = ownPicks === dependencies && picksOf(base) === dependenciesOf(base) && picks === flow;
    const allFlow = join(carried, flow);
    put(write, Access.Carried, carried);
    put(write, Access.Flow, allFlow);
    put(write, Access.PickFlow, isPickFree ? allFlow : join(join(picksOf(base), ownPicks), picks));
    this.machine.order.orderWrite(core, write, op, base);
    if (get(write, Access.Size) === op.total || !this.recordsPiecesLast(op))
      this.machine.order.recordWrite(core, write, op);
  }

  store(core: CoreHandle, site: Site, read: AccessHandle = NONE): StepResult {
    const op = site.operation;
    const base = readRegister(core, op.base);
    if (isPending(base)) return StepResult.Stalled;
    const fault = this.faultAt(site, core, base);
    if (fault) return this.raise(core, fault, base, site);
    const address = lowOf(base) + op.offset;
    const unit = atomicUnit(op, address, this.machine.program.lse2);
    const first = readRegister(core, op.first);
    const second = op.total > op.size ? readRegister(core, op.second) : NONE;
    if (unit === op.total) {
      const write = this.issue(core, site, true, address, unit, first, second);
      put(write, Access.Read, read);
      this.orderWrite(write, op, first, second, NONE, NONE);
    } else this.storeInPieces(core, site, address, unit);
    return StepResult.Done;
  }

  private storeInPieces(core: CoreHandle, site: Site, address: number, unit: number): void {
    const op = site.operation;
    const previous = get(core, Core.Newest);
    for (let done = 0; done < op.total; done += unit) {
      const offset = op.pairing === Pairing.HighFirst ? op.total - unit - done : done;
      const whole = readRegister(core, offset < op.size ? op.first : op.second);
      const piece =
        unit === op.size
          ? whole
          : this.dataflow.compute(core, Fn.ShiftRight, true, whole, this.shiftOfByte(op, offset));
      const write = this.issue(core, site, true, address + offset, unit, piece, NONE);
      this.orderWrite(write, op, piece, NONE, NONE, NONE);
    }
    if (this.recordsPiecesLast(op))
      for (const write of accessesOf(core, previous)) this.machine.order.recordWrite(core, write, op);
  }

  /**
   * The status depends on nothing, so the search chooses it here. A failure makes no access, and so must not wait for
   * its address: later writes are not ordered after that.
   */
  storeExclusive(core: CoreHandle, site: Site, choice: Exclusive): StepResult {
    const { machine } = this;
    const op = site.operation;
    const base = readRegister(core, op.base);
    machine.requireMonitor(core);
    const monitor = readRegister(core, Register.Monitor);
    const isKnownGood = !isPending(base) && !this.faultAt(site, core, base);
    const isMatched = lowOf(monitor) === lowOf(base) && highOf(monitor) === op.total;
    const isPaired = monitor !== machine.zero && (isMatched || machine.program.looseExclusives);
    let outcome = choice;
    if (get(core, Core.Committed) !== 0 || (!isPending(base) && !isKnownGood)) outcome = Exclusive.Succeeds;
    else if (isKnownGood && !isPaired) outcome = Exclusive.Fails;

    if (outcome === Exclusive.Undecided) {
      const decision = machine.beginDecision(Question.Exclusive, core);
      addOption(Exclusive.Succeeds);
      addOption(Exclusive.Fails);
      return machine.ask(decision);
    }
    if (outcome === Exclusive.Fails) {
      if (isPending(base)) this.dataflow.defer(core, this.laterCheckAddress, site.number, base);
    } else {
      set(core, Core.Committed, isPending(base) ? 1 : 0);
      if (!isKnownGood) return this.store(core, site);
      if (!isPaired) return StepResult.Dead;
      this.store(core, site, readOfMonitor(monitor));
    }
    writeRegister(core, Register.Monitor, machine.zero);
    writeRegister(core, op.result, outcome === Exclusive.Fails ? machine.one : machine.zero);
    return StepResult.Done;
  }
}
