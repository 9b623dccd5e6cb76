/** Runs one core on unknown read values, guessing wherever they matter, and so lists every way through its code. */
import { atomicUnit, MISALIGNED } from '../isa/alignment.js';
import { calculate, extendLoaded } from '../isa/arithmetic.js';
import { joinRegisters, splitRegisters, update } from '../isa/atomics.js';
import { holds } from '../isa/conditions.js';
import {
  Atomic,
  Check,
  type FaultType,
  Fn,
  isAlwaysZero,
  isConditional,
  Kind,
  type Operation,
  Pairing,
  Role,
  Test,
} from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { accessToCode, isInCode } from '../program/code-access.js';
import { codeAddress, objectHolding, objectIndex, readBytes, statementAt, writeBytes } from '../program/layout.js';
import { errorAt } from '../program/places.js';
import type { Program } from '../program/program.js';
import { InputError } from '../text/input-error.js';
import { type Addresses, addressesIn } from './addresses.js';
import {
  derived,
  fixedTerm,
  picked,
  type Reading,
  type Term,
  type Trace,
  type Traced,
  type TracedAccess,
} from './trace.js';

const MOST_STEPS = 2000;
/** A core's traces are all kept, so these bound its memory. */
const MOST_TRACES = 20_000;
const MOST_TRACED_INSTRUCTIONS = 1_000_000;
/** In the steps of an enumeration. A long trace costs more, as it takes more time and memory. */
const LEAST_TRACE_COST = 4;
const INSTRUCTIONS_PER_STEP = 16;
const ZERO = fixedTerm(0n);

/** Ends a run of the core. */
class End {
  constructor(readonly end: Trace['end']) {}
}

class Tracer {
  readonly effects: Traced[] = [];
  readonly guesses: Trace['guesses'][number][] = [];
  readonly registers = new Map<number, Term>();
  /** How many options each choice of this run had. */
  readonly options: number[] = [];
  /** How many instructions it has run. */
  instance = 0;
  private statement: number;
  private lastAtomicRead: TracedAccess | undefined;
  private monitor: TracedAccess | undefined;

  constructor(
    private readonly program: Program,
    private readonly core: number,
    private readonly choices: readonly number[],
  ) {
    this.statement = program.cores[core].entry;
    for (const [register, value] of program.cores[core].registers) this.registers.set(register, fixedTerm(value));
  }

  private chooseIndex(count: number): number {
    return this.choices[this.options.push(count) - 1] ?? 0;
  }

  private choose<T>(options: readonly T[]): T {
    return options[this.chooseIndex(options.length)];
  }

  private guess(test: (reading: Reading) => boolean): boolean {
    const answer = this.choose([true, false]);
    this.guesses.push((reading) => test(reading) === answer);
    return answer;
  }

  private decide(term: Term, test: (value: bigint) => boolean): boolean {
    return term.fixed === undefined ? this.guess((reading) => test(term.evaluate(reading))) : test(term.fixed);
  }

  private get(register: number): Term {
    return this.registers.get(register) ?? ZERO;
  }

  private get place(): { core: number; statement: number; instance: number } {
    return { core: this.core, statement: this.statement, instance: this.instance };
  }

  private refuse(what: string): never {
    throw new InputError(
      `the reference engine cannot follow ${what}`,
      'use the default engine',
      this.program.statements.at(this.statement).position,
    );
  }

  private fault(type: (reading: Reading) => FaultType, address?: Term): never {
    throw new End({ kind: 'fault', statement: this.statement, type, address });
  }

  /** Only iterations that involve a guess count towards `unroll`. */
  run(unroll: number): never {
    const loops = new Map<number, { count: number; choices: number }>();
    for (; this.instance < MOST_STEPS; this.instance++) {
      let target: number | undefined;
      for (const op of this.program.statements.at(this.statement).operations) target ??= this.execute(op);
      const next = target ?? this.statement + 1;
      if (next <= this.statement) {
        const { count, choices } = loops.get(next) ?? { count: 0, choices: 0 };
        loops.set(next, { count: count + (choices === this.options.length ? 0 : 1), choices: this.options.length });
        if ((loops.get(next)?.count as number) > unroll) break;
      }
      this.statement = next;
    }
    throw new End({ kind: 'cut' });
  }

