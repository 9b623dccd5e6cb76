import { expect, it } from 'vitest';
import { format } from '../../src/index.js';
import { fix } from '../../src/repair/fix.js';
import { subjectOf } from '../support/programs.js';
import { call, expects, join, routine, spawn, verifyMain } from '../support/threads.js';

const withFrame = (name, bytes) => routine(name, `ldr x20, =${bytes}; sub sp, sp, x20; str xzr, [sp]; add sp, sp, x20`);

const asking = (stackSize, frame) => [
  routine(
    'main',
    call('pthread_attr_init', 'm_'),
    call('pthread_attr_setstacksize', 'm_', stackSize),
    'mov x0, sp; ldr x1, =m_; adr x2, work; bl pthread_create',
    join(0),
  ),
  withFrame('work', frame),
];

const plain = (frame) => [routine('main', spawn(0, 'work'), join(0)), withFrame('work', frame)];

it.each([
  [8 << 20, 8_000_000, {}, 'verified'],
  [1 << 20, 1_000_000, {}, 'verified'],
  [1 << 20, 1_100_000, {}, 'fault'],
  [1 << 17, 200_000, {}, 'fault'],
  [1 << 17, 200_000, { stackSize: 300_000 }, 'verified'],
])('a thread that asks for %i bytes and uses %i, with %j, gives %s', (stackSize, frame, settings, verdict) =>
  expect(verifyMain(asking(stackSize, frame), settings).verdict).toBe(verdict),
);

it('refuses a stack that is smaller than glibc allows', () => {
  const main = routine('main', call('pthread_attr_setstacksize', 'm_', 4096), expects(22));
  expect(verifyMain([main]).verdict).toBe('verified');
});

it('main has 8 MB, and no flag gives it more', () => {
  expect(verifyMain([withFrame('main', 8_000_000)]).verdict).toBe('verified');
  const { message, warnings } = verifyMain([withFrame('main', 8_400_000)]);
  expect([message, warnings.join()]).toEqual([
    expect.stringMatching(/^P0 overflows its stack/),
    expect.not.stringMatching(/gives more/),
  ]);
});

it.each([262_208, 300_000, 1_000_000, 2_000_000])('an overflow by a frame of %i bytes names the flag', (frame) => {
  const result = verifyMain(plain(frame));
  expect(result.message).toMatch(/^P1 overflows its stack/);
  expect(result.warnings.join()).toMatch(/262144 bytes; --stack-size gives more/);
  expect(format(result)).not.toContain('logic bug');
  expect(verifyMain(plain(frame), { stackSize: frame + 1000 }).verdict).toBe('verified');
});

it('fix does not call an overflow a logic bug', async () => {
  const { status, message } = await fix(subjectOf(plain(300_000).join('\n')));
  expect([status, message]).toEqual(['unfixable', expect.stringContaining('--stack-size')]);
});

it('a thread may have as many thread-local bytes as the limit says', () =>
  expect(verifyMain([...plain(16), '.section .tbss,"awT",@nobits; big: .zero 520000; .text']).verdict).toBe(
    'verified',
  ));
