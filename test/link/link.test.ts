import { describe, expect, it } from 'vitest';
import { fix } from '../../src/repair/fix.js';
import { relax } from '../../src/repair/relax.js';
import { errorOf, subjectOf, subjectOfFiles, verify, verifyFiles } from '../support/programs.js';

const LOCK = '.globl lock; lock: mov w8, #1; 1: swpa w8, w9, [x0]; cbnz w9, 1b; ret';
const UNLOCK = '.globl unlock; unlock: stlr wzr, [x0]; ret';
const F = { cores: ['f'] };
const expects = (register, value) => `ldr x15, =${value}; cmp ${register}, x15; b.eq 99f; brk #0; 99:`;
const calling = (name) => `.globl f; f: mov x19, x30; bl ${name}`;
const constant = (binding, value) => `.${binding} g; g: mov x0, #${value}; ret`;

describe('several files', () => {
  it('link, and a report says which file a line is in', () => {
    const weak = UNLOCK.replace('stlr', 'str');
    const { verdict, witness } = verifyFiles({ 'a.s': LOCK, 'b.s': `\n${weak}` });
    expect(verdict).toBe('mutual-exclusion');
    expect(witness.missing.join()).toContain('the store to lock (b.s:2)');
  });

  it.each([
    [['weak', 'globl'], 2],
    [['globl', 'weak'], 1],
    [['weak', 'weak'], 1],
  ])('with %s definitions take number %d', (bindings, winner) => {
    const [a, b] = bindings.map((binding, index) => constant(binding, index + 1));
    expect(verifyFiles({ f: `${calling('g')}; ${expects('x0', winner)} ret x19`, a, b }, F).verdict).toBe('verified');
  });

  it('may not define a name twice', () => {
    expect(errorOf(() => verifyFiles({ 'a.s': LOCK, 'b.s': LOCK })).message).toMatch(/twice, in a.s and in b.s/);
  });

  it('do not share their local names', () => {
    const error = errorOf(() => verifyFiles({ 'a.s': `${calling('g')}; ret x19`, 'b.s': 'g: ret' }, F));
    expect(error).toMatchObject({ message: 'g is not defined in these files', file: 'a.s', line: 1 });
  });

  it('may take the address of a vtable that is not defined, but not read it', () => {
    const taking = (then) => ({ 'a.s': `.globl f; f: adrp x0, _ZTV4Base; add x0, x0, :lo12:_ZTV4Base; ${then}; ret` });
    expect(verifyFiles(taking('nop'), F).verdict).toBe('verified');
    expect(errorOf(() => verifyFiles(taking('ldr x0, [x0, 16]'), F)).message).toMatch(
      /^vtable for Base is not defined/,
    );
  });

  it('are fixed and relaxed by place', async () => {
    const repair = await fix(subjectOfFiles({ 'a.s': LOCK, 'b.s': UNLOCK.replace('stlr', 'str') }));
    expect(repair).toMatchObject({
      status: 'fixed',
      text: null,
      changes: [{ place: 'b.s:1', after: ['stlr wzr, [x0]'] }],
    });
    const relaxed = await relax(subjectOfFiles({ 'a.s': LOCK, 'b.s': UNLOCK.replace('stlr', 'dmb ish; stlr') }));
    expect(relaxed.changes).toMatchObject([{ before: 'dmb ish', after: [] }]);
  });

  it('can have another outline atomic patched in', async () => {
    const unlock = '.globl unlock; unlock: mov x1, x0; mov w0, #0; b __aarch64_swp4_relax';
    const { changes } = await fix(subjectOfFiles({ 'a.s': LOCK, 'b.s': unlock }));
    expect(changes.map(({ after }) => after)).toEqual([['b __aarch64_swp4_rel']]);
  });
});

it("the input's own function wins over ours", () => {
  const text = `${calling('memcpy')}; ${expects('x0', 7)} ret x19\nmemcpy: mov x0, #7; ret`;
  expect(verify(text, F).verdict).toBe('verified');
});

it('an undefined weak name is null', () => {
  expect(verify(`.weak hook; f: ldr x0, =hook; ${expects('x0', 0)} ret`, F).verdict).toBe('verified');
});

describe('constructors', () => {
  const shiftIn = (name, digit) =>
    `${name}: adrp x1, n; ldr x2, [x1, :lo12:n]; lsl x2, x2, #4; orr x2, x2, #${digit}; str x2, [x1, :lo12:n]; ret`;
  const text = (value) => `f: adrp x1, n; ldr x0, [x1, :lo12:n]; ${expects('x0', value)} ret
    ${[shiftIn('late', 2), shiftIn('early', 1), shiftIn('setup', 3)].join('\n')}
    .section .init_array, "aw"; .xword late
    .section .init_array.00101, "aw"; .xword early
    .data; n: .xword 0`;

  it('run by priority, and before --init', () => {
    expect(verify(text(0x123), { ...F, init: 'setup' }).verdict).toBe('verified');
  });

  it('are left out only on request, which the verdict states', () => {
    const { verdict, assumptions } = verify(text(0), { ...F, constructors: false });
    expect([verdict, assumptions.join()]).toEqual(['verified', expect.stringContaining('constructors')]);
  });
});

describe('memory', () => {
  it('that is read-only faults on a store', () => {
    const { message } = verify('f: adr x1, k; str wzr, [x1]; ret\n.section .rodata; k: .word 5', F);
    expect(message).toMatch(/faults \(MMU:Permission\) on k/);
  });

  it('that is read-only passes on an address dependency', () => {
    const text = (carry) => `f: ldr w1, [x0]; adr x2, zeros; ${carry}; add x4, x0, x3; ldr w5, [x4, #8]
      cbz w1, 1f; cbnz w5, 1f; brk #0; 1: ret
      g: mov w1, #1; str w1, [x0, #8]; stlr w1, [x0]; ret
      .section .rodata; zeros: .word 0, 0`;
    const verdicts = ['ldr w3, [x2, x1, lsl #2]', 'ldr w3, [x2]'].map(
      (carry) => verify(text(carry), { cores: ['f', 'g'] }).verdict,
    );
    expect(verdicts).toEqual(['verified', 'assertion']);
  });

  it.each([64 << 20, 1 << 30])('of %d bytes can be used at both ends', (size) => {
    const text = `f: ldr x1, =arena; ldr x2, =arena + ${size - 8}; str x1, [x2]; ldr x0, [x1]; ${expects('x0', 0)} ret
      .bss; .balign 8; arena: .zero ${size}`;
    expect(verify(text, F).verdict).toBe('verified');
  });

  it('is the same whatever tag a pointer has', () => {
    const text = `f: orr x1, x0, #0x0f00000000000000; mov x2, #9; str x2, [x1]; ldr x0, [x0]; ${expects('x0', 9)} ret`;
    expect(verify(text, F).verdict).toBe('verified');
    expect(verify(text.replace('0x0f00', '0x00f0'), F).verdict).toBe('fault');
  });

  it('that holds code cannot be written', () => {
    expect(errorOf(() => verify('f: adr x1, f; str wzr, [x1]; ret', F)).message).toMatch(/writing an instruction/);
  });
});

it('fix follows a statement across padding that its own edit changes', async () => {
  const text = `lock: mov w8, #1\n1: ldxr w9, [x0]\ncbnz w9, 1b\nstxr w9, w8, [x0]\ncbnz w9, 1b\nret
    .p2align 5\nunlock: mov x1, x0\nstr wzr, [x1, #0]\nret`;
  const { status, changes } = await fix(subjectOf(text));
  expect([status, changes.map(({ line }) => line)]).toEqual(['fixed', [2, 9]]);
});
