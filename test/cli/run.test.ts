import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { COMMANDS } from '../../cli/arguments/flags.js';
import { folderWith, heddle, heddleJson, read, start, withoutTimes } from '../support/cli.js';
import { adders, litmus } from '../support/programs.js';

const [MP, SB] = ['MP', 'SB'].map((name) => read(`litmus/classic/${name}.litmus`));
const FORBIDDEN = 'litmus/barriers/SB+dmb.sys.litmus';
const namesIn = (log) => [...log.matchAll(/^Test (\S+)/gm)].map(([, name]) => name);

describe('inputs', () => {
  it('come from files, folders, lists and standard input, in order', () => {
    const cwd = folderWith({
      'a b/z/SB.litmus': SB,
      'a b/MP.litmus': MP,
      'a b/notes.txt': '',
      'lists/all': '# both\n../a b/z/SB.litmus\n\n@more\n',
      'lists/@more': '../a b/MP.litmus',
    });
    const { status, stdout } = heddle(['run', 'a b', '@lists/all', '-', 'lists/@more'], {
      cwd,
      input: adders(2) + adders(3),
    });
    expect([status, namesIn(stdout)]).toEqual([0, ['MP', 'SB', 'SB', 'MP', 'adders-2', 'adders-3', 'MP']]);
  });

  it('may be saved in any usual encoding', () => {
    const text = MP.replace('{', '(* caf\u00e9 *)\n{').replaceAll('\n', '\r\n');
    const utf16 = (prefix) => Buffer.from(prefix + text, 'utf16le');
    const files = {
      'a.litmus': `\ufeff${text}`,
      'b.litmus': utf16('\ufeff'),
      'c.litmus': utf16('\ufeff').swap16(),
      'd.litmus': utf16(''),
      'e.litmus': Buffer.from(text, 'latin1'),
    };
    const clean = withoutTimes(heddle(['run', '-'], { input: MP }).stdout);
    expect(withoutTimes(heddle(['run', folderWith(files)]).stdout)).toBe(clean.repeat(5));
  });

  it('lose no other result when one is bad', () => {
    const cwd = folderWith({
      'bad.litmus': MP.replace('LDR W0', 'LRD W0'),
      'SB.litmus': SB,
      'binary.litmus': 'a\0\0\0b\0\0',
      'empty/notes': '',
      list: 'gone.litmus\n@list',
    });
    const { status, stdout, stderr } = heddle(
      ['run', 'bad.litmus', 'missing.litmus', 'binary.litmus', 'empty', '@list', 'SB.litmus'],
      { cwd },
    );
    expect([status, namesIn(stdout)]).toEqual([2, ['SB']]);
    expect(stderr).toContain(
      'bad.litmus:8:17: error: unknown instruction LRD\n   8 |  MOV W0,#1    | LRD W0,[X11] ;\n     |                 ^\n  hint: did you mean LDR?\n',
    );
    expect(stderr.match(/error: .*/g).slice(1)).toEqual([
      'error: no such file or folder',
      'error: this is not text in UTF-8, UTF-16 or Latin-1',
      'error: this folder has no .litmus files',
      'error: no such file or folder: gone.litmus',
      'error: this list includes itself',
    ]);
  });
});

describe('expectations', () => {
  const failing = read(FORBIDDEN).replace('~exists', 'exists');

  it('make no difference unless they are asked for', () =>
    expect(heddle(['run', '-'], { input: failing }).status).toBe(0));

  it("can be each test's own condition", () => {
    expect(heddle(['run', '--check', FORBIDDEN]).status).toBe(0);
    expect(heddle(['run', '--check', '-'], { input: failing })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('SB+dmb.sys should be Allowed'),
    });
  });

  it('can come from a kinds file, which sets the quantifier as in herd7', () => {
    const cwd = folderWith({
      'MP.litmus': MP,
      right: Buffer.from('\ufeffMP\tAllow\r\nother Forbidden', 'utf16le'),
      wrong: 'MP Forbidden\n',
      typo: 'MP Forbiden\n',
    });
    expect(heddle(['run', '-kinds', 'right', 'MP.litmus'], { cwd }).status).toBe(0);
    expect(heddle(['run', '--kinds', 'wrong', 'MP.litmus'], { cwd })).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^Test MP Forbidden\n[\s\S]*\nNo\n/),
    });
    expect(heddle(['run', '--kinds', 'typo', 'MP.litmus'], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/typo:1:4: .*\n[\s\S]*did you mean Forbidden/),
    });
  });
});

it("takes herd7's spelling of flags, and exits 3 on a cut loop", () => {
  const input = litmus(
    ['again: LDR W0,[X10]; ADD W2,W2,#8; CBZ W0,again', 'MOV W0,#1; STR W0,[X10]'],
    'exists (0:X2=8)',
  );
  const { status, stdout } = heddle(
    ['run', '-unroll', '1', '-hexa', 'true', '-variant', 'mixed', '-timeout', '60', '-'],
    { input },
  );
  expect([status, stdout.split('\n').slice(1, 5)]).toEqual([3, ['States 2', '0:X2=0x8;', '0:X2=0x10;', 'Loop Ok']]);
});

it('reports a test that times out, and runs the rest', () => {
  const { status, stdout, stderr } = heddle(['run', '--timeout', '0.4', '-'], { input: adders(14) + MP });
  expect([status, namesIn(stdout), stderr]).toEqual([
    3,
    ['MP'],
    '<stdin>: warning: adders-14 is incomplete: it timed out\n',
  ]);
});

