/**
 * The reorderings that an execution cannot do without. `sc` forbids it only for a cycle of program order and
 * communication, and any schedule must swap some pair on that cycle. Other pairs that it swaps are incidental.
 */
import type { Execution } from '../program/execution.js';
import type { Scheduled } from './schedule.js';

/** Two events of one core, in program order. A cycle that only touches a core has the same event twice. */
export interface Pair {
  readonly earlier: number;
  readonly later: number;
}

/** Its way through each core. The schedule swaps the first pair. */
export type Cycle = readonly Pair[];

/** A search for a cycle may visit every event, so a long execution gets fewer searches. */
const MOST_VISITS = 1_000_000;

/** An event from which a path leads to the start of a search. */
interface Trail {
  readonly event: number;
  /** The event that it influences, and how the path goes on from that one's core. */
  readonly influenced: number;
  readonly rest?: Trail;
}

function cycleOf(earlier: number, trail: Trail): Cycle {
  const pairs = [{ earlier, later: trail.event }];
  for (let at = trail; at.rest; at = at.rest) pairs.push({ earlier: at.influenced, later: at.rest.event });
  return pairs;
}

/** Walks back from `earlier`, through as few cores as it can, to an event that overtakes it. */
function shortestCycle(
  { events }: Execution,
  influences: readonly (readonly number[])[],
  stepOf: readonly number[],
  earlier: number,
): Cycle | undefined {
  const visited = new Set<number>();
  const trails = influences[earlier].map((event): Trail => ({ event, influenced: earlier }));
  for (const trail of trails) {
    const { core } = events[trail.event];
    if (core === events[earlier].core) {
      if (trail.event > earlier && stepOf[trail.event] < stepOf[earlier]) return cycleOf(earlier, trail);
      continue;
    }
    for (let at = trail.event; events[at]?.core === core && !visited.has(at); at--) {
      visited.add(at);
      for (const event of influences[at]) trails.push({ event, influenced: at, rest: trail });
    }
  }
  return undefined;
}

/** The last to take effect come first, since they are nearest to the failure. */
function overtakenEvents({ events }: Execution, order: readonly Scheduled[]): number[] {
  const furthest = new Map<number, number>();
  const overtaken: number[] = [];
  for (const { event } of order) {
    const { core } = events[event];
    if (event < (furthest.get(core) ?? 0)) overtaken.push(event);
    else furthest.set(core, event);
  }
  return overtaken.reverse();
}

/** The shortest first. One access that is late, or early, gives one cycle however many others it passes. */
export function forbiddenCycles(
  execution: Execution,
  order: readonly Scheduled[],
  influences: readonly (readonly number[])[],
): Cycle[] {
  const { events } = execution;
  const stepOf = Array<number>(events.length);
  for (const [step, { event }] of order.entries()) stepOf[event] = step;
  const cycles = overtakenEvents(execution, order)
    .filter((event) => influences[event].length > 0)
    .slice(0, Math.ceil(MOST_VISITS / events.length))
    .map((event) => shortestCycle(execution, influences, stepOf, event))
    .filter((cycle) => cycle !== undefined)
    .sort((a, b) => a.length - b.length);
  const [late, early] = [new Set<number>(), new Set<number>()];
  return cycles.filter(([{ earlier, later }]) => {
    const [delayed, advanced] = [events[earlier].statement, events[later].statement];
    if (late.has(delayed) || early.has(advanced)) return false;
    late.add(delayed);
    early.add(advanced);
    return true;
  });
}
