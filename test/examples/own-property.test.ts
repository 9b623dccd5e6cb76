import fc from 'fast-check';
import { explore, parse, print } from 'heddle';
import { litmusTests } from 'heddle/fuzz';
import { expect, it } from 'vitest';

const statesOf = (text: string) => explore(parse(text)).states.map(({ state }) => state);

it('using LDAR for LDAPR adds no outcome', () => {
  fc.assert(
    fc.property(litmusTests({ families: ['ordered', 'barriers'] }), (test) => {
      const text = print(test);
      expect(statesOf(text)).toEqual(expect.arrayContaining(statesOf(text.replaceAll('LDAPR', 'LDAR'))));
    }),
    { seed: 1, numRuns: 200 },
  );
});
