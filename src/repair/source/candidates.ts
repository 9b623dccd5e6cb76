/**
 * The plans that `fix` tries, cheapest first. Each failure gives a list of remedies, of which a repair needs one. Only
 * a plan that has one from every list is worth compiling.
 */
import { provides, type Remedy, withRemedy } from './remedies.js';
import { costOfPlan, keyOf, type Plan, type Site, UNCHANGED } from './sites.js';

/** After so many plans, or so many failures, the largest plan is taken first. That ends soon, but may not be cheapest. */
const MOST_CAREFUL_PLANS = 3000;
const MOST_CAREFUL_FAILURES = 24;

/** Among plans of about one cost: what can be edited, then a fence that needs no braces and is in no loop. */
function handicapOf(site: Site): number {
  if (site.kind === 'written') return 0;
  if (site.kind === 'hidden') return site.isKnown ? 2 : 6;
  return (site.statement.place === 'body' ? 0.5 : 0) + (site.statement.parent ? 0.25 : 0);
}

interface Candidate {
  readonly plan: Plan;
  readonly rank: number;
}

export class Candidates {
  private readonly queue: Candidate[] = [];
  private readonly seen = new Set<string>();
  private readonly needs: (readonly Remedy[])[] = [];
  private taken = 0;

  constructor() {
    this.add(UNCHANGED);
  }

  /** Whether every cheaper plan has been ruled out. */
  get isCareful(): boolean {
    return this.taken <= MOST_CAREFUL_PLANS && this.needs.length <= MOST_CAREFUL_FAILURES;
  }

  private add(plan: Plan | undefined): void {
    if (!plan || this.seen.has(keyOf(plan))) return;
    this.seen.add(keyOf(plan));
    const handicap = [...plan.keys()].reduce((sum, site) => sum + handicapOf(site), 0);
    this.queue.push({ plan, rank: costOfPlan(plan) + handicap });
  }

  private takeBest(): Plan {
    const isBetter = (a: Candidate, b: Candidate): boolean =>
      ((this.isCareful ? 0 : b.plan.size - a.plan.size) || a.rank - b.rank) < 0;
    const best = this.queue.reduce((winner, candidate) => (isBetter(candidate, winner) ? candidate : winner));
    this.queue.splice(this.queue.indexOf(best), 1);
    this.taken++;
    return best.plan;
  }

  /** The remedies for a known failure that the plan does nothing about. */
  unmetNeedOf(plan: Plan): readonly Remedy[] | undefined {
    return this.needs.find((remedies) => !remedies.some((remedy) => provides(plan, remedy)));
  }

  next(): Plan | undefined {
    while (this.queue.length > 0) {
      const plan = this.takeBest();
      const unmet = this.unmetNeedOf(plan);
      if (!unmet) return plan;
      for (const remedy of unmet) this.add(withRemedy(plan, remedy));
    }
    return undefined;
  }

  failed(plan: Plan, remedies: readonly Remedy[]): void {
    this.needs.push(remedies);
    for (const remedy of remedies) this.add(withRemedy(plan, remedy));
  }
}
