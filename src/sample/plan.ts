/**
 * What decides one sampled execution.
 *
 * Left alone, the core with the highest priority runs, and each access is to the latest value. A plan says where to
 * depart from that. As in probabilistic concurrency testing, a few departures among many steps find more than a toss of
 * a coin at each. Since a bug lies in a few statements however many cores run them, an aim picks statements first.
 */
import fc from 'fast-check';

export const enum Departure {
  /** Before an access, its core stands still for as long as others can go on. */
  Stall,
  /** After a write, its core lets each of the others have a turn. */
  Yield,
  /** After an access, some core rises to the highest. */
  Switch,
  /** A read takes an older write than the latest. */
  StaleRead,
  /** A write goes before others in coherence order, so that those take effect late. */
  LateWrite,
  /** A read stays open while its core goes on, and later writes overtake it. */
  LateRead,
  /** What only may happen does: a store-exclusive fails, a WFE sleeps, a wait ends for no reason. */
  Whim,
  Kinds,
}

export interface Aim {
  readonly departure: Departure;
  /** It picks one statement in two to this power, and one in two to that power of the steps at those. */
  readonly statementBits: number;
  readonly stepBits: number;
  /** It picks among the cores instead of the statements. */
  readonly picksCores?: boolean;
}

export interface Plan {
  /** Gives the first priorities, and every other choice. */
  readonly salt: number;
  readonly aims: readonly Aim[];
  /** In place of the aims: exactly the departures to make, as a run has listed them. */
  readonly departures?: readonly number[];
}

const between = (min: number, max: number): fc.Arbitrary<number> => fc.integer({ min, max });

function aimsAt(...departures: Departure[]): fc.Arbitrary<Aim> {
  const departure = fc.constantFrom(...departures);
  return fc.oneof(
    fc.record({ departure, statementBits: between(1, 4), stepBits: between(0, 1) }),
    fc.record({ departure, statementBits: fc.constant(0), stepBits: between(0, 7) }),
  );
}

/** The cores take turns, write for write. Few departures would hardly ever give that. */
const IN_STEP: Aim = { departure: Departure.Yield, statementBits: 0, stepBits: 0 };
/** Some cores move only when the others cannot, and so see where those end up. */
const SLOW_CORES: Aim = { departure: Departure.Stall, statementBits: 2, stepBits: 0, picksCores: true };

const schedules: fc.Arbitrary<readonly Aim[]> = fc.oneof(
  { weight: 7, arbitrary: fc.array(aimsAt(Departure.Stall, Departure.Yield, Departure.Switch), { maxLength: 3 }) },
  { weight: 1, arbitrary: fc.constantFrom([IN_STEP], [IN_STEP, SLOW_CORES]) },
);

const plans: fc.Arbitrary<Plan> = fc
  .tuple(
    fc.integer(),
    schedules,
    fc.array(aimsAt(Departure.StaleRead, Departure.StaleRead, Departure.LateWrite, Departure.LateRead), {
      maxLength: 4,
    }),
    fc.array(aimsAt(Departure.Whim), { maxLength: 1 }),
  )
  .map(([salt, ...aims]) => ({ salt, aims: aims.flat() }));

/** Mixes two numbers into 32 bits that look random. */
export function mix(first: number, second: number): number {
  let bits = Math.imul(first ^ (first >>> 15), 0x2c1b3c6d) + Math.imul(second + 1, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

/** Making plans one at a time would cost more than running them. */
const BLOCK = 64;

/** A run's plan depends only on the seed and the run's number, not on which worker makes it. */
export function plansFrom(seed: number): (run: number) => Plan {
  let made = { block: -1, plans: [] as Plan[] };
  return (run) => {
    const block = Math.floor(run / BLOCK);
    if (made.block !== block)
      made = { block, plans: fc.sample(plans, { seed: mix(seed, block), numRuns: BLOCK, unbiased: true }) };
    return made.plans[run % BLOCK];
  };
}
