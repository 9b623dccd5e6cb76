/** Constant propagation, through registers and private stack slots. */

import { calculate, extendLoaded } from '../isa/arithmetic.js';
import { holds } from '../isa/conditions.js';
import { Atomic, Fn, isAlwaysZero, Kind, type Operation, Role, Test } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { applyLayers } from '../memory/layers.js';
import { objectHolding, readBytes, statementAt } from '../program/layout.js';
import type { Core, Program } from '../program/program.js';
import { isReused, THREAD_FUNCTION_REGISTER } from '../program/program.js';
import type { SetUp } from './set-up.js';

interface Slot {
  readonly size: number;
  readonly value: bigint;
}

/** How much of the stack that a set-up leaves is looked at, in bytes, and how many of its slots are kept. */
const DEEPEST_FRAMES = 8192;
const MOST_SAVED = 64;

/** The registers and stack slots that have the same value on every path to some point. */
export class Constants {
  private isSharing = false;

  constructor(
    private readonly registers: (bigint | undefined)[],
    private slots = new Map<number, Slot>(),
  ) {}

  /** Copies share their slots until one of them changes any. */
  private ownSlots(): Map<number, Slot> {
    if (this.isSharing) this.slots = new Map(this.slots);
    this.isSharing = false;
    return this.slots;
  }

  static atStart(core: Core): Constants {
    const registers = new Array<bigint | undefined>(Register.Vector).fill(0n);
    registers[Register.HasLse] = undefined;
    for (const [register, value] of core.registers) registers[register] = value;
    if (isReused(core))
      for (const register of [0, THREAD_FUNCTION_REGISTER, Register.Generation]) registers[register] = undefined;
    return new Constants(registers);
  }

  /** Of the stack it takes the doublewords that are addresses of code or of the stack, which returns will need. */
  static after({ registers: given, layer }: SetUp, { objects, statements, bigEndian }: Program): Constants {
    const registers = given.slice(0, Register.Vector).map(({ bits, unknown }) => (unknown === 0n ? bits : undefined));
    registers[Register.HasLse] = undefined;
    const constants = new Constants(registers);
    const bottom = Number(given[Register.Stack].bits);
    const stack = objectHolding(objects, bottom, 1);
    const top = stack?.isStack ? Math.min(stack.address + stack.size, bottom + DEEPEST_FRAMES) : bottom;
    for (let address = bottom; address < top && constants.slots.size < MOST_SAVED; address += 8) {
      const contents = { bytes: new Uint8Array(8), unknown: new Uint8Array(8) };
      applyLayers(layer, address, contents);
      const value = readBytes(contents.bytes, 0, 8, bigEndian);
      const isAddress = (value >= bottom && value <= top) || statementAt(Number(value), statements) !== undefined;
      if (isAddress && !contents.unknown.some(Boolean)) constants.slots.set(address, { size: 8, value });
    }
    return constants;
  }

  copy(): Constants {
    const copy = new Constants(this.registers.slice(), this.slots);
    copy.isSharing = this.isSharing = true;
    return copy;
  }

  /** Keeps only what `other` agrees with. Returns whether anything was lost. */
  meet(other: Constants): boolean {
    let changed = false;
    const { registers } = this;
    for (let register = 0; register < registers.length; register++) {
      if (registers[register] === undefined || registers[register] === other.registers[register]) continue;
      registers[register] = undefined;
      changed = true;
    }
    if (this.slots === other.slots) return changed;
    for (const [address, { size, value }] of this.slots) {
      const slot = other.slots.get(address);
      if (slot?.size !== size || slot.value !== value) changed = this.ownSlots().delete(address);
    }
    return changed;
  }

  get(register: number): bigint | undefined {
    return this.registers[register];
  }

  private put(register: number, value: bigint | undefined): void {
    if (register !== Register.None) this.registers[register] = value;
  }

