import { describe, expect, it } from 'vitest';
import { explain } from '../../src/explain/explain.js';
import { ownLines } from '../../src/program/own-lines.js';
import { formatVerification } from '../../src/report/findings.js';
import { formatSchedule } from '../../src/report/schedule.js';
import { show } from '../../src/report/view.js';
import { litmus, subjectOf, verify } from '../support/programs.js';

const lines = (code) => code.replaceAll('; ', '\n');
const data = (...names) => `.data; .balign 8; ${names.map((name) => `${name}: .zero 64`).join('; ')}`;
const pairsOf = ({ steps }, pairs) => pairs.map(({ earlier, later }) => [steps[earlier].name, steps[later].name]);

/** The writer passes `message` on by a plain store to `flag`. It also writes memory of its own. */
const PASSING = lines(`writer: mov w1, #1; adr x2, own; str w1, [x2]; adr x3, message; str w1, [x3]
  str w1, [x2, #4]; adr x4, flag; str w1, [x4]; ret
  reader: adr x4, flag; ldar w1, [x4]; cbz w1, 1f; adr x3, message; ldr w1, [x3]; cbnz w1, 1f; brk #0; 1: ret
  ${data('own', 'message', 'flag')}`);
const passing = verify(PASSING, { cores: ['writer', 'reader'] });

describe('the causes of a failure', () => {
  it('are the pair on the cycle, and not the others that the schedule swaps', () => {
    const { witness } = passing;
    expect(pairsOf(witness, witness.causes)).toEqual([['message', 'flag']]);
    expect(witness.unordered).toEqual([]);
  });

  it('come with the pair on the other core, if nothing orders that either', () => {
    const text = litmus(
      ['MOV W0,#1; STR W0,[X10]; STR W0,[X11]', 'LDR W0,[X11]; LDR W2,[X10]'],
      'exists (1:X0=1 /\\ 1:X2=0)',
    );
    const { witness } = explain(subjectOf(text));
    expect(pairsOf(witness, [...witness.causes, ...witness.unordered]).sort()).toEqual([
      ['x', 'y'],
      ['y', 'x'],
    ]);
    expect(witness.steps.every(({ matters }) => matters)).toBe(true);
  });

  it('are none if the steps are in program order', () => {
    expect(verify(PASSING.replace('cbnz w1', 'cbz w1'), { cores: ['writer', 'reader'] }).witness.causes).toEqual([]);
  });

  it('put a use that races with a free after it', () => {
    const { witness } = verify(
      lines(`make: mov x19, x30; mov x0, #8; mov x1, #1; bl calloc; adr x1, box; str x0, [x1]; mov x30, x19; ret
        user: adr x1, box; ldr x0, [x1]; ldr w2, [x0]; adr x3, done; mov w4, #1; str w4, [x3]; ret
        freer: adr x3, done; ldar w4, [x3]; cbz w4, 1f; adr x1, box; ldr x0, [x1]; b free; 1: ret
        ${data('box', 'done')}`),
      { cores: ['user', 'freer'], init: 'make' },
    );
    expect(pairsOf(witness, witness.causes)).toEqual([['block1', 'done']]);
    expect(formatSchedule(witness)).toMatch(
      /P1 frees block1[\s\S]*P0 reads block1[\s\S]*P0 uses block1 after its free/,
    );
  });
});

