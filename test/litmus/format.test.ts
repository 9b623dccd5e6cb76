import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseRewrite } from '../../src/fuzz/rewrites/rewrite.js';
import { failureQuery } from '../../src/harness/subject.js';
import { format, InputError } from '../../src/index.js';
import { parseKinds } from '../../src/run/kinds.js';
import { search } from '../../src/search/search.js';
import { filesIn, read, withoutTimes } from '../support/cli.js';
import { errorOf, litmus, run, statesOf, subjectOf, verify } from '../support/programs.js';

const MP = read('litmus/classic/MP.litmus');

describe('the log', () => {
  it("is herd7's, line for line", () => {
    const text = litmus(
      ['MOV W0,#1; STR W0,[X10]; DMB ISH', 'LDR W0,[X10]'],
      '~exists (1:X0=2 \\/ not x=1 /\\ (true => 1:X0<>0))',
    );
    expect(format(run(text)).replace(/(?<=Time T )\d+\.\d\d/, 'N')).toBe(`Test T Forbidden
States 2
1:X0=0; [x]=1;
1:X0=1; [x]=1;
Ok
Witnesses
Positive: 2 Negative: 0
Flag Shareability-argument-for-DMB-is-deprecated
Condition ~exists (1:X0=2 \\/ not ([x]=1) /\\ (true => not (1:X0=0)))
Observation T Never 0 2
Time T N

`);
  });

  it('prints each value as its type, and pointers as symbols', () => {
    const initial =
      'int8_t c=-1; uint64_t u=-1; int t[3]={1,-2,3}; int *p=&t; __int128 q=-2; 0:X1=t[1]; 0:X2=0x100000005; 0:X3=P0:here;';
    const text = litmus(['here: NOP'], 'locations [t[1]; u; t; q; p; c; 0:X3; 0:X2; 0:X1]', initial);
    expect(statesOf(text)).toEqual([
      '0:X1=t+4; 0:X2=5; 0:X3=label:"P0:here"; [c]=-1; [p]=t; [q]=-2; t={1,-2,3}; [u]=18446744073709551615; t[1]=-2;',
    ]);
    expect(statesOf(text, { hexadecimal: true })[0]).toContain('[c]=0xff;');
  });
});

it('counts only what passes the filter, and does not show what only it names', () => {
  const result = run(MP.replace('exists (1:X0=1 /\\ 1:X2=0)', 'filter (1:X0=1)\nforall (1:X2=1)'));
  expect(result).toMatchObject({
    positive: 1,
    negative: 1,
    holds: false,
    states: [{ state: '1:X2=0;' }, { state: '1:X2=1;' }],
  });
});

it('gives symbolic registers numbers that nothing else uses', () => {
  expect(statesOf(litmus(['MOV W0,#3; MOV W%v,#4; ADD W%v,W%v,W0; STR W%v,[%p]'], 'locations [z]', '%p=z;'))).toEqual([
    '[z]=7;',
  ]);
});

it.each([
  ['nested comments', (text) => text.replace('MOV W0,#1', '(* a (* b | ; *) *) MOV W0,#1')],
  ['// comments', (text) => `// first\n${text.replaceAll(' ;\n', ' ; // a | b\n')}`],
  ['lower case', (text) => text.replace(/^ .*|X\d+|AArch64/gm, (found) => found.toLowerCase())],
  ['upper-case keywords', (text) => text.replace('exists', 'EXISTS')],
  ['hexadecimal', (text) => text.replace('#1', '#0x1').replace('X0=1', 'X0=0x1')],
  ['key=value lines', (text) => text.replace('{', 'Com=Rf Fr\nRelax={a,b}\n{')],
  ['blank rows', (text) => text.replace(' MOV', '\n ;\n | ;\n MOV')],
  ['CRLF and no final newline', (text) => text.trimEnd().replaceAll('\n', '\r\n')],
  ['tabs and non-breaking spaces', (text) => text.replaceAll(' |', '\t|').replaceAll(' ', '\u00a0')],
])('reads %s', (_, change) => {
  expect(withoutTimes(format(run(change(MP))))).toBe(withoutTimes(format(run(MP))));
});

