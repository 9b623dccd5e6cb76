/**
 * Runs one core with no graph and no choices, as any emulator does. It stops before whatever it cannot do exactly, such
 * as a fault, a free choice or a branch on an UNKNOWN, and the search goes on from there.
 */

import type { Site } from '../analysis/site.js';
import { alu, calculateWords } from '../isa/alu.js';
import { holds } from '../isa/conditions.js';
import { Fn, isAlwaysZero, Kind, type Operation, Role, Test } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { ALL_BITS, isZeroTestDefined, undefinedResult } from '../isa/undefined-bits.js';
import { statementNumber } from '../program/layout.js';
import type { Statements } from '../program/program.js';
import { compileRun, type Runner } from './compiler.js';
import type { FlatMemory } from './flat-memory.js';
import { Mark, type RegisterFile } from './register-file.js';
import { NO_ADDRESS, Transfers } from './transfers.js';

/** What differs between the uses of the emulator. */
export interface World {
  readonly statements: Statements;
  /** Without it, the core may use only its registers. */
  readonly memory: FlatMemory | undefined;
  /** Receives a one for each site that is executed. */
  readonly ran?: Uint8Array;
  /** It need not be exact, so a store-exclusive simply succeeds. */
  readonly isGuessing?: boolean;
  /** The site after one that has no `next`, and the target that a site does not have yet. Undefined stops the core. */
  after(site: Site): Site | undefined;
  targetOf(site: Site, address: number): Site | undefined;
  /** Carries out a service, a free choice or a free. False stops the core. */
  serve(emulator: Emulator, site: Site): boolean;
  /** For a branch on a barred register: whether it may be taken for one that is not zero. */
  mayAssume?(site: Site): boolean;
  /** Called now and then. It may throw. */
  checkTime?(): void;
  onJump?(from: Site, to: Site): void;
  onAccess?(site: Site, address: number): void;
}

/** After so many operations with no store-exclusive, the search may take over, and the monitor is then lost. */
const MONITOR_OPERATIONS = 200;
/** A failed store-exclusive is tried again within so many. */
const RETRY_OPERATIONS = 64;
const BETWEEN_CLOCKS = 2 ** 20;
const VISITS_BEFORE_COMPILING = 2000;
const NEVER = -Infinity;

const isTaken = ({ test, condition, wide }: Operation, low: number, high: number): boolean =>
  test === Test.Condition ? holds(condition, low) : ((low | (wide ? high : 0)) === 0) === (test === Test.Zero);

export class Emulator implements Runner {
  executed = 0;
  hasOpenMonitor = false;
  readonly transfers: Transfers | undefined;
  private monitoredAddress = 0;
  private monitoredSize = 0;
  /** The count of operations when the statement of the open load-exclusive began. */
  private monitoredAt = NEVER;

  constructor(
    readonly core: number,
    /** What it executes next. */
    public site: Site,
    readonly registers: RegisterFile,
    private readonly world: World,
    /** It only looks ahead, and so stops before it would change memory. */
    private readonly isTrial = false,
  ) {
    this.transfers = world.memory && new Transfers(registers, world.memory, core);
  }

  /** Runs at least this many operations, and on to where the search could take over. False if it stops before. */
  run(operations: number): boolean {
    if (!this.runExactly(operations)) return false;
    while (this.settledAt !== this.executed) if (!this.runExactly(1)) return false;
    return true;
  }

  runExactly(operations: number): boolean {
    const limit = this.executed + operations;
    const ran = this.isTrial ? undefined : this.world.ran;
    while (this.executed < limit) {
      const pause = Math.min(limit, this.executed + BETWEEN_CLOCKS);
      while (this.executed < pause) {
        const { site } = this;
        const next = this.execute(site);
        if (next === undefined) return false;
        if (ran !== undefined) ran[site.number] = 1;
        this.site = next;
        this.executed++;
        if (next !== site.next && !this.isTrial) this.runCompiled(pause, ran);
      }
      if (pause < limit) this.world.checkTime?.();
    }
    return true;
  }

  /** For a site that a branch or a jump has just led to. */
  private runCompiled(limit: number, ran: Uint8Array | undefined): void {
    const { site } = this;
    if (site.visits++ === VISITS_BEFORE_COMPILING) site.compiled = compileRun(site);
    const run = site.compiled;
    if (run === undefined) return;
    const executed = run.execute(this, limit - this.executed);
    this.executed += executed;
    if (ran !== undefined)
      for (let index = Math.min(executed, run.sites.length); index-- > 0; ) ran[run.sites[index].number] = 1;
  }

