import fc from 'fast-check';
import { expect, it } from 'vitest';
import { explain } from '../../src/explain/explain.js';
import { memoryAt } from '../../src/explain/frames.js';
import { prepare } from '../../src/harness/subject.js';
import { lastLoaded, replayOf } from '../../src/web/replay.js';
import { TableNotation } from '../../src/web/table-notation.js';
import { litmus, statesOf, subjectOf } from '../support/programs.js';

/** What the stepper shows at its last step, named as the table of outcomes names it. */
function lastStepOf(text, state) {
  const subject = prepare({ language: 'litmus', text, settings: {}, state });
  const notation = new TableNotation(subject.litmus);
  const witness = notation.witness(explain(subject).witness);
  const replay = replayOf(subject.program, witness, notation);
  const registers = Object.entries(lastLoaded(replay, 1, witness.steps.length));
  const memory = Object.entries(memoryAt(replay.history, witness.steps.length));
  return [
    ...registers.map(([name, value]) => `1:X${name.slice(1)}=${value};`),
    ...memory.map(([name, value]) => `[${name}]=${value};`),
  ];
}

const LOADS = ['LDR W', 'LDR X', 'LDRB W', 'LDRH W', 'LDRSB W', 'LDRSB X', 'LDURSH W', 'LDRSW X'];
const load = fc.tuple(fc.constantFrom(...LOADS), fc.nat(1), fc.constantFrom('X10', 'X11'));
const registerType = fc.constantFrom('int', 'uint32_t', 'int64_t', 'uint64_t', 'int8_t');

it('the last step agrees with the outcome, whatever the order and the types of the loads', () => {
  const parts = [fc.array(load, { minLength: 2, maxLength: 3 }), fc.constantFrom(128, 5000, -1, -40000), registerType];
  const property = fc.property(...parts, (loads, stored, type) => {
    const writer = `MOV X0,#${stored}; STR X0,[X10]; STLR X0,[X11]`;
    // Each value is copied, so that some outcomes need the loads to be reordered.
    const reader = loads.map(([form, to, from], at) => `${form}${to},[${from}]; MOV X${at + 2},X${to}`).join(';');
    const observed = 'locations [1:X0; 1:X1; 1:X2; 1:X3; x; y]';
    const text = litmus([writer, reader], observed, `int64_t x; uint64_t y; ${type} 1:X0;`);
    const registers = new Set(loads.map(([, to]) => to));
    for (const state of statesOf(text)) {
      const shown = lastStepOf(text, state);
      expect(shown).toHaveLength(registers.size + 2);
      expect(state.split(' ')).toEqual(expect.arrayContaining(shown));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

it('shows the whole of a location of which only a part is written', () => {
  const text = litmus(['MOV W0,#128; STRB W0,[X10]', 'NOP'], 'exists (x=384)', 'x=256;');
  expect(lastStepOf(text)).toEqual(['[x]=384;']);
});

it('in assembly, extends the sign of a load and forgets a register that a pair overwrites', () => {
  const code = 'f: mov w1, #128; strb w1, [x0]; ldrsb w2, [x0]; ldr x3, [x0]; ldp w3, w4, [x0]; brk #1';
  const subject = subjectOf(code, { cores: ['f'] });
  const { witness } = explain(subject);
  const replay = replayOf(subject.program, witness);
  expect(lastLoaded(replay, 0, 3)).toEqual({ W2: '-128', X3: '128' });
  expect(lastLoaded(replay, 0, witness.steps.length)).toEqual({ W2: '-128' });
});
