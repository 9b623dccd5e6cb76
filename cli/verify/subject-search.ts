/** The searches of `verify` and `explain`, run within a coordinator. */
import { type Explanation, explainResult } from '../../src/explain/explain.js';
import { outcomeQuery, type Subject } from '../../src/verify/subject.js';
import { conclude, type Verification } from '../../src/verify/verdict.js';
import type { Coordinator, Ended } from '../workers/coordinator.js';

export function concludeIn(
  coordinator: Coordinator,
  subject: Subject,
  result: Ended,
  deadline: number,
): Promise<Verification> {
  return coordinator.complete(
    {
      here: (until) => conclude(subject, result, result.stoppedBy, until),
      isWhole: ({ witness }) => witness === null,
      onWorker: (workers, milliseconds) => workers.call('conclude', subject.source, result, milliseconds),
    },
    deadline,
  );
}

export async function explainIn(
  coordinator: Coordinator,
  name: string,
  subject: Subject,
  deadline: number,
): Promise<Explanation> {
  const { source } = subject;
  const result = await coordinator.search(name, { command: 'explain', source }, outcomeQuery(subject), { deadline });
  return coordinator.complete(
    {
      here: (until) => explainResult(subject, result, result.stoppedBy, until),
      isWhole: () => false,
      onWorker: (workers, milliseconds) => workers.call('explain', source, result, milliseconds),
    },
    deadline,
  );
}
