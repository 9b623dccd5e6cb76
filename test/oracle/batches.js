/** Checks the programs of a campaign, many to one call of a compiler. */
import { buildNumbered, compile } from './builds.js';
import { cTextOf, DECLARATIONS } from './c-text.js';
import { compare } from './comparison.js';
import { searchesOf } from './heddle.js';
import { planOf } from './plans.js';
import { programOf } from './program.js';

export const BATCH_SIZE = 20;
/** Campaigns with nearby seeds share no program unless they are longer than this. */
const SEED_STRIDE = 1_000_003;

/** Checks one batch of a campaign of `count` programs. A program and its build depend only on `seed` and its number. */
export function checkBatch(seed, batch, count = Infinity) {
  const first = batch * BATCH_SIZE;
  const build = buildNumbered(seed + batch);
  const cases = Array.from({ length: Math.min(BATCH_SIZE, count - first) }, (_, index) => {
    const number = first + index;
    const planSeed = (Math.imul(seed, SEED_STRIDE) + number) | 0;
    const plan = planOf(planSeed);
    return { number, planSeed, plan, program: programOf(plan), prefix: `p${number}_` };
  });
  const object = compile(
    [DECLARATIONS, ...cases.map(({ program, prefix }) => cTextOf(program, prefix))].join('\n'),
    build,
  );
  return cases.map(({ program, prefix, ...identity }) => ({
    ...identity,
    build,
    ...compare(program, () => searchesOf(object, prefix)),
  }));
}
