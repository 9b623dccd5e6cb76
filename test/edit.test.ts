import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { applyPatch } from 'diff';
import { describe, expect, it } from 'vitest';
import { fix } from '../src/explain/fix.js';
import { relax } from '../src/explain/relax.js';
import { filesIn, folderWith, heddle, heddleJson, read } from './support/cli.js';
import { headerOf, litmus, run, subjectOf, verify } from './support/programs.js';

const changesOf = ({ changes }) => changes.map(({ after }) => after.join('; '));
const fixed = (text, settings) => fix(subjectOf(text, settings));
const MP = 'exists (1:X0=1 /\\ 1:X2=0)';
const RELEASING = 'MOV W0,#1; STR W0,[X10]; STLR W0,[X11]';

describe('fix', () => {
  it.each(filesIn('litmus/locks', /faulty\.s$/))('repairs %s', (file) => {
    const { settings } = headerOf(read(file));
    const repair = fixed(read(file), settings);
    expect([repair.status, verify(repair.text, settings).verdict]).toEqual(['fixed', 'verified']);
  });

  it.each([
    ['LDAPR where it is enough', read('litmus/classic/MP.litmus'), ['LDAPR W0,[X11]', 'STLR W0,[X11]']],
    ['LDAR after a release', read('litmus/barriers/SB+rel+acqpc.litmus'), ['LDAR W2,[X10]', 'LDAR W2,[X11]']],
    ['a register in place of WZR', read('litmus/atomics/MP+rel+swpa-wzr.litmus'), ['SWPA W1,W9,[X11]']],
    ['the LD form of an ST atomic', read('litmus/atomics/MP+rel+stadd-dmb.ld.litmus'), ['LDADDA W1,W9,[X11]']],
    [
      'an ADD for an offset',
      litmus([RELEASING, 'SUB X1,X11,#4; LDR W0,[X1,#4]; LDR W2,[X10]'], MP),
      ['ADD X9,X1,#4; LDAPR W0,[X9]'],
    ],
    [
      'a barrier where no form is stronger',
      litmus([RELEASING, 'LDR W0,[X11],#4; LDR W2,[X10]'], MP),
      ['LDR W0,[X11],#4; DMB ISHLD'],
    ],
    [
      'a stronger barrier before a new one',
      litmus([RELEASING, 'LDR W0,[X11],#4; DMB ST; LDR W2,[X10]'], MP),
      ['DMB SY'],
    ],
  ])('chooses %s', (_, text, changes) => {
    const repair = fixed(text);
    expect(changesOf(repair)).toEqual(changes);
    expect(run(repair.text).positive).toBe(0);
  });

  it('uses LDAPR in assembly only if the target has it', () => {
    const text = read('litmus/locks/ticket-faulty.s');
    expect([text, `.arch armv8.3-a\n${text}`].map((source) => changesOf(fixed(source)))).toEqual([
      ['ldar w9, [x0]'],
      ['ldapr w9, [x0]'],
    ]);
  });

  it('strengthens a call of an outline atomic', () => {
    const text =
      'lock: mov x3, x30; mov x1, x0; 1: mov w0, #1; bl __aarch64_swp4_relax; cbnz w0, 1b; ret x3\nunlock: stlr wzr, [x0]; ret';
    expect(changesOf(fixed(text))).toEqual(['bl __aarch64_swp4_acq']);
  });

  it('keeps comments, labels and other cells where they are', () => {
    const text = litmus([RELEASING, 'here: LDR W0,[X11],#4 (* a | b *); LDR W2,[X10]'], MP).replaceAll('\n', '\r\n');
    expect(fixed(text).text).toBe(
      text.replace('(* a | b *) ;\r\n', `(* a | b *) ;\r\n${' '.repeat(10)}| DMB ISHLD${' '.repeat(25)};\r\n`),
    );
  });

  it('declines a logic bug, and leaves a sound lock alone', () => {
    expect(fixed(read('litmus/locks/ticket.s').replace('w8, w8, #1', 'w8, w8, #2'))).toMatchObject({
      status: 'logic-bug',
      text: null,
      message: expect.stringMatching(/^no ordering can help/),
    });
    expect(fixed(read('litmus/locks/ticket.s'))).toMatchObject({ status: 'unchanged', text: null });
  });

  it('does not edit within a macro', () => {
    const text =
      '.macro leave\nstr wzr, [x0]\n.endm\nlock: mov w8, #1; swpa w8, w9, [x0]; cbnz w9, lock; ret\nunlock: leave; ret';
    expect(fixed(text)).toMatchObject({ status: 'unfixable', text: null });
  });
});

