/** Branches, barriers, hints and the other system instructions that application code uses. */
import { ALWAYS, CONDITIONS } from './conditions.js';
import type { Meaning, Operands } from './operands.js';
import {
  Barrier,
  compute,
  type FaultType,
  Fn,
  Kind,
  Linkage,
  move,
  type Operation,
  operation,
  stop,
  Test,
} from './operation.js';
import { Register } from './registers.js';
import { formatOperand } from './syntax.js';

const link = (operands: Operands): Operation => move(true, Register.Link, operands.surroundings.address + 4n);

function branchIf(condition: number): Meaning {
  return (operands) => {
    const immediate = operands.label();
    if (condition === ALWAYS) return [operation(Kind.Jump, { immediate })];
    return [operation(Kind.Branch, { test: Test.Condition, condition, first: Register.Flags, immediate })];
  };
}

function compareAndBranch(test: Test): Meaning {
  return (operands) => {
    const { index, wide } = operands.register();
    return [operation(Kind.Branch, { test, wide, first: index, immediate: operands.label() })];
  };
}

function testAndBranch(test: Test): Meaning {
  return (operands) => {
    const { index, wide } = operands.register();
    return [
      compute(Fn.And, wide, Register.Temp0, index, 1n << operands.bit(wide)),
      operation(Kind.Branch, { test, wide, first: Register.Temp0, immediate: operands.label() }),
    ];
  };
}

const ret: Meaning = (operands) => {
  const first = operands.peek() ? operands.register(true).index : Register.Link;
  return [operation(Kind.Jump, { first, linkage: Linkage.Return })];
};

export const BRANCHES: Record<string, Meaning> = {
  b: branchIf(ALWAYS),
  bl: (operands) => [link(operands), operation(Kind.Jump, { immediate: operands.label(), linkage: Linkage.Call })],
  br: (operands) => [operation(Kind.Jump, { first: operands.register(true).index })],
  blr: (operands) => [
    move(true, Register.Temp0, operands.register(true).index),
    link(operands),
    operation(Kind.Jump, { first: Register.Temp0, linkage: Linkage.Call }),
  ],
  ret,
  retaa: ret,
  retab: ret,
  cbz: compareAndBranch(Test.Zero),
  cbnz: compareAndBranch(Test.NotZero),
  tbz: testAndBranch(Test.Zero),
  tbnz: testAndBranch(Test.NotZero),
};

/** `b.eq`, and `beq` as gcc writes it. */
export const CONDITIONAL_BRANCHES: Record<string, Meaning> = Object.fromEntries(
  [...CONDITIONS].flatMap(([name, condition]) =>
    [`b.${name}`, `b${name}`].map((mnemonic) => [mnemonic, branchIf(condition)]),
  ),
);

/** The options of DMB and DSB by their CRm field. Its low two bits say what is ordered; the domain changes nothing. */
export const BARRIER_OPTIONS: ReadonlyMap<string, number> = new Map(
  ['osh', 'nsh', 'ish', ''].flatMap((domain, index): [string, number][] => [
    [`${domain}ld`, index * 4 + 1],
    [`${domain}st`, index * 4 + 2],
    [domain || 'sy', index * 4 + 3],
  ]),
);
const NAMED_OR_NUMBERED = new Map([
  ...BARRIER_OPTIONS,
  ...[...BARRIER_OPTIONS.values()].map((code) => [`#${code}`, code] as const),
]);

function dataBarrier(stores: Barrier): Meaning {
  return (operands) => {
    const kinds = operands.choice('an option', NAMED_OR_NUMBERED) & 3;
    return [operation(Kind.Barrier, { barrier: kinds === 1 ? Barrier.Load : kinds === 2 ? stores : Barrier.Full })];
  };
}

function ignoringOperands(...operations: Operation[]): Meaning {
  return (operands) => {
    operands.skipRest();
    return operations;
  };
}

export const BARRIERS: Record<string, Meaning> = {
  dmb: dataBarrier(Barrier.Store),
  dsb: dataBarrier(Barrier.StoreSync),
  isb: ignoringOperands(operation(Kind.Barrier, { barrier: Barrier.Instruction })),
  clrex: ignoringOperands(operation(Kind.ClearExclusive)),
};

/** WFE may wake at any time, and a pointer that is signed and then authenticated is unchanged: none has an effect. */
export const HINTS: Record<string, Meaning> = Object.fromEntries([
  ...'nop yield wfe wfi sev sevl csdb paciasp autiasp pacibsp autibsp xpaclri'
    .split(' ')
    .map((name) => [name, () => []]),
  ...['hint', 'bti', 'prfm', 'prfum'].map((name) => [name, ignoringOperands()]),
]);

function flagsRegister(operands: Operands): void {
  const name = formatOperand(operands.take('a system register')).toUpperCase();
  if (name !== 'NZCV') {
    throw operands.error(`system registers are not supported (${name})`, 'MRS and MSR work on NZCV only');
  }
}

const trap = (type: FaultType): Meaning => ignoringOperands(stop({ reason: 'fault', type }));

export const SYSTEM: Record<string, Meaning> = {
  mrs: (operands) => {
    const { index } = operands.register(true);
    flagsRegister(operands);
    return [compute(Fn.ShiftLeft, true, index, Register.Flags, 28n)];
  },
  msr: (operands) => {
    flagsRegister(operands);
    return [compute(Fn.ShiftRight, false, Register.Flags, operands.register(true).index, 28n)];
  },
  udf: trap('UndefinedInstruction'),
  brk: trap('Breakpoint'),
};
