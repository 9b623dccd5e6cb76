/** The order between cores: which accesses of the others each access directly follows. */
import type { Execution } from '../program/execution.js';

/** For each core, its latest event in program order among some events. */
type Frontier = ReadonlyMap<number, number>;

/** For each event, the latest event of each other core that is ordered before it with no event in between. */
export function influencesOf({ events, joins = [] }: Execution): number[][] {
  const ofJoins = new Map<number, Frontier>();
  const frontierOf = (nodes: readonly number[]): Frontier => {
    const latest = new Map<number, number>();
    for (const node of nodes)
      for (const [core, event] of ofJoins.get(node) ?? [[events[node].core, node]])
        latest.set(core, Math.max(event, latest.get(core) ?? event));
    return latest;
  };
  const isUnknown = (node: number): boolean => node >= events.length && !ofJoins.has(node);
  // Joins nest as deep as the execution is long, which is too deep for recursion.
  const pending = joins.map((_, index) => events.length + index);
  while (pending.length > 0) {
    const join = pending[pending.length - 1];
    const members = joins[join - events.length];
    const unknown = members.filter(isUnknown);
    if (unknown.length > 0) pending.push(...unknown);
    else ofJoins.set(pending.pop() as number, ofJoins.get(join) ?? frontierOf(members));
  }
  return events.map(({ core, after }) =>
    [...frontierOf(after)].flatMap(([other, event]) => (other === core ? [] : [event])),
  );
}

/** Whether the model orders one event before another, however indirectly. */
export function isOrderedBefore({ events, joins = [] }: Execution, earlier: number, later: number): boolean {
  const ancestors = new Set([later]);
  for (const node of ancestors)
    for (const before of events[node]?.after ?? joins[node - events.length]) ancestors.add(before);
  return ancestors.has(earlier);
}