it.each([
  ['LDR W0,[X11]', 'LRD W0,[X11]', 8, 17, /unknown instruction LRD/, /did you mean LDR\?/],
  ['| LDR W2,[X10] ;', ';', 9, 2, /1 column, but the test has 2 cores/, /empty if need be/],
  ['LDR W2,[X10] ;', 'LDR W2,[X10]', 9, 17, /does not end with ";"/, /semicolon/],
  ['MOV W0,#1   ', 'CBZ W0,gone ', 8, 9, /unknown label "gone"/, /gone:/],
  ['1:X2=0', '2:X2=0', 11, 19, /no core 2/, /P0 to P1/],
  ['1:X2=0', 'xx=0', 11, 19, /no location "xx"/, /did you mean x\?/],
  ['1:X2=0', '1:X32=0', 11, 19, /no register "X32"/, /X0 to X30/],
  ['LDR W2,[X10]', 'LDR W2,[X9] ', 9, 24, /base register X9 of P1 is never given an address/, /1:X9=x/],
  ['AArch64', 'RISCV', 1, 1, /is for RISCV/, /herd7/],
  ['exists', 'exsits', 11, 1, /unknown keyword "exsits"/, /did you mean exists\?/],
  ['0:X10=x;', 'unit8_t x; 0:X10=x;', 4, 1, /unknown type "unit8_t"/, /did you mean uint8_t\?/],
  ['exists', '(* exists', 11, 1, /never closed/, /\*\)/],
  ['MOV W0,#1   ', 'TLBI VMALLE1', 8, 2, /virtual memory/, /herd7/],
  ['LDR W2,[X10]', 'LDR Q2,[X10]', 9, 17, /Advanced SIMD/, /herd7/],
  ['{', 'Variant=memtag\n{', 3, 1, /memory tagging/, /herd7/],
  ['0:X10=x;', '0:X10=PTE(x);', 4, 7, /virtual memory/, /herd7/],
])('explains %s written as %s', (right, wrong, line, column, message, hint) => {
  expect(errorOf(() => run(MP.replace(right, wrong)))).toMatchObject({
    line,
    column,
    message: expect.stringMatching(message),
    hint: expect.stringMatching(hint),
  });
});

describe('any text gives a result or a located error', () => {
  const pieces = fc.oneof(
    fc.constantFrom(
      ...'; | { } [ ] ( ) (* *) " # , : = ~ ! % . - \n /\\ => 0x 99999999999 X30 SP P9 .inst .rept .macro .if 1b \\ __proto__ constructor'.split(
        ' ',
      ),
    ),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const mangled = (samples) =>
    fc
      .tuple(
        fc.constantFrom(...samples),
        fc.array(fc.tuple(fc.nat(), fc.nat(6), pieces), { minLength: 1, maxLength: 3 }),
      )
      .map(([sample, edits]) =>
        edits.reduce(
          (text, [at, removed, piece]) =>
            text.slice(0, at % text.length) + piece + text.slice((at % text.length) + removed),
          sample,
        ),
      );
  const holds = (samples, numRuns, action, mayLackPlace = /^$/) =>
    fc.assert(
      fc.property(mangled(samples), (text) => {
        try {
          action(text);
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
          if (!mayLackPlace.test(error.message)) expect(error.position?.line, error.message).toBeGreaterThan(0);
        }
      }),
      { seed: 1, numRuns, unbiased: true },
    );

  it('as a litmus test', () => holds(filesIn('litmus', /^(?!loops).*\.litmus$/).map(read), 4000, (text) => run(text)));

  it('as assembly', () => {
    const action = (text) => search(failureQuery(subjectOf(`\n${text}`)), { steps: 30 });
    holds(
      ['tas', 'clh', 'qspinlock'].map((name) => read(`litmus/locks/${name}.s`)),
      400,
      action,
      /^there is no function/,
    );
  });

  it('as a kinds file', () => holds(['MP Allowed\nSB Forbid # why\n'], 300, parseKinds, /gives no kinds/));

  it('as a rewrite', () => holds(filesIn('litmus/rewrites', /./).map(read), 500, (text) => parseRewrite(text, {})));
});

describe('a number with a leading zero', () => {
  it.each([
    ['MOV W0,#010', 10],
    ['MOV W0,#-010', -10],
    ['MOV W0,#0x010', 16],
    ['MOV W0,#00', 0],
    ['MOV W1,#1; ADD W0,WZR,W1,LSL #010', 1024],
    ['LDRB W0,[X10,#010]', 7],
    ['B L010; MOV W0,#1; L010:', 0],
  ])('is decimal in %s', (code, value) => {
    const bytes = 'uint8_t x[011]={0,0,0,0,0,0,0,0,0,0,07};';
    expect(run(litmus([code], `forall (0:X0=${value} /\\ y=010)`, `${bytes} y=10;`)).holds).toBe(true);
  });

  it('is octal in assembly', () => {
    const text = 'f: mov w3, #010; add w3, wzr, w3, lsl #010; cmp w3, #2048; b.ne abort; ret';
    expect(verify(text, { cores: ['f'] }).verdict).toBe('verified');
  });
});
