import { describe, expect, it } from 'vitest';
import { filesIn, heddle, heddleJson, read, verifyByCommand } from '../support/cli.js';
import { errorOf, headerOf, litmus, verify } from '../support/programs.js';

const UNLOCK = 'unlock: stlr wzr, [x0]; ret';
const SWAP = 'mov w8, #1; swpa w8, w9, [x0]';
const TAS = `lock: ${SWAP}; cbnz w9, lock; ret\n${UNLOCK}`;
const verdictOf = (text, settings) => verify(text, settings).verdict;

it.each(filesIn('litmus/locks', /\.s$/))('%s has the verdict that it states', (file) => {
  const { verdict, settings } = headerOf(read(file));
  expect(verify(read(file), settings)).toMatchObject({ verdict, failsUnderSc: verdict === 'verified' ? null : false });
});

describe('the critical section', () => {
  it('needs a release that orders its reads as well as its writes', () => {
    expect(verdictOf(TAS.replace('stlr wzr', 'dmb ishst; str wzr'))).toBe('mutual-exclusion');
    expect(verdictOf(TAS.replace('stlr wzr', 'dmb ish; str wzr'))).toBe('verified');
  });

  it('needs more than a branch as its acquire', () => {
    expect(verdictOf(TAS.replace('swpa', 'swp'))).toBe('mutual-exclusion');
    expect(verdictOf(TAS.replace('swpa', 'swp').replace('lock; ret', 'lock; isb; ret'))).toBe('verified');
  });

  it('is entered once a round', () => {
    const onceOnly = `lock: ldr w9, [x1]; cbnz w9, 2f; 1: ${SWAP}; cbnz w9, 1b; str w8, [x1]; 2: ret\n${UNLOCK}`;
    expect([1, 2].map((rounds) => verdictOf(onceOnly, { rounds }))).toEqual(['verified', 'mutual-exclusion']);
  });
});

describe('spin loops', () => {
  it.each([
    ['LL/SC', 'lock: mov w8, #1; 1: ldaxr w9, [x0]; cbnz w9, 1b; stxr w9, w8, [x0]; cbnz w9, 1b; ret'],
    ['WFE', 'lock: mov w8, #1; sevl; 1: wfe; 2: ldaxr w9, [x0]; cbnz w9, 1b; stxr w9, w8, [x0]; cbnz w9, 2b; ret'],
    [
      'spills',
      `lock: sub sp, sp, #16; str x0, [sp]; 1: ldr x0, [sp]; ${SWAP}; str w9, [sp, #8]; ldr w9, [sp, #8]; cbnz w9, 1b; add sp, sp, #16; ret`,
    ],
    [
      'a helper',
      `lock: paciasp; stp x29, x30, [sp, #-16]!; 1: bl try; cbnz w9, 1b; ldp x29, x30, [sp], #16; autiasp; ret\ntry: bti c; ${SWAP}; ret`,
    ],
    [
      'an outline atomic',
      'lock: stp x0, x30, [sp, #-16]!; 1: ldr x1, [sp]; mov w0, #1; bl __aarch64_swp4_acq; cbnz w0, 1b; ldp x0, x30, [sp], #16; ret',
    ],
    [
      'back-off',
      `lock: mov w3, #1; 1: ${SWAP}; cbz w9, 3f; mov w4, w3; 2: yield; subs w4, w4, #1; b.ne 2b; cmp w3, #1024; b.hs 1b; lsl w3, w3, #1; b 1b; 3: ret`,
    ],
    [
      'a count that only yields',
      `lock: mov w3, #0; 1: ${SWAP}; cbz w9, 2f; add w3, w3, #1; cmp w3, #5000; b.ne 1b; yield; mov w3, #0; b 1b; 2: ret`,
    ],
  ])('with %s are exact, and hang if the lock is never released', (_, lock) => {
    expect(verify(`${lock}\n${UNLOCK}`, { threads: 3 })).toMatchObject({
      verdict: 'verified',
      executions: lock.includes('__aarch64') ? 2 : 1,
    });
    expect(verify(`${lock}\nunlock: ret`)).toMatchObject({ verdict: 'hang', failsUnderSc: true });
  });

  it('do not hide a delay loop that stops ending as the delay grows', () => {
    const lock = `lock: mov w3, #64; 1: ${SWAP}; cbz w9, 3f; mov w4, #0; 2: add w4, w4, #1; and w4, w4, #255; cmp w4, w3; b.lo 2b; lsl w3, w3, #1; b 1b; 3: ret`;
    expect(verdictOf(`${lock}\n${UNLOCK}`)).toBe('inconclusive');
  });

  it('do not hide a count that gives up', () => {
    expect(verdictOf(`lock: mov w3, #20; 1: ${SWAP}; cbz w9, 2f; subs w3, w3, #1; b.ne 1b; 2: ret\n${UNLOCK}`)).toBe(
      'mutual-exclusion',
    );
  });

  it.each(['b .', '1: ldr w9, [x0]; b 1b', '1: str wzr, [x0]; b 1b'])('hang when they cannot end: %s', (code) => {
    expect(verdictOf(`f: ${code}\ng: ldr w9, [x0]; ret`, { cores: ['f', 'g'] })).toBe('hang');
  });

  it('are inconclusive when they keep a count in shared memory that is looked at', () => {
    const { verdict, message } = verifyByCommand(
      `lock: ${SWAP}; cbz w9, 1f; add x3, x0, #8; ldadd w8, w4, [x3]; tbz w4, #31, lock; brk #0; 1: ret\n${UNLOCK}`,
    );
    expect([verdict, message]).toEqual([
      'inconclusive',
      expect.stringMatching(/loop at line 1 neither ends nor only spins/),
    ]);
  });
});

