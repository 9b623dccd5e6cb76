import { describe, expect, it } from 'vitest';
import { failureQuery } from '../../src/harness/subject.js';
import { search } from '../../src/search/search.js';
import { verifyByCommand } from '../support/cli.js';
import { subjectOf, verify } from '../support/programs.js';

const UNLOCK = 'unlock: stlr wzr, [x0]; ret';
const SWAP = 'mov w8, #1; swpa w8, w9, [x0]';
const verdictOf = (text, settings) => verify(text, settings).verdict;
const lockVerdict = (lock) => verdictOf(`lock: ${lock}\n${UNLOCK}`);

function executions(text, settings, switches) {
  const query = failureQuery(subjectOf(text, { symmetry: false, ...settings }));
  const reductions = { ...query.options.reductions, ...switches };
  return search({ ...query, options: { ...query.options, reductions } }).executions;
}

describe('a count of turns', () => {
  const counting = (atLimit) =>
    `mov w3, #0; 1: ${SWAP}; cbz w9, 3f; add w3, w3, #1; cmp w3, #100; b.lo 2f; ${atLimit}; 2: b 1b; 3: ret`;

  it('that only decides whether to yield is ignored', () => {
    expect(lockVerdict(counting('yield; mov w3, #0'))).toBe('verified');
  });

  it('that lets a waiter in is followed to its limit', () => {
    expect(lockVerdict(counting('ret'))).toBe('mutual-exclusion');
  });
});

describe('a bounded poll', () => {
  const polling = (slowPath) => `mov w3, #5000; 1: ${SWAP}; cbz w9, 3f; subs w3, w3, #1; b.ne 1b; ${slowPath}; 3: ret`;

  it('is exact', () => {
    expect(lockVerdict(polling(`2: ${SWAP}; cbnz w9, 2b`))).toBe('verified');
  });

  it('reaches its slow path, and says that the turns on the way are left out', () => {
    const { verdict, message } = verify(`lock: ${polling('2: mov w8, #1; swp w8, w9, [x0]; cbnz w9, 2b')}\n${UNLOCK}`);
    expect(verdict).toBe('mutual-exclusion');
    expect(message).toMatch(/repeats an idle turn until its count at line 1 runs out/);
  });

  it('reaches a slow path that hangs', () => {
    expect(lockVerdict(polling('2: ldr w9, [x0, #8]; cbz w9, 2b'))).toBe('hang');
  });

  it('keeps its count if that is looked at afterwards', () => {
    const text = `mov w3, #20; 1: ${SWAP}; cbz w9, 3f; subs w3, w3, #1; b.ne 1b; 2: ${SWAP}; cbnz w9, 2b
      3: cmp w3, #7; b.ne 4f; brk #0; 4: ret`;
    expect(lockVerdict(text)).toBe('assertion');
  });

  it('gives up only with the dependency that its turns build up', () => {
    const text = `f: mov w4, #10; mov w3, #0; mov w5, #0
      1: mov w6, w5; mov w5, w3; ldr w2, [x0]; cbz w2, 2f; eor w3, w2, w2; subs w4, w4, #1; b.ne 1b
      add x7, x0, w6, uxtw; ldr w2, [x7, #8]; cbnz w2, 2f; brk #0; 2: ret
      g: mov w1, #1; str w1, [x0, #8]; stlr w1, [x0]; ret`;
    const verdicts = [10, 2].map((tries) => verdictOf(text.replace('#10', `#${tries}`), { cores: ['f', 'g'] }));
    expect(verdicts).toEqual(['verified', 'assertion']);
  });

  it('gives up only with the control dependency that reaches a delay in a later turn', () => {
    const text = `f: ldr w3, [x0]; eor w5, w3, w3; mov w4, #4
      1: ldr w8, [x0, #8]; cbnz w8, 3f; cbz w7, 2f; nop; 2: mov w7, w6; mov w6, w5; subs w4, w4, #1; b.ne 1b
      mov w1, #1; str w1, [x0, #4]; cbz w3, 3f; brk #0; 3: ret
      g: add x1, x0, #4; ldar w3, [x1]; str w3, [x0]; ret`;
    const verdicts = [4, 2].map((tries) => verdictOf(text.replace('#4', `#${tries}`), { cores: ['f', 'g'] }));
    expect(verdicts).toEqual(['verified', 'assertion']);
  });

  it('gives up only with the order that a release between its turns gives', () => {
    const text = `f: mov w1, #1; str w1, [x0, #8]; mov w4, #4
      1: subs w4, w4, #1; b.eq 2f; ldar w2, [x0]; cbnz w2, 3f; stlur wzr, [sp, #-16]; b 1b; 2: str w1, [x0, #16]; 3: ret
      g: mov w1, #1; str w1, [x0]; dmb ish; ldr w2, [x0, #8]; eor w2, w2, #1; str w2, [x0, #20]; ret
      check: ldp w1, w2, [x0, #16]; tst w1, w2; b.eq 1f; brk #0; 1: ret`;
    const verdicts = [4, 2].map((tries) =>
      verdictOf(text.replace('#4', `#${tries}`), { cores: ['f', 'g'], final: 'check' }),
    );
    expect(verdicts).toEqual(['verified', 'assertion']);
  });

  it('keeps its count if a second visit goes on from a copy of it', () => {
    const text = `f: mov w4, #6; mov w7, #0
      1: subs w4, w4, #1; b.eq 3f; mov w6, w4; ldr w2, [x0]; cbz w2, 1b
      cbnz w7, 4f; mov w7, #1; mov w4, w6; b 1b; 3: cbz w7, 4f; brk #0; 4: ret
      g: mov w1, #1; str w1, [x0]; ret`;
    expect(verdictOf(text, { cores: ['f', 'g'] })).toBe('assertion');
  });

  it('cannot give up where it never waits', () => {
    expect(verdictOf(`f: ${polling('brk #0')}`, { cores: ['f'] })).toBe('verified');
  });
});

