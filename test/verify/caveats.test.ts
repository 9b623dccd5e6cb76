import { describe, expect, it } from 'vitest';
import { filesIn, folderWith, heddle, heddleJson, read } from '../support/cli.js';
import { headerOf, litmus, run, verify } from '../support/programs.js';

const UNLOCK = 'unlock: stlr wzr, [x0]; ret';
const SWAP_LOCK = 'lock: mov w8, #1; 1: swpa w8, w9, [x0]; cbnz w9, 1b; ret';
const pairLock = (between = '') =>
  `lock: mov w8, #1\n1: ldaxr w9, [x0]; cbnz w9, 1b\n${between}\nstxr w9, w8, [x0]; cbnz w9, 1b; ret\n${UNLOCK}`;
const only = (pattern) => [expect.stringMatching(pattern)];
const alone = (text) => verify(text, { cores: ['f'] });

it('a verdict gives its caveats in text and in JSON, and keeps its exit code', () => {
  const cwd = folderWith({ 'a.s': pairLock('str w8, [x1]') });
  const { assumptions, warnings } = heddleJson(['verify', 'a.s'], { cwd });
  const { status, stdout } = heddle(['verify', 'a.s'], { cwd });
  expect(status).toBe(0);
  expect(stdout.replaceAll('\n  ', ' ').split('\n').slice(2)).toEqual([
    `assumes: ${assumptions[0]}`,
    `warning: ${warnings[0]}`,
    '',
  ]);
});

it.each(filesIn('litmus/locks', /\.s$/))('%s has no warning', (file) => {
  expect(verify(read(file), headerOf(read(file)).settings).warnings).toEqual([]);
});

describe('a verdict assumes', () => {
  it('nothing of code that no core reaches', () => {
    expect(verify(`${SWAP_LOCK}\nwfe\n${UNLOCK}\nspare: wfi; stxr w9, w8, [x0]; ret`).assumptions).toEqual([]);
  });

  it('that store-exclusives succeed', () => {
    expect(verify(pairLock()).assumptions).toEqual(only(/store-exclusive .* succeeds in the end/));
  });

  it.each(['wfe', 'nop; wfi', 'b 1f; 1: hint #2', 'mov x3, #1; yield; wfe'])('that %s wakes', (code) => {
    expect(verify(`f: ${code}; ret`, { cores: ['f'], eventStream: true }).assumptions).toEqual(only(/is woken/));
  });

  it("that memset is heddle's, unless the file has its own", () => {
    expect(alone('f: mov x2, #8; b memset').assumptions).toEqual(only(/^memcpy and memset/));
    expect(alone('f: b memset\nmemset: ret').assumptions).toEqual([]);
  });

  it('that LDXP is one access, where it has 16 bytes', () => {
    expect(alone('f: ldxp x3, x4, [x0]; ret').assumptions).toEqual(only(/LDXP/));
    expect(alone('f: ldxp w3, w4, [x0]; ret').assumptions).toEqual([]);
  });
});

describe('the warning that no assertion can be reached', () => {
  it.each([
    ['there is none', 'f: str w2, [x0]; ret'],
    ['it is in a function that nothing calls', 'f: ret\ncheck: bl abort'],
    ["it is the stack protector's", 'f: ldr w3, [x0]; cbnz w3, 1f; ret; 1: bl __stack_chk_fail\ncheck: bl abort'],
  ])('is given if %s', (_, text) => {
    expect(alone(text)).toMatchObject({ verdict: 'verified', warnings: only(/^no assertion/) });
  });

  it.each([
    ['one in a callee', 'f: b g\ng: ldr w3, [x0]; cbnz w3, 1f; ret; 1: bl __assert_fail'],
    ['one that plainly holds', 'f: cbnz w2, 1f; ret; 1: brk #1'],
    ['one behind a pointer', 'f: ldr x3, p; br x3\ng: cbnz w2, 1f; ret; 1: bl abort\n.data\np: .quad g'],
  ])('is not given for %s', (_, text) => {
    expect(alone(text)).toMatchObject({ verdict: 'verified', warnings: [] });
  });
});

describe('the warning of a store within an exclusive pair', () => {
  it.each(['str w8, [x1]', 'str w8, [sp, #-16]; str w8, [sp, #-8]', 'stadd w8, [x1]', 'cbz w2, 2f; str w8, [x1]; 2:'])(
    'is given once for %s',
    (between) => {
      expect(verify(pairLock(between)).warnings).toEqual(only(/store at line 3 .* line 2 .* line 4/));
    },
  );

  it('names the call, for a store in a function that heddle supplies', () => {
    const call = 'mov x19, x0; mov x20, x30; mov x0, x1; mov x2, #1; bl memset; mov x1, x0; mov x0, x19; mov x30, x20';
    expect(verify(pairLock(call)).warnings).toEqual(only(/store at line 3 /));
  });

  it('is not given for a store on the way back to the load-exclusive', () => {
    const lock = 'lock: mov w8, #1; 1: str w8, [x1]; ldaxr w9, [x0]; cbnz w9, 1b; stxr w9, w8, [x0]; cbnz w9, 1b; ret';
    expect(verify(`${lock}\n${UNLOCK}`, { rounds: 2 }).warnings).toEqual([]);
  });
});

