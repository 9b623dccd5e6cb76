// Estimates the speed-up on many cores. The real search runs on one thread, divided as it would be among that many
// workers. Each slice is timed, and placed on the timeline of the worker that would have been free first.
import { readFileSync } from 'node:fs';
import { serialize } from 'node:v8';
import { failureQuery, prepare } from '../../build/src/harness/subject.js';
import { budgetFor, TURN_MILLISECONDS } from '../../build/src/parallel/split-search.js';
import { Runner, Search } from '../../build/src/search/search.js';
import { searchOptions } from '../../build/src/search/settings.js';

/** Node's start, the search before it calls for workers, and their start and warm-up, none of which divides. */
const START_MILLISECONDS = 500;
/** The main thread's cost to send a piece and receive its answer, beyond the copying and joining that are timed. */
const MESSAGE_MILLISECONDS = 0.1;

function timed(action) {
  const started = performance.now();
  return [action(), performance.now() - started];
}

export function queryOf(file, settings) {
  const language = file.endsWith('.litmus') ? 'litmus' : 'assembly';
  const subject = prepare({ language, text: readFileSync(file, 'utf8'), settings });
  return language === 'litmus' ? { program: subject.program, options: searchOptions(settings) } : failureQuery(subject);
}

export function estimate(file, settings, threads) {
  const [search, runner] = [new Search(), new Runner(queryOf(file, settings))];
  const running = [];
  let [now, work, slices] = [0, 0, 0];
  while (!search.isFinished) {
    while (running.length < threads - 1 && search.waiting > 0) {
      const budget = budgetFor(search.waiting + running.length, threads);
      const assignment = search.take('largest');
      const [slice, cost] = timed(() => runner.explorerFor(assignment.assumptions).explore(assignment.work, budget));
      now += MESSAGE_MILLISECONDS;
      running.push({ assignment, slice, end: now + cost });
      work += cost;
      slices++;
    }
    const { assignment, slice, end } = running.sort((a, b) => b.end - a.end).pop();
    // The main thread sees an answer only between its own turns, whose work is not counted.
    if (end > now) now += Math.ceil((end - now) / TURN_MILLISECONDS) * TURN_MILLISECONDS;
    now += timed(() => [serialize(slice), search.complete(assignment, slice)])[1];
  }
  const total = (milliseconds) => ({ seconds: (START_MILLISECONDS + milliseconds) / 1000 });
  return { slices, one: total(work), many: total(now) };
}
