/** Loads, stores and atomics, between a register file and flat memory. Each does all of its work, or none. */

import type { Site } from '../analysis/site.js';
import { atomicUnit, MISALIGNED } from '../isa/alignment.js';
import { alu, combineWords } from '../isa/alu.js';
import { extendLoaded } from '../isa/arithmetic.js';
import { joinRegisters, splitRegisters, update } from '../isa/atomics.js';
import { Atomic, Check, mayWrite, type Operation } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { highWord, lowWord } from '../isa/words.js';
import { ByteFlag } from '../memory/layers.js';
import { lowMask } from '../memory/value.js';
import { objectHolding } from '../program/layout.js';
import type { FlatMemory } from './flat-memory.js';
import { Mark, type RegisterFile } from './register-file.js';

export const NO_ADDRESS = -1;

export class Transfers {
  /** Where the latest UNKNOWN bits were read from the heap. */
  private origin = 0;
  private readonly untaggedBits: number;

  constructor(
    private readonly registers: RegisterFile,
    private readonly memory: FlatMemory,
    private readonly core: number,
  ) {
    this.untaggedBits = memory.program.ignoresTopByte ? 0x00ff_ffff : -1;
  }

  /** The address in a register, without its tag. */
  pointerIn(register: number): number {
    const { low, high, marks } = this.registers;
    const isPlainNumber = marks[register] === Mark.None && (high[register] & this.untaggedBits) === 0;
    return isPlainNumber && low[register] >= 0 ? low[register] : NO_ADDRESS;
  }

  /** NO_ADDRESS if the access would fault, or is not for the emulator to make. */
  addressOf(site: Site): number {
    const op = site.operation;
    const { memory } = this;
    const base = this.pointerIn(op.base);
    const address = (base + op.offset) | 0;
    if (base === NO_ADDRESS || address < 0 || (op.onStack && (this.registers.low[Register.Stack] & 15) !== 0))
      return NO_ADDRESS;
    if (atomicUnit(op, address, memory.program.lse2) === MISALIGNED) return NO_ADDRESS;
    const denied = site.address >= 0 ? ByteFlag.Barred : ByteFlag.Barred | ByteFlag.FixedOnly;
    const right = mayWrite(op) ? ByteFlag.Writable : ByteFlag.Readable;
    return memory.permits(address, op.total, right, denied) ? address : NO_ADDRESS;
  }

  load(op: Operation, address: number): void {
    this.loadOne(op, address, op.result);
    if (op.total > op.size) this.loadOne(op, address + op.size, op.result2);
  }

  private loadOne(op: Operation, address: number, register: number): void {
    const { memory, registers } = this;
    memory.read(address, op.size);
    if (op.signed && op.size < 8) {
      const extended = (alu.low << (32 - op.size * 8)) >> (32 - op.size * 8);
      registers.put(register, extended, op.wide ? extended >> 31 : 0);
    } else registers.put(register, alu.low, alu.high);
    if (memory.unknown === undefined) return;
    if (objectHolding(memory.program.objects, address, 1)?.isHeap) this.origin = address;
    registers.setUnknown(register, extendLoaded(op, memory.unknown), this.origin);
  }

  store(op: Operation, address: number): void {
    this.storeOne(address, op.size, op.first);
    if (op.total > op.size) this.storeOne(address + op.size, op.size, op.second);
  }

  private storeOne(address: number, size: number, register: number): void {
    const { registers } = this;
    const unknown = registers.marks[register] === Mark.Unknown ? registers.unknownIn(register) : undefined;
    this.memory.write(address, size, registers.low[register], registers.high[register], unknown);
  }

  /** The second half of an atomic. False if it has an operand that is not plainly known. */
  update(op: Operation, address: number): boolean {
    const { registers, memory } = this;
    const { low, high, marks } = registers;
    const isPair = op.total > op.size;
    const operands = [
      Register.Temp0,
      isPair ? Register.Temp1 : Register.None,
      op.first,
      op.second,
      op.compare,
      op.compare2,
    ];
    for (const register of operands) if (register !== Register.None && marks[register] !== Mark.None) return false;
    const [oldLow, oldHigh] = [low[Register.Temp0], high[Register.Temp0]];
    if (isPair || op.check !== Check.None) this.updateWide(op, address);
    else if (op.atomic !== Atomic.CompareAndSwap || this.isExpected(op)) {
      combineWords(op.atomic, op.size, oldLow, oldHigh, low[op.first], high[op.first]);
      memory.write(address, op.size, alu.low, alu.high);
    }
    if (isPair) registers.put(op.result2, low[Register.Temp1], high[Register.Temp1]);
    registers.put(op.result, oldLow, oldHigh);
    return true;
  }

  private isExpected({ compare, size }: Operation): boolean {
    const { low, high } = this.registers;
    return (
      ((low[Register.Temp0] ^ low[compare]) & lowMask(size)) === 0 &&
      (size < 8 || high[Register.Temp0] === high[compare])
    );
  }

  private updateWide(op: Operation, address: number): void {
    const { registers, memory } = this;
    const { bigEndian, cores } = memory.program;
    const bitsOf = (register: number): bigint => (register === Register.None ? 0n : registers.bitsOf(register));
    const joined = (first: number, second: number): bigint =>
      joinRegisters(op, bitsOf(first), bitsOf(second), bigEndian);
    const [old, operand] = [joined(Register.Temp0, Register.Temp1), joined(op.first, op.second)];
    const { value, flags } = update(op, old, operand, joined(op.compare, op.compare2), cores[this.core].protection);
    if (op.check !== Check.None) registers.put(Register.Flags, flags, 0);
    const halves = value === undefined ? [] : splitRegisters(op, value, bigEndian).slice(0, op.total / op.size);
    for (const [index, half] of halves.entries())
      memory.write(address + index * op.size, op.size, lowWord(half), highWord(half));
  }
}
