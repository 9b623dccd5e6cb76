import { expect, it } from 'vitest';
import { replayRewrite } from '../../src/fuzz/rewrites/apply.js';
import { assumptionsOf } from '../../src/fuzz/rewrites/assumptions.js';
import { parseRewrite } from '../../src/fuzz/rewrites/rewrite.js';
import { linesOf } from '../../src/fuzz/rewrites/sequence.js';
import { parseLitmus } from '../../src/litmus/parse.js';
import { diagnose } from '../../src/text/input-error.js';

const sidesOf = (text: string): string[] => {
  const { pattern, replacement } = parseRewrite(text, {});
  return [pattern, replacement].map((side) =>
    linesOf(side, '0')
      .map((line) => line.text)
      .join('; '),
  );
};

it.each([
  ['ldr w0, [x1] -> ldar W0,[X1] // why', 'LDR W0,[X1]', 'LDAR W0,[X1]'],
  ['LDR Wt,[X0]; STR Xt,[sp] →', 'LDR W1,[X0]; STR X1,[X2]', ''],
  ['1: ldxr w0,[x1]\n cbnz w0,1b /* a => b */\n=>\nb 1f; 1:', 'L0_0; LDXR W0,[X1]; CBNZ W0,L0_0', 'B L1_0; L1_0'],
  ['MOV Xa,Xn; CASP Xs,Xs2,Xt,Xt2,[Xa] =>', 'MOV X4,X5; CASP X0,X1,X2,X3,[X4]', ''],
])('reads %j', (text, ...sides) => {
  expect(sidesOf(text)).toEqual(sides);
});

it.each([
  ['DMB ISH', 1, 8, 'then =>'],
  [' => DMB ISH', 1, 2, 'no instruction before'],
  ['ISB => ISB\n-> ISB', 2, 1, 'only one arrow'],
  ['LDR Wt,[Xn] => LDR Wt,[Xm]', 1, 16, 'reads Xm before'],
  ['MOV W10,W11\nLDP Wt1,Wt2,[Xn,#imm] =>', 2, 13, '"imm" is not'],
  ['cbz w0,out => out:', 1, 8, 'no label "out"'],
  ['a: ISB; a: =>', 1, 9, 'defined twice'],
  ['ISB => bl f', 1, 8, 'leaves the sequence'],
  ['MUL Xa,Xn,Xm; LDR Wt,[Xa] =>', 1, 15, 'which location'],
])('refuses %j, with a place and a hint', (text, line, column, message) => {
  let refusal: unknown;
  try {
    parseRewrite(text, {});
  } catch (error) {
    refusal = diagnose(error);
  }
  expect(refusal).toMatchObject({ line, column, message: expect.stringContaining(message), hint: expect.any(String) });
});

it.each([
  [
    'l: LDXR Wt,[Xn]; ADD Wa,Wt,Ws; STXR Wb,Wa,[Xn]; CBNZ Wb,l => MOV Wc,Ws; LDADD Wc,Wt,[Xn]',
    { results: 'Wt', temporaries: 'Wa Wb', dropped: '', scratch: 'Wc' },
  ],
  ['LDR Wt,[Xn]; STR Wt,[Xm] =>', { results: '', temporaries: '', dropped: 'Wt', scratch: '' }],
  ['CMP Wa,Wb; CSET Wt,EQ => CMP Wb,Wa; CSET Wt,EQ', { results: 'Wt', temporaries: 'NZCV', dropped: '', scratch: '' }],
  ['CMP Wa,Wb => SUBS Wa,Wa,Wb', { results: 'Wa NZCV', temporaries: '', dropped: '', scratch: '' }],
])('knows the part of each register in %j', (text, roles) => {
  const rewrite = parseRewrite(text, {});
  const named = (role: string): string => rewrite[role].map((register) => rewrite.names.get(register)).join(' ');
  expect(Object.fromEntries(Object.keys(roles).map((role) => [role, named(role)]))).toEqual(roles);
});

it('states what it assumes about bases and indexes', () => {
  expect(assumptionsOf(parseRewrite('LDR Wt,[Xn,Wi,SXTW]; STR Wt,[x3] =>', {}))).toEqual(
    expect.arrayContaining([
      'Xn and x3 may point to the same location or to different ones; both are tried.',
      'As an index, Wi is tried only with the value 16.',
    ]),
  );
});

it('a replay finds the pattern under other registers, and tries each place alone', () => {
  const test = parseLitmus(`AArch64 MP
    { 0:X7=x; 0:X8=y; 0:X9=1; 1:X7=x; 1:X8=y; }
     P0           | P1           ;
     STR W9,[X7]  | ldar w5,[x8] ;
     STLR W9,[X8] | LDAR W6,[X7] ;
    exists (1:X5=1 /\\ 1:X6=0)`);
  // At the second load, the barrier makes up for the acquire that the first loses.
  const rewrite = parseRewrite('LDAR Wt,[Xn] => DMB ISH; LDR Wt,[Xn]', {});
  expect(replayRewrite(test, rewrite, {}).failure?.state).toBe('1:X5=1; 1:X6=0;');
});
