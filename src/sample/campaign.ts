/**
 * Shares numbered runs among workers. A run depends on what the runs before it have taught, so batches count in order,
 * and those that were begun with lessons since outdated are made again. One seed thus gives one result, whatever the workers.
 */
import { Tally } from '../program/outcome.js';
import { type Batch, type FailedRun, type Lessons, NO_LESSONS } from './runs.js';

export interface Order {
  readonly first: number;
  readonly count: number;
  readonly lessons: Lessons;
}

/** About a tenth of a second: long enough that messages cost little, and short enough to show progress. */
const MOVES_PER_BATCH = 100_000;
const MOVES_TO_START = 20;
/** A histogram stops growing well within the limits of a search. */
const MOST_OUTCOMES = 100_000;
const MOST_WORDS = 4_000_000;

export class Campaign {
  runs = 0;
  executions = 0;
  private cut = 0;
  private moves = 0;
  private readonly tally = new Tally();
  private readonly ran = new Set<number>();
  private lessons = NO_LESSONS;
  private failure: FailedRun | undefined;
  private next = 0;
  private size = 1;
  /** The latest batch taught nothing, so the next ones will probably not be wasted. */
  private isSettled = false;

  constructor(
    private readonly make: (order: Order) => Promise<Batch>,
    private readonly stopsAtFailure: boolean,
  ) {}

  private get isOver(): boolean {
    const { outcomes } = this.tally;
    const isFull = outcomes.length * (outcomes[0]?.words.length ?? 0) > MOST_WORDS || outcomes.length > MOST_OUTCOMES;
    return isFull || (this.stopsAtFailure && this.failure !== undefined);
  }

  get totals(): Batch {
    const { runs, executions, cut, moves, lessons, failure } = this;
    return { runs, executions, cut, moves, outcomes: this.tally.outcomes, ran: [...this.ran], lessons, failure };
  }

  private count(batch: Batch): void {
    this.runs += batch.runs;
    this.executions += batch.executions;
    this.cut += batch.cut;
    this.moves += batch.moves;
    this.tally.addAll(batch.outcomes);
    for (const statement of batch.ran) this.ran.add(statement);
    this.isSettled = batch.lessons.teachers.length === this.lessons.teachers.length;
    this.lessons = batch.lessons;
    this.failure ??= batch.failure;
    const fitting = Math.floor(MOVES_PER_BATCH / (batch.moves / Math.max(batch.runs, 1) + MOVES_TO_START));
    this.size = Math.max(1, Math.min(fitting, this.size * 4));
  }

  /** Only the last of the runs is in question. The others are made for what they teach. */
  async replay(listed: readonly number[]): Promise<void> {
    for (const [index, first] of listed.entries()) {
      const batch = await this.make({ first, count: 1, lessons: this.lessons });
      this.count(index === listed.length - 1 ? batch : { ...batch, failure: undefined });
    }
  }

  /** Until a run fails, `mostRuns` are made, or `mayGoOn` is false. Up to `width` batches are under way at once. */
  async run(mostRuns: number, width: number, mayGoOn: () => boolean): Promise<void> {
    let underWay: { order: Order; batch: Promise<Batch> }[] = [];
    while (!this.isOver) {
      while (underWay.length < (this.isSettled ? width : 1) && this.next < mostRuns && mayGoOn()) {
        const order = { first: this.next, count: Math.min(this.size, mostRuns - this.next), lessons: this.lessons };
        const batch = this.make(order);
        // An error is raised when its turn comes.
        batch.catch(() => {});
        underWay.push({ order, batch });
        this.next += order.count;
      }
      const oldest = underWay.shift();
      if (!oldest) return;
      const batch = await oldest.batch;
      this.count(batch);
      if (this.isSettled) continue;
      underWay = [];
      this.next = oldest.order.first + batch.runs;
    }
  }
}
