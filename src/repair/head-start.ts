/** The start of a candidate's search, made on one thread and taken up on another. */

import { outcomeQuery, prepare, type Source } from '../harness/subject.js';
import type { Slice } from '../search/explorer.js';
import { type Assignment, Runner, Search } from '../search/search.js';

/** The first slices of a search, and all of them if it is short. */
export function headStart(source: Source, milliseconds: number): Slice[] {
  const end = performance.now() + milliseconds;
  const search = new Search();
  const slices: Slice[] = [];
  try {
    const runner = new Runner(outcomeQuery(prepare(source)));
    do {
      const assignment = search.take() as Assignment;
      const budget = { milliseconds: end - performance.now(), pieces: 1 };
      const slice = runner.explorerFor(assignment.assumptions).explore(assignment.work, budget);
      search.complete(assignment, slice);
      slices.push(slice);
    } while (!search.isFinished && performance.now() < end);
  } catch {
    // Whoever goes on with the search meets the same error. If nobody does, it is of no account.
  }
  return slices;
}

/** The search as `headStart` left it. Given the same slices, a search hands out the same assignments. */
export function resumed(slices: readonly Slice[]): Search {
  const search = new Search();
  for (const slice of slices) search.complete(search.take() as Assignment, slice);
  return search;
}
