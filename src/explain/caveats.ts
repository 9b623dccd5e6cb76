/** What the answers of `explain`, `fix` and `relax` rest on. */

import type { Subject } from '../harness/subject.js';
import type { SearchResult } from '../search/search.js';
import { type Caveats, caveatsOf } from '../verdict/caveats.js';

/** For a litmus test they ask only whether a state can be reached, as `run` does, so they have its warnings and no more. */
export function outcomeCaveats(subject: Subject, { assumptions: learnt }: SearchResult): Caveats {
  return subject.litmus ? { assumptions: [], warnings: [...subject.litmus.warnings] } : caveatsOf(subject, learnt);
}