describe('symmetry', () => {
  it.each([
    ['tas', 4],
    ['ticket', 4],
    ['clh', 4],
    ['mcs', 4],
  ])('explores one in N! of the executions of %s', (name, threads) => {
    const [reduced, full] = [true, false].map((symmetry) =>
      verify(read(`litmus/locks/${name}.s`), { threads, symmetry }),
    );
    expect([reduced.symmetry, full.symmetry, reduced.executions * 24]).toEqual([true, false, full.executions]);
  });

  it('verifies a ticket lock on 16 cores', () =>
    expect(verify(read('litmus/locks/ticket.s'), { threads: 16 })).toMatchObject({
      verdict: 'verified',
      executions: 1,
    }));

  // Each fails only if a later core goes first, which a search that took the cores for twins would leave out.
  it.each([
    ['the core number', 'add x3, x2, #1', 'cmp x3, x4; b.lo bad'],
    ["the order of nodes' addresses", 'mov x3, x1', 'cmp x3, x4; b.lo bad'],
    ["the difference of nodes' addresses", 'mov x3, x1', 'sub x5, x3, x4; tbnz x5, #63, bad'],
    ["the high bits of a node's address", 'lsr x3, x1, #12', 'cmp x3, x4; b.lo bad'],
    ["some bytes of a node's address", 'str x1, [x1]; ldrh w3, [x1, #2]', 'cmp x3, x4; b.lo bad'],
  ])('turns itself off for code that uses %s', (_, identify, test) => {
    expect(verify(`f: ${identify}; swp x3, x4, [x0]; ${test}; ret\nbad: brk #0`, { cores: ['f', 'f'] })).toMatchObject({
      verdict: 'assertion',
      symmetry: false,
    });
  });
});

