/** Weakens the memory orders of C or C++, and removes its fences, for as long as no mapping fails. */
import { InputError } from '../../text/input-error.js';
import type { Subject } from '../../verify/subject.js';
import { type Attempt, attempt } from '../change.js';
import { oneMoreCoreRunsMore } from '../one-more-core.js';
import { failureIn, nothingRelaxed, summarise } from '../outcomes.js';
import { type Kept, type Located, type Relaxation, relax } from '../relax.js';
import type { Searcher } from '../searcher.js';
import { sitesOfOrdering } from './accesses.js';
import { Atlas } from './atlas.js';
import { costOf, includes, nameOf, type Orders } from './orders.js';
import { byPlace, describeSite, resultOf, type SourceResult } from './result.js';
import { ordersIn, type Site, UNCHANGED } from './sites.js';
import { type Project, Trials, Unsettled } from './trials.js';
import { Weakening, weakerChoices } from './weakening.js';

export interface SourceKept extends Kept {
  /** The orders of the weaker form, as `acquire`, and the mapping under which it fails. */
  readonly weakerOrders: readonly string[];
  readonly mapping: string;
}

export interface SourceRelaxation extends Relaxation, SourceResult {
  readonly kept: readonly (Kept | SourceKept)[];
  /** The orderings that stay though nothing fails without them, since only a dependency would be left. */
  readonly keptForDependency: readonly Located[];
}

function locate(site: Site, orders: Orders): Located {
  const { file, line, operation } = site;
  return { line, place: `${file.name}:${line}`, instruction: describeSite(site, orders) ?? operation };
}

/** Why each site has come no lower. */
function reasonsOf(
  weakening: Weakening,
  sites: readonly Site[],
  threads: number,
): Pick<SourceRelaxation, 'kept' | 'keptForDependency'> {
  const kept: SourceKept[] = [];
  const keptForDependency: Located[] = [];
  for (const site of sites.toSorted(byPlace)) {
    const orders = ordersIn(weakening.confirmed, site);
    const weaker = weakerChoices(site, orders);
    const steps = weaker.filter((step) => !weaker.some((other) => other !== step && includes(other, step)));
    if (steps.some((step) => weakening.obstacleTo(site, step)?.verdict === 'leans'))
      keptForDependency.push(locate(site, orders));
    for (const step of steps) {
      const obstacle = weakening.obstacleTo(site, step);
      const failure = obstacle?.verdict === 'fails' && failureIn(obstacle.attempt);
      if (!failure) continue;
      const cores = obstacle.attempt.subject.threads;
      const message = cores > threads ? `with ${cores} cores, ${failure.message}` : failure.message;
      const form = { weakerForm: describeSite(site, step) ?? null, weakerOrders: step.map(nameOf) };
      kept.push({ ...locate(site, orders), ...form, ...failure, message, mapping: obstacle.mapping.name });
    }
  }
  return { kept, keptForDependency };
}

/** Each mapping has been searched by now, so this compiles nothing. */
async function sitesThatRan(atlas: Atlas, trials: Trials): Promise<Set<Site>> {
  const ran = new Set<Site>();
  for (const mapping of trials.mappings.filter(({ isStrict }) => !isStrict)) {
    const tried = await trials.attempt(UNCHANGED, mapping, 'as it is');
    if (tried instanceof InputError) continue;
    const statements = (tried.result.ran ?? []).map((index) => tried.subject.program.statements.at(index));
    for (const site of statements.flatMap((statement) => sitesOfOrdering(atlas, statement))) ran.add(site);
  }
  return ran;
}

class Relaxer {
  private readonly trials: Trials;
  private weakening: Weakening | undefined;

  constructor(
    private readonly project: Project,
    private readonly searcher: Searcher,
    private readonly initial: Attempt,
  ) {
    this.trials = new Trials(project, searcher, initial);
  }

  private report(found: Pick<Relaxation, 'status' | 'message'> & Partial<SourceRelaxation>): SourceRelaxation {
    const result = resultOf(this.weakening?.confirmed ?? UNCHANGED, this.trials, null);
    const isChecked = result.changes.length > 0 || found.status === 'unchanged';
    const mappings = isChecked ? result.mappings : [];
    return { ...nothingRelaxed(this.initial), ...result, mappings, keptForDependency: [], ...found };
  }

  /** For code whose orderings are all in inline assembly or the like. */
  private async ofInstructions(): Promise<SourceRelaxation> {
    const relaxation = await relax(this.initial.subject, this.searcher);
    const mappings = [this.project.mappings[0].name];
    return this.report({ ...relaxation, mappings, skippedMappings: [], isOfInstructions: true });
  }

  private async weaken(): Promise<SourceRelaxation> {
    const { trials, initial } = this;
    const atlas = new Atlas(await this.project.sources());
    const ran = await sitesThatRan(atlas, trials);
    const ordering = atlas.sites.filter((site) => weakerChoices(site, site.orders).length > 0);
    const dearest = (a: Site, b: Site): number => costOf(b.operation, b.orders) - costOf(a.operation, a.orders);
    const sites = ordering.filter((site) => ran.has(site)).sort(dearest);
    const unreached = ordering.filter((site) => !ran.has(site)).sort(byPlace);
    if (sites.length === 0) return this.ofInstructions();
    const triesOneMoreCore = await oneMoreCoreRunsMore(initial, this.searcher);
    const weakening = new Weakening(atlas, trials, triesOneMoreCore);
    this.weakening = weakening;
    // The diff comes first, so that it holds whether or not the advice is followed.
    await weakening.weaken(sites.filter(({ kind }) => kind !== 'hidden'));
    await weakening.weaken(sites.filter(({ kind }) => kind === 'hidden'));
    return this.report({
      ...summarise(weakening.confirmed.size, undefined, unreached.length === 0),
      ...reasonsOf(weakening, sites, initial.subject.threads),
      unreached: unreached.map((site) => locate(site, site.orders)),
      alsoCheckedWith: triesOneMoreCore ? initial.subject.threads + 1 : null,
    });
  }

  private async search(): Promise<SourceRelaxation> {
    const { trials } = this;
    if (this.initial.shortfall) throw new Unsettled(this.initial.shortfall);
    const trial = await trials.run(UNCHANGED, 'as it is');
    if (trial.verdict !== 'fails') return this.weaken();
    if (trial.mapping.isStrict) {
      trials.skip(trial.mapping, 'the source fails under it as it is, so it leans on more than the language gives');
      return this.search();
    }
    const message = `there is nothing to relax, since ${failureIn(trial.attempt)?.message}`;
    return this.report({ status: 'failing', message, failsUnder: trial.mapping.name });
  }

  async run(): Promise<SourceRelaxation> {
    try {
      return await this.search();
    } catch (error) {
      if (!(error instanceof Unsettled)) throw error;
      return this.report(summarise(this.weakening?.confirmed.size ?? 0, error.shortfall, true));
    }
  }
}

export async function relaxSource(subject: Subject, project: Project, searcher: Searcher): Promise<SourceRelaxation> {
  const initial = await attempt(subject, new Map(), searcher, { purpose: 'as it is' });
  return new Relaxer(project, searcher, initial).run();
}
