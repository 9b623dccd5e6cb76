/** The searches of `fix` and `relax`, run within a coordinator. */

import { outcomeQuery } from '../../src/harness/subject.js';
import type { Workers } from '../../src/parallel/pool.js';
import { nextTurn } from '../../src/parallel/split-search.js';
import { Lookahead, type Scouts } from '../../src/repair/lookahead.js';
import type { Searcher } from '../../src/repair/searcher.js';
import { hasPassed } from '../../src/text/deadline.js';
import { showProgress } from '../system/terminal.js';
import type { Coordinator } from '../workers/coordinator.js';
import type { WorkerApi } from '../workers/worker.js';

function scoutsOf(workers: Workers<WorkerApi>): Scouts {
  // This thread is one of the jobs.
  const count = workers.size - 1;
  return {
    count,
    start: () => Promise.all(Array.from({ length: count }, () => workers.call('ping'))),
    headStart: (source, milliseconds) => workers.call('headStart', source, milliseconds),
  };
}

/** For a series of searches, which may each be too short to pause. `name` is for the progress bar. */
export function searcherOf(coordinator: Coordinator, name: string, deadline: number): Searcher {
  const { workers } = coordinator;
  const mustStop = (): boolean => hasPassed(deadline);
  const lookahead = workers && new Lookahead(scoutsOf(workers), mustStop);
  return async (subject, { steps, purpose, upcoming } = {}) => {
    // Lets the workers' answers in.
    await nextTurn();
    if (mustStop()) return coordinator.unbegun();
    const label = purpose ? `${purpose}, ${name}` : name;
    showProgress(0, () => label);
    const begun = upcoming && steps === undefined ? await lookahead?.begin(subject, upcoming) : undefined;
    if (mustStop()) return coordinator.unbegun();
    const limits = { deadline, steps, begun, purpose };
    return coordinator.search(name, { command: 'explain', source: subject.source }, outcomeQuery(subject), limits);
  };
}
