import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseCommandLine } from '../../cli/arguments/parse.js';
import { readKinds } from '../../cli/run/kinds-files.js';
import { readSelection, select } from '../../cli/run/selection.js';
import { diagnosticOf } from '../../cli/system/files.js';
import { env, folderWith, heddle, read } from '../support/cli.js';
import { litmus } from '../support/programs.js';

const [MP, SB] = ['MP', 'SB'].map((name) => read(`litmus/classic/${name}.litmus`));
const namesIn = (log) => [...log.matchAll(/^Test (\S+)/gm)].map(([, name]) => name);

const folder = folderWith({
  'lib/main.cfg': '# a comment\r\n\r\ncat = sc.cat\r\nunroll 7 \r\nfontsize 8\r\nlocal-conf more/extra.cfg\r\n',
  'lib/more/extra.cfg': 'hexa true\nvariant mixed\nconf web.cfg\nfontsize 9',
  'typo.cfg': 'hexa true\nunrol 3\n',
  'value.cfg': '\n\nunroll many\n',
  'refused.cfg': 'skipchecks external\n',
  'loop.cfg': 'local-conf loop.cfg\n',
  chosen: 'MP Allowed\r\n\r\nSB\r\n',
  dropped: 'SB\n',
  quoted: 'A "Forbidden"\nB Allowed# why\nC Required\nC\nD ""\n',
  later: 'D Allowed\nE Allowed\n',
});
const parse = (line) => parseCommandLine(['run', ...line.split(' ').map((word) => word.replace('~', folder))]);
function refusalOf(line) {
  try {
    return parse(line);
  } catch (error) {
    return diagnosticOf(error);
  }
}

describe('a model', () => {
  it.each([
    ['-model aarch64.cat', 'arm'],
    ['-cat herd/libdir/aarch64.cat', 'arm'],
    ['-cat sc.cat', 'sc'],
    ['-model x86tso-mixed.cat', 'tso'],
    ['-model sc -cat tso.cat', 'tso'],
  ])('%s is %s', (line, model) => expect(parse(line).args.model).toBe(model));

  it.each(['my-aarch64.cat', 'aarch64.cat/mine.cat', 'riscv-tso.cat', 'cav12'])('%s is custom', (name) =>
    expect(refusalOf(`-model ${name}`).message).toContain(`${name} is a custom model`),
  );
});

describe("a model's file", () => {
  const cwd = folderWith({
    'MP.litmus': read('litmus/classic/MP.litmus'),
    'sc.cat': '',
    'lib/aarch64.cat': '',
    'lib/tso.cat': '',
    'tso.cfg': 'model tso.cat\ninclude lib\n',
  });
  const runWith = (line, HERDLIB) => heddle([...line.split(' '), 'MP.litmus'], { cwd, env: { ...env, HERDLIB } });

  it.each([
    ['run -model sc.cat', 'sc.cat'],
    ['explain --model sc.cat', 'sc.cat'],
    ['run -cat ./lib/aarch64.cat', './lib/aarch64.cat'],
    ['run -model aarch64.cat -I lib', 'lib/aarch64.cat'],
    ['run -set-libdir lib -model tso.cat', 'lib/tso.cat'],
    ['run -conf tso.cfg', 'lib/tso.cat'],
    ['run -model aarch64.cat', 'lib/aarch64.cat', 'lib'],
  ])('is said to be unread in %s', (line, file, library = undefined) => {
    const { status, stderr } = runWith(line, library);
    expect([status, stderr.split(',')[0]]).toEqual([0, `${file}: warning: this file is not read`]);
  });

  it.each(['run -model aarch64.cat', 'run -model sc', 'run -model sc.cat -model arm'])(
    'is not mentioned in %s',
    (line) => expect(runWith(line)).toMatchObject({ status: 0, stderr: '' }),
  );
});

describe("herd7's other flags", () => {
  it('are dropped with their values if they change no result', () => {
    expect(parse('-gv a -extrachars -1.5 -squished true -doshow -conf -v -v -through none -speedcheck Fast b')).toEqual(
      {
        command: 'run',
        args: { speedcheck: 'fast', operands: ['a', 'b'], passed: [] },
        ignored: ['-gv', '-extrachars', '-squished', '-doshow', '-v'],
      },
    );
  });

  it.each([
    ['-through all', "herd7's -through all is not supported"],
    ['-conds file', "herd7's -conds is not supported"],
    ['-c11', "herd7's -c11 is not supported"],
    ['-squished a.litmus', '-squished does not take "a.litmus"'],
    ['-doshow a.litmus', '-doshow does not take "a.litmus"'],
    ['-fontsize', '--fontsize needs a value'],
  ])('%s is refused', (line, message) => expect(refusalOf(line).message).toContain(message));
});