describe('a report', () => {
  const report = formatVerification(passing, { file: 'a.s' });

  it('opens with the failure and its cause', () => {
    expect(report).toMatch(
      /^assertion: .*\n\nP0's store to flag \(line 8\) takes effect before its earlier store to\s+message \(line 5\)/,
    );
  });

  it('starts a step with its file and line, and marks both ends of the cause', () => {
    expect(report).toMatch(/^a\.s:8: +\[\d\] P0 writes flag = 1\n +\| str w1, \[x4\]\n +\^ overtakes step \d$/m);
    expect(report).toMatch(/^a\.s:5: +\[\d\] P0 writes message = 1\n.*\n +\^ overtaken by step \d$/m);
  });

  it('leaves out what no other core sees, and counts it', () => {
    const full = formatVerification(passing, { full: true });
    expect(report).toContain('Left out: 2 of 6 steps');
    expect([report, full].map((text) => text.includes('writes own'))).toEqual([false, true]);
    expect(full).not.toContain('Left out');
  });

  it.each([40, 80])('fits %i columns', (width) => {
    const lengths = formatVerification(passing, { width })
      .split('\n')
      .map(({ length }) => length);
    expect(Math.max(...lengths)).toBeLessThanOrEqual(width);
  });

  it('shows the write of a value that only the failing core reads', () => {
    const { witness } = verify(
      lines(`f: adr x2, own; str x2, [x2]; str x2, [x2, #8]; ldr x1, [x2]; brk #0; ${data('own')}`),
      { cores: ['f'] },
    );
    expect(witness.steps.map(({ matters }) => matters)).toEqual([true, false, true]);
  });

  it("tells what the runtime's accesses mean, and gives their values only with the instructions", () => {
    const { witness } = verify(lines(`f: adr x0, m; b pthread_mutex_lock; ${data('m')}`), { cores: ['f', 'f'] });
    expect(formatSchedule(witness)).toMatch(/P0 locks m\n[\s\S]*P1 finds m held by P0\n.*which P0 held when it ended/);
    expect(formatSchedule(witness, { asm: true })).toContain('P0 reads m = 0, writes');
  });
});

describe('a step of compiled code', () => {
  const source = ['', 'exchange(&word, ")",', '         memory_order_acquire);', 'next();'];
  const lookUp = (_, line) => source[line - 1];
  const step = {
    instruction: 'swpa w1, w1, [x0]',
    place: 'lock+0x4',
    line: 2,
    origin: { file: 'src/lock.c', line: 2 },
  };
  const statement = 'exchange(&word, ")", memory_order_acquire);';

  it('is its whole statement', () => {
    expect(show(step, { lookUp })).toEqual({ place: 'src/lock.c:2', code: [statement] });
  });

  it('has its instruction when that is asked for', () => {
    expect(show(step, { lookUp, asm: true }).code).toEqual([statement, 'lock+0x4: swpa w1, w1, [x0]']);
  });
});

it.each([
  ['a wrapper of atomics', ['/p/sync/atomic/arm64.h', '/p/sync/lock.h', '/p/main.c'], '/p/sync/lock.h'],
  ['a system header', ['/usr/include/c++/12/mutex', '/p/main.cc'], '/p/main.cc'],
  ["nothing for the project's own name", ['/atomic/lock.h', '/atomic/main.c'], '/atomic/lock.h'],
  ['nothing if no caller is known', ['/p/atomic.h'], '/p/atomic.h'],
])("the user's line passes over %s", (_, files, expected) => {
  const [innermost, ...inlinedAt] = files.map((file) => ({ file, line: 1 }));
  expect(ownLines([{ ...innermost, inlinedAt }])[0].file).toBe(expected);
});

it('a long path has a line of its own, and a long step goes on below', () => {
  const file = `${'folder/'.repeat(9)}a.s`;
  const report = formatVerification(passing, { file });
  expect(report).toContain(`\n${file}:8:\n    [`);
  expect(report.split('\n').filter(({ length }) => length > 80)).toEqual([]);
});

it('a long story keeps to the locations of its cause', () => {
  const busy = 'adr x5, own; mov w6, #30; 2: ldaddal w6, w7, [x5]; subs w6, w6, #1; b.ne 2b';
  const text = PASSING.replace('cbz w1, 1f', lines(`cbz w1, 1f; ${busy}`)).replace('str w1, [x2]\n', 'stlr w1, [x2]\n');
  const { steps } = verify(text, { cores: ['writer', 'reader'] }).witness;
  expect(steps.length).toBeGreaterThan(60);
  expect(steps.filter(({ matters }) => matters).length).toBeLessThan(10);
});

it('memory that nothing has written is not shown as zero', () => {
  const { witness } = verify(lines('f: mov x0, #4; bl malloc; ldr w1, [x0]; cbz w1, 1f; nop; 1: brk #0'), {
    cores: ['f'],
  });
  expect(formatSchedule(witness)).toContain('reads block1 = (uninitialised)');
});