describe('program mode', () => {
  const counter =
    'setup: mov w8, #5; str w8, [x0]; ret\nadd: ldr w8, [x0]; add w8, w8, #1; str w8, [x0]; ret\ncheck: ldr w8, [x0]; cmp w8, #7; b.ne abort; ret';

  it('runs --init before the cores and --final after them', () => {
    const settings = { cores: ['add', 'add'], init: 'setup', final: 'check' };
    expect(verify(counter, settings)).toMatchObject({ verdict: 'assertion', failsUnderSc: true });
    expect(
      verdictOf(counter.replace('add: ldr w8, [x0]; add w8, w8, #1; str', 'add: mov w8, #1; stadd'), settings),
    ).toBe('verified');
  });

  it("shows an assertion's text", () => {
    const text =
      'f: adr x0, 1f; adr x1, 2f; mov w2, #12; bl __assert_fail\n.section .rodata\n1: .string "a == \\"b\\""\n2: .asciz "f.c"';
    expect(verify(text, { cores: ['f'] }).message).toBe('P0 fails assert(a == "b") at f.c:12');
  });

  it('reports an access past the end of the lock, whose size can be set', () => {
    const text = 'f: ldr x8, [x0, #8]; ret';
    expect(verify(text, { cores: ['f'], lockSize: 8 })).toMatchObject({
      verdict: 'fault',
      message: 'P0 faults (MMU:Translation) on lock+8 at line 1',
    });
    expect(verdictOf(text, { cores: ['f'], lockSize: 16 })).toBe('verified');
  });

  it('follows a stack slot that another core can reach', () => {
    const waiter =
      'wait: str xzr, [sp, #-16]!; mov x8, sp; stlr x8, [x0]; 1: ldr x9, [sp]; cbz x9, 1b; add sp, sp, #16; ret';
    const text = `${waiter}\nwake: ldar x8, [x0]; cbz x8, wake; str x8, [x8]; ret`;
    expect([text, text.replace('stlr', 'str')].map((source) => verdictOf(source, { cores: ['wait', 'wake'] }))).toEqual(
      ['verified', 'hang'],
    );
  });

  it('follows recursion, and calls through a pointer', () => {
    const text =
      'f: mov w0, #3; adrp x8, :got:p; ldr x8, [x8, :got_lo12:p]; ldr x8, [x8]; mov x19, x30; blr x8; cmp w0, #6; b.ne abort; ret x19\n' +
      'sum: cbz w0, 1f; stp x0, x30, [sp, #-16]!; sub w0, w0, #1; bl sum; ldp x1, x30, [sp], #16; add w0, w0, w1; 1: ret\n.data\np: .xword sum';
    expect([text, text.replace('#6', '#7')].map((source) => verdictOf(source, { cores: ['f'] }))).toEqual([
      'verified',
      'assertion',
    ]);
  });
});

describe('assembly', () => {
  const yields = (code, value) => {
    const verdicts = [value, value + 1].map((wanted) =>
      verdictOf(`f: mov x19, x30\n${code}\n.text\ncmp x8, #${wanted}; b.ne abort; ret x19`, { cores: ['f'] }),
    );
    expect(verdicts).toEqual(['verified', 'assertion']);
  };

  it.each([
    [
      'data and anchors',
      'adrp x8, .L0; add x8, x8, :lo12:.L0; ldrh w8, [x8, #4]\n.data\n.set .L0, . + 0\n.byte 1\n.align 2\n.hword 300',
      300,
    ],
    ['common symbols', '.comm c, 8, 8\nadrp x9, c; mov x8, #4; str x8, [x9, #:lo12:c]; ldr x8, [x9, :lo12:c]', 4],
    ['expressions', '.equ A, 1 << 3\nB = A | 1\nmov x8, #(B * 2 - 1)', 17],
    [
      'macros, repeats and conditions',
      '.macro bump r, n=1\nadd \\r, \\r, #\\n\n.endm\nmov x8, #0\n.rept 3\nbump x8\n.endr\n.if 2 > 1\nbump x8, 10\n.else\nbrk #0\n.endif',
      13,
    ],
    ['register names', 'total .req x8\nmov total, #2 /* two */ // and a comment', 2],
    ['literals', 'ldr x8, =0x123; ldr w9, 1f; add x8, x8, x9; b 2f; 1: .word 1; 2:', 0x124],
    ['instruction words', 'mov w8, #6; .inst 0xb828001f\nldr w8, [x0]', 6],
    ['other sections in between', 'mov x8, #1\n.pushsection .text.cold, "ax"\nbrk #0\n.popsection\nadd x8, x8, #1', 2],
    [
      'vector copies',
      'mov x9, #5; dup v0.2d, x9; movi v1.4s, #1; stp q0, q1, [x0]; ldr q2, [x0, #8]; mov w8, v2.s[3]; fmov x9, d2; add x8, x8, x9',
      6,
    ],
    [
      'memset and memcpy',
      'mov x20, x1; mov w1, #2; mov x2, #11; bl memset; mov x1, x0; mov x0, x20; mov x2, #16; bl memcpy; ldrh w8, [x20, #10]',
      2,
    ],
  ])('has %s', (_, code, value) => yields(code, value));

  it('may have what heddle cannot run, if no core gets there', () => {
    const text = `${TAS}\nslow: fadd d0, d0, d0\nodd: bl futex_wait`;
    expect(verdictOf(text)).toBe('verified');
    expect(errorOf(() => verify(text, { cores: ['slow'] }))).toMatchObject({
      line: 3,
      column: 7,
      message: expect.stringMatching(/floating point/),
    });
    expect(errorOf(() => verify(text, { cores: ['odd'] }))).toMatchObject({
      line: 4,
      column: 9,
      message: 'futex_wait is not defined in this file',
    });
  });

  it('uses the LL/SC form of an outline atomic without FEAT_LSE', () => {
    const text = (
      name,
    ) => `f: mov x19, x30; mov x20, x0; add x1, x0, x2, lsl #3; mov w0, #1; bl ${name}; eor x2, x2, #1; ldr w8, [x20, x2, lsl #3]; cbnz w8, 1f
      add x9, x20, #16; 2: ldxr w8, [x9]; stxr w10, w19, [x9]; cbnz w10, 2b; cbnz w8, abort; 1: ret x19`;
    expect(
      [true, false].map((lse) => verdictOf(text('__aarch64_swp4_acq_rel'), { cores: ['f', 'f'], features: { lse } })),
    ).toEqual(['verified', 'assertion']);
  });

  it.each([
    ['.globel lock', /directive .globel/, /did you mean .global/],
    ['#define N 3', /C preprocessor/, /-E/],
    ['a: nop\na: nop', /defined twice/, /rename/],
    ['lcok: ret', /no function "lock"/, /did you mean lcok/],
  ])('explains %j', (text, message, hint) => {
    expect(errorOf(() => verify(text))).toMatchObject({
      message: expect.stringMatching(message),
      hint: expect.stringMatching(hint),
    });
  });
});

