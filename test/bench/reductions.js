// What each reduction saves: the steps of each search that it has an effect on, with it off and with it on.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { failureQuery, prepare } from '../../build/src/harness/subject.js';
import { Search, search } from '../../build/src/search/search.js';

/** A search without a reduction is stopped at this many times the steps of the one with it. */
export const MOST_GROWTH = 10;
const MOST_MILLISECONDS = 20_000;

const soundRowsOf = (table) =>
  readFileSync(table, 'utf8')
    .split('\n')
    .map((row) => row.split('\t'))
    .filter(([, , verdict]) => verdict === 'verified');

function* locksIn(workloads) {
  for (const [path, flags] of soundRowsOf(join(workloads, 'locks/expected.tsv'))) {
    const threads = /^--threads (\d+)$/.exec(flags)?.[1];
    if (!path.endsWith('.s') || !threads) continue;
    const text = readFileSync(join(workloads, 'locks', path), 'utf8');
    yield { name: `${path} ${flags}`, text, settings: { threads: Number(threads) } };
  }
}

function* programsIn(workloads) {
  const sources = execFileSync(process.execPath, [join(workloads, 'outside.mjs')], { encoding: 'utf8' }).trim();
  const usual = [
    '-O2',
    '-w',
    '-march=armv8.1-a',
    `-I${join(workloads, 'programs/include')}`,
    '-include',
    'annotations.h',
  ];
  for (const [path, flags] of soundRowsOf(join(workloads, 'programs/expected.tsv'))) {
    const options = [...usual, ...flags.split(' ').filter(Boolean), '-S', '-o', '-', path];
    const text = execFileSync('aarch64-linux-gnu-gcc', options, { cwd: sources, encoding: 'utf8' });
    yield { name: `${path} ${flags}`.trim(), text, settings: { main: true } };
  }
}

function stepsOf(query, steps) {
  const state = new Search();
  const { isFinished, wasCut } = search(query, { steps, state, deadline: performance.now() + MOST_MILLISECONDS });
  return { steps: isFinished && !wasCut ? Math.max(state.steps, 1) : Infinity, fired: state.fired };
}

/** For each reduction, the growth of each search on which it fired. It is Infinity for one that stopped or was cut. */
export function growthWithoutEach(workloads) {
  const growths = new Map();
  for (const { name, text, settings } of [...locksIn(workloads), ...programsIn(workloads)]) {
    const query = failureQuery(prepare({ language: 'assembly', text, settings }));
    const usual = stepsOf(query, 2 ** 30);
    for (const reduction of usual.fired) {
      const options = { ...query.options, reductions: { ...query.options.reductions, [reduction]: false } };
      const growth = stepsOf({ ...query, options }, usual.steps * MOST_GROWTH).steps / usual.steps;
      growths.set(reduction, [...(growths.get(reduction) ?? []), { name, growth }]);
    }
  }
  return growths;
}
