/** Puts an execution's accesses in an order in which they can take effect on one plain memory. */
import type { Execution } from '../program/execution.js';

export interface Scheduled {
  /** The index of the event. */
  readonly event: number;
  /** The earlier accesses of its core that have not yet taken effect. */
  readonly overtakes: readonly number[];
  /** It reads from one of those. */
  readonly isForwarded: boolean;
}

/** Keeps to program order, and to one core, for as long as it can; otherwise overtakes as little as it can. */
export function schedule({ events, ends }: Execution, stages: readonly number[]): Scheduled[] {
  const remaining = ends.map((_, core) => events.flatMap((event, index) => (event.core === core ? [index] : [])));
  const isDone = events.map(() => false);
  const isReady = (event: number): boolean => events[event].after.every((earlier) => isDone[earlier]);
  const steps: Scheduled[] = [];

  /** The accesses that are ready and that some core's next access is ordered after. */
  function needed(): number[] {
    const ancestors = new Set(remaining.flatMap((queue) => queue.slice(0, 1)));
    for (const event of ancestors) for (const earlier of events[event].after) if (!isDone[earlier]) ancestors.add(earlier);
    return [...ancestors].filter(isReady);
  }

  const overtaken = (event: number): number[] => remaining[events[event].core].filter((other) => other < event);
  for (let core = stages.indexOf(Math.min(...stages)); steps.length < events.length; ) {
    const inOrder = [remaining[core], ...remaining].find((queue) => queue.length > 0 && isReady(queue[0]))?.[0];
    const event = inOrder ?? needed().reduce((best, other) => (overtaken(other).length < overtaken(best).length ? other : best));
    const { isWrite, sources } = events[event];
    core = events[event].core;
    steps.push({ event, overtakes: inOrder === undefined ? overtaken(event) : [], isForwarded: !isWrite && sources.some((source) => source >= 0 && !isDone[source]) });
    remaining[core].splice(remaining[core].indexOf(event), 1);
    isDone[event] = true;
  }
  return steps;
}

export function countReorderings(steps: readonly Scheduled[]): number {
  return steps.filter(({ overtakes }) => overtakes.length > 0).length;
}
