/** The kinds of failure. */

import type { Subject } from '../harness/subject.js';
import type { Finding } from '../search/explorer.js';

export type Failure = 'mutual-exclusion' | 'assertion' | 'hang' | 'fault';

export function failureOf({ litmus }: Subject, { kind, execution }: Finding): Failure {
  if (kind !== 'failure') return kind === 'hang' ? 'hang' : litmus ? 'assertion' : 'mutual-exclusion';
  const end = execution.ends.find(({ state }) => state === 'fault' || state === 'assertion');
  return !end ? 'mutual-exclusion' : end.state === 'fault' && end.detail !== 'Breakpoint' ? 'fault' : 'assertion';
}