it.each([
  ['verified', read('litmus/loops/spinlock.litmus')],
  ['verified', read('litmus/classic/MP.litmus')],
  ['assertion', read('litmus/loops/spinlock-relaxed.litmus').replace('exists', '~exists')],
  ['assertion', read('litmus/classic/MP+rel+acq.litmus').replace('~exists', 'exists')],
  ['hang', litmus(['wait: LDR W0,[X10]; CMP W0,#1; B.NE wait', 'MOV W0,#1; STR W0,[X10]; STR WZR,[X10]'])],
])('a litmus test can be %s (%#)', (verdict, text) => expect(verdictOf(text)).toBe(verdict));

describe('the command', () => {
  it('has version 1 of its JSON', () => {
    const shared = {
      format: 'heddle-verify',
      version: 1,
      model: 'arm',
      cores: 2,
      readers: 0,
      rounds: 1,
      symmetry: true,
      message: expect.any(String),
      assumptions: [],
      warnings: [],
      outlineAtomics: null,
      failsOn: null,
      shownWith: null,
    };
    const [sound, faulty] = ['tas.s', 'tas-faulty.s'].map((name) => `litmus/locks/${name}`);
    expect(heddleJson(['verify', sound])).toEqual({
      ...shared,
      file: sound,
      verdict: 'verified',
      executions: 1,
      failsUnderSc: null,
      witness: null,
    });
    const { witness, ...rest } = heddleJson(['verify', faulty]);
    expect(rest).toEqual({
      ...shared,
      file: faulty,
      verdict: 'mutual-exclusion',
      executions: null,
      failsUnderSc: false,
    });
    expect(Object.keys(witness)).toEqual(['cores', 'steps', 'causes', 'unordered', 'missing', 'endings']);
    expect(witness.steps[0]).toEqual({
      core: 0,
      kind: 'read',
      location: 'lock',
      name: 'lock',
      address: expect.any(Number),
      size: 4,
      value: '0',
      valueName: '0',
      matters: true,
      bytes: [0, 0, 0, 0],
      instruction: 'swpa w8, w9, [x0]',
      line: 7,
      register: 'W9',
      programOrder: 0,
      sources: [-1],
      overtakes: [],
      forwarded: false,
    });
  });

  it('exits 0, 1 or 3, and renames the functions', () => {
    const input = TAS.replaceAll('unlock', 'give').replaceAll('lock', 'take');
    expect(heddle(['verify', '-', '--lock', 'take', '--unlock', 'give'], { input }).status).toBe(0);
    expect(heddle(['verify', '-', '--lock', 'take', '--unlock', 'take'], { input })).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('logic bug'),
    });
    expect(heddle(['verify', 'litmus/locks/qspinlock.s', '--threads', '8', '--timeout', '0.1'])).toMatchObject({
      status: 3,
      stdout: expect.stringMatching(/^inconclusive: .*timed out/),
    });
  });

  it('says what to install when there is no compiler', () => {
    expect(heddle(['verify', 'litmus/locks/ttas.c'], { env: { PATH: '' } })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('apt install gcc-aarch64-linux-gnu'),
    });
  });
});
