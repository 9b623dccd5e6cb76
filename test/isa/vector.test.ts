import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { atomicUnit } from '../../src/isa/alignment.js';
import { alu, calculateWords } from '../../src/isa/alu.js';
import { calculate } from '../../src/isa/arithmetic.js';
import { Fn, Kind } from '../../src/isa/operation.js';
import { Register } from '../../src/isa/registers.js';
import { parseInstruction } from '../../src/isa/syntax.js';
import { decodeVector } from '../../src/isa/vector/decode.js';
import { allForms, formatForm } from '../../src/isa/vector/forms.js';
import { vectorMeaning, vectorMnemonics } from '../../src/isa/vector/index.js';
import { Lane, laneFn } from '../../src/isa/vector/lanes.js';
import { bothHalves, range } from '../../src/isa/vector/values.js';
import { highWord, joinWords, lowWord } from '../../src/isa/words.js';
import { InputError } from '../../src/text/input-error.js';
import { read } from '../support/cli.js';
import { verify } from '../support/programs.js';
import { execute, lowerVector } from '../support/vectors.js';

/** V0 in hexadecimal, when each byte of V0 to V15 and of memory starts as its own index, X1 is 16 and X2 is 1. */
function resultOf(code: string): string {
  const memory = Buffer.from(range(256));
  const registers: bigint[] = [0n, 16n, 1n];
  for (const half of range(32)) registers[Register.Vector + half] = memory.readBigUInt64LE(half * 8);
  for (const text of code.split(';')) execute(lowerVector(text), registers, memory);
  return bothHalves(0)
    .toReversed()
    .map((half) => registers[half].toString(16).padStart(16, '0'))
    .join(' ');
}

it.each([
  ['movi v0.4s, #0x12, msl #8', '000012ff000012ff 000012ff000012ff'],
  ['movi v0.8b, 0xffffffffffffffaa', '0000000000000000 aaaaaaaaaaaaaaaa'],
  ['fmov d0, 1.0e+0', '0000000000000000 3ff0000000000000'],
  ['ldr s0, =0x1234', '0000000000000000 0000000000001234'],
  ['ext v0.16b, v0.16b, v0.16b, #8', '0706050403020100 0f0e0d0c0b0a0908'],
  ['add.2d v0, v0, v1', '2e2c2a2826242220 1e1c1a1816141210'],
  ['INS V0.S[1], V1.4S[3]', '0f0e0d0c0b0a0908 1f1e1d1c03020100'],
  ['cnt v0.8b, v0.8b; uaddlv h0, v0.8b', '0000000000000000 000000000000000c'],
  ['sqxtn2 v0.16b, v8.8h', '8080808080808080 0706050403020100'],
  ['tbx v0.8b, {v1.16b - v2.16b}, v1.8b', '0000000000000000 2726252423222120'],
  ['ldr d0, [x1, x2, lsl #3]', '0000000000000000 1f1e1d1c1b1a1918'],
  ['ldr q0, [x1], #16; ldr h0, [x1, -2]', '0000000000000000 0000000000001f1e'],
  ['ld2 {v31.4s, v0.4s}, [x1]', '2f2e2d2c27262524 1f1e1d1c17161514'],
  ['st1 {v3.h}[7], [x1]; ld1r {v0.2s}, [x1]', '0000000000000000 13123f3e13123f3e'],
])('runs %s', (code, value) => expect(resultOf(code)).toBe(value));

it('puts the high half of a Q register first in big-endian memory', () => {
  const [low, high] = bothHalves(0);
  expect(lowerVector('str q0, [x1]', { endian: 'big' })).toMatchObject([{ first: high, second: low }]);
  expect(lowerVector('ldr q0, [x1]', { endian: 'big' })).toMatchObject([{ result: high, result2: low }]);
});

it.each([
  'add v0.4s, v1.4s, v2.2d',
  'add v0.1d, v1.1d, v2.1d',
  'add.4s v0.4s, v1.4s, v2.4s',
  'mul v0.8h, v1.8h, v16.h[0]',
  'mov v0.s[4], w1',
  'fmov d0, w1',
  'fmov d0, #2',
  'movi v0.4s, #256',
  'movi v0.8h, #1, msl #8',
  'movi v0.2d, #1',
  'shl v0.4s, v1.4s, #32',
  'ldr q0, [x1, #264]',
  'ldr q0, [x1, x2, lsl #3]',
  'ldr q0, [x1, :got_lo12:table]',
  'ldr q0, =1',
  'ldr q0',
  'ldp q0, q0, [x1]',
  'stp q0, d1, [x1]',
  'ld1 {v0.16b, v2.16b}, [x1]',
  'ld1 {v0.16b}, [x1], #8',
  'ld2 {v0.16b}, [x1]',
  'ld1 {}, [x1]',
  'fadd d0, d1, d2',
])('refuses %s', (text) => expect(() => lowerVector(text)).toThrow(InputError));

it('leaves alone a symbol that is named like a vector register', () => {
  for (const text of ['ldr x0, d1', 'mov x0, s1', 'b v1', 'add x0, x0, q2'])
    expect(vectorMeaning(parseInstruction(text)), text).toBeUndefined();
});

