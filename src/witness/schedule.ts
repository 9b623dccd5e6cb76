/** Puts an execution's accesses in an order in which they can take effect on one plain memory. */
import type { Event, Execution } from '../program/execution.js';
import { endsUpdate } from './influences.js';
import { RankedSet } from './ranked-set.js';

export interface Scheduled {
  /** The index of the event. */
  readonly event: number;
  /** The earlier accesses of its core that have not yet taken effect: the nearest, and any that it reads from. */
  readonly overtakes: readonly number[];
  /** How many of those there are, listed or not. */
  readonly overtaken: number;
  /** It reads from one of them. */
  readonly isForwarded: boolean;
}

/** Past this many events, the access that overtakes is chosen without looking ahead. */
const MOST_FOR_LOOKAHEAD = 150;
/** Whole lists would grow with the square of the schedule's length. */
const MOST_LISTED = 64;
const FURTHEST_MOVED = 256;

/** What does not change while an execution is scheduled. */
interface Layout {
  readonly events: Execution['events'];
  /** Each core's events lie together, from its start to the next core's. */
  readonly starts: readonly number[];
  /** The nodes are the events, and then the joins. */
  readonly predecessors: readonly (readonly number[])[];
  readonly successors: readonly (readonly number[])[];
}

function layoutOf({ events, joins = [], ends }: Execution): Layout {
  const starts = Array<number>(ends.length + 1).fill(0);
  for (const [event, { core }] of events.entries()) starts.fill(event + 1, core + 1);
  const predecessors = [...events.map(({ after }) => after), ...joins];
  const successors = predecessors.map((): number[] => []);
  for (const [node, before] of predecessors.entries()) for (const earlier of before) successors[earlier].push(node);
  return { events, starts, predecessors, successors };
}

/** A schedule in the making. An event is ready when all that is ordered before it has taken effect. */
class Draft {
  private readonly steps: Scheduled[] = [];
  private readonly isDone: boolean[];
  private readonly remaining: RankedSet;
  /** Each core's first event that has not taken effect. */
  private readonly heads: number[];
  /** For each node, how many of those directly before it have not taken effect. */
  private readonly unmet: number[];
  /** Some core's head is ordered after it. That stays true until it takes effect. */
  private readonly isNeeded: boolean[];
  private readonly neededAndReady: RankedSet;
  private core = 0;

  constructor(private readonly layout: Layout) {
    const { events, starts, predecessors } = layout;
    this.isDone = predecessors.map(() => false);
    this.isNeeded = predecessors.map(() => false);
    this.unmet = predecessors.map(({ length }) => length);
    this.heads = starts.slice(0, -1);
    this.neededAndReady = new RankedSet(events.length);
    this.remaining = new RankedSet(events.length);
    for (const event of events.keys()) this.remaining.add(event);
    for (let join = events.length; join < predecessors.length; join++)
      if (predecessors[join].length === 0) this.finishNode(join);
  }

  /** A join takes effect as soon as all its members have. */
  private finishNode(first: number): void {
    const { events, successors } = this.layout;
    const finished = [first];
    for (let node = finished.pop(); node !== undefined; node = finished.pop()) {
      this.isDone[node] = true;
      for (const later of successors[node]) {
        if (--this.unmet[later] > 0) continue;
        if (later >= events.length) finished.push(later);
        else if (this.isNeeded[later]) this.neededAndReady.add(later);
      }
    }
  }

  private isFinished(core: number): boolean {
    return this.heads[core] === this.layout.starts[core + 1];
  }

  private overtakenBy(event: number): number {
    return this.remaining.countBelow(event) - this.remaining.countBelow(this.heads[this.layout.events[event].core]);
  }

  private nextInOrder(): number | undefined {
    const canGoOn = (core: number): boolean => !this.isFinished(core) && this.unmet[this.heads[core]] === 0;
    return canGoOn(this.core) ? this.heads[this.core] : this.heads.find((_, core) => canGoOn(core));
  }

  /** An atomic whose read has overtaken something is easier to follow in one piece. */
  private restOfUpdate(): number | undefined {
    const next = (this.steps.at(-1)?.event ?? -1) + 1;
    const { events } = this.layout;
    const isAtomic = endsUpdate(events, next) && events[next].statement === events[next - 1].statement;
    return isAtomic && !this.isDone[next] && this.unmet[next] === 0 ? next : undefined;
  }

