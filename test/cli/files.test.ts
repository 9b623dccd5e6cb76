import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  linkSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ENTRY, env, folderWith, heddle, ROOT, read } from '../support/cli.js';

const [MP, SB] = ['MP', 'SB'].map((name) => read(`litmus/classic/${name}.litmus`));
const FAULTY = read('litmus/locks/tas-faulty.s');
const contentsOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]);
/** Runs a shell line in which "$@" is the command. */
const inShell = (line, args, cwd = ROOT) =>
  spawnSync('sh', ['-c', line, 'sh', process.execPath, ENTRY, ...args], { cwd, env, encoding: 'utf8' });

describe('an output flag', () => {
  const cwd = folderWith({
    'a.litmus': MP,
    'b.litmus': SB,
    'empty.c': '',
    wide: Buffer.from(`\ufeff${MP}`, 'utf16le'),
    lock: FAULTY,
    code: 'int main(void) { return 0; }',
    expected: 'MP Allowed\n',
    list: 'tests/a.litmus\n',
    folders: '.\n',
    'shard.json': read('test/fixtures/shard-v1-suite-1.json'),
  });
  symlinkSync('empty.c', join(cwd, 'soft.xml'));
  linkSync(join(cwd, 'a.litmus'), join(cwd, 'hard.svg'));
  linkSync(join(cwd, 'folders'), join(cwd, 'folders.xml'));
  const before = contentsOf(cwd);

  it.each([
    ['run --junit a.litmus b.litmus', 'a test or a source file'],
    ['run --junit soft.xml b.litmus', 'a test or a source file'],
    ['run --junit folders.xml @folders', 'an input of this command'],
    ['run --html wide b.litmus', 'a litmus test'],
    ['run --junit expected b.litmus', 'a kinds file'],
    ['run --junit list b.litmus', 'a list of tests'],
    ['explain --svg hard.svg a.litmus', 'an input of this command'],
    ['explain --dot lock a.litmus', 'assembly'],
    ['explain --html code a.litmus', 'source code'],
    ['merge --junit shard.json other.json', 'the result of a shard'],
  ])('is refused in %s', (line, what) => {
    expect(heddle(line.split(' '), { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`would overwrite this file, which is ${what}\n`),
    });
    expect(contentsOf(cwd)).toEqual(before);
  });

  it('replaces an earlier report, though that quotes a test, but not a report of the same run', () => {
    const cwd = folderWith({ 'a.litmus': MP, out: `<!doctype html>\n<pre>\n${MP}` });
    expect(heddle(['run', '--junit', 'out', 'a.litmus'], { cwd }).status).toBe(0);
    expect(readFileSync(join(cwd, 'out'), 'utf8')).toMatch(/^<\?xml[\s\S]*<\/testsuites>\n$/);
    expect(heddle(['run', '--junit', 'out', '--html', './out', 'a.litmus'], { cwd }).stderr).toMatch(/both write/);
  });

  it('of fuzz takes another name where a different test has its own', () => {
    const folder = folderWith();
    const emit = () => heddle(['fuzz', '--seed', '1', '--runs', '2', '--property', 'print', '--emit', folder]);
    emit();
    const [[name, text]] = contentsOf(folder);
    writeFileSync(join(folder, name), MP);
    emit();
    expect(contentsOf(folder)).toHaveLength(3);
    expect(contentsOf(folder)).toEqual(
      expect.arrayContaining([
        [name, MP],
        [name.replace('.litmus', '-2.litmus'), text],
      ]),
    );
  });
});

describe('--write', () => {
  it('keeps hard links and the owner', () => {
    const cwd = folderWith({ 'tas.s': FAULTY });
    const file = join(cwd, 'tas.s');
    linkSync(file, join(cwd, 'twin.s'));
    if (process.getuid() === 0) chownSync(file, 1234, 1234);
    const { uid, gid } = statSync(file);
    expect(heddle(['fix', 'tas.s', '--write'], { cwd }).status).toBe(0);
    expect(readFileSync(join(cwd, 'twin.s'), 'utf8')).toContain('stlr');
    expect(statSync(file)).toMatchObject({ uid, gid, nlink: 2 });
  });

  it('refuses a read-only file', () => {
    const cwd = folderWith({ 'tas.s': FAULTY });
    chmodSync(join(cwd, 'tas.s'), 0o444);
    expect(heddle(['fix', 'tas.s', '--write'], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/read-only/),
    });
    expect(contentsOf(cwd)).toEqual([['tas.s', FAULTY]]);
  });

  it('leaves the file whole, and prints the diff, when it cannot grow', () => {
    const text = 'lock: mov w8, #1; swpa w8, w9, [x0]; cbnz w9, lock; ret\nunlock: str wzr, [x0]; ret //'.padEnd(512);
    const cwd = folderWith({ 'tas.s': text });
    expect(inShell('ulimit -f 1; exec "$@"', ['fix', 'tas.s', '--write'], cwd)).toMatchObject({
      status: 2,
      stdout: expect.stringMatching(/\+unlock: stlr[\s\S]*Did not write/),
      stderr: expect.stringMatching(/^tas.s: error: the file would be larger/),
    });
    expect(contentsOf(cwd)).toEqual([['tas.s', text]]);
  });
});

it.skipIf(!existsSync('/dev/full')).each([
  ['run litmus/classic > /dev/full', '<stdout>'],
  ['run litmus/classic --junit /dev/full', '/dev/full'],
  ['verify litmus/locks/tas.s > /dev/full', '<stdout>'],
  ['explain litmus/classic/MP.litmus --dot /dev/full', '/dev/full'],
])('a full disk is named in %s', (line, name) => {
  expect(inShell(`exec "$@" ${line}`, [])).toMatchObject({
    status: 2,
    stderr: `${name}: error: the disk is full\n  hint: make room, or write somewhere else\n`,
  });
});

it.skipIf(process.platform !== 'linux')('goes on with fewer workers where address space is short', () => {
  const args = ['verify', 'litmus/locks/mcs.s', '--threads', '5', '--no-symmetry', '--jobs', '2'];
  expect(inShell('ulimit -v 2000000; exec "$@"', args)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^verified/),
    stderr: expect.stringMatching(/going on with --jobs 1/),
  });
});
