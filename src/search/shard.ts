/** Divides one search among machines that cannot talk to each other. */

import type { Assumptions } from '../analysis/assumptions.js';
import { Tally } from '../program/outcome.js';
import { hasPassed } from '../text/deadline.js';
import { InputError } from '../text/input-error.js';
import type { Slice, Work } from './explorer.js';
import { comparePaths } from './frontier.js';
import { type Assignment, type Extra, type Runner, Search, type SearchResult } from './search.js';

/** The `index`th of `count` shares, from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Subtrees differ widely in size, so each shard takes many, scattered over the tree. */
const SUBTREES_PER_SHARD = 400;
const MOST_SUBTREES = 20_000;
/** Each piece is explored for this long before it is divided, which finishes small ones and finds most demands. */
const DIVIDING = { milliseconds: Infinity, steps: 40, pieces: 4 };
/** Only the pieces nearest the root are divided in a round, so that none stays much larger than the rest. */
const DIVIDED_PER_ROUND = 1 / 8;
const MOST_DIVISIONS_PER_SUBTREE = 4;
/** Every shard first takes these steps over the whole tree, so that all learn the same assumptions. */
const SHARED_STEPS = 100_000;

/** Thrown when time runs out while a shard works out its share. Part of a plan is of no use. */
export class PlanningStopped {}

function checkTime(deadline: number): void {
  if (hasPassed(deadline)) throw new PlanningStopped();
}

/**
 * A search of one shard's share. The shares of all shards cover the tree once, if they end with equal assumptions.
 *
 * Every shard divides the tree in the same way, and keeps some of the pieces. A piece may later demand a wait that lies
 * outside it. The shard cannot know whether another will too, so it explores that wait, and counts it apart.
 */
class ShardSearch extends Search {
  private isPlanning = false;
  private readonly extras = new Map<string, { tally: Tally; executions: number }>();

  constructor(
    assumptions: Assumptions,
    private readonly runner: Runner,
    private readonly shard: Shard,
    private readonly deadline: number,
  ) {
    super(assumptions);
    this.plan();
  }

  /** A shard reports on its share alone. */
  override get takesSightings(): boolean {
    return false;
  }

  private divideInto(wanted: number): void {
    let divisions = 0;
    while (!this.isFinished && this.waiting < wanted && divisions < wanted * MOST_DIVISIONS_PER_SUBTREE) {
      const length = Math.ceil(this.waiting * DIVIDED_PER_ROUND);
      const round = Array.from({ length }, () => this.take('largest') as Assignment);
      for (const assignment of round) {
        checkTime(this.deadline);
        this.complete(assignment, this.runner.explorerFor(assignment.assumptions).explore(assignment.work, DIVIDING));
      }
      divisions += round.length;
    }
  }

  private plan(): void {
    const { index, count } = this.shard;
    this.isPlanning = true;
    this.divideInto(Math.min(SUBTREES_PER_SHARD * count, MOST_SUBTREES));
    this.isPlanning = false;
    // Multiples of the golden ratio spread evenly, and keep clear of any period in the tree's shape.
    const ownerOf = (position: number): number => Math.floor(((position * 0.6180339887498949) % 1) * count) + 1;
    this.frontier.items = this.frontier.items
      .filter((_, position) => ownerOf(position) === index)
      .map((assignment) => ({ ...assignment, origin: { floor: assignment.work.floor } }));
    if (index !== 1) this.forgetCounts();
  }

  protected override restart(assumptions: Assumptions): void {
    super.restart(assumptions);
    this.extras.clear();
    if (!this.isPlanning) this.plan();
  }

  protected override waitFrom(assignment: Assignment, work: Work): Assignment {
    const isOutside = work.floor <= (assignment.origin?.floor ?? 0);
    return {
      ...assignment,
      work,
      origin: isOutside ? { floor: work.floor, extra: work.from.join() } : assignment.origin,
    };
  }

  protected override count(slice: Slice, assignment: Assignment): void {
    const wait = assignment.origin?.extra;
    if (wait === undefined) {
      super.count(slice, assignment);
      return;
    }
    const { tally, executions } = this.extras.get(wait) ?? { tally: new Tally(), executions: 0 };
    this.extras.set(wait, { tally: tally.addAll(slice.outcomes), executions: executions + slice.executions });
  }

  override result(): SearchResult {
    const extras = [...this.extras].map(
      ([wait, { tally, executions }]): Extra => ({ wait, outcomes: tally.outcomes, executions }),
    );
    return { ...super.result(), extras };
  }
}

/** The share is planned again at each restart. */
export function shardSearch(runner: Runner, shard: Shard, deadline = Infinity): Search {
  const survey = new Search();
  while (!survey.isFinished && survey.steps < SHARED_STEPS) {
    runner.advance(survey, {
      milliseconds: deadline - performance.now(),
      pieces: 1,
      steps: SHARED_STEPS - survey.steps,
    });
    checkTime(deadline);
  }
  return new ShardSearch(survey.assumptions, runner, shard, deadline);
}

/** The result of the whole search, from the finished results of all its shards. */
export function mergeResults(results: readonly SearchResult[]): SearchResult {
  const [found] = results.filter(({ finding }) => finding).sort((a, b) => comparePaths(a.path ?? [], b.path ?? []));
  if (found) return found;
  if (new Set(results.map(({ assumptions }) => JSON.stringify(assumptions))).size > 1) {
    throw new InputError(
      'the shards learnt different things about the program, so their shares do not fit together',
      'run this search without --shard',
    );
  }
  const tally = new Tally();
  const extras = new Map(results.flatMap(({ extras = [] }) => extras).map((extra) => [extra.wait, extra]));
  const parts = [...results, ...extras.values()];
  for (const { outcomes } of parts) tally.addAll(outcomes);
  const executions = parts.reduce((sum, result) => sum + result.executions, 0);
  return {
    ...results[0],
    outcomes: tally.outcomes,
    executions,
    wasCut: results.some(({ wasCut }) => wasCut),
    ran: [...new Set(results.flatMap(({ ran = [] }) => ran))].sort((a, b) => a - b),
    usedSymmetry: results.some(({ usedSymmetry }) => usedSymmetry),
  };
}