describe('-conf', () => {
  it('counts where it stands, and may name other files', () => {
    expect(parse('-model tso -I ~/lib -conf main.cfg -unroll 1')).toMatchObject({
      args: { model: 'sc', unroll: 1, hexa: true, variant: ['mixed'] },
      ignored: ['-fontsize', '-conf web.cfg'],
    });
    expect(parse('-set-libdir ~ -I +lib -conf main.cfg').args.unroll).toBe(7);
  });

  it.each([
    ['~/typo.cfg', { line: 2, message: 'unknown key "unrol"', hint: 'did you mean unroll?' }],
    ['~/value.cfg', { line: 3, excerpt: 'unroll many' }],
    ['~/refused.cfg', { line: 1, message: expect.stringContaining('-skipchecks is not supported') }],
    ['~/loop.cfg', { line: 1, message: expect.stringContaining('includes itself') }],
    ['main.cfg', { message: 'the configuration file main.cfg was not found' }],
  ])('%s is refused', (file, diagnostic) => expect(refusalOf(`-conf ${file}`)).toMatchObject(diagnostic));
});

it.each([
  ['-names ~/chosen', 'mp sb empty'],
  ['-names ~/chosen -excl ~/dropped -oknames Other', 'mp other empty'],
  ['-nonames MP,Bad,Other', 'sb empty'],
])('%s selects by the name in the header', (line, files) => {
  const texts = { mp: MP, sb: SB, bad: '(* why *)\nAArch64 Bad\n{', other: 'X86 Other\n{}', empty: '' };
  const inputs = Object.entries(texts).map(([file, text]) => ({ file, text }));
  expect(select(inputs, readSelection(parse(line).args)).map(({ file }) => file)).toEqual(files.split(' '));
});

it('a kind may be quoted, and a bare name takes back any other', () => {
  const { kinds } = readKinds([join(folder, 'quoted'), join(folder, 'later')]);
  expect(kinds).toEqual({ A: 'Forbidden', B: 'Allowed', E: 'Allowed' });
});

describe('a script', () => {
  const files = { 'MP.litmus': MP, 'more/MP.litmus': SB, 'more/@all': 'MP.litmus\n' };

  it('gives names on standard input, gets a file of graphs for each test, and one warning', () => {
    const cwd = folderWith(files);
    const flags = '-show neg -o out -suffix .x -mono true -pad 0.1'.split(' ');
    const { status, stdout, stderr } = heddle(['run', ...flags], {
      cwd,
      input: '# AArch64 tests\nMP.litmus\nmore/@all\n',
    });
    expect([status, namesIn(stdout)]).toEqual([0, ['MP', 'SB']]);
    expect(stderr).toBe("heddle: warning: ignoring herd7's -mono, -pad, which can change no result\n");
    expect(readdirSync(join(cwd, 'out')).sort()).toEqual(['MP-2.x.dot', 'MP.x.dot']);
    const captions = readFileSync(join(cwd, 'out/MP.x.dot'), 'utf8').match(/MP: [^>]*/g);
    expect(captions.sort()).toEqual(['MP: 1:X0=0; 1:X2=0;', 'MP: 1:X0=0; 1:X2=1;', 'MP: 1:X0=1; 1:X2=1;']);
  });

  it('prints the graphs of witnesses, up to -nshow', () => {
    const input = MP + MP.replace('exists', 'forall');
    const { stdout } = heddle(['run', '-show', 'wit', '-nshow', '2', '-o', '-'], { input });
    const marks = stdout.match(/^(DOTBEGIN|digraph|DOTEND|Test)/gm).join(' ');
    expect(marks).toBe('DOTBEGIN digraph DOTEND Test DOTBEGIN digraph digraph DOTEND Test');
  });

  it('never draws over an input', () => {
    const cwd = folderWith({ ...files, 'MP.dot': 'MP\n' });
    const { status, stdout, stderr } = heddle('run -names MP.dot -show all -o . MP.litmus'.split(' '), { cwd });
    expect([status, namesIn(stdout), readFileSync(join(cwd, 'MP.dot'), 'utf8')]).toEqual([2, ['MP'], 'MP\n']);
    expect(stderr).toContain('an input of this command');
  });

  it('hears only of errors with -q, and stops at the first with -exit', () => {
    const input = litmus(['LDR W0,[X10]'], 'exists (0:X7=0)') + MP.replace('LDR', 'LRD') + SB;
    const { status, stdout, stderr } = heddle(['run', '-q', '-exit', 'true'], { input });
    expect([status, namesIn(stdout), stderr.match(/warning|error/g)]).toEqual([2, ['T'], ['error']]);
  });
});
