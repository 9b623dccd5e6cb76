/** A harness whose cores each make a list of calls, and keep what those return. */
import { compute, Fn, Kind, move, type Operation, Order, operation, Test } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { allocate, type MemoryObject } from '../program/layout.js';
import type { Observation } from '../program/program.js';
import { CORE_NUMBER } from '../runtime/intrinsics.js';
import { Callers } from './callers.js';
import type { Role } from './equipment.js';

/** A value, the address of the shared object, the core's number, or a pointer to `outBytes` that the call fills in. */
export type Argument = bigint | 'object' | 'core' | { readonly outBytes: number };

/** One of the calls that run side by side. */
export interface CallPlace {
  readonly core: number;
  readonly call: number;
}

export interface ScriptedCall {
  readonly name: string;
  readonly args: readonly Argument[];
  /** Zero if it returns nothing. */
  readonly resultBytes: number;
  /** It starts once that call has returned, as a release and an acquire tell it. */
  readonly follows?: CallPlace;
}

export interface Script {
  readonly before: readonly ScriptedCall[];
  readonly cores: readonly (readonly ScriptedCall[])[];
  readonly after: readonly ScriptedCall[];
}

/** Each call is observed as its progress, then its result if it has one, and then what it left in each `outBytes`. */
export const enum Progress {
  NotStarted,
  Started,
  Returned,
}

const WORD_BYTES = 8;
const FLAG = { size: 4, total: 4, wide: false, base: Register.Temp0 };

const outsOf = ({ args }: ScriptedCall): number[] =>
  args.flatMap((argument) => (typeof argument === 'object' ? [argument.outBytes] : []));

export const functionsIn = ({ before, cores, after }: Script): string[] =>
  [before, ...cores, after].flat().map(({ name }) => name);

/** Results stay in registers, since a store of one would order the reads behind it. */
export class ScriptCallers extends Callers {
  /** In the order of the script: before, each core's, after. */
  readonly observed: Observation[] = [];
  /** The address of the flag that says a call has returned, for each call that another follows. */
  private readonly flags = new Map<ScriptedCall, bigint>();
  private nextRegister: number = Register.Kept;

  /** The cores that run side by side come first, so that they keep their numbers. */
  rolesOf(script: Script, objects: MemoryObject[], constructors: readonly bigint[]): Role[] {
    const { before, cores, after } = script;
    for (const { follows } of cores.flat()) {
      if (!follows || this.flags.has(cores[follows.core][follows.call])) continue;
      const flag = allocate(objects, { name: `returned(P${follows.core}.${follows.call})`, size: FLAG.size });
      this.flags.set(cores[follows.core][follows.call], BigInt(flag.address));
    }
    const first = this.image.nextOfHarness;
    this.construct(constructors);
    if (this.settings.init !== undefined) this.call(this.settings.init, 'init');
    this.makeCalls(script, before, cores.length);
    const entries = cores.map((calls, core) => this.makeCalls(script, calls, core));
    const last = this.makeCalls(script, after, cores.length + 1);
    return [
      ...entries.map((entry, number) => ({ name: `P${number}`, entry, stage: 1, number })),
      { name: 'before', entry: first, stage: 0, number: 0 },
      { name: 'after', entry: last, stage: 2, number: 0 },
    ];
  }

  private makeCalls({ cores }: Script, calls: readonly ScriptedCall[], core: number): number {
    const entry = this.image.nextOfHarness;
    this.nextRegister = Register.Kept;
    for (const call of calls) {
      if (call.follows) this.awaitFlag(this.flags.get(cores[call.follows.core][call.follows.call]) as bigint);
      this.makeCall(call, core);
      const flag = this.flags.get(call);
      if (flag !== undefined) this.raiseFlag(flag);
    }
    this.finish();
    return entry;
  }

  private awaitFlag(flag: bigint): void {
    const load = operation(Kind.Load, { ...FLAG, result: Register.Temp1, order: Order.Acquire });
    const again = this.branch(Test.Zero, Register.Temp1, this.ahead(0));
    this.image.add('handover', move(true, FLAG.base, flag), load, again);
  }

  private raiseFlag(flag: bigint): void {
    const store = operation(Kind.Store, { ...FLAG, first: Register.Temp1, order: Order.Release });
    this.image.add('handover', move(true, FLAG.base, flag), move(false, Register.Temp1, 1n), store);
  }

  private observeRegister(core: number): number {
    this.observed.push({ core, register: this.nextRegister });
    return this.nextRegister++;
  }

  private makeCall(call: ScriptedCall, core: number): void {
    const { name, resultBytes } = call;
    const text = `call ${name}`;
    const progress = this.observeRegister(core);
    const outs = outsOf(call);
    const slotOf = (out: number, size: number): Partial<Operation> => ({
      base: Register.Stack,
      offset: out * WORD_BYTES,
      size,
      total: size,
    });
    // SP stays a multiple of 16.
    const room = BigInt(Math.ceil(outs.length / 2) * 2 * WORD_BYTES);
    const clears = outs.map((size, out) => operation(Kind.Store, { ...slotOf(out, size), first: Register.Zero }));
    const lower = compute(Fn.Subtract, true, Register.Stack, Register.Stack, room);
    this.image.add(text, move(false, progress, BigInt(Progress.Started)), lower, ...clears);
    const address = this.addressOf(name, 'functions');
    this.calls.set(this.image.nextOfHarness, name);
    this.callAt(text, address, ...this.passArguments(call));
    const mask = BigInt.asUintN(resultBytes * 8, -1n);
    const result = resultBytes > 0 ? [compute(Fn.And, true, this.observeRegister(core), 0, mask)] : [];
    const loads = outs.map((size, out) =>
      operation(Kind.Load, { ...slotOf(out, size), result: this.observeRegister(core) }),
    );
    this.image.add(text, ...result, ...loads, move(false, progress, BigInt(Progress.Returned)));
  }

  private passArguments({ args }: ScriptedCall): Operation[] {
    let outs = 0;
    return args.map((argument, register) => {
      if (typeof argument === 'bigint') return move(true, register, argument);
      if (argument === 'object') return move(true, register, BigInt(this.places.lock));
      if (argument === 'core') return move(false, register, CORE_NUMBER);
      return compute(Fn.Add, true, register, Register.Stack, BigInt(outs++ * WORD_BYTES));
    });
  }
}
