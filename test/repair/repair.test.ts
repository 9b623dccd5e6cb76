import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { applyPatch } from 'diff';
import { describe, expect, it } from 'vitest';
import { fix } from '../../src/repair/fix.js';
import { relax } from '../../src/repair/relax.js';
import { plainSearcher } from '../../src/repair/searcher.js';
import { filesIn, folderWith, heddle, heddleJson, read } from '../support/cli.js';
import { headerOf, litmus, run, subjectOf, verify } from '../support/programs.js';

const changesOf = ({ changes }) => changes.map(({ after }) => after.join('; '));
const fixed = (text, settings) => fix(subjectOf(text, settings));
const relaxed = (text, settings) => relax(subjectOf(text, settings));
const MP = 'exists (1:X0=1 /\\ 1:X2=0)';
const RELEASING = 'MOV W0,#1; STR W0,[X10]; STLR W0,[X11]';

/** A searcher that is interrupted after this many searches. */
function stoppingAfter(searches) {
  let left = searches;
  return async (subject, request) => {
    const result = await plainSearcher()(subject, request);
    return left-- > 0 ? result : { ...result, finding: undefined, isFinished: false, stoppedBy: 'interrupted' };
  };
}

describe('fix', () => {
  it.each(filesIn('litmus/locks', /faulty\.s$/))('repairs %s', async (file) => {
    const { settings } = headerOf(read(file));
    const repair = await fixed(read(file), settings);
    expect([repair.status, verify(repair.text, settings).verdict]).toEqual(['fixed', 'verified']);
  });

  it.each([
    ['LDAPR where it is enough', read('litmus/classic/MP.litmus'), ['LDAPR W0,[X11]', 'STLR W0,[X11]']],
    ['LDAR after a release', read('litmus/barriers/SB+rel+acqpc.litmus'), ['LDAR W2,[X10]', 'LDAR W2,[X11]']],
    ['a register in place of WZR', read('litmus/atomics/MP+rel+swpa-wzr.litmus'), ['SWPA W1,W9,[X11]']],
    ['the LD form of an ST atomic', read('litmus/atomics/MP+rel+stadd-dmb.ld.litmus'), ['LDADD W1,W9,[X11]']],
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
  ])('chooses %s', async (_, text, changes) => {
    const repair = await fixed(text);
    expect(changesOf(repair)).toEqual(changes);
    expect(run(repair.text).positive).toBe(0);
  });

  it.each([
    ['SWP W1,WZR,[X11]', 'SWP W1,W9,[X11]', 1],
    ['LDADDLH W1,WZR,[X11]', 'LDADDLH W1,W9,[X11]', 1],
    ['STEORL W1,[X11]', 'LDEORL W1,W9,[X11]', 1],
    ['STADD W1,[%flag]', 'LDADD W1,W9,[%flag]', 1],
  ])('gives %s a result, so that the barrier after it applies', async (atomic, after, cost) => {
    const seen = atomic.startsWith('SWP') ? 'y=2' : 'y=3';
    const cores = [RELEASING, `MOV W1,#2; ${atomic}; DMB ISHLD; LDR W2,[X10]`];
    const repair = await fixed(
      litmus(cores, `exists (${seen} /\\ 1:X2=0 /\\ 0:X3=0)`, '1:%flag=y;').replace(
        'STLR W0,[X11]',
        'SWPL W0,W3,[X11]',
      ),
    );
    expect([changesOf(repair), repair.cost]).toEqual([[after], cost]);
  });

  it('gives a compare-and-swap a result, in assembly', async () => {
    const text = `.data\ndata: .word 0\nflag: .word 1\n.text
      give: adr x0, data; mov w1, #1; str w1, [x0]; add x0, x0, #4; stlr wzr, [x0]; ret
      take: adr x0, data; add x3, x0, #4; mov w1, #2
        cas wzr, w1, [x3]
        dmb ishld; ldr w2, [x0]; adr x0, seen; str w2, [x0]; ret
      check: adr x0, flag; ldr w1, [x0]; adr x0, seen; ldr w2, [x0]; sub w1, w1, w2; cmp w1, #2; b.eq 1f; ret; 1: brk #1
      .data\nseen: .word 0`;
    const repair = await fixed(text, { cores: ['give', 'take'], final: 'check' });
    expect([changesOf(repair), repair.cost]).toEqual([['mov w9, #0; cas w9, w1, [x3]'], 2]);
  });

  it('says what it knows when it is stopped', async () => {
    expect(await fix(subjectOf(read('litmus/classic/MP.litmus')), stoppingAfter(3))).toMatchObject({
      status: 'inconclusive',
      text: null,
      message: expect.stringMatching(
        /interrupted; it fails as it is; 1 candidate failed too; no repair costs less than 5$/,
      ),
    });
  });

  it.each([
    ['Variant=no-rcpc', 'LDAR W0,[X11]'],
    ['Variant=mixed (* not no-rcpc *)', 'LDAPR W0,[X11]'],
  ])('takes from %s whether there is LDAPR', async (variant, load) => {
    const text = read('litmus/classic/MP.litmus').replace(/^\{/m, `${variant}\n{`);
    expect(changesOf(await fixed(text))).toContain(load);
  });

  it('uses LDAPR in assembly only if the target has it', async () => {
    const text = read('litmus/locks/ticket-faulty.s');
    expect(
      (await Promise.all([text, `.arch armv8.3-a\n${text}`].map((source) => fixed(source)))).map(changesOf),
    ).toEqual([['ldar w9, [x0]'], ['ldapr w9, [x0]']]);
  });

  it('strengthens a call of an outline atomic', async () => {
    const text =
      'lock: mov x3, x30; mov x1, x0; 1: mov w0, #1; bl __aarch64_swp4_relax; cbnz w0, 1b; ret x3\nunlock: stlr wzr, [x0]; ret';
    expect(changesOf(await fixed(text))).toEqual(['bl __aarch64_swp4_acq']);
  });

  it('keeps comments, labels and other cells where they are', async () => {
    const text = litmus([RELEASING, 'here: LDR W0,[X11],#4 (* a | b *); LDR W2,[X10]'], MP).replaceAll('\n', '\r\n');
    expect((await fixed(text)).text).toBe(
      text.replace('(* a | b *) ;\r\n', `(* a | b *) ;\r\n${' '.repeat(10)}| DMB ISHLD${' '.repeat(25)};\r\n`),
    );
  });

  it('declines a logic bug, and leaves a sound lock alone', async () => {
    expect(await fixed(read('litmus/locks/ticket.s').replace('w8, w8, #1', 'w8, w8, #2'))).toMatchObject({
      status: 'logic-bug',
      text: null,
      message: expect.stringMatching(/^no ordering can help/),
    });
    expect(await fixed(read('litmus/locks/ticket.s'))).toMatchObject({ status: 'unchanged', text: null });
  });

  it('does not edit within a macro', async () => {
    const text =
      '.macro leave\nstr wzr, [x0]\n.endm\nlock: mov w8, #1; swpa w8, w9, [x0]; cbnz w9, lock; ret\nunlock: leave; ret';
    expect(await fixed(text)).toMatchObject({ status: 'unfixable', text: null });
  });
});

describe('relax', () => {
  const strongest = read('litmus/locks/ticket.s')
    .replace('ldadd  ', 'ldaddal')
    .replace('ldr ', 'ldar')
    .replace('    ret', '    dmb     ish\n    isb\n    ret');

  it('takes a ticket lock down to one acquire and one release, and says what each prevents', async () => {
    const { text, kept } = await relaxed(strongest);
    expect(text.replace(/ +/g, ' ')).toBe(read('litmus/locks/ticket.s').replace(/ +/g, ' '));
    expect(kept).toMatchObject([
      { instruction: 'ldar w9, [x0]', weakerForm: 'ldr w9, [x0]', failure: 'mutual-exclusion' },
      { instruction: 'stlr w8, [x0]', weakerForm: 'str w8, [x0]', failure: 'mutual-exclusion' },
    ]);
  });

  it('leaves alone the code that no core runs', async () => {
    expect(await relaxed(`other: ldar w0, [x0]; ret\n${read('litmus/locks/tas.s')}`)).toMatchObject({
      status: 'unchanged',
      unreached: [{ line: 1, instruction: 'ldar w0, [x0]' }],
      alsoCheckedWith: null,
    });
  });

  it('does not break a queue lock for a waiter that it was not asked about', async () => {
    const { text, unreached, kept, alsoCheckedWith } = await relaxed(read('litmus/locks/qspinlock.s'));
    expect(unreached.map(({ instruction }) => instruction)).toEqual(['ldar x8, [x15]', 'stlr x9, [x14]']);
    expect(kept.find(({ weakerForm }) => weakerForm.startsWith('swph')).message).toMatch(/^with 3 cores, /);
    expect([alsoCheckedWith, verify(text, { threads: 3 }).verdict]).toEqual([3, 'verified']);
  });

  it('gives the weakenings that it has confirmed when it is stopped', async () => {
    const { status, message, changes, text } = await relax(subjectOf(strongest), stoppingAfter(3));
    expect([status, changes.length, verify(text).verdict]).toEqual(['inconclusive', 2, 'verified']);
    expect(message).toMatch(/^2 orderings can be weakened, but the search was interrupted at ordering 3 of/);
  });

  it('weakens the barriers of a litmus test as far as its outcome stays forbidden', async () => {
    const text = litmus(
      ['MOV W0,#1; STR W0,[X10]; DSB SY; STR W0,[X11]; DMB SY', 'LDR W0,[X11]; DMB SY; LDR W2,[X10]'],
      MP,
    );
    expect(changesOf(await relaxed(text))).toEqual(['DMB ISHLD', 'DMB ISHST', '']);
  });

  it('refuses a lock that already fails', async () =>
    expect((await relaxed(read('litmus/locks/tas-faulty.s'))).status).toBe('failing'));

  it('states its scope, and warns', async () => {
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
      readers: 0,
      outlineAtomics: null,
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
      assumptions: [],
      warnings: [],
      written: false,
      changes: [{ line: 12, before: 'str wzr, [x0]', after: ['stlr wzr, [x0]'] }],
    });
    expect(
      Object.keys(heddleJson(['relax', 'litmus/locks/tas.s']))
        .sort()
        .join(' '),
    ).toBe(
      'alsoCheckedWith assumptions changes cores diff file format kept message model outlineAtomics readers rounds status text unreached version warnings written',
    );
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

  it.each(['fix', 'relax', 'explain'])('%s states the assumptions that verify does', (command) => {
    const input =
      'lock: mov w8, #1; 1: ldaxr w9, [x0]; cbnz w9, 1b; stxr w9, w8, [x0]; cbnz w9, 1b; ret\nunlock: stlr wzr, [x0]; ret';
    const { assumptions } = heddleJson([command, '-'], { input });
    expect(assumptions).toEqual([expect.stringContaining('store-exclusive')]);
    expect(heddle([command, '-'], { input }).stdout.replaceAll('\n  ', ' ')).toContain(
      `\nassumes: ${assumptions[0]}\n`,
    );
  });

  it('exit 1 when no ordering can help', () => {
    expect(heddle(['fix', '-'], { input: 'lock: ret\nunlock: ret' })).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^logic-bug: no ordering can help/),
    });
  });
});
