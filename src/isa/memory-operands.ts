/** Checks a memory instruction's operands against its row. */
import {
  IMMEDIATE_MODES,
  type ImmediateMode,
  isPair,
  type MemoryForm,
  type Mode,
  offsetRange,
  type Slot,
  sizeOf,
} from './memory-forms.js';
import type { Operands } from './operands.js';
import { formatRegister, Register } from './registers.js';
import type { Address, Modifier, Operand, RegisterOperand } from './syntax.js';

export interface Addressing {
  readonly mode: Mode;
  readonly base: number;
  readonly offset: number;
  readonly writeBack?: 'pre' | 'post';
  readonly index?: RegisterOperand;
  readonly modifier?: Modifier;
}

export interface Registers {
  readonly wide: boolean;
  readonly numbers: Partial<Record<Slot['name'], number>>;
}

const nameOf = (register: RegisterOperand): string => formatRegister(register).toUpperCase();

export function readRegisters(form: MemoryForm, operands: Operands): Registers {
  let wide = typeof form.width === 'number' ? undefined : form.width === 'x';
  const numbers: Registers['numbers'] = {};
  const isQuadwordOperate = form.access === 'atomic' && isPair(form) && form.slots.length === 2;
  form.slots.forEach((slot, position) => {
    const register = operands.register(slot.name === 'status' ? false : wide);
    if (slot.name !== 'status') wide = register.wide;
    numbers[slot.name] = register.index;
    const startsPair = position + 1 < form.slots.length && form.slots[position + 1].shift === undefined;
    if (startsPair && register.index % 2 === 1) {
      throw operands.error(
        `${operands.name} is UNDEFINED with the odd register ${nameOf(register)} first in a pair`,
        'a pair starts at an even register',
      );
    }
    if (slot.shift === undefined && numbers[form.slots[position - 1].name] !== register.index - 1) {
      throw operands.error(
        `${nameOf(register)} does not follow the register before it`,
        'a pair is two consecutive registers',
      );
    }
    if (isQuadwordOperate && register.index === Register.Zero) {
      throw operands.error(`${operands.name} is UNDEFINED with ${nameOf(register)}`, 'use two of X0 to X30');
    }
  });
  return { wide: wide as boolean, numbers };
}

function indexed(form: MemoryForm, operands: Operands, wide: boolean, base: number, address: Address): Addressing {
  const [, index, modifier] = address.parts as [Operand, RegisterOperand, Operand?];
  if (form.modes.register === undefined || address.writeBack) {
    throw operands.error(`${operands.name} has no register offset in this form`, 'add the offset to the base first');
  }
  // Like herd7, this takes an X register with SXTW, and shifts that have no encoding.
  const extensions = ['sxtw', 'uxtw', ...(index.wide ? ['lsl', 'sxtx'] : [])];
  const fits = modifier ? modifier.kind === 'modifier' && extensions.includes(modifier.name) : index.wide;
  if (!fits || index.index === Register.Stack) {
    throw operands.error('this index register cannot be used so', 'write [X1,X2], [X1,X2,LSL #n] or [X1,W2,SXTW]');
  }
  const scale = Math.log2(sizeOf(form, wide));
  const amount = (modifier as Modifier | undefined)?.amount;
  if (amount && amount > 4) throw operands.error(`the shift #${amount} is out of range`, `it can be #0 or #${scale}`);
  return { mode: 'register', base, offset: 0, index, modifier: modifier as Modifier | undefined };
}

function withOffset(form: MemoryForm, operands: Operands, wide: boolean, place: Omit<Addressing, 'mode'>): Addressing {
  const allowed: string[] = [];
  for (const mode of Object.keys(form.modes) as Mode[]) {
    if (mode === 'register') continue;
    const layout: ImmediateMode = IMMEDIATE_MODES[mode];
    if (layout.writeBack !== place.writeBack) continue;
    const { lowest, highest, step } = offsetRange(form, layout, wide);
    if (place.offset >= lowest && place.offset <= highest && place.offset % step === 0)
      return { mode, base: place.base, offset: place.offset, writeBack: place.writeBack };
    allowed.push(
      lowest === highest ? `only ${lowest}` : `${step > 1 ? `a multiple of ${step} from ` : ''}${lowest} to ${highest}`,
    );
  }
  if (allowed.length === 0)
    throw operands.error(`${operands.name} has no ${place.writeBack}-index form`, 'update the base with an ADD');
  throw operands.error(`the offset ${place.offset} is out of range`, `${operands.name} takes ${allowed.join(', or ')}`);
}

export function readAddressing(form: MemoryForm, operands: Operands, wide: boolean): Addressing {
  const address = operands.take('an address');
  if (address.kind !== 'address') throw operands.unexpected('an address such as [X1]', address);
  const [base, offset] = address.parts;
  if (base.kind !== 'register' || !base.wide || base.index === Register.Zero) {
    throw operands.unexpected('an X register or SP as base', base);
  }
  const isIndexed = offset?.kind === 'register';
  if (address.parts.length > (isIndexed ? 3 : 2)) throw operands.error('this address has too many parts');
  if (isIndexed) return indexed(form, operands, wide, base.index, address);
  const isPost = !offset && !address.writeBack && operands.peek() !== undefined;
  const amount = isPost ? operands.take('an offset') : offset;
  const writeBack = isPost ? 'post' : address.writeBack ? 'pre' : undefined;
  return withOffset(form, operands, wide, {
    base: base.index,
    offset: amount ? Number(operands.valueOf(amount, 'an offset')) : 0,
    writeBack,
  });
}