  transfer(site: Site): boolean {
    const { transfers } = this;
    const op = site.operation;
    const address = transfers === undefined ? NO_ADDRESS : transfers.addressOf(site);
    if (transfers === undefined || address === NO_ADDRESS) return false;
    this.world.onAccess?.(site, address);
    if (op.kind === Kind.Load) transfers.load(op, address);
    else if (this.isBarred(op.first) || this.isBarred(op.second)) return false;
    else transfers.store(op, address);
    return true;
  }

  /** The count of operations at the latest point that was within no instruction and no exclusive pair. */
  get settledAt(): number {
    const { kind, role } = this.site.operation;
    const endsPair = kind === Kind.Service || (kind === Kind.Load && role === Role.Exclusive);
    return this.isMonitoring && !endsPair ? this.monitoredAt : this.startOfStatement;
  }

  private get isMonitoring(): boolean {
    return this.executed - this.monitoredAt < MONITOR_OPERATIONS;
  }

  private get startOfStatement(): number {
    const { statement, operation } = this.site;
    return this.executed - this.world.statements.at(statement).operations.indexOf(operation);
  }

  private execute(site: Site): Site | undefined {
    const op = site.operation;
    if (op.kind === Kind.Branch) return this.branch(site);
    if (op.kind === Kind.Jump) return this.jump(site);
    if (op.kind === Kind.Stop) return undefined;
    const next = site.next ?? this.world.after(site);
    if (next === undefined) return undefined;
    if (op.kind === Kind.Compute) return this.compute(op) ? next : undefined;
    if (op.kind === Kind.Select) return this.select(op) ? next : undefined;
    return this.transfers !== undefined && this.reachOut(site, this.transfers) ? next : undefined;
  }

  private compute(op: Operation): boolean {
    const { registers } = this;
    const { low, high, marks } = registers;
    const { fn, wide, result, first, second } = op;
    const isImmediate = second === Register.None;
    if (fn === Fn.Unknown) return false;
    calculateWords(
      fn,
      wide,
      low[first],
      high[first],
      isImmediate ? op.low : low[second],
      isImmediate ? op.high : high[second],
    );
    if (marks[first] !== Mark.None || (!isImmediate && marks[second] !== Mark.None)) return this.computeMarked(op);
    registers.put(result, alu.low, alu.high);
    return true;
  }

  private computeMarked(op: Operation): boolean {
    const { registers } = this;
    const { fn, wide, result, first, second } = op;
    if (this.isBarred(first) || this.isBarred(second)) return false;
    const operand = second === Register.None ? { bits: op.immediate, unknown: 0n } : registers.get(second);
    const unknown = isAlwaysZero(op) ? 0n : undefinedResult(fn, wide, registers.get(first), operand);
    const origin = registers.originIn([first, second]);
    registers.put(result, alu.low, alu.high);
    registers.setUnknown(result, unknown, origin);
    return true;
  }

  private isBarred(register: number): boolean {
    return register !== Register.None && this.registers.marks[register] === Mark.Barred;
  }

  private select({ condition, wide, result, first, second }: Operation): boolean {
    const { registers } = this;
    const { low, high, marks } = registers;
    const chosen = holds(condition, low[Register.Flags]) ? first : second;
    if (marks[Register.Flags] === Mark.None && marks[chosen] === Mark.None) {
      registers.put(result, low[chosen], wide ? high[chosen] : 0);
      return true;
    }
    if (this.isBarred(Register.Flags) || this.isBarred(chosen)) return false;
    const isChoiceUnknown = marks[Register.Flags] === Mark.Unknown && first !== second;
    const unknown = isChoiceUnknown ? ALL_BITS : BigInt.asUintN(wide ? 64 : 32, registers.unknownIn(chosen));
    const origin = registers.originIn([chosen, Register.Flags]);
    registers.put(result, low[chosen], wide ? high[chosen] : 0);
    registers.setUnknown(result, unknown, origin);
    return true;
  }

  private branch(site: Site): Site | undefined {
    const { first, low: address, high: beyond } = site.operation;
    const { low, high, marks } = this.registers;
    if (marks[first] !== Mark.None && !this.canDecide(site)) return undefined;
    if (!isTaken(site.operation, low[first], high[first])) return site.next ?? this.world.after(site);
    return site.target ?? (beyond === 0 ? this.world.targetOf(site, address) : undefined);
  }

