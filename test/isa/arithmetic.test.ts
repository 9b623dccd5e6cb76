import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { alu, calculateWords, combineWords } from '../../src/isa/alu.js';
import { calculate } from '../../src/isa/arithmetic.js';
import { update } from '../../src/isa/atomics.js';
import { Atomic, Check, Fn } from '../../src/isa/operation.js';
import { highWord, joinWords, lowWord } from '../../src/isa/words.js';
import { litmus, run } from '../support/programs.js';

const edges = [
  0n,
  1n,
  31n,
  32n,
  63n,
  0x7fn,
  0x80n,
  0x7fffffffn,
  0x80000000n,
  0xffffffffn,
  1n << 32n,
  (1n << 63n) - 1n,
  1n << 63n,
  (1n << 64n) - 1n,
];
const doubleword = fc.oneof(fc.constantFrom(...edges), fc.bigInt(0n, (1n << 64n) - 1n));
const seeded = { seed: 1, numRuns: 5000 };

describe('arithmetic on 32-bit halves', () => {
  it('equals the definition', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: Fn.Move, max: Fn.CountLeadingSigns }),
        fc.boolean(),
        doubleword,
        doubleword,
        (fn, wide, a, given) => {
          const b = fn === Fn.SignExtend ? (given % 4n) * 8n + 8n : given;
          calculateWords(fn, wide, lowWord(a), highWord(a), lowWord(b), highWord(b));
          expect(joinWords(alu.low, alu.high)).toBe(calculate(fn, wide, a, b));
        },
      ),
      seeded,
    );
  });

  it('equals the definition of each atomic', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: Atomic.Add, max: Atomic.Swap }),
        fc.constantFrom(1, 2, 4, 8),
        doubleword,
        doubleword,
        (atomic, total, a, b) => {
          const narrow = (value) => BigInt.asUintN(total * 8, value);
          combineWords(atomic, total, lowWord(a), highWord(a), lowWord(b), highWord(b));
          expect(narrow(joinWords(alu.low, alu.high))).toBe(
            update({ atomic, total, check: Check.None }, narrow(a), narrow(b), 0n, {}).value,
          );
        },
      ),
      seeded,
    );
  });
});

// X1 = 0x8000000000000001, X2 = 0xffffffff00000003, X3 = 10.
it.each([
  ['ADD X0,X1,X2', 0x7fffffff00000004n],
  ['SUB W0,W2,W3', 0xfffffff9n],
  ['ADD X0,X3,W2,SXTW #2', 22n],
  ['ADD X0,X3,#1,LSL #12', 4106n],
  ['CMP X3,X3; ADC X0,X3,X3', 21n],
  ['CMP XZR,X3; SBC X0,X3,XZR', 9n],
  ['ADDS X4,X1,X1; ADCS X4,X2,X2; MRS X0,NZCV', 0xa0000000n],
  ['BIC X0,X2,X1', 0xffffffff00000002n & ~(1n << 63n)],
  ['EON W0,W3,W3', 0xffffffffn],
  ['ASR X0,X1,#62', 0xfffffffffffffffen],
  ['ROR W0,W2,#1', 0x80000001n],
  ['LSL X0,X3,X2', 80n],
  ['UMULH X0,X1,X3', 5n],
  ['SMULH X0,X1,X3', 0xfffffffffffffffbn],
  ['MSUB W0,W3,W3,W2', 0xffffff9fn],
  ['MOV W4,#-2; SMADDL X0,W4,W3,XZR', 0xffffffffffffffecn],
  ['UDIV X0,X3,XZR', 0n],
  ['MOV X4,#-3; SDIV X0,X3,X4', 0xfffffffffffffffdn],
  ['SBFX X0,X2,#30,#4', 0xfffffffffffffffcn],
  ['UBFIZ X0,X3,#60,#4', 0xa000000000000000n],
  ['MOV X0,#-1; BFI X0,X3,#4,#4', 0xffffffffffffffafn],
  ['EXTR X0,X3,X1,#60', 0xa8n],
  ['CLZ W0,W3', 28n],
  ['CLS X0,X2', 31n],
  ['RBIT W0,W3', 0x50000000n],
  ['REV16 X0,X1', 0x0080000000000100n],
  ['MOVN W0,#1,LSL #16', 0xfffeffffn],
  ['MOV X0,X1; MOVK X0,#0xbeef,LSL #32', 0x8000beef00000001n],
  ['CMP X1,X3; CSNEG X0,X3,X3,GT', 0xfffffffffffffff6n],
  ['CMP X1,X3; CCMP X3,#9,#4,HI; CSET W0,EQ', 0n],
  ['CMP X1,X3; CCMP X3,#9,#4,LO; CSET W0,EQ', 1n],
  ['ABS X0,X2', 0xfffffffdn],
  ['BL add; B end; add: ADD X0,X3,#1; RET; end:', 11n],
  ['TBNZ X1,#63,set; B end; set: MOV X0,#7; end:', 7n],
  ['STR X2,[X10]; LDRSB X0,[X10,#4]', 0xffffffffffffffffn],
  ['STR X2,[X10]; LDRSH W0,[X10,#3]', 0xffffff00n],
  ['STR X2,[X10]; LDPSW X4,X0,[X10]', 0xffffffffffffffffn],
])('%s', (code, expected) => {
  const initial = 'uint64_t x; uint64_t 0:X0; 0:X1=0x8000000000000001; 0:X2=0xffffffff00000003; 0:X3=10;';
  expect(run(litmus([code], 'locations [0:X0]', initial)).states.map(({ state }) => state)).toEqual([
    `0:X0=${expected};`,
  ]);
});
