/**
 * The few uses of vector registers that compilers make in integer code: copying and clearing memory. A register is two
 * 64-bit halves, and a 128-bit transfer is two accesses, as in the architecture.
 */
import type { Meaning, Operands } from './operands.js';
import { compute, Fn, Kind, move, type Operation, operation } from './operation.js';
import { Register } from './registers.js';
import { formatOperand, type Instruction } from './syntax.js';

interface VectorOperand {
  /** The register that holds its low half. The high half is the next. */
  readonly low: number;
  /** The bytes in one element, and in all of them. */
  readonly element: number;
  readonly bytes: number;
  readonly lane?: number;
}

const BYTES: Record<string, number> = { b: 1, h: 2, s: 4, d: 8, q: 16 };
const VECTOR = /^(?:([bhsdq])|v)([12]?\d|3[01])(?:\.(\d*)([bhsd])(?:\[(\d+)\])?)?$/i;

function vector(operands: Operands): VectorOperand {
  const operand = operands.take('a vector register');
  const [, scalar, number, count, arrangement, lane] = VECTOR.exec(formatOperand(operand)) ?? [];
  const element = BYTES[(scalar ?? arrangement)?.toLowerCase()];
  if (!element || Number(lane ?? 0) * element >= 16) throw operands.unexpected('a vector register', operand);
  return {
    low: Register.Vector + Number(number) * 2,
    element,
    bytes: element * Number(count || 1),
    lane: lane === undefined ? undefined : Number(lane),
  };
}

const ones = (bytes: number): bigint => (1n << BigInt(bytes * 8)) - 1n;

/** Leaves an element of a vector, or a general register, in Temp0. */
function element(operands: Operands, bytes?: number): Operation[] {
  if (operands.peek()?.kind === 'register')
    return [compute(Fn.And, true, Register.Temp0, operands.register().index, ones(bytes ?? 8))];
  const { low, element: size, lane = 0 } = vector(operands);
  return [
    compute(Fn.ShiftRight, true, Register.Temp0, low + ((lane * size) >> 3), BigInt(((lane * size) % 8) * 8)),
    compute(Fn.And, true, Register.Temp0, Register.Temp0, ones(Math.min(size, 8))),
  ];
}

/** Fills a register with copies of the element in Temp0. */
function broadcast({ low, element: size, bytes }: VectorOperand): Operation[] {
  return [
    compute(Fn.Multiply, true, low, Register.Temp0, ones(Math.min(bytes, 8)) / ones(size)),
    move(true, low + 1, bytes === 16 ? low : 0n),
  ];
}

function immediate(invert: boolean): Meaning {
  return (operands) => {
    const target = vector(operands);
    const value = operands.constant(true) << BigInt(operands.optionalModifier()?.amount ?? 0);
    return [move(true, Register.Temp0, (invert ? ~value : value) & ones(target.element)), ...broadcast(target)];
  };
}

const mov: Meaning = (operands) => {
  if (operands.peek()?.kind === 'register') {
    const { index, wide } = operands.register();
    return [...element(operands), move(wide, index, Register.Temp0)];
  }
  const target = vector(operands);
  if (target.lane !== undefined) {
    const [half, shift] = [
      target.low + ((target.lane * target.element) >> 3),
      BigInt(((target.lane * target.element) % 8) * 8),
    ];
    return [
      ...element(operands, target.element),
      compute(Fn.ShiftLeft, true, Register.Temp0, Register.Temp0, shift),
      compute(Fn.And, true, half, half, ~(ones(target.element) << shift)),
      compute(Fn.Or, true, half, half, Register.Temp0),
    ];
  }
  if (target.bytes === target.element) return [...element(operands, target.element), ...broadcast(target)];
  const { low } = vector(operands);
  return [move(true, target.low, low), move(true, target.low + 1, target.bytes === 16 ? low + 1 : 0n)];
};

const dup: Meaning = (operands) => {
  const target = vector(operands);
  return [...element(operands, target.element), ...broadcast(target)];
};

function transfer(kind: Kind.Load | Kind.Store, count: number): Meaning {
  return (operands) => {
    const registers = Array.from({ length: count }, () => vector(operands));
    const address = operands.take('an address');
    const [base, displacement, ...more] = address.kind === 'address' ? address.parts : [];
    if (address.kind !== 'address' || base.kind !== 'register' || more.length > 0)
      throw operands.unexpected('[Xn] or [Xn,#offset]', address);
    const offset = displacement ? operands.valueOf(displacement) : 0n;
    const step = operands.peek() ? operands.constant(true) : address.writeBack ? offset : 0n;
    const steps = registers.flatMap(({ low, bytes }, index) => {
      const size = Math.min(bytes, 8);
      const place = { base: base.index, onStack: base.index === Register.Stack, size, total: size };
      const halves = (bytes === 16 ? [0, 1] : [0]).map((half) =>
        operation(kind, {
          ...place,
          offset: Number(offset) + index * bytes + half * 8,
          [kind === Kind.Load ? 'result' : 'first']: low + half,
        }),
      );
      return kind === Kind.Load && bytes < 16 ? [...halves, move(true, low + 1, 0n)] : halves;
    });
    return step === 0n ? steps : [...steps, compute(Fn.Add, true, base.index, base.index, step)];
  };
}

export const VECTOR_MOVES: Record<string, Meaning> = {
  ldr: transfer(Kind.Load, 1),
  ldur: transfer(Kind.Load, 1),
  ldp: transfer(Kind.Load, 2),
  str: transfer(Kind.Store, 1),
  stur: transfer(Kind.Store, 1),
  stp: transfer(Kind.Store, 2),
  movi: immediate(false),
  mvni: immediate(true),
  mov,
  fmov: mov,
  ins: mov,
  umov: mov,
  dup,
};

export function vectorMeaning({ mnemonic, operands }: Instruction): Meaning | undefined {
  const namesVector = operands.slice(0, 2).some((operand) => operand.kind === 'word' && VECTOR.test(operand.text));
  return namesVector && Object.hasOwn(VECTOR_MOVES, mnemonic) ? VECTOR_MOVES[mnemonic] : undefined;
}
