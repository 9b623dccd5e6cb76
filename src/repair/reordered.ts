/** The pairs of instructions whose accesses an execution reorders, each once however often a loop repeats it. */
import type { Execution } from '../program/execution.js';
import { schedule } from '../witness/schedule.js';

/** An access, by its statement in the original source. */
export interface End {
  readonly statement: number;
  readonly isWrite: boolean;
}

export interface ReorderedPair {
  readonly earlier: End;
  readonly later: End;
  /** The statements that make an access between the two. */
  readonly between: readonly number[];
}

const keyOf = ({ statement, isWrite }: End): number => statement * 2 + Number(isWrite);

/** `originOf` gives the statement of the original that each of the execution's comes from. */
export function reorderedPairs(execution: Execution, originOf: (statement: number) => number): ReorderedPair[] {
  const { events } = execution;
  const ends = events.map(({ statement, isWrite }): End => ({ statement: originOf(statement), isWrite }));
  // For each end of each core, its events in program order, and how many of the first of them have taken effect.
  const queues = execution.ends.map(() => new Map<number, { events: number[]; done: number }>());
  events.forEach(({ core }, event) => {
    const queue = queues[core].get(keyOf(ends[event])) ?? { events: [], done: 0 };
    queue.events.push(event);
    queues[core].set(keyOf(ends[event]), queue);
  });
  const isDone = events.map(() => false);
  const pairs = new Map<string, ReorderedPair>();
  for (const { event, overtaken } of schedule(execution)) {
    isDone[event] = true;
    if (overtaken === 0) continue;
    const own = [...queues[events[event].core].values()];
    for (const queue of own) while (isDone[queue.events[queue.done]]) queue.done++;
    const oldestPending = own.map((queue) => queue.events[queue.done]).filter((other) => other < event);
    for (const earlier of oldestPending.sort((a, b) => a - b)) {
      const between = own
        .map((queue) => firstAbove(queue.events, earlier))
        .filter((other) => other < event)
        .sort((a, b) => a - b)
        .map((other) => ends[other].statement);
      const key = `${keyOf(ends[earlier])} ${keyOf(ends[event])} ${between}`;
      if (!pairs.has(key)) pairs.set(key, { earlier: ends[earlier], later: ends[event], between });
    }
  }
  return [...pairs.values()];
}

function firstAbove(sorted: readonly number[], bound: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] > bound) high = middle;
    else low = middle + 1;
  }
  return sorted[low] ?? Infinity;
}

/**
 * For a use after free: the access with each later one of its core, and each read of the freeing core with the free.
 * No schedule shows those as reordered, since the access takes the value from before the free.
 */
export function racesWithFree({ events, ends }: Execution, originOf: (statement: number) => number): ReorderedPair[] {
  const endOf = ({ statement, isWrite }: End): End => ({ statement: originOf(statement), isWrite });
  const pair = (earlier: End, later: End): ReorderedPair => ({
    earlier: endOf(earlier),
    later: endOf(later),
    between: [],
  });
  return ends.flatMap(({ by }, freer) => {
    if (by === undefined || by.core === freer) return [];
    const [ofUser, ofFreer] = [by.core, freer].map((own) => events.filter(({ core }) => core === own));
    const [use, ...afterUse] = ofUser.slice(ofUser.findLastIndex(({ statement }) => statement === by.statement));
    const beforeFree = ofFreer.filter(({ isWrite }) => !isWrite).map((read) => pair(read, ofFreer[ofFreer.length - 1]));
    return [...afterUse.map((later) => pair(use, later)), ...beforeFree];
  });
}