it('a delay of a thousand million turns costs nothing', () => {
  const delay = 'mov w3, #0x40000000; 2: subs w3, w3, #1; b.ne 2b';
  expect(lockVerdict(`1: ${SWAP}; cbz w9, 3f; ${delay}; b 1b; 3: ret`)).toBe('verified');
});

describe('a count of waiters', () => {
  const add = (amount) => `mov w4, #${amount}; stadd w4, [x3]`;
  const lock = (turn) => `lock: add x3, x0, #4; 1: ${SWAP}; cbz w9, 2f; ${turn}; b 1b; 2: ret`;
  const UNDOING = lock(`${add(1)}; yield; ${add(-1)}`);
  const unlockUnless = (count) =>
    `unlock: ldr w4, [x0, #4]; cmp w4, #${count}; b.ne 1f; brk #0; 1: stlr wzr, [x0]; ret`;

  it('is exact when each turn undoes its increment', () => {
    expect(verdictOf(`${UNDOING}\n${unlockUnless(2)}`)).toBe('verified');
  });

  it('can be seen in the middle of a turn', () => {
    expect(verdictOf(`${UNDOING}\n${unlockUnless(1)}`)).toBe('assertion');
  });

  it('can be seen to rise, fall and rise again', () => {
    const sees = (count) => `ldr w4, [x0, #4]; cmp w4, #${count}; b.ne 1f`;
    const unlock = `unlock: ${[1, 0, 1, 0, 1].map(sees).join('; ')}; brk #0; 1: stlr wzr, [x0]; ret`;
    expect(verifyByCommand(`${UNDOING}\n${unlock}`).verdict).toBe('assertion');
  });

  it('can be overwritten between an addition and its undoing, both made while their core runs ahead', () => {
    const waiter = `f: add x3, x0, #4; 1: ldr w9, [x0]; cbnz w9, 2f; ${add(1)}; ${add(-1)}; b 1b; 2: ret`;
    const resetter = 'g: mov w4, #1; str w4, [x0]; str wzr, [x0, #4]; ret';
    const check = 'check: ldr w4, [x0, #4]; tbz w4, #31, 1f; brk #0; 1: ret';
    expect(verdictOf([waiter, resetter, check].join('\n'), { cores: ['f', 'g'], final: 'check' })).toBe('assertion');
  });

  it.each([
    ['a poll inside it', `${add(1)}; mov w5, #100; 2: ldr w9, [x0]; cbnz w9, 3f; subs w5, w5, #1; b.ne 2b; ${add(-1)}`],
    ['a read before it whose branch is inside it', `ldr w9, [x0]; ${add(1)}; cbnz w9, 3f; ${add(-1)}`],
    ['an addition in each turn of a poll', `mov w5, #5; 2: ${add(1)}; subs w5, w5, #1; b.ne 2b; ${add(-5)}`],
  ])('hangs with %s', (_, turn) => {
    const text = `f: add x3, x0, #4; 1: ${turn}; b 1b; 3: ret\ng: ldr w3, [x0, #4]; cbz w3, 1f; nop; 1: ret`;
    expect(verifyByCommand(text, '--cores', 'f,g').verdict).toBe('hang');
  });

  it('is followed when a turn leaves something behind', () => {
    expect(verifyByCommand(`${lock(`${add(2)}; ${add(-1)}`)}\n${unlockUnless(3)}`).verdict).toBe('assertion');
  });

  it('that another core waits on is taken to fall in the end, and the verdict says so', () => {
    const unlock = 'unlock: ldr w4, [x0, #4]; cbnz w4, unlock; stlr wzr, [x0]; ret';
    const { verdict, assumptions } = verify(`${UNDOING}\n${unlock}`);
    expect(verdict).toBe('verified');
    expect(assumptions.join()).toMatch(/sees the value that it wants in the end/);
  });
});

