import { describe, expect, it } from 'vitest';
import { Labels } from '../../src/naming/labels.js';
import { formatPath, pathIn, pathToTarget } from '../../src/naming/paths.js';
import { bitsOf, formatScalar } from '../../src/naming/scalars.js';
import { UNKNOWN_TYPE } from '../../src/program/debug.js';
import { isSystemHeader } from '../../src/program/system-headers.js';
import { namedFailure } from '../support/names.js';

const number = (size) => ({ kind: 'signed', name: `i${size}`, size });
const array = (element, count) => ({ kind: 'array', element, size: element.size * count });
const member = (name, offset, type, more = {}) => ({ name, offset, type, size: type.size, isHidden: false, ...more });
const struct = (name, size, ...members) => ({ kind: 'struct', name, size, members });
const union = (size, ...members) => ({ kind: 'union', size, members });
const [short, int] = [number(2), number(4)];

describe('a path', () => {
  const pair = struct('pair', 8, member('a', 0, int), member('b', 4, int));
  const atomic = struct('atomic', 4, member('_M_i', 0, int, { isHidden: true }));
  const hidden = struct('hidden', 8, ...pair.members.map((each) => ({ ...each, isHidden: true })));
  const halves = struct(undefined, 4, member('low', 0, short), member('high', 2, short));
  const type = struct(
    'all',
    64,
    member('pairs', 0, array(pair, 2)),
    member('flag', 16, atomic),
    member(undefined, 20, union(4, member('word', 0, int), member(undefined, 0, halves))),
    member('either', 24, union(4, member('i', 0, int), member('j', 0, int))),
    member('inner', 32, hidden),
    member(undefined, 40, pair),
    member(undefined, 48, struct('other', 8, member('b', 0, int), member('c', 4, int))),
    member('rest', 64, array(int, 0)),
  );

  it.each([
    [12, 4, '.pairs[1].b'],
    [8, 8, '.pairs[1].{a,b}'],
    [0, 16, '.pairs[0..1]'],
    [6, 2, '.pairs[0].b+2'],
    [16, 4, '.flag'],
    [20, 4, '.word'],
    [22, 2, '.high'],
    [24, 4, '.either.{i|j}'],
    [28, 4, '+28'],
    [36, 4, '.inner+4'],
    [40, 4, '.a'],
    [44, 4, '.pair::b'],
    [48, 4, '.other::b'],
    [72, 4, '.rest[2]'],
  ])('to offset %i, for %i bytes, is %s', (offset, size, path) =>
    expect(formatPath(pathIn(type, offset, size))).toBe(path),
  );

  it.each([
    [0, UNKNOWN_TYPE, ''],
    [0, pair, '.pairs[0]'],
    [0, int, '.pairs[0].a'],
    [8, UNKNOWN_TYPE, '.pairs[1]'],
    [9, pair, '.pairs[1]+1'],
  ])('for a pointer to offset %i depends on its type', (offset, target, path) =>
    expect(pathToTarget(type, offset, target)).toBe(path),
  );

  it("to a member in the padding of a base is that member's", () => {
    const derived = struct(
      'derived',
      8,
      member(undefined, 0, struct('base', 8, member('a', 0, int))),
      member('b', 4, int),
    );
    expect(pathIn(derived, 4, 4).steps).toBe('.b');
  });

  it('to bit-fields gives the value of each, in either byte order', () => {
    const bits = (name, start, count) => member(name, 0, int, { size: 1, bits: { start, count } });
    const { steps, scalars } = pathIn(struct('flags', 4, bits('a', 0, 1), bits('b', 1, 3)), 0, 1);
    const values = (bigEndian) => scalars.map((scalar) => bitsOf(scalar, [0b0011_1011], bigEndian));
    expect([steps, values(false), values(true)]).toEqual(['.{a,b}', [1n, 5n], [0n, 3n]]);
  });
});