  /** Whether a branch is taken, if that is fixed. */
  decide({ first, test, condition, wide }: Operation): boolean | undefined {
    const value = this.registers[first];
    if (value === undefined) return undefined;
    if (test === Test.Condition) return holds(condition, Number(value));
    return (BigInt.asUintN(wide ? 64 : 32, value) === 0n) === (test === Test.Zero);
  }

  /** What an operation adds to a value that is not known, if that is fixed. */
  addendOf({ kind, fn, atomic, first, second, immediate }: Operation): bigint | undefined {
    if (kind === Kind.Update) return atomic === Atomic.Add ? this.registers[first] : undefined;
    if (kind !== Kind.Compute) return undefined;
    const right = second === Register.None ? immediate : this.registers[second];
    if (fn === Fn.Subtract) return right === undefined ? undefined : -right;
    return fn === Fn.Add ? (right ?? this.registers[first]) : undefined;
  }

  private compute(op: Operation): bigint | undefined {
    const { fn, wide, first, second, immediate } = op;
    const a = this.registers[first];
    const b = second === Register.None ? immediate : this.registers[second];
    if (isAlwaysZero(op) || (fn === Fn.And && (a === 0n || b === 0n))) return 0n;
    return a === undefined || b === undefined || fn === Fn.Unknown ? undefined : calculate(fn, wide, a, b);
  }

  private select({ condition, first, second, wide }: Operation): bigint | undefined {
    const flags = this.registers[Register.Flags];
    const isFixed = flags !== undefined || this.registers[first] === this.registers[second];
    const value = isFixed ? this.registers[holds(condition, Number(flags ?? 0n)) ? first : second] : undefined;
    return value === undefined || wide ? value : BigInt.asUintN(32, value);
  }

  private load(op: Operation, address: number | undefined): bigint | undefined {
    const slot = address === undefined ? undefined : this.slots.get(address);
    return slot?.size === op.size ? extendLoaded(op, slot.value) : undefined;
  }

  /** Steps over a load of memory that nothing can write. */
  loadConstant(op: Operation, bitsAt: (offset: number) => bigint): void {
    this.put(op.result, extendLoaded(op, bitsAt(0)));
    if (op.total > op.size) this.put(op.result2, extendLoaded(op, bitsAt(op.size)));
  }

  private store(address: number, size: number, value: bigint | undefined): void {
    for (let start = address - 7; start < address + size; start++)
      if (start + (this.slots.get(start)?.size ?? 0) > address && this.slots.has(start)) this.ownSlots().delete(start);
    if (value !== undefined) this.ownSlots().set(address, { size, value: BigInt.asUintN(size * 8, value) });
  }

  /**
   * Steps over an operation that is not a branch. `stackAddress` is where it accesses the core's own stack, and
   * `isPrivate` says that nothing else can reach those bytes.
   */
  apply(op: Operation, stackAddress: number | undefined, isPrivate: boolean): void {
    const slot = isPrivate && op.role === Role.Plain ? stackAddress : undefined;
    if (op.kind === Kind.Compute) this.put(op.result, this.compute(op));
    else if (op.kind === Kind.Select) this.put(op.result, this.select(op));
    else if (op.kind === Kind.Choose || op.kind === Kind.Service) this.put(op.result, undefined);
    else if (op.kind === Kind.Load) {
      this.put(op.result, this.load(op, slot));
      this.put(op.result2, this.load(op, slot && slot + op.size));
    } else if (op.kind === Kind.Store || op.kind === Kind.Update) {
      for (let offset = 0; stackAddress !== undefined && offset < op.total; offset += op.size) {
        this.store(
          stackAddress + offset,
          op.size,
          slot === undefined ? undefined : this.registers[offset ? op.second : op.first],
        );
      }
      this.put(op.result, undefined);
      this.put(op.result2, undefined);
      if (op.check) this.put(Register.Flags, undefined);
    }
  }
}
