/** Works out the simple location expressions. One that reads memory, or does more than add, gives nothing. */
import type { FrameState } from '../../program/debug.js';
import type { Cursor } from './cursor.js';
import type { InfoUnit } from './entries.js';

const enum Op {
  Address = 0x03,
  Unsigned = 0x10,
  Signed = 0x11,
  Minus = 0x1c,
  Plus = 0x22,
  PlusConstant = 0x23,
  Literal0 = 0x30,
  Register0 = 0x50,
  FromRegister0 = 0x70,
  FromFrame = 0x91,
  Piece = 0x93,
  StackAtEntry = 0x9c,
  IsValue = 0x9f,
  AddressIndex = 0xa1,
}

const REGISTERS = 32;

/** Where some of a variable is. A number that is not known is NaN. */
export interface Piece {
  readonly offset: number;
  /** Undefined if it is all of the variable. */
  readonly size?: number;
  /** An address, or if `isValue` the contents themselves. */
  readonly number: number;
  readonly isValue: boolean;
  readonly register?: number;
}

export interface Surroundings extends FrameState {
  readonly frameBase: number;
  /** Where an address of the debug information is in the running program. */
  placed(address: number): number;
}

const isAmong = (op: number, first: Op): boolean => op >= first && op < first + REGISTERS;

/** What an operation pushes, or undefined if it is not one of those that heddle knows. */
function resultOf(op: Op, code: Cursor, stack: number[], unit: InfoUnit, around: Surroundings): number | undefined {
  const pop = (): number => stack.pop() ?? Number.NaN;
  if (isAmong(op, Op.Literal0)) return op - Op.Literal0;
  if (isAmong(op, Op.Register0)) return around.registers[op - Op.Register0] ?? Number.NaN;
  if (isAmong(op, Op.FromRegister0)) return around.registers[op - Op.FromRegister0] + code.signed();
  switch (op) {
    case Op.Address:
      return around.placed(code.fixed(unit.header.addressSize));
    case Op.AddressIndex:
      return around.placed(unit.addressAt(code.unsigned()));
    case Op.Unsigned:
      return code.unsigned();
    case Op.Signed:
      return code.signed();
    case Op.Minus:
      return -pop() + pop();
    case Op.Plus:
      return pop() + pop();
    case Op.PlusConstant:
      return pop() + code.unsigned();
    case Op.FromFrame:
      return around.frameBase + code.signed();
    case Op.StackAtEntry:
      return around.stackAtEntry;
    default:
      return undefined;
  }
}

/** The pieces up to the first that cannot be worked out. */
export function evaluate(expression: Cursor | undefined, unit: InfoUnit, around: Surroundings): Piece[] {
  const pieces: Piece[] = [];
  const stack: number[] = [];
  let manner: Pick<Piece, 'isValue' | 'register'> = { isValue: false };
  let offset = 0;
  for (const code = expression?.from(expression.at); code && code.left > 0; ) {
    const op = code.byte();
    if (op === Op.IsValue) manner = { isValue: true };
    else if (op === Op.Piece) {
      const size = code.unsigned();
      pieces.push({ ...manner, offset, size, number: stack.pop() ?? Number.NaN });
      offset += size;
      manner = { isValue: false };
    } else {
      const result = resultOf(op, code, stack, unit, around);
      if (result === undefined) return pieces;
      stack.push(result);
      if (isAmong(op, Op.Register0)) manner = { isValue: true, register: op - Op.Register0 };
    }
  }
  return pieces.length === 0 && stack.length === 1 ? [{ ...manner, offset, number: stack[0] }] : pieces;
}
