/** Joins the stretches of a long execution into one that can be shown, leaving out those that tell least. */
import type { Event, Execution } from '../program/execution.js';
import { isInProgramOrder } from '../witness/schedule.js';

const enum Interest {
  None,
  Departs,
  Reorders,
}

interface Stretch {
  readonly execution: Execution;
  readonly number: number;
  readonly interest: Interest;
}

/** Besides the last. */
const MOST_KEPT = 4;

export class Stitcher {
  /** The accesses of the stretches that were left out. */
  private omitted = 0;
  private readonly kept: Stretch[] = [];
  private count = 0;

  /** More stretches with departures would add nothing. */
  get hasEnough(): boolean {
    return this.kept.filter(({ interest }) => interest === Interest.Reorders).length >= MOST_KEPT / 2;
  }

  skip(accesses: number): void {
    this.omitted += accesses;
    this.count++;
  }

  add(execution: Execution, hasDepartures: boolean): void {
    const { kept } = this;
    const interest = !hasDepartures
      ? Interest.None
      : isInProgramOrder(execution)
        ? Interest.Departs
        : Interest.Reorders;
    if (kept.length === MOST_KEPT) {
      const least = Math.min(...kept.map((stretch) => stretch.interest));
      const dullest = kept.findIndex((stretch) => stretch.interest === least);
      this.omitted += kept.splice(dullest, 1)[0].execution.events.length;
    }
    kept.push({ execution, number: this.count++, interest });
  }

  endWith(last: Execution): Execution {
    if (this.count === 0) return last;
    const stretches = [...this.kept, { execution: last, number: this.count, interest: Interest.None }];
    const printed = stretches.flatMap(({ execution }) => execution.printed ?? []);
    return { ...last, ...joined(stretches), ...(printed.length > 0 && { printed }), omitted: this.omitted };
  }
}

/** The number that each event of each stretch has in the whole, where each core's lie together. */
function numbersIn(stretches: readonly Stretch[]): number[][] {
  const all = stretches.flatMap(({ execution }, part) =>
    execution.events.map(({ core }, index) => ({ core, part, index })),
  );
  const numbers = stretches.map((): number[] => []);
  for (const [number, { part, index }] of all.sort((a, b) => a.core - b.core).entries()) numbers[part][index] = number;
  return numbers;
}

/** Notes, for each byte that a stretch writes, the write that nothing overwrites. */
function noteLatestWrites({ events }: Execution, numbers: readonly number[], latest: Map<number, number>): void {
  const bytesOf = ({ isWrite, address, sources }: Event): (readonly [address: number, source: number])[] =>
    isWrite ? sources.map((source, offset) => [address + offset, source]) : [];
  const overwritten = new Set(events.flatMap(bytesOf).map(String));
  for (const [index, event] of events.entries())
    for (const [address] of bytesOf(event))
      if (!overwritten.has(String([address, index]))) latest.set(address, numbers[index]);
}

function joined(stretches: readonly Stretch[]): Pick<Execution, 'events' | 'joins'> {
  const numbers = numbersIn(stretches);
  const eventCount = numbers.flat().length;
  const events: Event[] = [];
  const joins: number[][] = [];
  const latest = new Map<number, number>();
  let allEarlier: number[] = [];
  stretches.forEach(({ execution, number }, part) => {
    if (number !== stretches[part - 1]?.number + 1) latest.clear();
    const [own, firstJoin] = [numbers[part], eventCount + joins.length];
    const renumbered = (node: number): number => (node < own.length ? own[node] : firstJoin + node - own.length);
    for (const members of execution.joins ?? []) joins.push(members.map(renumbered));
    for (const [index, event] of execution.events.entries()) {
      const sources = event.sources.map((source, offset) => own[source] ?? latest.get(event.address + offset) ?? -1);
      events[own[index]] = { ...event, sources, after: [...event.after.map(renumbered), ...allEarlier] };
    }
    noteLatestWrites(execution, own, latest);
    allEarlier = [eventCount + joins.push([...own, ...allEarlier]) - 1];
  });
  return { events, joins };
}
