/** Turns a race with a free into what it allows: a use that takes effect after the free. */
import { HEADER } from '../memory/blocks.js';
import type { Execution, HeapBlock } from '../program/execution.js';
import { isOrderedBefore } from './influences.js';

export const headerOf = ({ address }: HeapBlock): number => address - HEADER;

/** The events of a use after free, if there is one. A use that still waits for its value is not an event. */
export function useAfterFree({ events, ends, blocks = [] }: Execution): { use: number; free: number } | undefined {
  const { address, by } = ends.find(({ detail }) => detail === 'UseAfterFree') ?? {};
  const at = Number(address);
  const block = blocks.find((each) => each.address <= at && at < each.address + each.size);
  if (!by || !block) return undefined;
  const use = events.findLastIndex(
    (event) => event.core === by.core && event.statement === by.statement && event.address === at,
  );
  const free = events.findIndex((event) => event.isWrite && event.address === headerOf(block));
  return use < 0 || free < 0 ? undefined : { use, free };
}

export function withLateUse(execution: Execution): Execution {
  const race = useAfterFree(execution);
  if (!race || isOrderedBefore(execution, race.use, race.free)) return execution;
  const use = execution.events[race.use];
  return { ...execution, events: execution.events.with(race.use, { ...use, after: [...use.after, race.free] }) };
}
