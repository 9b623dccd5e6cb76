/** Weakens the memory orders of C or C++, and removes its fences, for as long as no mapping fails. */

import type { Subject } from '../../harness/subject.js';
import { isUsers } from '../../program/places.js';
import type { Statement } from '../../program/program.js';
import { type Attempt, attempt, tidy } from '../change.js';
import { oneMoreCoreRunsMore } from '../one-more-core.js';
import { failureIn, nothingRelaxed, summarise } from '../outcomes.js';
import { type Kept, type Located, type Relaxation, relax } from '../relax.js';
import type { Searcher } from '../searcher.js';
import { isOrdering, sitesOfOrdering } from './accesses.js';
import { Atlas } from './atlas.js';
import { costOf, includes, nameOf, type Orders } from './orders.js';
import { byPlace, describeSite, resultOf, type SourceResult } from './result.js';
import { ordersIn, type Site, UNCHANGED } from './sites.js';
import { type Mapping, type Project, Trials, Unsettled } from './trials.js';
import { FailsAsItIs, holdsAsItIs, Weakening, weakerChoices } from './weakening.js';

export interface SourceKept extends Kept {
  /** The orders of the weaker form, as `acquire`, and the mapping under which it fails. */
  readonly weakerOrders: readonly string[];
  readonly mapping: string;
}

export interface SourceRelaxation extends Relaxation, SourceResult {
  readonly kept: readonly (Kept | SourceKept)[];
  /** The orderings that stay though nothing fails without them, since only a dependency would be left. */
  readonly keptForDependency: readonly Located[];
  /** The lines that order, and have no order to change. */
  readonly outOfReach: readonly Located[];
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

function statementsThatRan({ subject, result }: Attempt): Statement[] {
  return (result.ran ?? []).map((index) => subject.program.statements.at(index));
}

/** The lines that order with no order to change: in inline assembly, `x++` on an atomic, or from a variable. */
function linesOutOfReach(atlas: Atlas, statements: readonly Statement[]): Located[] {
  const located = new Map<string, Located>();
  const isUnknown = (site: Site): boolean => site.kind === 'hidden' && !site.isKnown;
  const isOutOfReach = (each: Statement): boolean => isOrdering(each) && sitesOfOrdering(atlas, each).every(isUnknown);
  for (const statement of statements.filter(isOutOfReach)) {
    const [own] = atlas.spotsOf(statement.origin);
    if (!own) continue;
    const place = `${own.survey.file.name}:${own.line}`;
    if (!located.has(place)) located.set(place, { line: own.line, place, instruction: tidy(statement.text) });
  }
  return [...located.values()].sort((a, b) => a.line - b.line);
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
    return { ...nothingRelaxed(this.initial), ...result, mappings, keptForDependency: [], outOfReach: [], ...found };
  }

  /** For code whose orderings are all in inline assembly or the like. */
  private async ofInstructions(): Promise<SourceRelaxation> {
    const relaxation = await relax(this.initial.subject, this.searcher);
    const mappings = [this.project.mappings[0].name];
    return this.report({ ...relaxation, mappings, skippedMappings: [], isOfInstructions: true });
  }

  /** Any class may have a `load()`, and only an atomic's takes an order. */
  private async atomicOnes(sites: readonly Site[], mapping: Mapping): Promise<readonly Site[]> {
    const doubtful = sites.filter(
      (site) => site.kind === 'written' && site.call.isMethod && site.call.orderArguments.length === 0,
    );
    const compiles = (some: readonly Site[]): Promise<boolean> => {
      const plan = new Map(some.map((site) => [site, weakerChoices(site, site.orders)[0]]));
      return this.trials.compiles(plan, mapping);
    };
    if (doubtful.length === 0 || (await compiles(doubtful))) return sites;
    const others = new Set<Site>();
    for (const site of doubtful) if (doubtful.length === 1 || !(await compiles([site]))) others.add(site);
    return sites.filter((site) => !others.has(site));
  }

  private async weaken(plain: Mapping): Promise<SourceRelaxation> {
    const { trials, initial } = this;
    const atlas = new Atlas(await this.project.sources());
    const ofPlain = (await trials.attempt(UNCHANGED, plain, 'as it is')) as Attempt;
    const ran = new Set<Site>(statementsThatRan(ofPlain).flatMap((statement) => sitesOfOrdering(atlas, statement)));
    const outOfReach = linesOutOfReach(atlas, statementsThatRan(ofPlain));
    const ordering = atlas.sites.filter((site) => weakerChoices(site, site.orders).length > 0);
    const dearest = (a: Site, b: Site): number => costOf(b.operation, b.orders) - costOf(a.operation, a.orders);
    const sites = ordering.filter((site) => ran.has(site)).sort(dearest);
    const unreached = await this.atomicOnes(ordering.filter((site) => !ran.has(site)).sort(byPlace), plain);
    if (sites.length === 0 && statementsThatRan(ofPlain).some((each) => isUsers(each) && isOrdering(each)))
      return this.ofInstructions();
    const triesOneMoreCore = await oneMoreCoreRunsMore(initial, this.searcher);
    const weakening = new Weakening(atlas, trials, plain, triesOneMoreCore);
    this.weakening = weakening;
    // The diff comes first, so that it holds whether or not the advice is followed.
    await weakening.weaken(sites.filter(({ kind }) => kind !== 'hidden'));
    await weakening.weaken(sites.filter(({ kind }) => kind === 'hidden'));
    return this.report({
      ...summarise(weakening.confirmed.size, undefined, unreached.length === 0, outOfReach.length === 0),
      outOfReach,
      ...reasonsOf(weakening, sites, initial.subject.threads),
      unreached: unreached.map((site) => locate(site, site.orders)),
      alsoCheckedWith: triesOneMoreCore ? initial.subject.threads + 1 : null,
    });
  }

  /** Weakenings that pass under a mapping show that the source does, so only two are tried at first. */
  private async search(): Promise<SourceRelaxation> {
    const { trials, initial } = this;
    if (initial.shortfall) throw new Unsettled(initial.shortfall);
    const [given, ...others] = trials.mappings;
    await holdsAsItIs(trials, given);
    for (const mapping of others)
      if (!mapping.isStrict && (await holdsAsItIs(trials, mapping))) return this.weaken(mapping);
    return this.weaken(given);
  }

  async run(): Promise<SourceRelaxation> {
    try {
      return await this.search();
    } catch (error) {
      if (error instanceof Unsettled)
        return this.report(summarise(this.weakening?.confirmed.size ?? 0, error.shortfall, true));
      if (!(error instanceof FailsAsItIs)) throw error;
      const message = `there is nothing to relax, since ${failureIn(error.trial.attempt)?.message}`;
      this.weakening = undefined;
      return this.report({ status: 'failing', message, failsUnder: error.trial.mapping.name });
    }
  }
}

export async function relaxSource(subject: Subject, project: Project, searcher: Searcher): Promise<SourceRelaxation> {
  const initial = await attempt(subject, new Map(), searcher, { purpose: 'as it is' });
  return new Relaxer(project, searcher, initial).run();
}
