import { describe, expect, it } from 'vitest';
import { errorOf } from '../support/programs.js';
import { call, expects, join, load, pair, routine, spawn, store, verifyMain } from '../support/threads.js';

const verdictOf = (routines, settings) => verifyMain(routines, settings).verdict;
const INCREMENT = `${load('x_')}; add w0, w0, #1; str w0, [x9]`;
const locked = (...lines) => [call('pthread_mutex_lock', 'm_'), ...lines, call('pthread_mutex_unlock', 'm_')];
const WAIT_FOR_Y = `1: ${load('y_')}; cbz w0, 1b`;

describe('a thread', () => {
  it('sees what came before its creation, and shows all that it did to its joiner', () => {
    const child = routine('a', load('x_'), expects(1), store('y_', 2));
    const main = routine('main', store('x_', 1), spawn(0, 'a'), join(0), load('y_'), expects(2));
    expect(verifyMain([main, child])).toMatchObject({ verdict: 'verified', cores: 2, executions: 1 });
  });

  it('does not see what came after', () => {
    expect(verdictOf([routine('main', spawn(0, 'a'), store('x_', 1)), routine('a', load('x_'), expects(1))])).toBe(
      'assertion',
    );
  });

  it('is created with no full barrier', () => {
    const side = (mine, theirs, between) => [
      store(mine, 1),
      between,
      load(theirs),
      `ldr x9, =c_; str w0, [x9, #${mine === 'x_' ? 0 : 4}]`,
    ];
    const check = ['ldr x9, =c_; ldr x0, [x9]; cmp x0, #0; cset w0, ne', expects(1)];
    const main = routine('main', spawn(0, 'a'), ...side('x_', 'y_', spawn(1, 'b')), join(0), ...check);
    expect(verdictOf([main, routine('a', ...side('y_', 'x_', 'dmb ish')), routine('b')])).toBe('assertion');
  });

  it('goes on after main returns, and not after exit', () => {
    const waiter = routine('a', WAIT_FOR_Y);
    expect(verdictOf([routine('main', spawn(0, 'a')), waiter])).toBe('hang');
    expect(verdictOf([routine('main', spawn(0, 'a'), call('exit', 0)), waiter])).toBe('verified');
  });

  it('can read an argument on the stack of its parent', () => {
    const main = routine('main', 'mov w9, #7; str w9, [sp, #16]; add x19, sp, #16', spawn(0, 'a', 'x19'), join(0));
    expect(verdictOf([main, routine('a', 'ldr w0, [x19]', expects(7))])).toBe('verified');
  });

  it('can make threads of its own', () => {
    const parent = (name, child) => routine(name, spawn(0, child), join(0), INCREMENT);
    const main = routine('main', spawn(0, 'a'), join(0), load('x_'), expects(2));
    expect(verifyMain([main, parent('a', 'b'), routine('b', INCREMENT)])).toMatchObject({
      verdict: 'verified',
      cores: 3,
    });
  });
});

it.each([
  ['main: mov w0, #3; ret', 'returns 3 from main'],
  [routine('main', call('exit', 2)), 'exits with status 2'],
])('a nonzero status fails: %#', (text, message) => {
  expect(verifyMain([text])).toMatchObject({ verdict: 'assertion', message: expect.stringContaining(message) });
});

it('a lock is preferred to main, unless --main is given', () => {
  const text = ['main: brk #0', 'lock: unlock: ret'];
  expect([verdictOf(text), verdictOf(text, { main: true })]).toEqual(['mutual-exclusion', 'assertion']);
});

describe('twin threads', () => {
  const three = (work, ...after) => [
    routine('main', ...[0, 1, 2].map((slot) => spawn(slot, 'a')), ...after),
    routine('a', ...work),
  ];

  it('are explored once', () => {
    const routines = three(locked(INCREMENT), join(0), join(1), join(2), load('x_'), expects(3));
    expect([true, false].map((symmetry) => verifyMain(routines, { symmetry }).executions)).toEqual([1, 6]);
  });

  it('are told apart by a look between their joins', () => {
    const first = ['ldr x9, =x_; mov w10, #1; ldaddal w10, w0, [x9]; cbnz w0, 1f', store('y_', 1), '1: nop'];
    expect(verdictOf(three(first, join(0), load('y_'), expects(1), join(1), join(2)))).toBe('assertion');
  });

  it('are told apart by their results', () => {
    const main = routine(
      'main',
      spawn(0, 'a'),
      spawn(1, 'a'),
      join(1),
      'ldr x0, [sp]; mov x1, sp; bl pthread_join; ldr x0, [sp]',
      expects(0),
    );
    expect(verdictOf([main, 'a: ldr x9, =x_; mov w10, #1; ldadd w10, w0, [x9]; ret'])).toBe('assertion');
  });

  it('each see what came before their own creation', () => {
    const work = routine(
      'a',
      'ldr x9, =y_; mov w10, #1; ldaddal w10, w0, [x9]; cbz w0, 1f',
      load('x_'),
      expects(1),
      '1: nop',
    );
    expect(verdictOf([routine('main', spawn(0, 'a'), store('x_', 1), spawn(1, 'a')), work])).toBe('verified');
  });
});