it.each([
  [1_000_000n, '1000000'],
  [0x10_0000n, '0x100000'],
  [0xffff_fffen, '-2'],
])('the int with the bits %s is %s', (bits, text) => expect(formatScalar(int, bits, 32)).toBe(text));

it('no two variables have one label', () => {
  const lists = [['n'], ['n', 'n@1'], ['n', 'n@2'], ['m', 'm@1'], ['s', 'f::s'], ['s', 'f::s']];
  const holders = lists.map((names) => ({ identity: {}, names }));
  const labels = new Labels(holders);
  expect(holders.map((holder) => labels.of(holder))).toEqual(['n', 'n@1', 'n@2', 'm', 's', 's#2']);
});

it.each([
  ['/usr/include/c++/12/bits/atomic_base.h', true],
  ['/usr/bin/../lib/gcc-cross/aarch64-linux-gnu/12/../../../../aarch64-linux-gnu/include/stdlib.h', true],
  ['/opt/llvm/lib/clang/19/include/stdatomic.h', true],
  ['/usr/include/../../home/me/lock.h', false],
  ['/usr/src/linux/include/linux/atomic.h', false],
  ['include/vsync/atomic.h', false],
])('whether %s is a system header is %s', (path, is) => expect(isSystemHeader(path)).toBe(is));

describe('assembly with debug sections', () => {
  const code = `.file 1 "a.c"; .file 2 "/usr/include/atomic.h"
main:
  .loc 1 3 1; adrp x0, pair; add x0, x0, :lo12:pair; mov w1, #-2
.Linlined:
  .loc 2 90 1; str w1, [x0, #4]
.Lafter:
  .loc 1 0 0; str wzr, [x0]
  .loc 1 5 1; mov w0, #1; ret
.Lend:
  .data; pair: .zero 8
  .section .debug_abbrev
  .byte 1,0x11,1, 0x10,0x17, 0x11,1, 0x12,6, 0,0,  2,0x24,0, 0x0b,0x0b, 0x3e,0x0b, 0,0,  3,0x13,1, 0x0b,0x0b, 0,0
  .byte 4,0x0d,0, 3,8, 0x49,0x13, 0x38,0x0b, 0,0,  5,0x34,0, 3,8, 0x49,0x13, 2,0x18, 0,0,  6,0x2e,1, 0x11,1, 0x12,6, 0,0
  .byte 7,0x1d,0, 0x11,1, 0x12,6, 0x58,0x0b, 0x59,0x0b, 0x57,0x0b, 0,0,  0
  .section .debug_info
  .word .Lover - .Lversion
.Lversion: .hword 4; .word 0; .byte 8
  .uleb128 1; .word 0; .xword main; .word .Lend - main
.Lint: .byte 2, 4, 5
.Lpair: .byte 3, 8
  .byte 4; .string "a"; .word .Lint; .byte 0
  .byte 4; .string "b"; .word .Lint; .byte 4, 0
  .byte 5; .string "pair"; .word .Lpair; .byte 9, 3; .xword pair
  .byte 6; .xword main; .word .Lend - main
  .byte 7; .xword .Linlined; .word .Lafter - .Linlined; .byte 1, 4, 7
  .byte 0, 0
.Lover:
`;

  it("has the source's names, the caller's line for a system header's, and a neighbour's for line 0", () => {
    const { texts, accesses } = namedFailure({ 'a.s': code });
    expect(texts).toEqual(['a.c:4 W pair.b = -2', 'a.c:5 W pair.a = 0']);
    expect(accesses[0].origin).toEqual({ file: 'a.c', line: 4, column: 7 });
  });

  it.each([
    ['cannot be assembled', '.uleb128 1;', '.float 1;'],
    ['have a type that holds itself', '"b"; .word .Lint', '"b"; .word .Lpair'],
    ['are cut short', '.Lover - .Lversion', '40'],
  ])('that %s still fails in the same way', (_, good, bad) =>
    expect(namedFailure({ 'a.s': code.replace(good, bad) }).texts[0]).toMatch(/ W pair\+4 = -2$/),
  );
});
