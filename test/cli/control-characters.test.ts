import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { applyPatch } from 'diff';
import { describe, expect, it } from 'vitest';
import { explore, format, parse } from '../../src/index.js';
import { ENTRY, env, folderWith, heddle, heddleJson, isInstalled, read } from '../support/cli.js';

/** ESC, BEL, DEL and the one-character CSI. */
const CODES = '\x1b[2J\x07\x7f\x9b2J';
const CONTROL = /[^\P{Cc}\t\n]/u;
const NAME = `M${CODES}P`;
const MP = read('litmus/classic/MP.litmus');
const TEST = MP.replace('AArch64 MP', `AArch64 ${NAME}`);
const lockWith = (comment) =>
  `lock: mov w8, #1; swpa w8, w9, [x0]; cbnz w9, lock; ret\nunlock: str wzr, [x0]; ret // ${comment}\n`;

describe('no control character of an input is printed', () => {
  const cwd = folderWith({ [`${NAME}.litmus`]: TEST, [`${NAME}.s`]: lockWith(CODES), [`${NAME}.bad`]: `f: ${CODES}` });
  const run = (line) => heddle(line.replace('~', NAME).split(' '), { cwd });

  it.each([
    'run ~.litmus',
    'run ~.litmus --json',
    'run ~.litmus --shard 1/1 --json',
    'run ~.litmus --html',
    'run ~.litmus -show all -o -',
    'explain ~.litmus --json',
    'explain ~.litmus --dot',
    'verify ~.s',
    'verify ~.bad',
    'fix ~.s --json',
    'fuzz ~.litmus --runs 5',
    'fuzz --replay ~.litmus --property print',
  ])('by %s', (line) => {
    const { stdout, stderr } = run(line);
    expect(stdout + stderr).toContain('[2J');
    expect(stdout + stderr).not.toMatch(CONTROL);
  });

  it('by format', () => expect(format(explore(parse(TEST)))).not.toMatch(CONTROL));

  it('but JSON loses nothing', () => {
    expect(heddleJson(['run', `${NAME}.litmus`], { cwd }).tests[0].name).toBe(NAME);
  });

  it.skipIf(process.platform !== 'linux' || !isInstalled('script'))('in a diff on a terminal', () => {
    const command = `'${process.execPath}' '${ENTRY}' fix *.s 2>/dev/null`;
    const options = { cwd, env: { ...env, NO_COLOR: '1' }, encoding: 'utf8' };
    const shown = spawnSync('script', ['-qec', command, '/dev/null'], options).stdout.replaceAll('\r\n', '\n');
    expect(shown).toMatch(/^\+unlock: stlr .*\[2J/m);
    expect(shown).not.toMatch(CONTROL);
  });
});

it.each([
  ['control characters', 'a.s', Buffer.from(lockWith(CODES))],
  ['CRLF', 'a.s', Buffer.from(lockWith('').replaceAll('\n', '\r\n'))],
  ['a byte-order mark and Latin-1', 'a.s', Buffer.from(`\xef\xbb\xbf${lockWith('caf\xe9')}`, 'latin1')],
  ['a byte-order mark and Latin-1', 'a.litmus', Buffer.from(`\xef\xbb\xbf${MP}(* caf\xe9 *)\n`, 'latin1')],
])('with %s in %s, a piped diff and --write make the same bytes', (_, name, bytes) => {
  const cwd = folderWith({ [name]: bytes });
  const { status, stdout } = heddle(['fix', name, '--write'], { cwd, encoding: 'latin1' });
  const written = readFileSync(join(cwd, name), 'latin1');
  const [diff] = /^--- .*\n([-+ @\\][^\n]*\n)+/m.exec(stdout);
  expect([status, written]).toEqual([0, expect.stringMatching(/stlr/i)]);
  expect(applyPatch(bytes.toString('latin1'), diff, { autoConvertLineEndings: false })).toBe(written);
});
