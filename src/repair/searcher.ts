/** How `fix` and `relax` have their searches run. */

import { outcomeQuery, type Source, type Subject } from '../harness/subject.js';
import { type Limits, type SearchResult, search } from '../search/search.js';

export interface SearchRequest {
  /** A limit that does not depend on the machine. */
  readonly steps?: number;
  /** How far the caller has come, in a few words for a progress bar. */
  readonly purpose?: string;
  /** What the caller may ask for next, likeliest first. It holds only until this search ends, and may be ignored. */
  readonly upcoming?: Iterable<Source>;
}

/** Runs a subject's `outcomeQuery`. Once it has been told to stop, it finishes no search, however short. */
export type Searcher = (
  subject: Subject,
  request?: SearchRequest,
) => Promise<SearchResult & { readonly stoppedBy: 'timeout' | 'interrupted' }>;

/** Searches on the calling thread. */
export function plainSearcher(limits: Pick<Limits, 'onProgress'> = {}): Searcher {
  return async (subject, { steps } = {}) => ({
    ...search(outcomeQuery(subject), { ...limits, steps }),
    stoppedBy: 'timeout',
  });
}
