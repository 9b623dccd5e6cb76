/** Finds the cheapest memory orders and fences with which C or C++ verifies under every mapping. */

import type { Subject } from '../../harness/subject.js';
import type { Finding } from '../../search/explorer.js';
import { InputError } from '../../text/input-error.js';
import { isInProgramOrder } from '../../witness/schedule.js';
import { attempt, type Change } from '../change.js';
import { fix, type Repair } from '../fix.js';
import { logicBug, logicBugUnderSc, type Outcome, repairOf, searchUnderSc, unconfirmed } from '../outcomes.js';
import type { Searcher } from '../searcher.js';
import { Atlas } from './atlas.js';
import { Candidates } from './candidates.js';
import { includes, MemoryOrder } from './orders.js';
import { remediesFor, remediesForCompiler } from './remedies.js';
import { changesIn, resultOf, type SourceResult } from './result.js';
import { choicesAt, costOfPlan, type Plan, type Site, strengthened, UNCHANGED, withOrders } from './sites.js';
import { type Mapping, type PlanResult, type Project, refusal, Trials, Unsettled } from './trials.js';

/** When so many candidates in a row do not compile or teach nothing, the rest will do no better. */
const MOST_DEAD_ENDS = 8;

const OPTIMISED_AWAY =
  'it fails even under sc, but not at -O0. So the compiler has moved or merged plain accesses, as it may if they race ' +
  'or do something else undefined: make the shared variables atomic';

export interface SourceRepair extends Repair, SourceResult {
  /** The candidate that was being checked when the search was stopped. */
  readonly unconfirmed: readonly Change[];
}

class Mender {
  /** Where the source fails as it is. */
  firstFailure: { readonly mapping: Mapping; readonly subject: Subject } | undefined;
  /** Empty until a repair has been confirmed. */
  plan: Plan = UNCHANGED;
  /** The candidate that is being tried. */
  pending: Plan = UNCHANGED;
  private readonly candidates = new Candidates();
  private failures = 0;

  constructor(
    private readonly project: Project,
    private readonly trials: Trials,
    private readonly searcher: Searcher,
  ) {}

  /** If so, a failure that needs no reordering by the processor is the compiler's doing, and no logic bug. */
  private async holdsAtStrongest(atlas: Atlas, plan: Plan, mapping: Mapping): Promise<boolean> {
    const raise = (raised: Plan, site: Site): Plan =>
      strengthened(
        raised,
        site,
        site.orders.map(() => MemoryOrder.SeqCst),
      ) ?? raised;
    const strongest = atlas.sites.reduce(raise, plan);
    return (await this.trials.run(strongest, 'with every order seq_cst', [mapping])).verdict === 'passes';
  }

  /** Plain accesses have no order to raise, and a compiler leaves them in place only if it does not optimise. */
  private async holdsUnoptimised(): Promise<boolean> {
    const searched = await this.project
      .build(UNCHANGED, this.project.unoptimised)
      .then((subject) => searchUnderSc(subject, this.searcher))
      .catch(refusal);
    return !(searched instanceof InputError) && searched.isFinished && !searched.wasCut && !searched.finding;
  }

  /** A failure that only the strict mapping has, and that nothing can mend, must not cost the user a repair. */
  private async try(atlas: Atlas, plan: Plan): Promise<PlanResult> {
    const trial = await this.trials.run(plan, `candidate ${this.failures}, cost ${costOfPlan(plan)}`);
    if (trial.verdict !== 'fails') return trial;
    const { subject, result } = trial.attempt;
    const finding = result.finding as Finding;
    let remedies = remediesFor(atlas, plan, subject, finding);
    if (remedies.length === 0 && (await this.holdsAtStrongest(atlas, plan, trial.mapping)))
      remedies = remediesForCompiler(atlas, plan, subject, finding);
    if (remedies.length === 0 && trial.mapping.isStrict) {
      this.trials.skip(trial.mapping, 'it has a failure that no order in reach can mend');
      return this.try(atlas, plan);
    }
    this.failures++;
    if (remedies.length > 0) this.candidates.failed(plan, remedies);
    return remedies.length > 0 ? trial : { verdict: 'refused', mapping: trial.mapping, reason: 'nothing can mend it' };
  }