describe('retries of a CAS', () => {
  const push = (cas) =>
    `push: ldr x3, [x0]; 1: str x3, [x1]; mov x4, x3; ${cas} x3, x1, [x0]; cmp x3, x4; b.ne 1b; ret`;
  const THREE = { cores: ['push', 'push', 'push'] };

  it('leave one execution for each order of the pushes', () => {
    expect(executions(push('casl'), THREE)).toBe(6);
    expect(executions(push('casl'), THREE, { retries: false })).toBeGreaterThan(6);
  });

  const STORED = { cores: ['f', 'g'], final: 'check' };
  const CHECK = 'check: ldr w1, [x0, #8]; cbz w1, 1f; brk #0; 1: ret';

  it('keep a store that comes before an inner wait', () => {
    const text = `f: mov w5, #0; 1: str w5, [x0, #8]; mov w5, #1; 2: ldr w2, [x0]; cbnz w2, 2b
      mov w3, #1; casa w2, w3, [x0]; cbnz w2, 1b; stlr wzr, [x0]; ret
      g: mov w3, #1; 1: swpa w3, w2, [x0]; cbnz w2, 1b; stlr wzr, [x0]; ret\n${CHECK}`;
    expect(verdictOf(text, STORED)).toBe('assertion');
  });

  it('keep a store when they lie in a turn of an outer wait', () => {
    const text = `f: add x6, x0, #16; 1: ldr w1, [x0]; cbnz w1, 3f; mov w5, #1
      2: str w5, [x0, #8]; ldxr w2, [x6]; stxr w3, w2, [x6]; cbnz w3, 2b; b 1b; 3: ret
      g: mov w1, #1; str w1, [x0]; ret\n${CHECK}`;
    expect(verdictOf(text, STORED)).toBe('assertion');
  });

  it('keep a try that fails because of its own store', () => {
    const text = `f: mov w5, #5; ldr w1, [x0]; 1: str w5, [x0]; mov w2, w1; cas w1, wzr, [x0]; cmp w2, w1; b.ne 1b; brk #0`;
    expect(verdictOf(text, { cores: ['f'] })).toBe('assertion');
  });

  it('show another core a store that follows the last read of a try', () => {
    const text = `f: mov w5, #1; 1: ldaxr w2, [x0]; str w5, [x0, #8]; cbz w2, 1b; stxr w3, wzr, [x0]; cbnz w3, 1b; ret
      g: ldr w2, [x0, #8]; cbz w2, 1f; brk #0; 1: mov w1, #1; stlr w1, [x0]; ret`;
    expect(verdictOf(text, { cores: ['f', 'g'] })).toBe('assertion');
  });

  it("show a try's store to an atomic of the next try", () => {
    const text = `f: mov w5, #1; add x6, x0, #8; 1: ldadd wzr, w2, [x6]; str w5, [x6]; cbnz w2, 2f
      mov w3, #1; cas w3, w5, [x0]; cbz w3, 1b; ret; 2: brk #0
      g: mov w1, #1; str w1, [x0]; ret`;
    expect(verdictOf(text, { cores: ['f', 'g'] })).toBe('assertion');
  });

  it('show the link of a failed try to a core that can read it', () => {
    const linking = `f: ldr w3, [x0]; 1: add w5, w3, #1; str w5, [x0, #8]; mov w4, w3; cas w3, w5, [x0]; cmp w3, w4; b.ne 1b; ret
      g: mov w3, #7; swp w3, w3, [x0]; cbnz w3, 1f; ldr w4, [x0, #8]; cmp w4, #1; b.ne 1f; brk #0; 1: ret`;
    expect(verdictOf(linking, { cores: ['f', 'g'] })).toBe('assertion');
  });
});

