/**
 * Makes a plan's choices. Each is a function of the core and of how many steps that has taken, not a draw from one
 * stream. So leaving out one departure changes the others little, which is what lets a failure shrink.
 */
import { Departure, mix, type Plan } from './plan.js';

/** An aim misses one step in sixteen, so that no core reads a stale value, or fails an exclusive, for ever. */
const MISS_MASK = 0xf000_0000;
const MOST_LISTED = 2 ** 16;
const MOST_CORES = 128;

const isZeroIn = (bits: number, count: number): boolean => (bits & ((1 << count) - 1)) === 0;

export class Dice {
  /** The departures that have had an effect, for `Plan.departures`. */
  readonly made: number[] = [];
  /** How many there have been, listed or not. */
  count = 0;
  /** No departure is made while this is set. */
  isCalm = false;
  private readonly steps: number[];
  private readonly listed: ReadonlySet<number> | undefined;
  /** A bit for each kind of departure that the plan can make. */
  private readonly kinds: number;
  private aimSalt: number;

  constructor(
    private readonly plan: Plan,
    cores: number,
  ) {
    this.steps = Array<number>(cores).fill(0);
    this.listed = plan.departures && new Set(plan.departures);
    this.kinds = this.listed ? -1 : plan.aims.reduce((kinds, { departure }) => kinds | (1 << departure), 0);
    this.aimSalt = plan.salt;
  }

  /** Turns the aims to other statements. One long execution then tries as much as many short ones. */
  aimAgain(): void {
    this.aimSalt = mix(this.aimSalt, 0);
  }

  countStep(core: number): void {
    this.steps[core]++;
  }

  private keyOf(core: number, departure: Departure): number {
    return (this.steps[core] * MOST_CORES + core) * Departure.Kinds + departure;
  }

  departs(departure: Departure, core: number, statement: number): boolean {
    if ((this.kinds & (1 << departure)) === 0 || this.isCalm) return false;
    if (this.listed) return this.listed.has(this.keyOf(core, departure));
    const { aims } = this.plan;
    for (let index = 0; index < aims.length; index++) {
      const aim = aims[index];
      if (aim.departure !== departure) continue;
      if (!isZeroIn(mix(this.aimSalt + index, aim.picksCores ? core : statement), aim.statementBits)) continue;
      const bits = mix(mix(this.plan.salt + index, core), this.steps[core]);
      if (isZeroIn(bits, aim.stepBits) && (bits & MISS_MASK) !== 0) return true;
    }
    return false;
  }

  note(departure: Departure, core: number): void {
    if (this.count++ < MOST_LISTED) this.made.push(this.keyOf(core, departure));
  }

  /** A number below `count`, which is the same until the core takes a step. */
  roll(core: number, count: number): number {
    return (mix(mix(~this.plan.salt, core), this.steps[core]) >>> 2) % count;
  }
}