  /** Returns the statement to go to, if not the next. */
  private execute(op: Operation): number | undefined {
    if (op.kind === Kind.Branch || op.kind === Kind.Jump) return this.branch(op);
    if (op.kind === Kind.Compute) this.registers.set(op.result, this.compute(op));
    else if (op.kind === Kind.Select) this.registers.set(op.result, this.select(op));
    else if (op.kind === Kind.Load) this.load(op);
    else if (op.kind === Kind.Store) this.store(op);
    else if (op.kind === Kind.Update) this.update(op);
    else if (op.kind === Kind.Barrier) this.effects.push({ kind: 'barrier', barrier: op.barrier, ...this.place });
    else if (op.kind === Kind.ClearExclusive) this.monitor = undefined;
    else if (op.stop?.reason === 'fault') this.fault(() => (op.stop as { type: FaultType }).type);
    else if (op.stop?.reason === 'unsupported') this.refuse(`this instruction: ${op.stop.error.message}`);
    else if (op.kind !== Kind.Stop) this.refuse('threads, the heap, events or a choice');
    else throw new End({ kind: 'finished' });
    return undefined;
  }

  private compute(op: Operation): Term {
    if (op.fn === Fn.Unknown) this.refuse('an UNKNOWN value');
    const [a, b] = [this.get(op.first), op.second === Register.None ? fixedTerm(op.immediate) : this.get(op.second)];
    if (isAlwaysZero(op)) return fixedTerm(0n, a);
    if (a.fixed !== undefined && b.fixed !== undefined)
      return fixedTerm(calculate(op.fn, op.wide, a.fixed, b.fixed), a, b);
    const term = derived((reading) => calculate(op.fn, op.wide, a.evaluate(reading), b.evaluate(reading)), a, b);
    return op.fn === Fn.Add ? { ...term, near: a.fixed ?? a.near ?? b.fixed } : term;
  }

  private select(op: Operation): Term {
    const flags = this.get(Register.Flags);
    const isFirst = op.first === op.second || this.decide(flags, (nzcv) => holds(op.condition, Number(nzcv)));
    const chosen = this.get(isFirst ? op.first : op.second);
    const narrow = (value: bigint): bigint => BigInt.asUintN(op.wide ? 64 : 32, value);
    const isFixed = (op.first === op.second || flags.fixed !== undefined) && chosen.fixed !== undefined;
    const term = isFixed
      ? fixedTerm(narrow(chosen.fixed as bigint), chosen)
      : derived((reading) => narrow(chosen.evaluate(reading)), chosen);
    return picked(term, flags);
  }

  private branch(op: Operation): number | undefined {
    const { statements } = this.program;
    let target = fixedTerm(op.immediate);
    if (op.first !== Register.None) this.effects.push({ kind: 'branch', condition: this.get(op.first), ...this.place });
    if (op.kind === Kind.Jump && op.first !== Register.None) target = this.get(op.first);
    else if (op.kind === Kind.Branch) {
      const isTaken = (value: bigint): boolean =>
        op.test === Test.Condition
          ? holds(op.condition, Number(value))
          : (BigInt.asUintN(op.wide ? 64 : 32, value) === 0n) === (op.test === Test.Zero);
      const skipsNothing =
        op.immediate === codeAddress(this.statement + 1) && op === statements.at(this.statement).operations.at(-1);
      if (skipsNothing || !this.decide(this.get(op.first), isTaken)) return undefined;
    }
    const address = target.fixed ?? this.guessAmong(target, statements.list().map(codeAddress));
    return statementAt(Number(address ?? -1n), statements) ?? this.fault(() => 'MMU:Translation', target);
  }

  /** One of `values`, or undefined for any other. */
  private guessAmong(term: Term, values: Addresses): bigint | undefined {
    const value = values.at(this.chooseIndex(values.length + 1));
    this.guesses.push((reading) =>
      value === undefined ? !values.includes(term.evaluate(reading)) : term.evaluate(reading) === value,
    );
    return value;
  }

