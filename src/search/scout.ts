/**
 * Looks for a failure all over the tree while a long search is still in its first corner. Most failures need few
 * departures from the scheduler's first options, so it tries every path with two, then with four, and so on.
 * It proves nothing: only the search itself can end in `verified`.
 */
import type { Assumptions } from '../analysis/assumptions.js';
import { type Explorer, type Halt, WHOLE_TREE, type Work } from './explorer.js';

export interface Sighting {
  readonly halt: Halt;
  readonly assumptions: Assumptions;
}

/** How far the search has come. */
interface Headway {
  readonly steps: number;
  readonly covered: number;
  readonly assumptions: Assumptions;
}

/** A shorter search pays nothing for the scout, and its witness never depends on how the work was divided. */
export const STEPS_BEFORE_SCOUTING = 1_000_000;
const MOST_STEPS = 2_000_000;
/** A search that has come this far will get to the rest by itself. */
const GOOD_HEADWAY = 0.05;
const DEPARTURES_PER_ROUND = 2;

export class Scout {
  /** Its own, since a revision that it meets must not change the search. */
  private view: { assumptions: Assumptions; explorer: Explorer } | undefined;
  private work: Work = WHOLE_TREE;
  private departures = DEPARTURES_PER_ROUND;
  private steps = 0;
  private hasGivenUp = false;

  constructor(private readonly analyse: (assumptions: Assumptions) => Explorer) {}

  /** Takes the steps that are due to it, if any. */
  takeTurn(search: Headway, milliseconds: number): Sighting | undefined {
    const earned = search.steps - STEPS_BEFORE_SCOUTING;
    const steps = Math.min(earned, MOST_STEPS) - this.steps;
    if (steps <= 0 || search.covered >= GOOD_HEADWAY || this.hasGivenUp) return undefined;
    const { assumptions, explorer } = this.view ?? this.startOver(search.assumptions);
    const slice = explorer.explore(this.work, { milliseconds, steps, pieces: 1, departures: this.departures });
    this.steps += slice.steps;
    const { halt } = slice;
    if (halt?.finding) return { halt, assumptions };
    if (halt?.revision) this.startOver(halt.revision);
    // The search reports the error, unless it finds a failure first.
    else if (halt?.error) this.hasGivenUp = true;
    else if (slice.rest.length > 0) this.work = slice.rest[0];
    else this.beginNextRound();
    return undefined;
  }

  private startOver(assumptions: Assumptions): { assumptions: Assumptions; explorer: Explorer } {
    this.work = WHOLE_TREE;
    this.view = { assumptions, explorer: this.analyse(assumptions) };
    return this.view;
  }

  private beginNextRound(): void {
    this.work = WHOLE_TREE;
    this.departures += DEPARTURES_PER_ROUND;
  }
}