it('decodes words, but not those that are unallocated or floating point', () => {
  expect([0x3dc00420, 0x4ea11c20, 0x9c000040, 0x0ee28420, 0x1e622820].map(decodeVector)).toEqual([
    'ldr q0, [x1, #16]',
    'mov v0.16b, v1.16b',
    'ldr q0, #8',
    undefined,
    undefined,
  ]);
});

it.each([
  ['ldr q0, [x1]', 0, [8, 8]],
  ['str q0, [x1]', 4, range(16).fill(1)],
  ['ldp d0, d1, [x1]', 0, [8, 8]],
  ['ldr d0, [x1]', 4, [8]],
  ['st1 {v0.4s}, [x1]', 0, [4, 4, 4, 4]],
])('divides %s at %i into accesses, even with FEAT_LSE2', (text, address, sizes) => {
  const accesses = lowerVector(text).filter(({ kind }) => kind !== Kind.Compute);
  const units = accesses.flatMap((op) => {
    const unit = atomicUnit(op, address + op.offset, true);
    return range(op.total / unit).fill(unit);
  });
  expect(units).toEqual(sizes);
});

it('moves whole halves with plain moves, which pointers and constants survive', () => {
  const texts = ['dup v0.2d, x1', 'mov v0.d[1], v1.d[0]', 'zip2 v0.2d, v0.2d, v1.2d', 'fmov x0, d1', 'movi v0.4s, #1'];
  expect(new Set(texts.flatMap((text) => lowerVector(text).map(({ fn }) => fn)))).toEqual(new Set([Fn.Move]));
});

it('reads only the registers that each form names, and the destination only if Arm does', () => {
  const readsDestination =
    /^(ml[as]|[su](ml[as]l|abal?|adalp|r?sra)2?|\w+dot|bsl|bi[tf]|s[lr]i|tbx|\w+n2) |^(orr|bic) .*#|^\w+ v4\.\w\[/;
  const halvesIn = (text: string): number[] =>
    [...text.matchAll(/\b([vbhsdwx])(\d+)/g)].flatMap(([, kind, number]) =>
      'wx'.includes(kind) ? [Number(number)] : bothHalves(Number(number)),
    );
  for (const form of allForms()) {
    const text = formatForm(form, 4 | (8 << 5) | (12 << 16));
    const known = new Set([
      Register.None,
      Register.Zero,
      ...halvesIn(readsDestination.test(text) ? text : text.replace(/\S+,/, '')),
    ]);
    for (const { first, second, result } of lowerVector(text)) {
      if (!known.has(first) || !known.has(second)) expect.fail(text);
      known.add(result);
    }
  }
});

it('calculates in the core as the definition does', () => {
  const doubleword = fc.bigInt(0n, (1n << 64n) - 1n);
  const indices = doubleword.map((value) => value & 0x0f070f870f070f07n);
  const lanes = fc
    .tuple(fc.integer({ min: Lane.Add, max: Lane.MixedDot }), fc.constantFrom(1, 2, 4, 8), fc.boolean())
    .map(([lane, size, signed]) => laneFn(lane, { size, signed }));
  fc.assert(
    fc.property(fc.oneof(fc.constant(Fn.PickBytes), lanes), doubleword, fc.oneof(doubleword, indices), (fn, a, b) => {
      calculateWords(fn, true, lowWord(a), highWord(a), lowWord(b), highWord(b));
      expect(joinWords(alu.low, alu.high)).toBe(calculate(fn, true, a, b));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

describe('between cores', () => {
  const verdictOf = (writer: string, reader: string): string =>
    verify(`writer: ${writer}; ret\nreader: ${reader}; b.eq 1f; brk #0\n1: ret`, { cores: ['writer', 'reader'] })
      .verdict;
  const fill = 'movi v0.16b, #1';
  const compareBytes = 'ldr x9, [x0]; ror x10, x9, #8; cmp x9, x10';

  it('tears a Q register only into halves, and a structure into its elements', () => {
    expect(verdictOf(`${fill}; str q0, [x0]`, compareBytes)).toBe('verified');
    expect(verdictOf(`${fill}; st1 {v0.2s}, [x0]`, compareBytes)).not.toBe('verified');
    expect(verdictOf(`${fill}; str q0, [x0]`, 'ldr q1, [x0]; fmov x9, d1; mov x10, v1.d[1]; cmp x9, x10')).not.toBe(
      'verified',
    );
  });
});

it('is listed in the manual', () => {
  const expand = (pattern: string): string[] => {
    const [braces, choices] = /\{(.*?)\}/.exec(pattern) ?? [];
    return braces ? choices.split(',').flatMap((choice) => expand(pattern.replace(braces, choice))) : [pattern];
  };
  const table = /^\| group .*?\n\n/ms.exec(read('docs/vectors.md'))[0];
  const listed = [...table.toLowerCase().matchAll(/`(.*?)`/g)].flatMap(([, pattern]) => expand(pattern));
  const isHighHalf = (name: string): boolean => /[lnw]2$/.test(name) && name !== 'trn2';
  expect(listed.sort()).toEqual(
    vectorMnemonics()
      .filter((name) => !isHighHalf(name))
      .sort(),
  );
});