it('keeps finished results at Ctrl-C, and marks the rest', async () => {
  const running = start(['run', '--json', folderWith({ '1.litmus': MP, '2.litmus': adders(14), '3.litmus': SB })]);
  await running.firstOutput;
  // Or the signal may come before the second test has begun.
  await new Promise((resolve) => setTimeout(resolve, 500));
  running.child.kill('SIGINT');
  const { status, stdout } = await running.done;
  expect([status, JSON.parse(stdout).tests.map((test) => test.status)]).toEqual([
    3,
    ['complete', 'interrupted', 'not-run'],
  ]);
});

it('is silent when its reader goes away', async () => {
  const running = start(['run', ...Array(100).fill('litmus/classic')]);
  await running.firstOutput;
  running.child.stdout.destroy();
  expect(await running.done).toMatchObject({ status: 0, stderr: '' });
});

describe('reports', () => {
  const hostile = MP.replace('AArch64 MP', "AArch64 <script>&'x").replace('exists', '~exists');

  it('--summary flags the outcomes that sc cannot give', () => {
    const lines = heddle(['run', '--summary', 'litmus/classic/MP.litmus', FORBIDDEN]).stdout.split('\n');
    expect(lines.slice(1).map((line) => line.split(/\s{2,}/))).toEqual([
      ['MP', 'Allowed', 'Ok', 'Sometimes', '4', '4', '1 weak state (not SC)'],
      ['SB+dmb.sys', 'Forbidden', 'Ok', 'Never', '3', '3'],
      [''],
    ]);
  });

  it('--json has version 1 of its format', () => {
    const input = litmus(['ADD X1,X10,#1; LDAR W0,[X1]'], 'forall (0:X0=0)') + MP.replace('LDR', 'LRD');
    expect(heddleJson(['run', '-'], { input })).toEqual({
      format: 'heddle-run',
      version: 1,
      warnings: [],
      tests: [
        {
          file: '<stdin>',
          name: 'T',
          model: 'arm',
          status: 'complete',
          kind: 'Required',
          condition: 'forall (0:X0=0)',
          holds: true,
          observation: 'Always',
          positive: 1,
          negative: 0,
          flags: [],
          warnings: [],
          seconds: expect.any(Number),
          checked: false,
          states: [
            {
              state: '0:X0=0; Fault(P0,x+1,Alignment);',
              executions: 1,
              satisfies: true,
              values: { '0:X0': '0' },
              faults: ['Fault(P0,x+1,Alignment)'],
            },
          ],
        },
        {
          file: '<stdin>',
          status: 'error',
          error: {
            file: '<stdin>',
            line: 14,
            column: 17,
            message: 'unknown instruction LRD',
            hint: 'did you mean LDR?',
            excerpt: expect.stringContaining('LRD'),
          },
        },
      ],
    });
  });

  it('--junit counts failures and errors, and keeps names as text', () => {
    const cwd = folderWith({ 'a.litmus': SB, 'b.litmus': hostile, 'c.litmus': 'AArch64 \x1b' });
    expect(heddle(['run', '--check', '--junit', 'out.xml', '.'], { cwd }).status).toBe(2);
    const xml = readFileSync(join(cwd, 'out.xml'), 'utf8');
    expect(xml).toContain(
      '<testsuite name="heddle" tests="3" failures="1" errors="1">\n<testcase name="SB" classname="a" file="./a.litmus"',
    );
    expect(xml).toMatch(/<testcase name="&lt;script&gt;&amp;&#39;x"[^>]*><failure message=/);
    expect([xml.includes('<script'), xml.includes('\x1b')]).toEqual([false, false]);
  });

  it('--html explains a whole suite on one page with nothing to fetch or run', () => {
    const { stdout } = heddle(['run', '--html', '-', FORBIDDEN], { input: hostile });
    expect(stdout.match(/<details>|<svg/g)).toEqual(['<details>', '<svg', '<details>', '<svg']);
    expect(stdout).toContain('Barrier-ordered-before (full barrier)');
    expect(stdout).not.toMatch(/<script|<link|src=|href=/);
  });
});

describe('usage', () => {
  it.each([
    [['run', '--sumary'], /no flag --sumary\n.*did you mean --summary\?/],
    [['rnu'], /unknown command "rnu"\n.*did you mean run\?/],
    [['--command'], /unknown command "--command"/],
    [['--worker'], /unknown command "--worker"/],
    [['run', '--model', 'amr'], /--model takes arm, tso, sc, not "amr"\n.*did you mean arm\?/],
    [['run', '--feature', 'lse3'], /unknown feature "lse3"\n.*did you mean lse\?/],
    [['run', '--jobs', '0'], /--jobs takes a whole number from 1/],
    [['run', '--timeout'], /--timeout needs a value/],
    [['run', '--json', '--summary', 'x'], /both print to standard output/],
    [['run', '--shard', '3/2', 'x'], /i from 1 to n/],
    [['verify'], /no file was given/],
    [['verify', FORBIDDEN, 'litmus/locks/tas.s'], /a litmus test stands alone/],
  ])('%j is refused', (args, message) => {
    expect(heddle(args)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
  });

  it.each(Object.keys(COMMANDS))('%s --help has an example', (name) => {
    expect(heddle([name, '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(new RegExp(`^heddle ${name}[\\s\\S]*Examples:\\n +heddle `)),
    });
  });

  it('gives its version, and completes commands and flags', () => {
    expect(heddle(['--version']).stdout).toBe(`${JSON.parse(read('package.json')).version}\n`);
    expect(heddle(['completion']).stdout).toContain('heddle --get-yargs-completions');
    expect(heddle(['--get-yargs-completions', 'heddle', 'verify', '--thr']).stdout).toContain('--threads');
  });
});
