import { spawnSync } from 'node:child_process';
import fs, {
  chmodSync,
  chownSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { editFiles, saveTest } from '../../cli/system/output-files.js';
import { ENTRY, env, folderWith, heddle, read } from '../support/cli.js';

const [SHORT, LONG] = ['short\n', 'a text that is longer\n'];
const CHANGING_CALLS = ['openSync', 'writeSync', 'writeFileSync', 'ftruncateSync', 'renameSync', 'linkSync', 'rmSync'];

const textOf = (...parts) => readFileSync(join(...parts), 'utf8');
const errorWith = (code) => Object.assign(new Error(code), { code });

/** Puts `around` in place of a function of node:fs. It is given the real one, and the arguments. */
function intercept(name, around) {
  const real = fs[name];
  vi.spyOn(fs, name).mockImplementation((...args) => around(real, args));
  syncBuiltinESMExports();
}

function restore() {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
}
afterEach(restore);

/** What a kill would leave in the file, after each call that `action` makes. */
function textsDuring(file, action) {
  const texts = new Set();
  let isLooking = false;
  for (const name of CHANGING_CALLS)
    intercept(name, (real, args) => {
      const result = real(...args);
      if (isLooking) return result;
      isLooking = true;
      texts.add(fs.existsSync(file) ? textOf(file) : null);
      isLooking = false;
      return result;
    });
  action();
  restore();
  return [...texts];
}

describe('at every moment of an edit', () => {
  function textsOfEdit(before, after, prepare = () => {}) {
    const file = join(folderWith({ 'a.c': before }), 'a.c');
    prepare(file);
    return textsDuring(file, () => editFiles([{ file, before, after }]));
  }
  const addLink = (file) => linkSync(file, `${file}.twin`);

  it.each([
    [LONG, SHORT],
    [SHORT, LONG],
  ])('a file has %j or %j', (before, after) => expect(textsOfEdit(before, after)).toEqual([before, after]));

  it('a file with a hard link has one text or the other, perhaps before blank lines', () => {
    expect(textsOfEdit(SHORT, LONG, addLink)).toEqual([SHORT, LONG]);
    expect(textsOfEdit(LONG, SHORT, addLink)).toEqual([LONG, SHORT.padEnd(LONG.length, '\n'), SHORT]);
  });
});

it('a saved test is never there in part', () => {
  const folder = folderWith();
  expect(textsDuring(join(folder, 'a.litmus'), () => saveTest(folder, 'a', LONG))).toEqual([null, LONG]);
  expect(readdirSync(folder)).toEqual(['a.litmus']);
});

describe('an edit', () => {
  const editOf = (folder, name) => ({ file: join(folder, name), before: LONG, after: SHORT });

  it('keeps a symbolic link, the mode and the owner', () => {
    const folder = folderWith({ 'real/a.c': LONG });
    const file = join(folder, 'real/a.c');
    symlinkSync('real/a.c', join(folder, 'link.c'));
    chmodSync(file, 0o751);
    if (process.getuid() === 0) chownSync(file, 1234, 1235);
    const { uid, gid, mode } = statSync(file);
    editFiles([editOf(folder, 'link.c')]);
    expect([textOf(file), lstatSync(join(folder, 'link.c')).isSymbolicLink()]).toEqual([SHORT, true]);
    expect(statSync(file)).toMatchObject({ uid, gid, mode });
  });

  it.each([
    ['the folder is read-only', 'openSync', 'EACCES', (_, flags) => flags === 'wx'],
    ['a copy cannot be made like the file', 'fchmodSync', 'EPERM', () => true],
    ['the file is mounted by itself', 'renameSync', 'EBUSY', () => true],
  ])('is made in place if %s', (_, name, code, isRefused) => {
    const folder = folderWith({ 'a.c': LONG });
    const { ino } = statSync(join(folder, 'a.c'));
    intercept(name, (real, args) => {
      if (isRefused(...args)) throw errorWith(code);
      return real(...args);
    });
    editFiles([editOf(folder, 'a.c')]);
    expect([readdirSync(folder), textOf(folder, 'a.c'), statSync(join(folder, 'a.c')).ino]).toEqual([
      ['a.c'],
      SHORT,
      ino,
    ]);
  });

  it('changes neither of two files if the disk fills at the second', () => {
    const folder = folderWith({ 'a.c': LONG, 'b.h': LONG });
    let writes = 0;
    intercept('writeFileSync', (real, args) => {
      if (++writes === 2) throw errorWith('ENOSPC');
      return real(...args);
    });
    expect(() => editFiles([editOf(folder, 'a.c'), editOf(folder, 'b.h')])).toThrow();
    expect(readdirSync(folder).map((name) => textOf(folder, name))).toEqual([LONG, LONG]);
  });
});

describe('a report', () => {
  const EARLIER = '<earlier/>\n';
  const MP = read('litmus/classic/MP.litmus');
  const inShell = (line, cwd) =>
    spawnSync('sh', ['-c', line, 'sh', process.execPath, ENTRY], { cwd, env, encoding: 'utf8' });

  it.each([
    ['run MP.litmus --junit', 'out'],
    ['run MP.litmus --html', 'out'],
    ['explain MP.litmus --dot', 'out'],
    ['run MP.litmus -show all -o . -suffix', '-all', 'MP-all.dot'],
  ])('of %s leaves the earlier one if there is no room', (line, value, name = value) => {
    const cwd = folderWith({ 'MP.litmus': MP, [name]: EARLIER });
    expect(inShell(`ulimit -f 0; exec "$@" ${line}=${value}`, cwd)).toMatchObject({
      status: 2,
      stdout: expect.stringContaining('1:X0=1'),
      stderr: expect.stringContaining(`${name}: error: the file would be larger`),
    });
    expect([readdirSync(cwd).length, textOf(cwd, name)]).toEqual([2, EARLIER]);
  });

  it('that is written in place is undone if it does not fit', () => {
    const cwd = folderWith({ 'MP.litmus': MP, out: EARLIER });
    linkSync(join(cwd, 'out'), join(cwd, 'twin'));
    expect(inShell('ulimit -f 1; exec "$@" explain MP.litmus --html out', cwd).status).toBe(2);
    expect(textOf(cwd, 'twin')).toBe(EARLIER);
  });

  it('is made where a dangling link leads', () => {
    const cwd = folderWith({ 'MP.litmus': MP });
    symlinkSync('real.xml', join(cwd, 'link.xml'));
    heddle(['run', 'MP.litmus', '--junit', 'link.xml'], { cwd });
    expect(textOf(cwd, 'real.xml')).toMatch(/<\/testsuites>\n$/);
  });

  it('goes to the open descriptor that it names, and to a named pipe', () => {
    const cwd = folderWith({ 'MP.litmus': MP, out: '' });
    const { ino } = statSync(join(cwd, 'out'));
    const line = 'mkfifo pipe; cat pipe > copy & "$@" run MP.litmus --junit /dev/fd/3 --html pipe 3> out; wait';
    inShell(line, cwd);
    expect([statSync(join(cwd, 'out')).ino, lstatSync(join(cwd, 'pipe')).isFIFO()]).toEqual([ino, true]);
    expect(textOf(cwd, 'out') + textOf(cwd, 'copy')).toMatch(/<\/testsuites>\n<!doctype html>[\s\S]*<\/html>/i);
  });

  it('that has no folder is refused before the run', () => {
    expect(heddle(['run', 'litmus/classic/MP.litmus', '--junit', 'no/such/out.xml'])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('no such file or folder'),
    });
  });
});
