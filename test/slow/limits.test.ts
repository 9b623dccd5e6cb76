import { expect, it } from 'vitest';
import { capped, folderWith, read } from '../support/cli.js';
import { litmus } from '../support/programs.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const readers = (count) => [...times(count, () => 'LDR W0,[X10]'), 'MOV W0,#1; STR W0,[X10]'];
const registersOf = (count) => times(count, (core) => `${core}:X0;`).join('');

it.each([
  ['bytes in one file', () => `AArch64 T\n${' '.repeat(17 * 2 ** 20)}`],
  ['cores', () => litmus(times(65, () => 'NOP'))],
  ['instructions', () => litmus([times(100_001, () => 'NOP').join(';')])],
  ['levels of nesting', () => litmus(['NOP'], `exists ${'('.repeat(100_000)}`)],
  ['locations', () => litmus(['NOP'], '', times(1001, (index) => `l${index}=0;`).join(''))],
  ['bytes in one object', () => litmus(['NOP'], '', 'int t[999999999];')],
  ['bytes of memory', () => litmus(['NOP'], '', times(9, (index) => `char t${index}[500000];`).join(''))],
  ['values in all outcomes together', () => litmus(readers(30), `locations [${registersOf(30)} t]`, 'int t[300];')],
  [
    'distinct outcomes',
    () =>
      litmus(
        [
          times(3, (index) => `LDR W${index},[X10]`).join(';'),
          times(150, (index) => `MOV W0,#${index + 1}; STR W0,[X10]`).join(';'),
        ],
        'locations [0:X0; 0:X1; 0:X2]',
      ),
  ],
])('refuses too many %s within a small heap', (limit, text) => {
  const { status, stderr } = capped(400, ['run', '-'], { input: text() });
  expect([status, stderr.split('\n')[0]]).toEqual([
    2,
    expect.stringMatching(new RegExp(`error: over the limit of [\\d,]+ ${limit}$`)),
  ]);
});

it('refuses an execution that is too long to hold', () => {
  const input = litmus([times(30_000, () => 'LDP X0,X1,[X10,#0]').join(';')], '', 'uint64_t t[4]; 0:X12=t;')
    .replaceAll('LDP X0,X1,[X10,#0]', 'LDP X0,X1,[X12]')
    .replace('0:X12=t;', 'char u[40]; 0:X12=u[1];');
  expect(capped(400, ['run', '-'], { input })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('too long to hold'),
  });
});

it.each([
  ['.macro m\nm\n.endm\nm', 'levels of nesting'],
  ['.rept 90000\n.rept 90000\n.endr\n.endr', 'instructions'],
  ['.data\n.zero 1<<40', 'bytes in one object'],
])('refuses assembly that expands without end (%#)', (input, limit) => {
  expect(capped(200, ['verify', '-'], { input })).toMatchObject({ status: 2, stderr: expect.stringContaining(limit) });
});

it('runs a core of 20,000 straight instructions, and a loop of 50,000 accesses', () => {
  const straight = litmus(
    [times(5000, () => 'LDR W0,[X10]; ADD W0,W0,#1; STR W0,[X10]; DMB SY').join(';'), 'LDR W0,[X11]'],
    'forall (x=5000)',
  );
  const loop = litmus(
    ['MOV W0,#1; MOV W1,#25000; again: STADD W0,[X10]; SUBS W1,W1,#1; B.NE again'],
    'forall (x=25000)',
  );
  expect(capped(100, ['run', '--check', '-'], { input: straight + loop })).toMatchObject({ status: 0, stderr: '' });
});

it('streams 50,000 tests through a heap that could not hold their results', () => {
  const cwd = folderWith({ 'a.litmus': read('litmus/pages/SWP.litmus'), list: 'a.litmus\n'.repeat(50_000) });
  const { status, stdout } = capped(32, ['run', '--json', '@list'], { cwd });
  expect([status, stdout.match(/"status":"complete"/g).length]).toEqual([0, 50_000]);
});
