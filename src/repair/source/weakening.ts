/** The weakening of source, one site at a time. What it has `confirmed` holds under every mapping at every moment. */
import { InputError } from '../../text/input-error.js';
import type { Attempt } from '../change.js';
import type { Atlas } from './atlas.js';
import { sitesThatLean } from './dependencies.js';
import { includes, MemoryOrder, type Orders } from './orders.js';
import { choicesAt, keyOf, ordersIn, type Plan, type Site, UNCHANGED, withOrders } from './sites.js';
import type { Mapping, PlanResult, Trials } from './trials.js';

/** So many steps are taken under one or two mappings before all the others are compiled. */
const MOST_UNCONFIRMED = 8;

/** Why a step cannot be taken. `leans`: it passes, but by a dependency. */
type Obstacle = Exclude<PlanResult, { verdict: 'passes' }> | { readonly verdict: 'leans' };

/** Cheapest first. */
export const weakerChoices = (site: Site, orders: Orders): Orders[] =>
  choicesAt(site).filter((choice) => includes(orders, choice) && !includes(choice, orders));

const losesAcquire = (from: Orders, to: Orders): boolean =>
  from.some((order, index) => order & ~to[index] & MemoryOrder.Acquire);

/** Thrown when the source fails before any weakening. */
export class FailsAsItIs {
  constructor(readonly trial: Extract<PlanResult, { verdict: 'fails' }>) {}
}

/** False if the mapping is of no use, and has been skipped. */
export async function holdsAsItIs(trials: Trials, mapping: Mapping): Promise<boolean> {
  const trial = await trials.run(UNCHANGED, 'as it is', [mapping]);
  if (trial.verdict === 'fails' && !mapping.isStrict) throw new FailsAsItIs(trial);
  if (trial.verdict === 'fails') trials.skip(mapping, 'the source already leans on more than the language promises');
  return trials.mappings.includes(mapping);
}

export class Weakening {
  confirmed: Plan = UNCHANGED;
  private plan: Plan = UNCHANGED;
  private unconfirmed = 0;
  /** Taking order away never removes a failure, so a step that fails once fails for good. */
  private obstacles = new Map<string, Obstacle>();
  /** Those that do not rest on steps which may yet be taken back. */
  private confirmedObstacles = new Map<string, Obstacle>();
  /** The mappings that every step is tried under: one, and any that has since caught what it missed. */
  private readonly watched: Mapping[];

  constructor(
    private readonly atlas: Atlas,
    private readonly trials: Trials,
    /** Its code is looked through for dependencies. */
    private readonly plain: Mapping,
    private readonly triesOneMoreCore: boolean,
  ) {
    this.watched = [plain];
  }

  obstacleTo(site: Site, orders: Orders): Obstacle | undefined {
    return this.obstacles.get(`${site.key}=${orders}`);
  }

  private async leaningUnder(plan: Plan, purpose: string): Promise<Set<Site>> {
    const tried: Attempt | InputError = await this.trials.attempt(plan, this.plain, purpose);
    return tried instanceof InputError ? new Set() : sitesThatLean(this.atlas, tried);
  }

  /** A write that gives up seq_cst while another site keeps it is the likeliest to pass by accident. */
  private mappingsFor(site: Site, plan: Plan): Mapping[] {
    const isSequential = (each: Site, within: Plan): boolean => ordersIn(within, each)[0] === MemoryOrder.SeqCst;
    const isDoubtful =
      site.operation !== 'load' &&
      isSequential(site, this.plan) &&
      this.atlas.sites.some((other) => isSequential(other, plan));
    return [...this.watched, ...this.trials.mappings.filter(({ isStrict }) => isStrict && isDoubtful)];
  }

  private async try(site: Site, orders: Orders, purpose: string): Promise<Obstacle | undefined> {
    const known = this.obstacleTo(site, orders);
    if (known && known.verdict !== 'leans') return known;
    const plan = withOrders(this.plan, site, orders);
    let trial = await this.trials.run(plan, purpose, this.mappingsFor(site, plan));
    if (trial.verdict === 'passes' && this.triesOneMoreCore)
      trial = await this.trials.run(plan, purpose, this.watched, true);
    if (trial.verdict !== 'passes')
      return (await holdsAsItIs(this.trials, trial.mapping)) ? trial : this.try(site, orders, purpose);
    if (!losesAcquire(ordersIn(this.plan, site), orders)) return undefined;
    const before = await this.leaningUnder(this.plan, purpose);
    const after = await this.leaningUnder(plan, purpose);
    return [...after].some((each) => !before.has(each)) ? { verdict: 'leans' } : undefined;
  }

  /** If another mapping fails, the steps since the last confirmation are taken again, under that one too. */
  private async confirm(): Promise<boolean> {
    const trial = await this.trials.run(this.plan, `confirming ${this.plan.size} weakened`);
    if (trial.verdict === 'passes') [this.confirmed, this.confirmedObstacles] = [this.plan, this.obstacles];
    else if (await holdsAsItIs(this.trials, trial.mapping)) this.watched.push(trial.mapping);
    this.plan = this.confirmed;
    this.obstacles = new Map(this.confirmedObstacles);
    this.unconfirmed = 0;
    return trial.verdict === 'passes';
  }

  private async weakenSite(site: Site, purpose: string): Promise<void> {
    for (const orders of weakerChoices(site, ordersIn(this.plan, site))) {
      const obstacle = await this.try(site, orders, purpose);
      if (obstacle) {
        this.obstacles.set(`${site.key}=${orders}`, obstacle);
        continue;
      }
      this.plan = withOrders(this.plan, site, orders);
      this.unconfirmed++;
      return;
    }
  }

  /** Goes round again after any change, since an acquire that leans may be let go once its release has been. */
  async weaken(sites: readonly Site[]): Promise<void> {
    for (let isDone = false; !isDone; ) {
      const before = keyOf(this.plan);
      let hasHeld = true;
      for (const [index, site] of sites.entries()) {
        await this.weakenSite(site, `ordering ${index + 1} of ${sites.length}, ${this.plan.size} weakened`);
        if (this.unconfirmed >= MOST_UNCONFIRMED) hasHeld = (await this.confirm()) && hasHeld;
      }
      isDone = (await this.confirm()) && hasHeld && keyOf(this.plan) === before;
    }
  }
}
