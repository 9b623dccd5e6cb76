import { describe, expect, it } from 'vitest';
import { checkProgram, programOf } from '../../src/fuzz/programs/campaign.js';
import { PROGRAM_PROPERTIES } from '../../src/fuzz/programs/properties.js';
import { verifyByCommand } from '../support/cli.js';
import { litmus, run, verify } from '../support/programs.js';

describe('symmetry', () => {
  /** The first core to arrive stores W4 as the winner, and `check` fails if that is 2. */
  const race = (name) => `f: ${name}; mov w5, #0; cas w5, w4, [x0]; ret
    check: ldr w4, [x0]; cmp w4, #2; b.ne 1f; brk #0; 1: ret`;
  const verifyRace = (name) => verify(race(name), { cores: ['f', 'f'], final: 'check' });
  const ARRAY = 'mov w4, #1; mov w5, #2; stp w4, w5, [sp, #-16]!';

  it.each([
    ['indexes a private array', `${ARRAY}; ldr w4, [sp, w2, uxtw #2]; add sp, sp, #16`],
    ['indexes a jump table', 'adr x6, 1f; add x6, x6, w2, uxtw #3; br x6; 1: mov w4, #1; b 2f; mov w4, #2; 2:'],
    ['picks a return address', 'adr x6, 1f; add x6, x6, w2, uxtw #2; mov w4, #2; ret x6; 1: mov w4, #1'],
    ['picks the slot that is written', `${ARRAY}; str w5, [sp, w2, uxtw #2]; ldr w4, [sp], #16; eor w4, w4, #3`],
  ])('is off when the core number %s', (_, name) => {
    expect(verifyRace(name)).toMatchObject({ verdict: 'assertion', symmetry: false });
  });

  it('stays on when the core number is only spilled', () => {
    expect(verifyRace('str w2, [sp, #-16]; mov w4, #1')).toMatchObject({ verdict: 'verified', symmetry: true });
  });
});

/** Load buffering. P1 is ordered, and first raises the flag at X12 that P0 waits for. */
const buffering = (waiter, quantifier = 'exists') =>
  litmus(
    [waiter, 'MOV W1,#1; STR W1,[X12]; LDAR W0,[X11]; STR W1,[X10]'],
    `${quantifier} (0:X0=1 /\\ 1:X0=1)`,
    '0:X12=flag; 1:X12=flag;',
  );

function expectReachable(waiter, isReachable) {
  expect(run(buffering(waiter))).toMatchObject({ status: 'complete', holds: isReachable });
  expect(verify(buffering(waiter, '~exists')).verdict).toBe(isReachable ? 'assertion' : 'verified');
}

describe('a dependency that is carried round a wait', () => {
  const waiting = (setUp, turn) =>
    `LDR W0,[X10]; ${setUp}; top: LDR W9,[X12]; CBNZ W9,out; ${turn}; B top; out: ADD W1,W1,#1; STR W1,[X11]`;
  const registers = (length) => Array.from({ length }, (_, index) => `W${index + 1}`);
  const dependent = (length) => registers(length).map((register) => `EOR ${register},W0,W0`);
  const shifted = (length, last) =>
    registers(length).map((register, index, all) => `MOV ${register},${all[index + 1] ?? last}`);

  it.each([1, 2, 3, 7])('wears off after %i turns', (length) => {
    expectReachable(waiting(dependent(length).join(';'), shifted(length, 'WZR').join(';')), true);
  });

  it('lasts if it only goes round', () => {
    expectReachable(waiting(dependent(3).join(';'), ['MOV W8,W1', ...shifted(3, 'W8')].join(';')), false);
  });
});

describe('a branch that decides nothing', () => {
  const waiting = (skip) =>
    `top: LDR W0,[X10]; ${skip} W5,on; TBZ W0,#3,on; YIELD; on: MOV W5,#1; LDR W9,[X12]; CBZ W9,top; STR W5,[X11]`;

  it('orders only the turns that run it', () => expectReachable(waiting('CBNZ'), true));

  it('still orders, if every turn runs it', () => expectReachable(waiting('CBNZ').replace('W5,on', 'WZR,on'), false));

  it('is still ignored when it depends only on reads that are ordered anyway', () => {
    const lock = `lock: mov w3, #1; 1: mov w4, #1; swpa w4, w4, [x0]; cbz w4, 3f; add w5, w4, w3
      2: subs w5, w5, #1; b.ne 2b; add w3, w3, #1; b 1b; 3: ret
      unlock: stlr wzr, [x0]; ret`;
    expect(verify(lock, { threads: 3 }).verdict).toBe('verified');
  });
});

