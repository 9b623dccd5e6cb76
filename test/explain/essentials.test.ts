import { expect, it } from 'vitest';
import { essentialDiagramOf, essentialSteps } from '../../src/explain/essentials.js';

/** Each step is `[core, kind, source, matters]`, and all are of one location. */
function witnessOf(rows, causes = []) {
  const steps = rows.map(([core, kind, source, matters = true], index) => {
    const programOrder = rows.slice(0, index).filter(([other]) => other === core).length;
    return { core, kind, sources: [source], matters, programOrder, address: 0, size: 1 };
  });
  return { cores: ['P0', 'P1'], steps, causes };
}

it('po, co and fr pass over the steps that are left out', () => {
  const { edges, indexes } = essentialDiagramOf(
    witnessOf([
      [0, 'write', -1],
      [0, 'write', 0, false],
      [0, 'read', 0],
      [1, 'write', 1],
    ]),
  );
  const drawn = edges.map(({ from, kind, to }) => `${indexes[from]} ${kind} ${indexes[to]}`);
  expect(drawn.sort()).toEqual(['0 co 3', '0 po 2', '0 rf 2', '2 fr 3']);
});

it('one read stands for its repeats, unless a repeat is in a cause', () => {
  const spin = [0, 'read', -1];
  const rows = [spin, spin, spin, [1, 'write', -1], [0, 'read', 3]];
  expect(essentialSteps(witnessOf(rows))).toEqual([0, 3, 4]);
  expect(essentialSteps(witnessOf(rows, [{ cycle: [2, 4] }]))).toEqual([0, 2, 3, 4]);
});

it("of many steps, only a cause's cycle is drawn, with no rf from a write that a read did not take", () => {
  const writes = Array.from({ length: 8 }, (_, index) => [0, 'write', index - 1]);
  const rows = [...writes, [1, 'read', 7], [1, 'read', 3]];
  const { edges, indexes } = essentialDiagramOf(witnessOf(rows, [{ earlier: 8, later: 9, cycle: [8, 9, 2, 7] }]));
  const drawn = edges.map(({ from, kind, to }) => `${indexes[from]} ${kind} ${indexes[to]}`);
  expect(drawn.sort()).toEqual(['2 po 7', '7 rf 8', '8 po 9', '9 fr 7']);
});