  /** Up to `most` of each core's events that are needed and ready, those that overtake least first. */
  private needed(most: number): number[] {
    const { predecessors, starts } = this.layout;
    const unvisited = this.heads.filter((_, core) => !this.isFinished(core));
    for (let event = unvisited.pop(); event !== undefined; event = unvisited.pop()) {
      if (this.isDone[event] || this.isNeeded[event]) continue;
      this.isNeeded[event] = true;
      if (this.unmet[event] === 0) this.neededAndReady.add(event);
      for (const earlier of predecessors[event]) unvisited.push(earlier);
    }
    return this.heads
      .flatMap((head, core) => this.neededAndReady.between(head, starts[core + 1], most))
      .sort((a, b) => this.overtakenBy(a) - this.overtakenBy(b) || b - a);
  }

  private describe(event: number): Scheduled {
    const { isWrite, sources } = this.layout.events[event];
    const overtaken = this.overtakenBy(event);
    const rank = this.remaining.countBelow(event);
    const nearest = this.remaining.slice(rank - Math.min(overtaken, MOST_LISTED), rank);
    const forwarding = isWrite ? [] : sources.filter((source) => source >= 0 && !this.isDone[source]);
    const further = new Set(forwarding.filter((source) => source < nearest[0]));
    return { event, overtakes: [...further, ...nearest], overtaken, isForwarded: forwarding.length > 0 };
  }

  private take(step: Scheduled): void {
    const { event } = step;
    const { core } = this.layout.events[event];
    this.steps.push(step);
    this.remaining.delete(event);
    if (this.isNeeded[event]) this.neededAndReady.delete(event);
    this.finishNode(event);
    while (!this.isFinished(core) && this.isDone[this.heads[core]]) this.heads[core]++;
    this.core = core;
  }

  private costOf(event: number): number {
    const copy = new Draft(this.layout);
    for (const step of [...this.steps, this.describe(event)]) copy.take(step);
    return countReorderings(copy.finish(false));
  }

  private nextOutOfOrder(looksAhead: boolean): number {
    const options = this.needed(looksAhead ? Infinity : 1);
    const costs = looksAhead && options.length > 1 ? options.map((event) => this.costOf(event)) : [0];
    return options[costs.indexOf(Math.min(...costs))];
  }

  finish(looksAhead: boolean): Scheduled[] {
    while (this.steps.length < this.layout.events.length)
      this.take(this.describe(this.restOfUpdate() ?? this.nextInOrder() ?? this.nextOutOfOrder(looksAhead)));
    return this.steps;
  }
}

/** Moves each read down to the write that updates its value, past other cores' steps that leave that value alone. */
function withUpdatesWhole(events: Execution['events'], steps: readonly Scheduled[]): Scheduled[] {
  const result: Scheduled[] = [];
  for (const step of steps) {
    if (endsUpdate(events, step.event)) {
      const read = events[step.event - 1];
      const overwrites = ({ isWrite, address, bytes }: Event): boolean =>
        isWrite && address < read.address + read.bytes.length && read.address < address + bytes.length;
      const recent = result.slice(-FURTHEST_MOVED);
      const stop = recent.findLastIndex(({ event }) => events[event].core === read.core || overwrites(events[event]));
      if (recent[stop]?.event === step.event - 1) result.push(...result.splice(stop - recent.length, 1));
    }
    result.push(step);
  }
  return result;
}

/** Keeps to program order, and to one core, for as long as it can; otherwise reorders as little as it can. */
export function schedule(execution: Execution): Scheduled[] {
  const { events } = execution;
  return withUpdatesWhole(events, new Draft(layoutOf(execution)).finish(events.length <= MOST_FOR_LOOKAHEAD));
}

export function countReorderings(steps: readonly Scheduled[]): number {
  return steps.filter(({ overtaken }) => overtaken > 0).length;
}

/** Whether it is an execution under `sc` too. An early SEV or a racing free is a reordering that no schedule shows. */
export function isInProgramOrder(execution: Execution): boolean {
  const hasRace = execution.signals !== undefined || execution.ends.some(({ by }) => by !== undefined);
  // Looking ahead only chooses among reorderings.
  return !hasRace && countReorderings(new Draft(layoutOf(execution)).finish(false)) === 0;
}
