/** Runs a core's next few operations on a value that it has not read, and takes it all back. */

import { Revision } from '../analysis/assumptions.js';
import type { Site } from '../analysis/site.js';
import { StepResult } from '../core/decision.js';
import { UNDECIDED } from '../core/executor.js';
import { Core, readRegister, Status, statusOf, writeRegister } from '../core/state.js';
import { Check, Kind, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access, areAlike, coreOf } from '../memory/access.js';
import type { AccessHandle, CoreHandle, TouchHandle, ValueHandle } from '../memory/handles.js';
import { get, heap, NONE, rewind } from '../memory/heap.js';
import { accessOf, hasOneCell } from '../memory/touch.js';
import { areEqual, constant, highOf, isKnown, lowMask, lowOf } from '../memory/value.js';
import type { ExploredMachine } from './explored-machine.js';
import type { LoopWatch } from './turns/loop-watch.js';

/** A wait gets back to its top within a few operations. */
export const MOST_OPERATIONS = 24;

export class Preview {
  /** It has passed an atomic that writes the same value again, or a WFE. */
  hasRewritten = false;
  hasWaited = false;
  protected core: CoreHandle = NONE;

  constructor(
    protected readonly machine: ExploredMachine,
    private readonly loops: LoopWatch,
  ) {}

  /** Whether a read is of one whole register, as it lies in one cell. */
  canFollow(read: AccessHandle): boolean {
    const op = this.machine.operationOf(read);
    return hasOneCell(read) && !op.signed && op.total === op.size && op.size === get(read, Access.Size);
  }

  /**
   * Goes on from a read as if it took an entry, up to a site where `stopsAt` holds or that it cannot pass. Returns that
   * site, or undefined if the value is not plainly known.
   */
  after(read: AccessHandle, entry: TouchHandle, stopsAt: (site: Site) => boolean): Site | undefined {
    const value = get(accessOf(entry), Access.First);
    if (!areAlike(read, accessOf(entry)) || !isKnown(value)) return undefined;
    return this.run(coreOf(read), this.machine.siteOfAccess(read), value, stopsAt);
  }

  /** The same from a store-exclusive, as if it failed. */
  afterFailure(core: CoreHandle, stopsAt: (site: Site) => boolean): Site | undefined {
    return this.run(core, this.machine.siteOf(core), this.machine.one, stopsAt);
  }

  private run(core: CoreHandle, start: Site, value: ValueHandle, stopsAt: (site: Site) => boolean): Site | undefined {
    const { decision } = this.machine;
    const { top, trailTop, frozen } = heap;
    heap.frozen = top;
    this.core = core;
    this.hasRewritten = this.hasWaited = false;
    try {
      this.begin(start, value);
      let site = start.next as Site;
      for (let count = 0; !stopsAt(site) && count < MOST_OPERATIONS; count++) {
        const isBarred = site.limits !== undefined || site.enters !== undefined || site.isComputedJump;
        const next = isBarred ? undefined : this.pass(site);
        if (next === undefined) break;
        site = next;
      }
      return site;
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

  /** Gives the first operation its result. */
  protected begin({ operation: { kind, result, size } }: Site, value: ValueHandle): void {
    if (kind === Kind.Store) writeRegister(this.core, Register.Monitor, this.machine.zero);
    writeRegister(this.core, result, constant(lowOf(value) & lowMask(size), size === 8 ? highOf(value) : 0));
  }

  /** The next site, or undefined if it cannot see past this one. */
  protected pass(site: Site): Site | undefined {
    const { core } = this;
    const { kind, service, first, second, compare, check, size, total } = site.operation;
    if (kind === Kind.Service) {
      const isPassed = service === Service.WaitForEvent && !site.maySleep;
      this.hasWaited ||= isPassed;
      return isPassed ? site.next : undefined;
    }
    if (kind === Kind.Load || kind === Kind.Store || kind === Kind.Choose || kind === Kind.Stop) return undefined;
    if (kind === Kind.Update && (check !== Check.None || total > size)) return undefined;
    const third = kind === Kind.Select ? Register.Flags : compare;
    if (!isReady(core, first) || !isReady(core, second) || !isReady(core, third)) return undefined;
    const { executor } = this.loops.stepper;
    const newest = get(core, Core.Newest);
    const old = readRegister(core, Register.Temp0);
    if (executor.execute(core, site, UNDECIDED) !== StepResult.Done || statusOf(core) !== Status.Running)
      return undefined;
    const write = get(core, Core.Newest);
    if (write === newest) return executor.destination;
    this.hasRewritten = true;
    return areEqual(get(write, Access.First), old, size) ? executor.destination : undefined;
  }
}

const isReady = (core: CoreHandle, register: number): boolean =>
  register === Register.None || isKnown(readRegister(core, register));

/** These touch nothing but registers. */
const PURE = [Kind.Compute, Kind.Branch, Kind.Jump];

/** Passes nothing that could order an access, and notes what becomes of the value. */
export class TracedPreview extends Preview {
  /** The registers that it has set. What it notes of them outlasts the going back. */
  readonly results = new Map<number, { low: number; high: number; isDerived: boolean }>();
  /** The registers that it took from the core. */
  inputs: number[] = [];
  /** It has branched on the value. */
  hasBranched = false;

  protected override begin(site: Site, value: ValueHandle): void {
    super.begin(site, value);
    this.results.clear();
    this.inputs = [];
    this.hasBranched = false;
    this.note(site.operation.result, true);
  }

  protected override pass(site: Site): Site | undefined {
    const { kind, result, first, second } = site.operation;
    const next = PURE.includes(kind) ? super.pass(site) : undefined;
    if (next === undefined) return undefined;
    for (const operand of [first, second])
      if (operand !== Register.None && !this.results.has(operand)) this.inputs.push(operand);
    const isDerived = this.isDerived(first) || this.isDerived(second);
    if (result === Register.None) this.hasBranched ||= isDerived;
    else if (isKnown(readRegister(this.core, result))) this.note(result, isDerived);
    else return undefined;
    return next;
  }

  private note(register: number, isDerived: boolean): void {
    const value = readRegister(this.core, register);
    this.results.set(register, { low: lowOf(value), high: highOf(value), isDerived });
  }

  /** Whether it has made a register from the value. */
  isDerived(register: number): boolean {
    return this.results.get(register)?.isDerived === true;
  }

  /** Whether it has set a register to what the core has there, or else to what another preview has set it to. */
  agreesOn(register: number, other?: TracedPreview): boolean {
    const [own, theirs] = [this.results.get(register), other?.results.get(register)];
    if (theirs) return own?.low === theirs.low && own.high === theirs.high;
    const now = readRegister(this.core, register);
    return isKnown(now) && own?.low === lowOf(now) && own.high === highOf(now);
  }
}
