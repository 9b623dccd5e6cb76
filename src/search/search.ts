/** A whole search: its work, the slices that come back, and its result. */

import { type Assumptions, OPTIMISTIC } from '../analysis/assumptions.js';
import { type Outcome, Tally } from '../program/outcome.js';
import { hasPassed } from '../text/deadline.js';
import { InputError } from '../text/input-error.js';
import {
  type Budget,
  Explorer,
  type Finding,
  type Halt,
  type Path,
  type Query,
  type Slice,
  sliceTeaching,
  WHOLE_TREE,
  type Work,
} from './explorer.js';
import { comparePaths, Frontier } from './frontier.js';
import { addHotSpots, type HotSpot } from './hot-spots.js';
import { firstLessons } from './preparation.js';
import { Scout, type Sighting } from './scout.js';
import type { Reductions } from './switches.js';

export interface SearchResult {
  readonly outcomes: readonly Outcome[];
  readonly executions: number;
  /** The paths that ended in no execution. The first release's shards do not say. */
  readonly deadEnds?: number;
  /** For a shard: what it found beyond its share, which other shards may have found too. */
  readonly extras?: readonly Extra[];
  /** A loop was cut at the unrolling limit, so executions may be missing. */
  readonly wasCut: boolean;
  /** False if it was stopped before it had covered everything or found what it looked for. */
  readonly isFinished: boolean;
  readonly usedSymmetry: boolean;
  /** The statements that some explored execution ran, in order. The first release's shards do not say. */
  readonly ran?: readonly number[];
  /** For a search that was stopped: where its work went. */
  readonly hotSpots?: readonly HotSpot[];
  readonly finding?: Finding;
  /** The path of the finding. */
  readonly path?: Path;
  readonly assumptions: Assumptions;
}

/** The executions under one wait. */
export interface Extra {
  readonly wait: string;
  readonly outcomes: readonly Outcome[];
  readonly executions: number;
}

export interface Progress {
  readonly executions: number;
  /** A rough estimate, from 0 to 1. */
  readonly covered: number;
}

/** A piece of work, under the assumptions that give its path a meaning. */
export interface Assignment {
  readonly work: Work;
  readonly assumptions: Assumptions;
  /** For a shard: the floor of the piece that it comes from, and the wait if that is beyond its share. */
  readonly origin?: { readonly floor: number; readonly extra?: string };
}

/**
 * Hands out the work of one search and joins the slices that come back, in any order. The result does not depend on how
 * the work was divided: only the halt at the first path counts, and only once all that lies before it is covered.
 */
export class Search {
  protected frontier = new Frontier<Assignment>();
  private readonly running = new Set<Assignment>();
  /** A search of one slice, as most are, has nothing to join. */
  private outcomes: readonly Outcome[] = [];
  private tally: Tally | undefined;
  private halt: Halt | undefined;
  private wasCut = false;
  private usedSymmetry = false;
  private readonly ran = new Set<number>();
  private deadEnds = 0;
  private hotSpots: readonly HotSpot[] = [];
  /** The reductions that have had an effect, for the fuzzer. */
  readonly fired = new Set<keyof Reductions>();
  /** How often it has begun. */
  passes = 1;
  executions = 0;
  steps = 0;
  covered = 0;

  constructor(public assumptions: Assumptions = OPTIMISTIC) {
    this.frontier.add({ work: WHOLE_TREE, assumptions });
  }

  get waiting(): number {
    return this.frontier.items.length;
  }

  get isFinished(): boolean {
    return this.waiting === 0 && this.running.size === 0;
  }

  /** Whether a failure from elsewhere in the tree would be news. */
  get takesSightings(): boolean {
    return this.halt === undefined && !this.isFinished;
  }

  /** Ends the search with a failure that a scout found. */
  endWith({ halt, assumptions }: Sighting): void {
    this.halt = halt;
    this.assumptions = assumptions;
    this.frontier = new Frontier();
    this.running.clear();
  }

  take(which: 'first' | 'largest' = 'first'): Assignment | undefined {
    const assignment = this.frontier.take(which);
    if (assignment) this.running.add(assignment);
    return assignment;
  }

  complete(assignment: Assignment, slice: Slice): void {
    const { frontier, running } = this;
    if (!running.delete(assignment)) return;
    this.count(slice, assignment);
    this.steps += slice.steps;
    this.covered += slice.covered;
    if (slice.hotSpots) this.hotSpots = addHotSpots(this.hotSpots, slice.hotSpots);
    this.wasCut ||= slice.wasCut;
    this.usedSymmetry = slice.usedSymmetry;
    for (const statement of slice.ran) this.ran.add(statement);
    for (const name of slice.fired) this.fired.add(name);
    for (const work of slice.rest) frontier.add({ ...assignment, work });
    for (const work of slice.waits) frontier.addWait(this.waitFrom(assignment, work));
    frontier.forgetWaits(running);
    if (slice.halt && (!this.halt || comparePaths(slice.halt.path, this.halt.path) < 0)) this.halt = slice.halt;
    const { halt } = this;
    if (!halt) return;
    frontier.items = frontier.items.filter(({ work }) => comparePaths(work.from, halt.path) < 0);
    for (const other of running) if (comparePaths(other.work.from, halt.path) > 0) running.delete(other);
    if (halt.revision && this.isFinished) this.restart(halt.revision);
  }

