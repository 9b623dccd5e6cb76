import { describe, expect, it } from 'vitest';
import { failureQuery } from '../../src/harness/subject.js';
import { Search, search } from '../../src/search/search.js';
import { conclude } from '../../src/verdict/verdict.js';
import { emulating, subjectOf } from '../support/programs.js';
import { call, expects, join, load, pair, routine, spawn, store, verifyMain } from '../support/threads.js';

const DATA = '.data; .balign 16; x_: .zero 64; y_: .zero 64; .bss; table: .zero 400000';
const repeat = (turns, body) => `ldr x20, =${turns}; 8: ${body}; subs x20, x20, #1; b.ne 8b`;
const FILL = `ldr x9, =table - 4; ${repeat(15_000, 'str w20, [x9, x20, lsl #2]')}`;
const IDLE = routine('idle');

function searched(routines, thresholds = {}, steps = undefined) {
  const subject = subjectOf([...routines, DATA].join('\n'));
  const state = new Search();
  const result = search(emulating(failureQuery(subject), thresholds), { state, steps });
  return { ...conclude(subject, result), passes: state.passes, steps: state.steps, fired: state.fired };
}

describe('a set-up', () => {
  const reader = (value) => routine('a', load('table + 39996'), expects(value));
  const main = routine('main', FILL, spawn(0, 'a'), join(0));

  it('takes no steps, and leaves its values to the threads', () => {
    const { verdict, steps } = searched([main, reader(10_000)]);
    expect([verdict, steps < 10]).toEqual(['verified', true]);
    expect(searched([main, reader(1)]).verdict).toBe('assertion');
  });

  it.each([
    ['a use after free', 'mov x0, x21; bl free; ldr w0, [x21]', /freed/],
    ['a second free', 'mov x0, x21; bl free; mov x0, x21; bl free', /freed/],
    ['an overrun', 'str wzr, [x21, #16]', /outside|beyond/],
    ['a branch on what it never wrote', 'ldr w0, [x21]; cbz w0, 1f; nop; 1:', /uninitialised|nothing has written/],
  ])('does not hide %s', (_, mistake, message) => {
    const report = searched([routine('main', call('malloc', 16), 'mov x21, x0', FILL, mistake, FILL)]);
    expect(report).toMatchObject({ verdict: 'fault', message: expect.stringMatching(message) });
    expect(report.warnings.join()).toMatch(/lacks the long stretches that P0 ran alone/);
  });
});

describe('a long loop', () => {
  const sum = `mov x21, #0; ${repeat(30_000, 'add x21, x21, #3')}; ldr x22, =90000; cmp x21, x22; cset w0, eq; ${expects(1)}`;

  it('in registers ends while other threads run', () => {
    const main = routine('main', spawn(0, 'a'), spawn(1, 'a'), join(0), join(1));
    expect(searched([main, routine('a', store('x_', 1), sum)]).verdict).toBe('verified');
  });

  it('is not emulated while what another thread did is unordered', () => {
    const main = routine('main', spawn(0, 'a'), repeat(6, load('x_')), expects(1), join(0));
    const routines = [main, routine('a', store('x_', 1))];
    expect(searched(routines, { turns: 1 }).verdict).toBe('assertion');
  });

  it('stops at the deadline, however long its stretch', () => {
    const subject = subjectOf(
      `${routine('main', spawn(0, 'idle'), join(0), 'mov x20, #1\n8: add x20, x20, #2; cbnz x20, 8b')}\n${IDLE}`,
    );
    const result = search(emulating(failureQuery(subject), { most: Infinity }), { deadline: performance.now() + 300 });
    expect(result.isFinished).toBe(false);
  });

  it('that does not end in time is named', () => {
    const main = routine('main', spawn(0, 'idle'), join(0), 'mov x20, #1\n8: add x20, x20, #2; cbnz x20, 8b');
    expect(searched([main, IDLE], { tearDown: Infinity }, 2000).message).toMatch(
      /the time went into the loop at line \d/,
    );
  });
});

describe('a monitor that is open across a long stretch', () => {
  const exclusives = (between) => `ldr x21, =x_; ldxr w0, [x21]; ${between}; stxr w0, w1, [x21]; ${expects(1)}`;
  const pause = repeat(1000, 'nop');

  it.each([
    ['the set-up', [routine('main', exclusives(pause))]],
    ['a thread that is alone', [routine('main', spawn(0, 'a'), join(0)), routine('a', exclusives(pause))]],
    [
      'a thread beside others',
      [routine('main', spawn(0, 'a'), store('y_', 1), load('y_'), join(0)), routine('a', exclusives(pause))],
    ],
  ])('lets its store-exclusive succeed, in %s', (_, routines) => {
    expect(searched(routines).verdict).toBe('assertion');
  });

  it('wakes its core from WFE', () => {
    const waiter = routine('a', 'ldr x21, =x_; 1: ldaxr w0, [x21]; cbnz w0, 2f', pause, 'wfe; b 1b; 2:');
    expect(searched([routine('main', spawn(0, 'a'), store('x_', 1), join(0)), waiter]).verdict).toBe('verified');
  });
});