describe('a dependency that passes through the stack', () => {
  /** Load buffering again. `check` fails if the waiter's first read saw what follows from its last write. */
  function verdictOf(setUp, turn, store) {
    const program = `waiter: ldr w3, [x0]; eor w5, w3, w3; ${setUp}
      1: ldr w4, [x0, #8]; cbnz w4, 2f; ${turn}; b 1b
      2: ${store}; str w6, [x0, #4]; str w3, [x0, #12]; ret
      other: mov w6, #1; str w6, [x0, #8]; ldr w3, [x0, #4]; dmb ish; str w3, [x0]; ret
      check: ldr w3, [x0, #12]; cbz w3, 1f; brk #0; 1: ret`;
    return verify(program, { cores: ['waiter', 'other'], final: 'check' }).verdict;
  }

  it('wears off from slot to slot, unless it is put back', () => {
    const verdicts = ['wzr', 'w5'].map((incoming) =>
      verdictOf(
        'stp w5, w5, [sp, #-8]',
        `ldr w6, [sp, #-4]; stp w6, ${incoming}, [sp, #-8]`,
        'ldr w6, [sp, #-8]; add w6, w6, #1',
      ),
    );
    expect(verdicts).toEqual(['assertion', 'verified']);
  });

  it('orders by way of a store barrier, even if nothing reads the slot', () => {
    const verdicts = ['mov w5, #0', 'nop'].map((turn) =>
      verdictOf('', turn, 'str w5, [sp, #-8]; dmb ishst; mov w6, #1'),
    );
    expect(verdicts).toEqual(['assertion', 'verified']);
  });
});

it('a turn is kept if the next one reads what its swap wrote', () => {
  // Only a second turn can read x = 1 from its own core, and so let the load of y pass the writer's stores.
  const waiter = 'MOV W1,#1; top: SWP W1,W0,[X10]; LDR W4,[X12]; CBZ W4,top; EOR W2,W0,W0; LDR W3,[X11,W2,SXTW]';
  const writer = 'MOV W1,#1; STR W1,[X11]; STR W1,[X12]; DMB ISH; SWP W1,W5,[X10]';
  const text = litmus([waiter, writer], 'exists (0:X0=1 /\\ 0:X3=0 /\\ 1:X5=0)', '0:X12=flag; 1:X12=flag;');
  const straight = text.replace('CBZ W4,top', 'NOP');
  expect([run(text).holds, run(straight).holds]).toEqual([true, false]);
});

it('a wait is exact if it loads a value that is used only after it', () => {
  expectReachable('top: LDR W9,[X12]; CBNZ W9,out; LDR W0,[X10]; B top; out: STR W9,[X11]', true);
});

it('the ways of searching agree on generated programs', () => {
  const trials = Array.from({ length: 8 }, (_, run) =>
    checkProgram(programOf(2, run), Object.keys(PROGRAM_PROPERTIES), {}),
  );
  expect(trials.flatMap(({ failure }) => failure ?? [])).toEqual([]);
  expect(trials.filter(({ checked }) => checked.includes('sampled')).length).toBeGreaterThan(4);
});

it('a delay is no delay if its bound only looks reachable', () => {
  const waiter = `waiter: 1: ldr w3, [x0]; cbnz w3, 3f; cbz x5, 4f
    2: mov x6, #0x100000000; mov w7, w6; sub x3, x3, #1; cmp x3, x7; b.hs 2b
    4: mov x5, #1; b 1b; 3: ret
    setter: mov w3, #1; str w3, [x0]; ret`;
  expect(verifyByCommand(waiter, '--cores', 'waiter,setter').verdict).toBe('inconclusive');
});

it('a turn is kept if its CAS hides an earlier store from a narrower read', () => {
  const waiter = `LDR W1,[X11]; EOR W2,W1,W1; STR X2,[X10]; top: MOV X0,#0; CAS X0,XZR,[X10]; CBZ X0,top;
    LDR W3,[X10,#4]; LDR W4,[X12,W3,SXTW]`;
  const writer = 'MOV W7,#1; STR W7,[X12]; DMB SY; STR W7,[X11]; STR W7,[X10]';
  const text = litmus([waiter, writer], 'exists (0:X1=1 /\\ 0:X4=0)', 'uint64_t x; 0:X12=z; 1:X12=z;');
  expect([
    run(text).holds,
    run(text.replace('CBZ X0,top', 'NOP').replace('0:X1=1', '0:X1=1 /\\ 0:X0=1')).holds,
  ]).toEqual([true, false]);
});

it('a delay is seen where the code after it branches before its next access', () => {
  const lock = `lock: mov x19, x30; mov x20, x0; mov w21, #1
    1: mov w0, #1; mov x1, x20; bl __aarch64_swp4_acq; cbz w0, 3f; mov w3, w21
    2: subs w3, w3, #1; b.ne 2b; add w21, w21, #1; b 1b
    3: ret x19
    unlock: stlr wzr, [x0]; ret`;
  expect(verify(lock, { threads: 3 })).toMatchObject({ verdict: 'verified', executions: 2 });
});
