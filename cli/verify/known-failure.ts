/** Once a failure is known the user gets it, whatever becomes of the work on a better report. */

import type { Subject } from '../../src/harness/subject.js';
import type { SearchResult } from '../../src/search/search.js';
import { bareFailure, plainFailure, polishingEnd, type Verification } from '../../src/verdict/verdict.js';
import { leaveFallback } from '../system/supervision.js';
import type { Report } from '../system/terminal.js';

/** Leaves a report of the result's failure, if any, with the supervisor. Returns the deadline for improving on it. */
export type KeepFailure = (result: Pick<SearchResult, 'finding' | 'assumptions' | 'usedSymmetry'>) => number;

export function failureKeeper(
  subject: Subject,
  deadline: number,
  render: (failure: Verification) => Report,
): KeepFailure {
  const started = performance.now();
  let until: number | undefined;
  return ({ finding, ...search }) => {
    if (!finding) return deadline;
    if (until === undefined) leaveFallback(render(bareFailure(subject, finding, search)), Infinity);
    const report = render(plainFailure(subject, finding, search));
    until ??= polishingEnd(started, deadline);
    leaveFallback(report, until - performance.now());
    return until;
  };
}