describe('a cell that no core looks at', () => {
  const FOUR = { cores: ['f', 'f', 'f', 'f'] };

  it.each(['str', 'stadd'])('has one order of its %s', (write) => {
    const text = `f: mov w3, #1; ${write} w3, [x0]; ret`;
    expect([executions(text, FOUR), executions(text, FOUR, { unread: false })]).toEqual([1, 24]);
  });

  it('may be read, if the value goes nowhere', () => {
    const text = 'f: ldar w3, [x0]; ret\ng: mov w3, #1; str w3, [x0]; ret';
    const cores = ['f', 'f', 'f', 'g'];
    expect([executions(text, { cores }), executions(text, { cores }, { unread: false })]).toEqual([1, 8]);
  });

  it('keeps its sum for the final check', () => {
    const text = (sum) =>
      `f: mov w3, #1; stadd w3, [x0]; ret\ncheck: ldr w3, [x0]; cmp w3, #${sum}; b.eq 1f; brk #0; 1: ret`;
    expect([4, 3].map((sum) => verdictOf(text(sum), { ...FOUR, final: 'check' }))).toEqual(['verified', 'assertion']);
  });

  it('still orders the cores that write it, so that no false failure is reported', () => {
    const side = (name, mine, theirs) =>
      `${name}: mov w3, #1; str w3, [x0, #${mine}]; ldaddal w3, w4, [x0]; ldr w4, [x0, #${theirs}]; str w4, [x0, #${mine + 8}]; ret`;
    const check = 'check: ldp w3, w4, [x0, #12]; orr w3, w3, w4; cbnz w3, 1f; brk #0; 1: ret';
    const text = [side('f', 4, 8), side('g', 8, 4), check].join('\n');
    expect(verdictOf(text, { cores: ['f', 'g'], final: 'check' })).toBe('verified');
  });
});