  private faultType(op: Operation, address: bigint): FaultType | undefined {
    if (atomicUnit(op, Number(address & 15n), this.program.lse2) === MISALIGNED) return 'Alignment';
    return address < 2n ** 31n && objectHolding(this.program.objects, Number(address), op.total)
      ? undefined
      : 'MMU:Translation';
  }

  private locate(op: Operation): { address: number; addressTerm: Term } {
    const base = this.get(op.base);
    const addressTerm = derived((reading) => BigInt.asUintN(64, base.evaluate(reading) + BigInt(op.offset)), base);
    if (op.onStack && this.decide(this.get(Register.Stack), (sp) => sp % 16n !== 0n))
      this.fault(() => 'SPAlignment', addressTerm);
    const { objects } = this.program;
    const near = objects[objectIndex(Number(base.near ?? 0n))];
    const candidates = (): Addresses => addressesIn(near ? [near] : objects, op.size);
    const address =
      base.fixed === undefined ? this.guessAmong(addressTerm, candidates()) : addressTerm.evaluate(() => []);
    if (address !== undefined && !this.faultType(op, address)) return { address: Number(address), addressTerm };
    const { program, statement } = this;
    return this.fault((reading) => {
      const actual = addressTerm.evaluate(reading);
      const type = this.faultType(op, actual) ?? this.refuse('this computed address');
      if (type === 'MMU:Translation' && isInCode(program, actual))
        throw errorAt(accessToCode(), program.statements.at(statement));
      return type;
    }, addressTerm);
  }

  /** The offsets and the size of the single-copy-atomic accesses of an instruction, in their order. */
  private pieces(op: Operation, address: number): { offset: number; size: number }[] {
    const size = atomicUnit(op, address, this.program.lse2);
    const pieces = Array.from({ length: op.total / size }, (_, index) => ({ offset: index * size, size }));
    return op.pairing === Pairing.HighFirst ? pieces.reverse() : pieces;
  }

  private access(
    fields: Pick<TracedAccess, 'kind' | 'operation' | 'address' | 'size' | 'addressTerm'> & Partial<TracedAccess>,
  ): TracedAccess {
    const access = { data: [], computedFrom: [], decidedBy: [], ...this.place, ...fields };
    this.effects.push(access);
    return access;
  }

  private load(op: Operation): void {
    const { address, addressTerm } = this.locate(op);
    const reads = this.pieces(op, address).map(({ offset, size }) =>
      this.access({ kind: 'read', operation: op, address: address + offset, size, addressTerm }),
    );
    for (let offset = 0; offset < op.total; offset += op.size) {
      const parts = reads.filter(
        (read) => read.address < address + offset + op.size && address + offset < read.address + read.size,
      );
      const evaluate = (reading: Reading): bigint =>
        extendLoaded(
          op,
          readBytes(parts.flatMap(reading), address + offset - parts[0].address, op.size, this.program.bigEndian),
        );
      this.registers.set(offset === 0 ? op.result : op.result2, { evaluate, dependencies: parts, picks: parts });
    }
    if (op.role === Role.Atomic) this.lastAtomicRead = reads[0];
    if (op.role === Role.Exclusive) this.monitor = reads[0];
  }

  private bytesOf(size: number, value: bigint): number[] {
    const bytes = new Uint8Array(size);
    writeBytes(bytes, 0, size, value, this.program.bigEndian);
    return [...bytes];
  }

  private store(op: Operation): void {
    const { address, addressTerm } = this.locate(op);
    const read = op.role === Role.Exclusive ? this.monitor : undefined;
    const isMatched = this.program.looseExclusives || (read?.address === address && read.size === op.total);
    const succeeds = op.role !== Role.Exclusive || (read !== undefined && isMatched && this.choose([true, false]));
    const registers = (op.total > op.size ? [op.first, op.second] : [op.first]).map((register) => this.get(register));
    for (const { offset, size } of succeeds ? this.pieces(op, address) : []) {
      const data = size === op.total ? registers : [registers[Math.floor(offset / op.size)]];
      const bytes = (reading: Reading): number[] =>
        data
          .flatMap((term) => this.bytesOf(op.size, term.evaluate(reading)))
          .slice(offset % op.size, (offset % op.size) + size);
      this.access({ kind: 'write', operation: op, address: address + offset, size, addressTerm, data, bytes, read });
    }
    if (op.role !== Role.Exclusive) return;
    this.monitor = undefined;
    this.registers.set(op.result, fixedTerm(succeeds ? 0n : 1n));
  }