describe('relax', () => {
  const strongest = read('litmus/locks/ticket.s')
    .replace('ldadd  ', 'ldaddal')
    .replace('ldr ', 'ldar')
    .replace('    ret', '    dmb     ish\n    isb\n    ret');

  it('takes a ticket lock down to one acquire and one release, and says what each prevents', () => {
    const { text, kept } = relax(subjectOf(strongest));
    expect(text.replace(/ +/g, ' ')).toBe(read('litmus/locks/ticket.s').replace(/ +/g, ' '));
    expect(kept).toMatchObject([
      { instruction: 'ldar w9, [x0]', weakerForm: 'ldr w9, [x0]', failure: 'mutual-exclusion' },
      { instruction: 'stlr w8, [x0]', weakerForm: 'str w8, [x0]', failure: 'mutual-exclusion' },
    ]);
  });

  it('leaves alone the code that no core runs', () => {
    expect(relax(subjectOf(`${read('litmus/locks/tas.s')}other: ldar w0, [x0]; ret`)).status).toBe('unchanged');
  });

  it('weakens the barriers of a litmus test as far as its outcome stays forbidden', () => {
    const text = litmus(
      ['MOV W0,#1; STR W0,[X10]; DSB SY; STR W0,[X11]; DMB SY', 'LDR W0,[X11]; DMB SY; LDR W2,[X10]'],
      MP,
    );
    expect(changesOf(relax(subjectOf(text)))).toEqual(['DMB ISHLD', 'DMB ISHST', '']);
  });

  it('refuses a lock that already fails', () =>
    expect(relax(subjectOf(read('litmus/locks/tas-faulty.s'))).status).toBe('failing'));

  it('states its scope, and warns', () => {
    expect(heddle(['relax', '-', '--threads', '3'], { input: strongest }).stdout).toMatch(
      /holds for 3 cores, 1 round each, model arm. More cores or rounds may need more/,
    );
  });
});

describe('the commands', () => {
  const faulty = read('litmus/locks/tas-faulty.s');
  const repaired = faulty.replace('str     wzr', 'stlr    wzr');

  it('print a diff that applies, and change no file unasked', () => {
    const cwd = folderWith({ 'tas.s': faulty });
    const { diff, ...rest } = heddleJson(['fix', 'tas.s'], { cwd });
    expect([applyPatch(faulty, diff), readFileSync(join(cwd, 'tas.s'), 'utf8')]).toEqual([repaired, faulty]);
    expect(rest).toEqual({
      format: 'heddle-fix',
      version: 1,
      file: 'tas.s',
      status: 'fixed',
      message: expect.any(String),
      model: 'arm',
      cores: 2,
      rounds: 1,
      cost: 3,
      text: repaired,
      witness: null,
      written: false,
      changes: [{ line: 12, before: 'str wzr, [x0]', after: ['stlr wzr, [x0]'] }],
    });
    expect(
      Object.keys(heddleJson(['relax', 'litmus/locks/tas.s']))
        .sort()
        .join(' '),
    ).toBe('changes cores diff file format kept message model rounds status text version written');
  });

  it("--write keeps the file's encoding, line ends, mode and links", () => {
    const saved = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
    const cwd = folderWith({ 'tas.s': saved(faulty) });
    chmodSync(join(cwd, 'tas.s'), 0o640);
    symlinkSync('tas.s', join(cwd, 'link.s'));
    expect(heddle(['fix', 'link.s', '--write'], { cwd }).status).toBe(0);
    expect(readFileSync(join(cwd, 'tas.s'))).toEqual(saved(repaired));
    expect([
      statSync(join(cwd, 'tas.s')).mode & 0o777,
      lstatSync(join(cwd, 'link.s')).isSymbolicLink(),
      readdirSync(cwd).length,
    ]).toEqual([0o640, true, 2]);
  });

  it('exit 1 when no ordering can help', () => {
    expect(heddle(['fix', '-'], { input: 'lock: ret\nunlock: ret' })).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^logic-bug: no ordering can help/),
    });
  });
});