describe('a tear-down', () => {
  const racing = (work, check) => [
    routine('main', spawn(0, 'a'), spawn(1, 'b'), join(0), join(1), work, load('x_'), check),
    routine('a', store('x_', 1), store('y_', 1), 'ldr w0, [x9]; str w0, [x9]'),
    routine('b', store('x_', 2), store('y_', 1), 'ldr w0, [x9]; str w0, [x9]'),
  ];

  it('is run once for each state that it starts from', () => {
    const { verdict, executions, steps } = searched(racing(FILL, 'cbnz w0, 1f; brk #0; 1:'), { tearDown: 0 });
    const stepsOfOne = (15_000 * 4) / 256;
    expect([verdict, executions > 20, steps < stepsOfOne * 10]).toEqual(['verified', true, true]);
  });

  it.each([1, 2])('that fails only if %i was not written last is found', (value) => {
    expect(searched(racing(repeat(30_000, 'nop'), expects(value)), { tearDown: 0 }).verdict).toBe('assertion');
  });
});

describe('the analysis', () => {
  it('leaves out a tree of calls that never runs', () => {
    const levels = Array.from({ length: 24 }, (_, level) => routine(`f${level}`, `bl f${level + 1}; bl f${level + 1}`));
    const main = routine('main', spawn(0, 'idle'), load('x_'), 'cbz w0, 1f; bl f0; 1:', join(0));
    expect(searched([main, IDLE, ...levels, routine('f24')])).toMatchObject({ verdict: 'verified', passes: 2 });
  });

  it('learns of many threads and jumps at once', () => {
    const names = Array.from({ length: 30 }, (_, index) => `g${index}`);
    const calls = `ldr x21, =pointers - 8; ${repeat(names.length, 'ldr x9, [x21, x20, lsl #3]; blr x9')}`;
    const main = routine('main', ...[0, 1, 2].flatMap((slot) => [spawn(slot, 'a'), join(slot)]));
    const pointers = `.data; .balign 8; pointers: .quad ${names}; .text`;
    const report = searched([main, routine('a', calls), ...names.map((name) => `${name}: ret`), pointers]);
    expect(report).toMatchObject({ verdict: 'verified', cores: 4 });
    expect(report.passes).toBeLessThan(4);
  });
});

describe('more threads than cores', () => {
  const buffering = (fence) => [
    routine(
      'main',
      repeat(70, `${spawn(0, 'idle')}; ${join(0)}`),
      spawn(0, 'a'),
      spawn(1, 'b'),
      join(0),
      join(1),
      load('n_'),
      'mov w1, w0',
      load('m_'),
      'orr w0, w0, w1',
      expects(1),
    ),
    routine('a', store('x_', 1), fence, load('y_'), 'ldr x9, =n_; str w0, [x9]'),
    routine('b', store('y_', 1), fence, load('x_'), 'ldr x9, =m_; str w0, [x9]'),
    IDLE,
  ];

  it('race as they would on cores of their own', () => {
    expect(verifyMain(buffering('nop'))).toMatchObject({ verdict: 'assertion', cores: 3 });
    expect(verifyMain(buffering('dmb ish')).verdict).toBe('verified');
  });

  it('each have an identity of their own', () => {
    const inTurn = (work) =>
      verifyMain([routine('main', repeat(70, `${spawn(0, 'a', 'x20')}; ${join(0)}`)), routine('a', work)]);
    const differs = 'bl pthread_self; ldr x9, =x_; ldr x1, [x9]; str x0, [x9]; cmp x0, x1; cset w0, ne';
    expect(inTurn(`${differs}; ${expects(1)}`).verdict).toBe('verified');
    const handsOver = `cmp x19, #2; b.hi 2f; b.lo 1f; ${call('pthread_mutex_lock', 'm_')}; b 2f; 1: ${call('pthread_mutex_unlock', 'm_')}; 2:`;
    expect(inTurn(handsOver).message).toMatch(/unlocks m_.*which it does not hold/);
  });

  it('are refused if they are not joined', () => {
    expect(() => verifyMain([routine('main', repeat(70, spawn(0, 'idle'))), IDLE])).toThrow(/limit of 64 cores/);
  });
});

it('a search that is stopped names the location, the loop and what to shrink', () => {
  const adder = routine('a', 'ldr x9, =y_ + 8', repeat(6, 'swp w20, w0, [x9]; cbz w0, 1f; nop; 1:'));
  const main = routine('main', ...[0, 1, 2].map((slot) => spawn(slot, 'a', `#${slot}`)), ...[0, 1, 2].map(join));
  expect(searched([main, adder], {}, 3000).message).toMatch(
    /its choices were at y_\+8 \(100%, most at line \d+\); a loop makes \d of them at line \d+ in one execution; try fewer turns of that loop/,
  );
});

it('a hang in a poll under a mutex names the variable that is polled', () => {
  const turn = `1: ${call('pthread_mutex_lock', 'm_')}; ${load('x_', 'w19')}; ${call('pthread_mutex_unlock', 'm_')}; cbz w19, 1b`;
  expect(verifyMain([routine('main', turn)]).message).toMatch(/spins for ever.* on x_ = 0/);
});

it('a thread can wait for another to write one of its thread-local variables', () => {
  const own =
    'mrs x20, tpidr_el0; add x20, x20, :tprel_lo12:mine; ldr x9, =x_; stlr x20, [x9]; 1: ldar x21, [x9]; ldr w0, [x21]; cbz w0, 1b';
  const other = 'ldr x9, =x_; 1: ldar x21, [x9]; cbz x21, 1b; mov w0, #1; str w0, [x21]';
  const local = '.section .tbss,"awT",@nobits; mine: .zero 4; .text';
  expect(verifyMain([...pair([own], [other]), local]).verdict).toBe('verified');
  expect(verifyMain([...pair([own, 'brk #0'], [other]), local]).verdict).toBe('assertion');
});
