/** Runs a core's next few operations on a value that it has not read, notes what they do, and takes it all back. */

import { Revision } from '../analysis/assumptions.js';
import type { Site } from '../analysis/site.js';
import { StepResult } from '../core/decision.js';
import { type Executor, UNDECIDED } from '../core/executor.js';
import { Core, readRegister, Status, statusOf, writeRegister } from '../core/state.js';
import { Check, Kind, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access, areAlike, coreOf } from '../memory/access.js';
import type { AccessHandle, CoreHandle, TouchHandle, ValueHandle } from '../memory/handles.js';
import { get, heap, NONE, rewind } from '../memory/heap.js';
import { accessOf, hasOneCell } from '../memory/touch.js';
import { areEqual, constant, highOf, isKnown, lowMask, lowOf } from '../memory/value.js';
import type { ExploredMachine } from './explored-machine.js';

/** A wait gets back to its top within a few operations. */
export const MOST_OPERATIONS = 24;

/** It can pass these, which touch nothing but registers. */
const PURE = [Kind.Compute, Kind.Branch, Kind.Jump];

export class Preview {
  /** The registers that are made from the value, and those that were taken from the core. */
  readonly derived: number[] = [];
  readonly inputs: number[] = [];
  /** It has branched on the value. */
  hasBranched = false;
  /** It has passed an atomic that writes the same value again, or a WFE. */
  hasRewritten = false;
  hasWaited = false;
  /** The bits of the registers that it has set, which outlast the going back. */
  private readonly lows: Int32Array;
  private readonly highs: Int32Array;
  private readonly setIn: Int32Array;
  private run = 0;
  private core: CoreHandle = NONE;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly executor: () => Executor,
  ) {
    const count = machine.flow.registerCount;
    [this.lows, this.highs, this.setIn] = [new Int32Array(count), new Int32Array(count), new Int32Array(count)];
  }

  /** Whether a read is of one whole register, as it lies in one cell. */
  canFollow(read: AccessHandle): boolean {
    const op = this.machine.operationOf(read);
    return hasOneCell(read) && !op.signed && op.total === op.size && op.size === get(read, Access.Size);
  }

  /**
   * Goes on from a read as if it took an entry, up to a site where `stopsAt` holds or that it cannot pass. Returns that
   * site, or undefined if the value is not plainly known. With `onlyPure`, it passes nothing that could order an access.
   */
  after(read: AccessHandle, entry: TouchHandle, onlyPure: boolean, stopsAt: (site: Site) => boolean): Site | undefined {
    const value = get(accessOf(entry), Access.First);
    if (!areAlike(read, accessOf(entry)) || !isKnown(value)) return undefined;
    const { operation, next } = this.machine.siteOfAccess(read);
    const { result, size } = operation;
    return this.briefly(coreOf(read), () => {
      writeRegister(this.core, result, constant(lowOf(value) & lowMask(size), size === 8 ? highOf(value) : 0));
      this.note(result);
      this.derived.push(result);
      return this.follow(next as Site, onlyPure, stopsAt);
    });
  }

  /** The same from a core's question, as if it had this answer. */
  answered(core: CoreHandle, choice: number, stopsAt: (site: Site) => boolean): Site | undefined {
    return this.briefly(core, () => {
      const executor = this.executor();
      executor.execute(core, this.machine.siteOf(core), choice);
      return this.follow(executor.destination as Site, false, stopsAt);
    });
  }

  private briefly(core: CoreHandle, work: () => Site | undefined): Site | undefined {
    const { decision } = this.machine;
    const { top, trailTop, frozen } = heap;
    heap.frozen = top;
    this.run++;
    this.core = core;
    this.derived.length = this.inputs.length = 0;
    this.hasBranched = this.hasRewritten = this.hasWaited = false;
    try {
      return work();
    } catch (error) {
      // Nothing is to be learnt from what did not happen.
      if (error instanceof Revision) return undefined;
      throw error;
    } finally {
      rewind(top, trailTop);
      heap.frozen = frozen;
      this.machine.decision = decision;
    }
  }

  private follow(start: Site, onlyPure: boolean, stopsAt: (site: Site) => boolean): Site {
    let site = start;
    for (let count = 0; !stopsAt(site) && count < MOST_OPERATIONS; count++) {
      const isBarred = site.limits !== undefined || site.enters !== undefined || site.isComputedJump;
      const next = isBarred || (onlyPure && !PURE.includes(site.operation.kind)) ? undefined : this.pass(site);
      if (next === undefined) break;
      site = next;
    }
    return site;
  }

  private pass(site: Site): Site | undefined {
    const { core, derived } = this;
    const { kind, service, result, first, second, compare } = site.operation;
    if (kind === Kind.Service) {
      const isPassed = service === Service.WaitForEvent && !site.maySleep;
      this.hasWaited ||= isPassed;
      return isPassed ? site.next : undefined;
    }
    if (kind === Kind.Load || kind === Kind.Store || kind === Kind.Choose || kind === Kind.Stop) return undefined;
    const isReady = this.use(first) && this.use(second) && this.use(kind === Kind.Select ? Register.Flags : compare);
    if (
      !isReady ||
      (kind === Kind.Update && (site.operation.check !== Check.None || site.operation.total > site.operation.size))
    )
      return undefined;
    const executor = this.executor();
    const [newest, old] = [get(core, Core.Newest), readRegister(core, Register.Temp0)];
    if (executor.execute(core, site, UNDECIDED) !== StepResult.Done || statusOf(core) !== Status.Running)
      return undefined;
    const write = get(core, Core.Newest);
    this.hasRewritten ||= write !== newest;
    if (write !== newest && !areEqual(get(write, Access.First), old, site.operation.size)) return undefined;
    const isDerived = derived.includes(first) || derived.includes(second);
    if (result === Register.None) this.hasBranched ||= isDerived;
    else {
      if (!isKnown(readRegister(core, result))) return undefined;
      this.note(result);
      if (isDerived && !derived.includes(result)) derived.push(result);
      else if (!isDerived && derived.includes(result)) derived.splice(derived.indexOf(result), 1);
    }
    return executor.destination;
  }

  private use(register: number): boolean {
    if (register === Register.None || this.hasSet(register)) return true;
    this.inputs.push(register);
    return isKnown(readRegister(this.core, register));
  }

  private note(register: number): void {
    const value = readRegister(this.core, register);
    this.lows[register] = lowOf(value);
    this.highs[register] = highOf(value);
    this.setIn[register] = this.run;
  }

  hasSet(register: number): boolean {
    return this.setIn[register] === this.run;
  }

  /** For a register that it has set. */
  equals(register: number, value: ValueHandle): boolean {
    return isKnown(value) && this.lows[register] === lowOf(value) && this.highs[register] === highOf(value);
  }

  /** For a register that it has set. The other preview may have left it as the core has it. */
  agreesWith(other: Preview, register: number): boolean {
    if (!other.hasSet(register)) return this.equals(register, readRegister(this.core, register));
    return this.lows[register] === other.lows[register] && this.highs[register] === other.highs[register];
  }
}