  protected waitFrom(assignment: Assignment, work: Work): Assignment {
    return { ...assignment, work };
  }

  protected count({ outcomes, executions, deadEnds }: Slice, _assignment: Assignment): void {
    if (this.outcomes.length > 0) {
      if (!this.tally) this.tally = new Tally().addAll(this.outcomes);
      this.tally.addAll(outcomes);
    }
    this.outcomes = this.tally?.outcomes ?? outcomes;
    this.executions += executions;
    this.deadEnds += deadEnds;
  }

  protected forgetCounts(): void {
    this.outcomes = [];
    this.tally = undefined;
    this.executions = 0;
    this.deadEnds = 0;
  }

  protected restart(assumptions: Assumptions): void {
    this.passes++;
    this.assumptions = assumptions;
    this.frontier = new Frontier();
    this.frontier.add({ work: WHOLE_TREE, assumptions });
    this.forgetCounts();
    this.halt = undefined;
    this.wasCut = false;
    this.ran.clear();
    this.covered = 0;
  }

  /** A finding is real even if the search was stopped before it could show that none comes earlier. */
  result(): SearchResult {
    const { executions, wasCut, usedSymmetry, assumptions, halt } = this;
    if (halt?.error) {
      const { message, hint, file, line, column } = halt.error;
      throw new InputError(message, hint, line === undefined ? undefined : { file, line, column: column ?? 1 });
    }
    const isFinished = this.isFinished || halt?.finding !== undefined;
    return {
      outcomes: this.outcomes,
      executions,
      deadEnds: this.deadEnds,
      wasCut,
      isFinished,
      usedSymmetry,
      ran: [...this.ran].sort((a, b) => a - b),
      hotSpots: isFinished ? undefined : this.hotSpots,
      finding: halt?.finding,
      path: halt?.path,
      assumptions,
    };
  }
}

export type Pass = Pick<Explorer, 'explore'>;

/** Explores assignments of one query, keeping the analysis of the program from one to the next. */
export class Runner {
  private cached: { key: string; explorer: Pass } | undefined;
  private scout: Scout | undefined;

  /** The analysis may be long and never pauses. It runs within `guard`, so that a caller can say so. */
  constructor(
    private readonly query: Query,
    private readonly guard = <Made>(analyse: () => Made): Made => analyse(),
  ) {}

  explorerFor(assumptions: Assumptions): Pass {
    const key = assumptions === OPTIMISTIC ? '' : JSON.stringify(assumptions);
    if (this.cached?.key !== key) this.cached = { key, explorer: this.guard(() => this.begin(assumptions)) };
    return this.cached.explorer;
  }

  private begin(assumptions: Assumptions): Pass {
    const lessons = firstLessons(this.query, assumptions);
    return lessons ? { explore: () => sliceTeaching(lessons) } : new Explorer(this.query, assumptions);
  }

  /** Runs one slice of the next assignment on this thread. */
  advance(search: Search, budget: Budget): void {
    const assignment = search.take();
    if (assignment)
      search.complete(assignment, this.explorerFor(assignment.assumptions).explore(assignment.work, budget));
  }

  /** Gives the scout its turn in a search for failures. What it finds depends on timing, so not within a limit of steps. */
  scoutFor(search: Search, milliseconds: number): void {
    if (!this.query.options.verifying || !search.takesSightings) return;
    this.scout ??= new Scout((assumptions) => this.guard(() => new Explorer(this.query, assumptions)));
    const sighting = this.scout.takeTurn(search, milliseconds);
    if (sighting) search.endWith(sighting);
  }
}

export interface Limits extends Pick<Budget, 'departures' | 'weighsDepth'> {
  /** On the clock of `performance.now()`. */
  readonly deadline?: number;
  /** A limit that does not depend on the machine. */
  readonly steps?: number;
  readonly onProgress?: (progress: Progress) => void;
  /** The search to go on with, for a caller that wants more of it than its result. */
  readonly state?: Search;
}

const SLICE_MILLISECONDS = 200;

/** Runs a whole search on this thread. */
export function search(
  query: Query,
  { deadline = Infinity, steps, onProgress, state = new Search(), ...rest }: Limits = {},
): SearchResult {
  const runner = new Runner(query);
  do {
    const milliseconds =
      steps === undefined ? Math.min(SLICE_MILLISECONDS, deadline - performance.now()) : deadline - performance.now();
    runner.advance(state, { milliseconds, deadline, pieces: 1, steps: steps && steps - state.steps, ...rest });
    if (steps === undefined) runner.scoutFor(state, milliseconds);
    if (!state.isFinished) onProgress?.(state);
  } while (!state.isFinished && !hasPassed(deadline) && state.steps < (steps ?? Infinity));
  return state.result();
}