describe('the warning of a caller-saved register', () => {
  const warnings = (unlock) => verify(`${SWAP_LOCK}\nunlock: ${unlock}`).warnings;

  it.each([
    ['stored', 'stlr w9, [x0]; ret', 'X9'],
    ['in an address', 'add x0, x0, x9; stlr wzr, [x0]; ret', 'X9'],
    ['branched on', 'cbz w8, 1f; stlr wzr, [x0]; 1: ret', 'X8'],
    ['given to an atomic', 'casl w8, wzr, [x0]; ret', 'X8'],
    ['used by a callee', 'mov x19, x30; bl put; ret x19; put: stlr w9, [x0]; ret', 'X9'],
    ['spilt and reloaded', 'stp x8, x9, [sp, #-16]!; ldr w3, [sp, #8]; stlr w3, [x0]; add sp, sp, #16; ret', 'X9'],
    ['set on one path only', 'ldr w3, [x1]; cbz w3, 1f; mov w9, #0; 1: stlr w9, [x0]; ret', 'X9'],
    ['set in part', 'movk w9, #0; stlr w9, [x0]; ret', 'X9'],
    ['the flags', 'cset w3, eq; stlr w3, [x0]; ret', 'NZCV'],
    ['a vector', 'dmb ish; str s0, [x0]; ret', 'V0'],
  ])('is given for one that is %s', (_, unlock, name) => {
    expect(warnings(unlock)).toEqual(only(new RegExp(`^unlock uses ${name} at line 2 `)));
  });

  it.each([
    ['an argument', 'str w2, [x1]; stlr wzr, [x0]; ret'],
    ['saved and restored', 'stp x8, x9, [sp, #-16]!; mov w9, #0; stlr w9, [x0]; ldp x8, x9, [sp], #16; ret'],
    ['saved in another', 'mov x10, x9; stlr wzr, [x0]; mov x9, x10; ret'],
    ['computed with, to no end', 'add w9, w9, #1; cmp w9, #2; stlr wzr, [x0]; ret'],
    ['cleared with itself', 'eor w9, w9, w9; stlr w9, [x0]; ret'],
    ['filled a field at a time', 'movk w9, #0; bfi w9, wzr, #16, #16; stlr w9, [x0]; ret'],
    ['set as far as it is stored', 'bfi w9, wzr, #0, #8; stlrb w9, [x0]; ret'],
    ['set by a callee', 'mov x19, x30; bl zero; stlr w9, [x0]; ret x19; zero: mov w9, #0; ret'],
    ['spilt and overwritten', 'str x9, [sp, #-16]!; str xzr, [sp]; ldr x3, [sp], #16; stlr w3, [x0]; ret'],
  ])('is not given for one that is %s', (_, unlock) => {
    expect(warnings(unlock)).toEqual([]);
  });

  it("is given in a compiler's output only if no path sets it", () => {
    const compiled = (code) =>
      warnings(`ldr w3, [x1]; cbz w3, 1f; ${code}; 1: cbz w3, 2f; str w9, [x1]; 2: stlr wzr, [x0]; ret\n.ident "cc"`);
    expect([compiled('mov w9, #1').length, compiled('mov w10, #1').length]).toEqual([0, 1]);
  });

  it('is given for the other entry points too', () => {
    const text = `lock_init: str w4, [x0]; ret\n${SWAP_LOCK.replace('mov w8, #1', 'add w8, w5, #1')}\n${UNLOCK}`;
    expect(verify(text, { rounds: 2 }).warnings.map((warning) => warning.split(' at ')[0])).toEqual([
      'lock uses X5',
      'lock_init uses X4',
    ]);
  });
});

describe('the warning of a register that a litmus test never sets', () => {
  const cores = ['MOV W3,#1; STR W3,[X10]', 'LDR W0,[X10]'];

  it('is given once, by run and by verify', () => {
    const text = litmus(cores, '~exists (1:X0=1 /\\ (1:X3=1 \\/ 1:X3=2))');
    expect(run(text).warnings).toEqual(only(/condition at line 6 names 1:X3.* P1 never sets/));
    expect(verify(text).warnings).toEqual(run(text).warnings);
  });

  it.each([
    ['filter (1:X4=0) exists (1:X0=1)', /filter .* 1:X4/],
    ['exists (1:X0=0:X0)', /0:X0/],
    ['exists (0:NZCV=0)', /0:NZCV/],
  ])('is given for %s', (condition, pattern) => {
    expect(run(litmus(cores, condition)).warnings).toEqual(only(pattern));
  });

  it('takes a value in the initial state as setting it, but not a type alone', () => {
    const warnings = (initial) => run(litmus(cores, 'exists (1:X3=0)', initial)).warnings;
    expect([warnings('1:X3=0;').length, warnings('uint64_t 1:X3;').length]).toEqual([0, 1]);
  });

  it("follows a core into another's column", () => {
    expect(run(litmus(['B there', 'there: MOV W3,#1'], 'exists (0:X3=1)')).warnings).toEqual([]);
  });
});

it('warns that a main was not run, unless a flag says that the input is a lock', () => {
  const text = `${SWAP_LOCK}\n${UNLOCK}\nmain: b main`;
  expect(verify(text).warnings).toEqual(only(/^main was not run/));
  expect(verify(text, { threads: 2 }).warnings).toEqual([]);
});