describe('a second look at a cell', () => {
  const TWO = { cores: ['f', 'g'] };
  const PUBLISHER = 'g: mov w1, #1; str w1, [x0, #8]; stlr w1, [x0]; ret';
  const reader = (first, between, second) =>
    `f: ${first} w2, [x0]; cbnz w2, 2f; ${between}; 1: ${second} w2, [x0]; cbz w2, 1b
     2: ldr w3, [x0, #8]; cbnz w3, 3f; brk #0; 3: ret\n${PUBLISHER}`;

  it('adds no execution if the first could have seen the same', () => {
    const text = reader('ldar', 'ldr w5, [x0, #16]', 'ldar');
    expect([executions(text, TWO), executions(text, TWO, { detours: false })]).toEqual([1, 2]);
  });

  it('is kept if it acquires less', () => {
    expect(verdictOf(reader('ldar', 'nop', 'ldr'), TWO)).toBe('assertion');
  });

  it('is kept if the way to it changes a register that is looked at later', () => {
    const text = reader('ldar', 'mov w6, #1', 'ldar').replace('cbnz w3, 3f', 'cbz w6, 3f');
    expect(verdictOf(text, TWO)).toBe('assertion');
  });

  it('is kept if only the first orders a later store', () => {
    const text = `f: ldr w2, [x0]; cbnz w2, 1f; ldr w2, [x0]; 1: mov w1, #1; str w1, [x0, #8]; str w2, [x0, #16]; ret
      g: ldr w3, [x0, #8]; dmb ish; mov w1, #1; str w1, [x0]; str w3, [x0, #20]; ret
      check: ldp w1, w2, [x0, #16]; tst w1, w2; b.eq 1f; brk #0; 1: ret`;
    expect(verdictOf(text, { ...TWO, final: 'check' })).toBe('assertion');
  });

  it('is kept if only the first passes on an address dependency', () => {
    const text = `f: ldr w2, [x0]; eor w4, w2, w2; cbnz w2, 2f; 1: ldr w2, [x0]; cbz w2, 1b; mov w4, #0
      2: add x5, x0, w4, uxtw; ldr w3, [x5, #8]; cbnz w3, 3f; brk #0; 3: ret\n${PUBLISHER}`;
    expect(verdictOf(text, TWO)).toBe('assertion');
  });

  it('still hangs if nothing is written', () => {
    expect(verdictOf(reader('ldar', 'nop', 'ldar'), { cores: ['f'] })).toBe('hang');
  });
});

describe('a first look that has been moved out of its wait', () => {
  const rotated = (first, second) =>
    `lock: mov w8, #1; 1: ${first} w9, [x0]; cbz w9, 3f; 2: ${second} w9, [x0]; cbnz w9, 2b; 3: swpa w8, w9, [x0]; cbnz w9, 1b; ret`;
  const deadEnds = (text, detours) => {
    const query = failureQuery(subjectOf(text, { threads: 2, rounds: 3 }));
    return search({ ...query, options: { ...query.options, reductions: { ...query.options.reductions, detours } } })
      .deadEnds;
  };

  it('waits in place of the loop', () => {
    const text = `${rotated('ldr', 'ldr')}\n${UNLOCK}`;
    expect(deadEnds(text, true) * 3).toBeLessThan(deadEnds(text, false));
  });

  it('still finds a hang in the loop', () => {
    expect(verdictOf(`${rotated('ldr', 'ldr')}\nunlock: ret`)).toBe('hang');
  });

  it('enters the loop if that acquires less', () => {
    const text = `reader: mov w5, #2; 1: ldar w9, [x0]; cbnz w9, 3f; 2: ldr w9, [x0]; cbz w9, 2b
      3: ldr w9, [x0, #4]; cbnz w9, 4f; brk #0; 4: subs w5, w5, #1; b.ne 1b; ret
      writer: mov w8, #1; str w8, [x0, #4]; stlr w8, [x0]; ret`;
    expect(verdictOf(text, { cores: ['reader', 'writer'] })).toBe('assertion');
  });
});

it('a limit that a poll loads in each turn is trusted only while it stays the same', () => {
  const poll = `f: mov w5, #0; 1: ldr w9, [x0]; cbnz w9, 2f; ldr w6, [x0, #4]; add w6, w6, #40; add w5, w5, #1; cmp w5, w6; b.ne 1b; 2: ret`;
  const learnt = (other) =>
    search(failureQuery(subjectOf(`${poll}\ng: mov w8, #1; ${other}; str w8, [x0]; ret`, { cores: ['f', 'g'] })));
  const [steady, moving] = [learnt('nop'), learnt('str w8, [x0, #4]')];
  expect([steady.executions < 10, steady.assumptions.movingLimits]).toEqual([true, []]);
  expect([moving.executions > 40, moving.assumptions.movingLimits.length]).toEqual([true, 1]);
});
