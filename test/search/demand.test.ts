import { describe, expect, it } from 'vitest';
import { failureQuery } from '../../src/harness/subject.js';
import { Runner, Search, search } from '../../src/search/search.js';
import { read } from '../support/cli.js';
import { litmus, run, subjectOf, verify } from '../support/programs.js';

const queryOf = (text, settings, switches) => {
  const query = failureQuery(subjectOf(text, settings));
  return { ...query, options: { ...query.options, reductions: { ...query.options.reductions, ...switches } } };
};

describe('a long critical section', () => {
  const TICKETS = {
    lse: 'mov w4, #1; ldadd w4, w4, [x0]',
    exclusives: '0: ldxr w4, [x0]; add w5, w4, #1; stxr w6, w5, [x0]; cbnz w6, 0b',
  };
  /** The addresses are computed, so the analysis cannot tell them apart. */
  const section = (ticket, length) => `f: ${TICKETS[ticket]}; add x3, x0, #4; 1: ldar w5, [x3]; cmp w5, w4; b.ne 1b
    mov x7, #2; 2: ldr w8, [x0, x7, lsl #2]; add w8, w8, #1; str w8, [x0, x7, lsl #2]
    add x7, x7, #1; cmp x7, #${length + 2}; b.ne 2b; add w4, w4, #1; stlr w4, [x3]; ret`;

  it.each([
    ['lse', true, 1],
    ['lse', false, 6],
    ['exclusives', true, 1],
    ['exclusives', false, 6],
  ])('adds no dead end, with %s and symmetry %s', (ticket, symmetry, executions) => {
    const settings = { cores: ['f', 'f', 'f'], lockSize: 512, symmetry };
    const [short, long] = [2, 100].map((length) =>
      search(queryOf(section(ticket, length), settings), { steps: 20_000 }),
    );
    expect(long).toMatchObject({ isFinished: true, wasCut: false, executions, deadEnds: short.deadEnds });
  });
});

describe('a wait is demanded', () => {
  const isReachable = (cores, condition, initial) => run(litmus(cores, `exists (${condition})`, initial)).holds;
  const CONTROLLED = 'LDR W0,[X10]; CBZ W0,end; MOV W1,#1; STR W1,[X11]; end:';
  const EARLY = 'LDR W0,[X11]; MOV W1,#1; STR W1,[X10]';

  it.each([[[CONTROLLED, EARLY]], [[EARLY, CONTROLLED]]])(
    'by a write that is made early, while its core waits for what only that write can cause',
    (cores) => {
      expect(isReachable(cores, '0:X0=1 /\\ 1:X0=1')).toBe(true);
    },
  );

  it('by a write that comes only after another core has passed a wait', () => {
    const cores = ['LDR W0,[X10]', 'top: LDR W0,[X11]; CBZ W0,top; STR W0,[X10]', 'MOV W0,#1; STR W0,[X11]'];
    expect(isReachable(cores, '0:X0=1')).toBe(true);
  });

  it('by a write that another core makes only when this read has spun', () => {
    const cores = ['top: LDR W0,[X10]; CBZ W0,top', 'LDR W0,[X11]; MOV W1,#1; STR W1,[X10]'];
    expect(isReachable(cores, '0:X0=1')).toBe(true);
  });
});

describe.each(['ticket', 'mcs'])('the %s lock on three cores', (name) => {
  const [text, settings] = [read(`litmus/locks/${name}.s`), { threads: 3, symmetry: false }];
  const usual = search(queryOf(text, settings));

  it.each(['demand', 'foresight'])('has the same executions without %s, and more dead ends', (reduction) => {
    const other = search(queryOf(text, settings, { [reduction]: false }));
    expect(other.executions).toBe(usual.executions);
    expect(other.deadEnds).toBeGreaterThan(usual.deadEnds);
  });

  it('has the same executions when slices of a few steps come back last first', () => {
    const [divided, runner] = [new Search(), new Runner(queryOf(text, settings))];
    while (!divided.isFinished) {
      const round = Array.from({ length: divided.waiting }, () => divided.take());
      for (const { assignment, slice } of round.reverse().map((assignment) => ({
        assignment,
        slice: runner
          .explorerFor(assignment.assumptions)
          .explore(assignment.work, { milliseconds: Infinity, steps: 3, pieces: 3 }),
      })))
        divided.complete(assignment, slice);
    }
    expect(divided.result().executions).toBe(usual.executions);
  });
});

describe('a stack slot that one core shares', () => {
  const text = `owner: sub sp, sp, #16; mov x3, sp; str wzr, [sp]; stlr x3, [x0]; 1: ldar w4, [sp]; cbz w4, 1b; add sp, sp, #16; ret
    visitor: sub sp, sp, #16; str x0, [sp]; 1: ldr x0, [sp]; ldar x3, [x0]; cbz x3, 1b
    mov w4, #1; stlr w4, [x3]; add sp, sp, #16; ret`;
  const settings = { cores: ['owner', 'visitor'] };

  it('is not shared on the other cores', () => {
    expect(search(queryOf(text, settings)).assumptions.exposed).toHaveLength(1);
    expect(verify(text, settings).verdict).toBe('verified');
  });

  it('still shows a race', () => {
    expect(verify(text.replace('stlr x3', 'str x3'), settings).verdict).toBe('hang');
  });
});