  private canDecide(site: Site): boolean {
    const { first, test, wide } = site.operation;
    if (this.isBarred(first)) return this.world.mayAssume?.(site) === true;
    return test !== Test.Condition && isZeroTestDefined(this.registers.get(first), wide);
  }

  private jump(site: Site): Site | undefined {
    const { world } = this;
    const { first, low: address, high: beyond } = site.operation;
    const { low, high, marks } = this.registers;
    let target: Site | undefined;
    if (first === Register.None) target = site.target ?? (beyond === 0 ? world.targetOf(site, address) : undefined);
    else if (marks[first] === Mark.None && high[first] === 0 && low[first] >= 0)
      target = site.targets?.get(statementNumber(low[first])) ?? world.targetOf(site, low[first]);
    if (target !== undefined && !this.isTrial) world.onJump?.(site, target);
    return target;
  }

  /** Executes an operation that concerns more than the registers. */
  private reachOut(site: Site, transfers: Transfers): boolean {
    const op = site.operation;
    if (op.kind === Kind.Barrier) return true;
    if (op.kind === Kind.ClearExclusive) {
      this.closeMonitor();
      return true;
    }
    if (this.isTrial && op.kind !== Kind.Load) return false;
    if (op.kind === Kind.Service || op.kind === Kind.Choose || op.frees) return this.world.serve(this, site);
    if (op.role === Role.Plain && op.kind !== Kind.Update) return this.transfer(site);
    const address = transfers.addressOf(site);
    if (address === NO_ADDRESS) return false;
    this.world.onAccess?.(site, address);
    if (op.kind === Kind.Update) return transfers.update(op, address);
    if (op.kind === Kind.Load) {
      transfers.load(op, address);
      if (op.role === Role.Exclusive) this.monitor(address, op.total);
      return true;
    }
    if (this.isBarred(op.first) || this.isBarred(op.second)) return false;
    return this.storeExclusive(site, address, transfers);
  }

  private monitor(address: number, size: number): void {
    this.monitoredAddress = address;
    this.monitoredSize = size;
    this.monitoredAt = this.startOfStatement;
    this.hasOpenMonitor = true;
  }

  private closeMonitor(): void {
    this.monitoredAt = NEVER;
    this.hasOpenMonitor = false;
  }

  private storeExclusive(site: Site, address: number, transfers: Transfers): boolean {
    const op = site.operation;
    const isPaired = this.isMonitoring && address === this.monitoredAddress && op.total === this.monitoredSize;
    if (!this.world.isGuessing && !(isPaired && this.mayOnlySucceed(site))) return false;
    transfers.store(op, address);
    this.registers.put(op.result, 0, 0);
    this.closeMonitor();
    return true;
  }

  /** A store-exclusive may always fail. That is no choice if the core then comes back to it just as it is now. */
  private mayOnlySucceed(site: Site): boolean {
    const { result } = site.operation;
    const trial = new Emulator(this.core, site.next as Site, this.registers.copy(), this.world, true);
    trial.registers.put(result, 1, 0);
    trial.runExactly(RETRY_OPERATIONS);
    const isSamePair = trial.isMonitoring && trial.monitoredAddress === this.monitoredAddress;
    return trial.site === site && isSamePair && !trial.registers.differsFrom(this.registers, result);
  }
}

/** Drives a new emulator, and returns one that has stopped where the search can take over. */
export function emulate<Run extends { readonly emulator: Emulator }>(
  begin: () => Run,
  drive: (emulator: Emulator) => void,
): Run {
  const first = begin();
  const { emulator } = first;
  drive(emulator);
  if (emulator.settledAt === emulator.executed) return first;
  const again = begin();
  again.emulator.runExactly(emulator.settledAt);
  return again;
}

const LONGEST_SPIN = 512;

/** Whether a core soon comes back to where it is, with the same registers. It may be left within an instruction. */
export function seemsToSpin(emulator: Emulator): boolean {
  const [site, registers] = [emulator.site, emulator.registers.copy()];
  for (let count = 0; count < LONGEST_SPIN && emulator.runExactly(1); count++)
    if (emulator.site === site && !emulator.registers.differsFrom(registers, Register.Discard)) return true;
  return false;
}