  private update(op: Operation): void {
    const read = this.lastAtomicRead as TracedAccess;
    const { bigEndian, cores } = this.program;
    const terms = (first: number, second: number): Term[] =>
      (op.total > op.size ? [first, second] : [first]).map((register) => this.get(register));
    const [old, operand, compared] = [
      terms(Register.Temp0, Register.Temp1),
      terms(op.first, op.second),
      terms(op.compare, op.compare2),
    ];
    const whole = ([first, second = ZERO]: Term[], reading: Reading): bigint =>
      joinRegisters(op, first.evaluate(reading), second.evaluate(reading), bigEndian);
    const outcome = (reading: Reading) =>
      update(op, whole(old, reading), whole(operand, reading), whole(compared, reading), cores[this.core].protection);

    const isCas = op.atomic === Atomic.CompareAndSwap;
    const isSwap = isCas || op.atomic === Atomic.Swap;
    const succeeds = !isConditional(op) || this.guess((reading) => outcome(reading).value !== undefined);
    const write = {
      kind: 'write',
      operation: op,
      address: read.address,
      size: op.total,
      addressTerm: read.addressTerm,
      read,
    } as const;
    const decidedBy = isConditional(op) ? [...old, ...compared] : [];
    const inMemory = (value: bigint): number[] =>
      splitRegisters(op, value, bigEndian)
        .slice(0, op.total / op.size)
        .flatMap((half) => this.bytesOf(op.size, half));
    if (succeeds) {
      const bytes = (reading: Reading): number[] =>
        inMemory(isSwap ? whole(operand, reading) : (outcome(reading).value ?? 0n));
      this.access({ ...write, bytes, data: operand, computedFrom: isSwap ? [] : old, decidedBy });
    } else if (op.check === Check.None && this.choose([false, true])) {
      this.access({ ...write, bytes: (reading) => inMemory(whole(old, reading)), computedFrom: old, decidedBy });
    }
    if (op.check !== Check.None)
      this.registers.set(
        Register.Flags,
        derived((reading) => BigInt(outcome(reading).flags), ...old, ...operand, ...compared),
      );
    const isFromRegister = isCas && succeeds && this.choose([false, true]);
    old.forEach((half, index) => {
      this.registers.set(
        index === 0 ? op.result : op.result2,
        isFromRegister ? picked(derived(half.evaluate, ...compared), half) : half,
      );
    });
  }
}

export function tracesOf(program: Program, core: number, unroll: number, tick?: (cost: number) => void): Trace[] {
  const traces: Trace[] = [];
  let instructions = 0;
  for (let choices: number[] | undefined = []; choices; ) {
    const tracer: Tracer = new Tracer(program, core, choices);
    try {
      tracer.run(unroll);
    } catch (signal) {
      if (!(signal instanceof End)) throw signal;
      traces.push({ effects: tracer.effects, guesses: tracer.guesses, registers: tracer.registers, end: signal.end });
    }
    tick?.(Math.max(LEAST_TRACE_COST, tracer.instance / INSTRUCTIONS_PER_STEP));
    instructions += tracer.instance;
    if (traces.length > MOST_TRACES || instructions > MOST_TRACED_INSTRUCTIONS)
      throw new InputError('this test has too many paths for the reference engine', 'use the default engine');
    const taken: number[] = tracer.options.map((_, index) => choices?.[index] ?? 0);
    const last = taken.findLastIndex((choice, index) => choice + 1 < tracer.options[index]);
    choices = last < 0 ? undefined : [...taken.slice(0, last), taken[last] + 1];
  }
  return traces;
}
