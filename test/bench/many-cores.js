// Estimates the speed-up on many cores. The real search runs on one thread, divided as it would be among that many
// workers. Each slice is timed, and placed on the timeline of the worker that would have been free first.
import { readFileSync } from 'node:fs';
import { serialize } from 'node:v8';
import { budgetFor } from '../../build/src/parallel/split-search.js';
import { Runner, Search } from '../../build/src/search/search.js';
import { searchOptions } from '../../build/src/search/settings.js';
import { failureQuery, prepare } from '../../build/src/verify/subject.js';

/** Node's start, the search before it calls for workers, and their start and warm-up, none of which divides. */
const START_MILLISECONDS = 500;
/** The coordinator's cost to send a piece and receive its answer, beyond the copying and joining that are timed. */
const MESSAGE_MILLISECONDS = 0.1;

function timed(action) {
  const started = performance.now();
  return [action(), performance.now() - started];
}

function queryOf(file, settings) {
  const language = file.endsWith('.litmus') ? 'litmus' : 'assembly';
  const subject = prepare({ language, text: readFileSync(file, 'utf8'), settings });
  return language === 'litmus' ? { program: subject.program, options: searchOptions(settings) } : failureQuery(subject);
}

export function estimate(file, settings, workers) {
  const [search, runner] = [new Search(), new Runner(queryOf(file, settings))];
  const freeAt = Array(workers).fill(0);
  const running = [];
  let [now, work, slices] = [0, 0, 0];
  while (!search.isFinished) {
    while (running.length <= workers && search.waiting > 0) {
      const assignment = search.take();
      const budget = budgetFor(search.waiting + running.length + 1, workers);
      const [slice, cost] = timed(() => runner.explorerFor(assignment.assumptions).explore(assignment.work, budget));
      const worker = freeAt.indexOf(Math.min(...freeAt));
      now += MESSAGE_MILLISECONDS;
      freeAt[worker] = Math.max(now, freeAt[worker]) + cost;
      running.push({ assignment, slice, end: freeAt[worker] });
      work += cost;
      slices++;
    }
    const { assignment, slice, end } = running.sort((a, b) => b.end - a.end).pop();
    const [, cost] = timed(() => [serialize(slice), search.complete(assignment, slice)]);
    now = Math.max(now, end) + cost;
  }
  const total = (milliseconds) => ({ seconds: (START_MILLISECONDS + milliseconds) / 1000 });
  return { slices, one: total(work), many: total(now) };
}
