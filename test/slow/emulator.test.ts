import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { failureQuery } from '../../src/harness/subject.js';
import { search } from '../../src/search/search.js';
import { subjectOf } from '../support/programs.js';

const DATA = [3, 4, 5, 6];
const index = fc.constantFrom(...DATA);
const ARITHMETIC = 'add sub adds subs and orr eor bic lsl lsr asr ror mul udiv sdiv'.split(' ');
const TRANSFERS = ['ldr x', 'ldr w', 'ldrh w', 'ldrsb x', 'ldrsw x', 'str x', 'str w', 'strh w', 'strb w'];

const instruction = fc.oneof(
  fc
    .tuple(fc.constantFrom(...ARITHMETIC), fc.constantFrom('w', 'x'), index, index, index)
    .map(([name, size, ...three]) => `${name} ${three.map((n) => size + n)}`),
  fc
    .tuple(fc.constantFrom('add', 'sub'), fc.constantFrom('w', 'x'), index, fc.nat(4095))
    .map(([name, size, n, by]) => `${name} ${size}${n}, ${size}${n}, #${by}`),
  fc
    .tuple(fc.constantFrom(...TRANSFERS), index, fc.constantFrom(0, 8))
    .map(([name, n, offset]) => `${name}${n}, [x0, #${offset}]`),
  fc
    .tuple(fc.constantFrom('b.lo', 'b.ge', 'cbz w3,', 'cbnz x4,', 'tbz x5, #33,'), index)
    .map(([branch, n]) => `${branch} 2f; mvn x${n}, x${n}; 2:`),
  index.map((n) => `dup v0.4s, w${n}; add v1.4s, v1.4s, v0.4s; mov x${n}, v1.d[1]`),
);

function finalValues(text) {
  const query = failureQuery(subjectOf(text, { cores: ['f'] }));
  const program = { ...query.program, observed: DATA.map((register) => ({ core: 0, register })) };
  return search({ ...query, program }).outcomes;
}

/** As under a content policy that forbids making code. */
function withoutCompiling(action) {
  let refusals = 0;
  vi.stubGlobal(
    'Function',
    class {
      constructor() {
        refusals++;
        throw new EvalError('refused');
      }
    },
  );
  try {
    return { result: action(), refusals };
  } finally {
    vi.unstubAllGlobals();
  }
}

it('a loop that is hot enough to be compiled computes what it does step by step', () => {
  fc.assert(
    fc.property(fc.array(instruction, { minLength: 4, maxLength: 12 }), (body) => {
      const start =
        'ldr x3, =0x9e3779b97f4a7c15; ldr x4, =0xfffffffe; ldr x5, =0x8000000080000000; mov x6, #-3; mov x7, #2300';
      const text = `f: ${start}; 1: add x3, x3, x7; eor x4, x4, x3, ror #29\n${body.join('\n')}\nsubs x7, x7, #1; b.ne 1b; ret`;
      const emulated = finalValues(text);
      expect(emulated).toHaveLength(1);
      const { result, refusals } = withoutCompiling(() => finalValues(text));
      expect([emulated, refusals > 0]).toEqual([result, true]);
    }),
    { seed: 1, numRuns: 100 },
  );
});
