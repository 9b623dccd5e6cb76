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

/** Past this many events, the access that overtakes is chosen without looking ahead. */
const MOST_FOR_LOOKAHEAD = 150;

/** A schedule in the making. */
class Draft {
  constructor(
    private readonly events: Execution['events'],
    /** Each core's events that have not yet taken effect, in program order. */
    private readonly remaining: number[][],
    private readonly isDone: boolean[],
    readonly steps: Scheduled[],
    private core: number,
  ) {}

  private isReady(event: number): boolean {
    return this.events[event].after.every((earlier) => this.isDone[earlier]);
  }

  private overtaken(event: number): number[] {
    const queue = this.remaining[this.events[event].core];
    return queue.slice(0, queue.indexOf(event));
  }

  /** The accesses that are ready and that some core's next access is ordered after, those that overtake least first. */
  private needed(): number[] {
    const ancestors = new Set(this.remaining.flatMap((queue) => queue.slice(0, 1)));
    for (const event of ancestors)
      for (const earlier of this.events[event].after) if (!this.isDone[earlier]) ancestors.add(earlier);
    return [...ancestors]
      .filter((event) => this.isReady(event))
      .sort((a, b) => this.overtaken(a).length - this.overtaken(b).length);
  }

  private take(event: number): this {
    const { core, isWrite, sources } = this.events[event];
    const overtakes = this.overtaken(event);
    this.steps.push({
      event,
      overtakes,
      isForwarded: !isWrite && sources.some((source) => source >= 0 && !this.isDone[source]),
    });
    this.remaining[core].splice(overtakes.length, 1);
    this.isDone[event] = true;
    this.core = core;
    return this;
  }

  private costOf(event: number): number {
    const copy = new Draft(this.events, structuredClone(this.remaining), [...this.isDone], [], this.core);
    return countReorderings(copy.take(event).finish(false));
  }

  finish(looksAhead: boolean): Scheduled[] {
    while (this.remaining.some((queue) => queue.length > 0)) {
      const inOrder = [this.remaining[this.core], ...this.remaining].find(
        (queue) => queue.length > 0 && this.isReady(queue[0]),
      );
      const options = inOrder?.slice(0, 1) ?? this.needed();
      const costs = looksAhead && options.length > 1 ? options.map((event) => this.costOf(event)) : [0];
      this.take(options[costs.indexOf(Math.min(...costs))]);
    }
    return this.steps;
  }
}

/** Keeps to program order, and to one core, for as long as it can; otherwise reorders as little as it can. */
export function schedule({ events, ends }: Execution): Scheduled[] {
  const remaining = ends.map((_, core) => events.flatMap((event, index) => (event.core === core ? [index] : [])));
  return new Draft(
    events,
    remaining,
    events.map(() => false),
    [],
    0,
  ).finish(events.length <= MOST_FOR_LOOKAHEAD);
}

export function countReorderings(steps: readonly Scheduled[]): number {
  return steps.filter(({ overtakes }) => overtakes.length > 0).length;
}