describe('a mutex', () => {
  it('says who waits for whom in a deadlock', () => {
    const both = (first, second) =>
      [first, second]
        .map((name) => call('pthread_mutex_lock', name))
        .concat([second, first].map((name) => call('pthread_mutex_unlock', name)));
    const { verdict, message } = verifyMain(pair(both('m_', 'n_'), both('n_', 'm_')));
    expect(verdict).toBe('hang');
    expect(message).toMatch(/^P1 waits for ever at line \d+ on n_, which P2 holds \(in pthread_mutex_lock\).*join P1/);
  });

  it('can be taken again only if it is recursive', () => {
    const twice = locked(...locked());
    expect(verdictOf([routine('main', ...twice)])).toBe('hang');
    expect(verdictOf(pair(twice, twice, store('m_ + 16', 1)))).toBe('verified');
  });

  it('cannot be given up by another thread', () => {
    expect(verifyMain(pair([call('pthread_mutex_unlock', 'm_')], [])).message).toContain('which it does not hold');
  });
});

describe('a condition variable', () => {
  const WAIT = call('pthread_cond_wait', 'c_', 'm_');
  const untilY = locked(`1: ${load('y_')}; cbnz w0, 2f`, WAIT, 'b 1b; 2: nop');
  const announce = (how) => [...locked(store('y_', 1)), call(`pthread_cond_${how}`, 'c_')];

  it.each([
    ['signal', 'hang'],
    ['broadcast', 'verified'],
  ])('with two waiters and a %s gives %s', (how, verdict) => {
    const main = routine('main', spawn(0, 'a'), spawn(1, 'a'), ...announce(how));
    expect(verdictOf([main, routine('a', ...untilY)])).toBe(verdict);
  });

  it('may wake for no reason', () => {
    const once = locked(`${load('y_')}; cbnz w0, 2f`, WAIT, '2: nop', load('y_'), expects(1));
    expect(verdictOf(pair(once, announce('signal')))).toBe('assertion');
  });

  it('with a timeout does not hang', () => {
    expect(verdictOf([routine('main', ...locked(call('pthread_cond_timedwait', 'c_', 'm_', 'n_')))])).toBe('verified');
  });
});

describe.each([
  ['syscall', (operation, value) => call('syscall', 98, 'y_', operation, value, 0)],
  [
    'SVC',
    (operation, value) => `ldr x0, =y_; mov x1, #${operation}; mov x2, #${value}; mov x3, #0; mov x8, #98; svc #0`,
  ],
])('a futex, by %s', (_, futex) => {
  const waiter = [`1: ${load('y_')}; cbnz w0, 2f`, futex(128, 0), 'b 1b; 2: nop'];

  it('wakes a waiter if the store comes first', () => {
    expect(verdictOf(pair(waiter, [store('y_', 1), futex(129, 1)]))).toBe('verified');
  });

  it('loses the wake-up if it does not', () => {
    expect(verifyMain(pair(waiter, [futex(129, 1), store('y_', 1)])).message).toMatch(
      /P1 waits for ever at line \d+ on y_ \(in a futex wait\)/,
    );
  });

  it('wakes only as many as it is asked to', () => {
    const main = (count) => routine('main', spawn(0, 'a'), spawn(1, 'a'), store('y_', 1), futex(129, count));
    expect([1, 2].map((count) => verdictOf([main(count), routine('a', ...waiter)]))).toEqual(['hang', 'verified']);
  });

  it('refuses another operation', () => {
    expect(errorOf(() => verifyMain([routine('main', futex(3, 1))])).message).toContain('futex operation');
  });
});

describe('the annotations of other checkers', () => {
  const ASSUME_Y = `${load('y_')}; bl __VERIFIER_assume`;

  it('leave out the executions in which an assumption is false', () => {
    const reader = [ASSUME_Y, 'dmb ish', load('x_'), expects(1)];
    expect(verifyMain(pair(reader, [store('x_', 1), 'dmb ish', store('y_', 1)]))).toMatchObject({
      verdict: 'verified',
      executions: 1,
    });
  });

  it('do not verify a program that has none left', () => {
    expect(verifyMain([routine('main', ASSUME_Y)])).toMatchObject({
      verdict: 'inconclusive',
      message: expect.stringContaining('assumptions'),
    });
  });

  it.each([0, 1])('try the answer %d', (answer) => {
    expect(verdictOf([routine('main', 'bl __VERIFIER_nondet_bool', expects(1 - answer))])).toBe('assertion');
  });
});

it('a witness shows what was printed', () => {
  const main = routine('main', call('printf', 'form', -5, 'word'), call('putchar', 33), 'brk #0');
  const { witness } = verifyMain([main, '.section .rodata; form: .asciz "%d %s"; word: .asciz "left"']);
  expect(witness.printed.map(({ text }) => text)).toEqual(['-5 left', '!']);
});
