/** The order between cores: which accesses of the others each access directly follows. */
import type { Execution } from '../program/execution.js';

/** For each core, its latest event in program order among some events. */
type Frontier = ReadonlyMap<number, number>;

/** Whether an event writes what its core has just read, as the second half of an atomic does. */
export function endsUpdate(events: Execution['events'], event: number): boolean {
  const [read, write] = [events[event - 1], events[event]];
  return (
    write?.isWrite === true && read?.isWrite === false && read.core === write.core && read.address === write.address
  );
}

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
  const frontiers = events.map(({ after }) => frontierOf(after));
  return events.map(({ core }, event) => {
    // What an atomic reads from is an influence on its read, and its write adds nothing to that.
    const known = endsUpdate(events, event) ? frontiers[event - 1] : undefined;
    const isNew = (other: number, latest: number): boolean => other !== core && latest > (known?.get(other) ?? -1);
    return [...frontiers[event]].flatMap(([other, latest]) => (isNew(other, latest) ? [latest] : []));
  });
}

/** Whether the model orders one event before another, however indirectly. */
export function isOrderedBefore({ events, joins = [] }: Execution, earlier: number, later: number): boolean {
  const ancestors = new Set([later]);
  for (const node of ancestors)
    for (const before of events[node]?.after ?? joins[node - events.length]) ancestors.add(before);
  return ancestors.has(earlier);
}
