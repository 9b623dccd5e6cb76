// What each reduction saves: the steps of each search that it has an effect on, with it off and with it on.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sourceOf } from '../../build/src/harness/given.js';
import { failureQuery, prepare } from '../../build/src/harness/subject.js';
import { Search, search } from '../../build/src/search/search.js';
import { programsOf, rowsOf, WORKLOADS } from './workloads.js';

/** A search without a reduction is stopped at this many times the steps of the one with it. */
export const MOST_GROWTH = 10;
/** Longer searches are left out, to save time. */
const MOST_STEPS = 30_000;

const UNLOCK = 'unlock: stlr wzr, [x0]; ret';
const TRY = '1: mov w4, #1; swpa w4, w4, [x0]; cbz w4, 3f';
/** Kinds of wait that the workloads have few of. */
const WAITS = [
  `lock: mov w3, #1; ${TRY}; mov w5, w3; 2: subs w5, w5, #1; b.ne 2b; add w3, w3, #1; b 1b; 3: ret`,
  `lock: ${TRY}; mov w5, #1000; 2: ldr w4, [x0]; cbz w4, 1b; subs w5, w5, #1; b.ne 2b; yield; b 1b; 3: ret`,
  `lock: add x6, x0, #4; ${TRY}; stadd w4, [x6]; neg w4, w4; stadd w4, [x6]; b 1b; 3: ldr w4, [x6]; str w4, [x0, #8]; ret`,
  `lock: ${TRY}; ldr w5, [x1]; add w5, w5, #1; str w5, [x1]; b 1b; 3: ret`,
].map((lock) => ({ text: `${lock}\n${UNLOCK}`, settings: { threads: 2 } }));

function* locks() {
  for (const [path, flags] of rowsOf('locks').filter(([, , verdict]) => verdict === 'verified')) {
    const threads = /^--threads (\d+)$/.exec(flags)?.[1];
    if (!path.endsWith('.s') || !threads) continue;
    const text = readFileSync(join(WORKLOADS, 'locks', path), 'utf8');
    yield { text, settings: { threads: Number(threads) } };
  }
}

function* programs() {
  for (const { verdict, compile } of programsOf('programs'))
    if (verdict === 'verified')
      yield { ...sourceOf(readFileSync(compile('-march=armv8.1-a'))), settings: { main: true } };
}

function stepsOf(query, steps) {
  const state = new Search();
  const { isFinished, wasCut } = search(query, { steps, state });
  return { steps: isFinished && !wasCut ? Math.max(state.steps, 1) : Infinity, fired: state.fired };
}

/** For each reduction, the growth of each search on which it fired. It is Infinity for one that stopped or was cut. */
export function growthWithoutEach() {
  const growths = new Map();
  for (const source of [...WAITS, ...locks(), ...programs()]) {
    const query = failureQuery(prepare({ language: 'assembly', ...source }));
    const usual = stepsOf(query, MOST_STEPS);
    if (usual.steps === Infinity) continue;
    for (const reduction of usual.fired) {
      const options = { ...query.options, reductions: { ...query.options.reductions, [reduction]: false } };
      const growth = stepsOf({ ...query, options }, usual.steps * MOST_GROWTH).steps / usual.steps;
      growths.set(reduction, [...(growths.get(reduction) ?? []), growth]);
    }
  }
  return growths;
}
