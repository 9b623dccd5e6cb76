/** The local variables of an execution: which are in scope at each step, where they are, and what they point to. */

import type { Activation, DebugView, Pointer, Variable } from '../program/debug.js';
import { type Frame, NO_ADDRESS, type Spill, type Trace } from '../program/execution.js';
import { ADDRESS_LIMIT } from '../program/layout.js';
import type { Program } from '../program/program.js';
import { countLeading } from '../text/numbers.js';

/** Its place in `Frame.registers`. */
const STACK_POINTER = 31;
/** Whole chains would grow with the square of a recursion's depth. */
const LONGEST_CHAIN = 32;

export interface LocalPointer {
  readonly variable: Variable;
  readonly type: Pointer;
  readonly value: number;
}

const slotOf = (core: number, address: number): number => core * ADDRESS_LIMIT + address;

export class Frames {
  readonly all: readonly Frame[];
  private readonly activations = new Map<Frame, readonly Activation[]>();
  private readonly locals = new Map<Frame, readonly Variable[]>();
  private readonly spills = new Map<number, Spill[]>();

  constructor(
    private readonly program: Program,
    private readonly debug: DebugView,
    trace: Trace | undefined,
  ) {
    this.all = trace?.frames ?? [];
    for (const spill of trace?.spills ?? []) {
      const slot = slotOf(spill.core, spill.address);
      if (!this.spills.has(slot)) this.spills.set(slot, []);
      this.spills.get(slot)?.push(spill);
    }
  }

  /** A frame and those of its nearest callers, innermost first. */
  chainFrom(index: number | undefined): Frame[] {
    const chain: Frame[] = [];
    for (let frame = this.at(index); frame && chain.length < LONGEST_CHAIN; frame = this.at(frame.caller))
      chain.push(frame);
    return chain;
  }

  at(index: number | undefined): Frame | undefined {
    return index === undefined ? undefined : this.all[index];
  }

  /** Innermost first. A patch runs in the place of the statement that it is shown as. */
  activationsIn(frame: Frame): readonly Activation[] {
    if (!this.activations.has(frame)) {
      const registers = frame.registers.map((value) => (value === NO_ADDRESS ? Number.NaN : value));
      const statement = this.program.statements.at(frame.statement).shownAs ?? frame.statement;
      const state = { registers, stackAtEntry: this.stackAtEntry(frame) };
      this.activations.set(frame, this.debug.activationsAt(statement, state));
    }
    return this.activations.get(frame) as Activation[];
  }

  /** The user's variables on the stack. Until a function has made room for them, their places are of no account. */
  localsIn(frame: Frame): readonly Variable[] {
    const locals = this.locals.get(frame) ?? this.findLocals(frame);
    this.locals.set(frame, locals);
    return locals;
  }

  private findLocals(frame: Frame): Variable[] {
    const variables = this.activationsIn(frame).flatMap(({ isSystem, variables }) => (isSystem ? [] : variables));
    return variables.filter(
      ({ name, extents }) =>
        !isReserved(name) && extents.length > 0 && extents.every(({ address }) => this.isInFrame(frame, address)),
    );
  }

  pointersIn(frame: Frame, { variables }: Activation): LocalPointer[] {
    return variables.flatMap((variable) => {
      const { type } = variable;
      const value = type.kind === 'pointer' ? (variable.value ?? this.spilledValue(frame, variable)) : undefined;
      return type.kind === 'pointer' && value !== undefined && value > 0 ? [{ variable, type, value }] : [];
    });
  }

  private stackAtEntry({ caller }: Frame): number {
    return this.at(caller)?.registers[STACK_POINTER] ?? Number.NaN;
  }

  private isInFrame(frame: Frame, address: number): boolean {
    return address >= frame.registers[STACK_POINTER] && address < this.stackAtEntry(frame);
  }

  /** What an earlier call left in the variable's place is not its value. */
  private spilledValue(frame: Frame, { extents: [extent] }: Variable): number | undefined {
    if (!extent || !this.isInFrame(frame, extent.address)) return undefined;
    const spills = this.spills.get(slotOf(frame.core, extent.address)) ?? [];
    const spill = spills[countLeading(spills, ({ time }) => time <= frame.time) - 1];
    const entered = this.at(frame.caller)?.time ?? 0;
    return spill && spill.time > entered ? spill.value : undefined;
  }
}

/** As the temporaries of the macros in <stdatomic.h> are. */
export const isReserved = (name: string): boolean => name.startsWith('__');
