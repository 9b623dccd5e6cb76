/** Looks briefly past the cut of a wait whose count is looked at, where a failure may need some number of tries. */

import { failureQuery, type Subject } from '../harness/subject.js';
import { Search, type SearchResult, search } from '../search/search.js';

const TURNS = [8, 32, 256];
const STEPS = 15_000;

/** A result with a finding, or undefined. */
export function searchDeeper(
  subject: Subject,
  { assumptions }: SearchResult,
  deadline: number,
): SearchResult | undefined {
  const query = failureQuery(subject);
  if (assumptions.readCounts.length === 0 || subject.source.settings.unroll !== undefined) return undefined;
  for (const unroll of TURNS) {
    const limits = { steps: STEPS, weighsDepth: true, deadline, state: new Search(assumptions) };
    const result = search({ ...query, options: { ...query.options, unroll } }, limits);
    if (result.finding || !result.isFinished) return result.finding && result;
  }
  return undefined;
}