  /** Takes back what a hurried search added and did not need. */
  private async prune(atlas: Atlas): Promise<void> {
    for (const [site, orders] of [...this.plan]) {
      const lesser = choicesAt(site).filter((each) => includes(each, site.orders) && !includes(each, orders));
      for (const choice of lesser.filter((each) => includes(orders, each))) {
        const plan = withOrders(this.plan, site, choice);
        if (this.candidates.unmetNeedOf(plan) || (await this.try(atlas, plan)).verdict !== 'passes') continue;
        this.plan = plan;
        break;
      }
    }
  }

  private fixed(isCheapest: boolean): Outcome {
    const changes = this.plan.size === 1 ? 'this change' : 'these changes';
    const message = `with ${changes} it verifies${isCheapest ? '' : ' (a cheaper repair may exist)'}`;
    return { status: 'fixed', message, cost: costOfPlan(this.plan) };
  }

  private async cheapest(atlas: Atlas): Promise<Outcome | undefined> {
    let deadEnds = 0;
    for (let plan = this.candidates.next(); plan && deadEnds < MOST_DEAD_ENDS; plan = this.candidates.next()) {
      const { isCareful } = this.candidates;
      this.pending = plan;
      const { verdict } = await this.try(atlas, plan);
      this.pending = UNCHANGED;
      deadEnds = verdict === 'refused' ? deadEnds + 1 : 0;
      if (verdict !== 'passes') continue;
      this.plan = plan;
      if (!isCareful) await this.prune(atlas);
      return this.fixed(isCareful);
    }
    return undefined;
  }

  private async search(): Promise<Outcome | undefined> {
    const real = this.project.mappings.filter(({ isStrict }) => !isStrict);
    const trial = await this.trials.run(UNCHANGED, 'as it is', real);
    if (trial.verdict !== 'fails') return { status: 'unchanged', message: 'nothing to fix: it verifies as it is' };
    const { subject, result } = trial.attempt;
    const finding = result.finding as Finding;
    this.firstFailure = { mapping: trial.mapping, subject };
    const bug = isInProgramOrder(finding.execution)
      ? logicBug(subject, finding)
      : await logicBugUnderSc(subject, this.searcher);
    const atlas = new Atlas(await this.project.sources());
    if (!bug || (await this.holdsAtStrongest(atlas, UNCHANGED, trial.mapping))) return this.cheapest(atlas);
    return (await this.holdsUnoptimised()) ? { ...bug, status: 'unfixable', message: OPTIMISED_AWAY } : bug;
  }

  /** Undefined if no change to the source is enough. */
  async run(): Promise<Outcome | undefined> {
    try {
      return await this.search();
    } catch (error) {
      if (!(error instanceof Unsettled)) throw error;
      if (this.plan.size > 0) return this.fixed(false);
      return unconfirmed(error.shortfall, Math.max(this.failures, this.firstFailure ? 1 : 0), undefined);
    }
  }
}

/** Where the source cannot be mended, as in inline assembly, the repair is of the instructions of one compilation. */
export async function fixSource(subject: Subject, project: Project, searcher: Searcher): Promise<SourceRepair> {
  const initial = await attempt(subject, new Map(), searcher, { purpose: 'as it is' });
  const trials = new Trials(project, searcher, initial);
  const mender = new Mender(project, trials, searcher);
  const outcome = initial.shortfall ? unconfirmed(initial.shortfall, 0, undefined) : await mender.run();
  const { plan, pending, firstFailure } = mender;
  const result = { ...resultOf(plan, trials, firstFailure?.mapping.name ?? null), unconfirmed: changesIn(pending) };
  if (!outcome && firstFailure) {
    const repair = await fix(firstFailure.subject, searcher);
    return { ...result, ...repair, mappings: [firstFailure.mapping.name], skippedMappings: [], isOfInstructions: true };
  }
  const repair = repairOf(initial, outcome as Outcome);
  const judged = repair.status === 'fixed' ? trials.mappings : trials.mappings.filter(({ isStrict }) => !isStrict);
  const isSettled = repair.status === 'fixed' || repair.status === 'unchanged';
  return { ...repair, ...result, mappings: isSettled ? judged.map(({ name }) => name) : [] };
}
