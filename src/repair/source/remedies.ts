/** The changes to the source that could each rule out a failing execution. */

import type { Subject } from '../../harness/subject.js';
import { isUsers } from '../../program/places.js';
import type { Statement } from '../../program/program.js';
import type { Finding } from '../../search/explorer.js';
import { type End, type ReorderedPair, racesWithFree, reorderedPairs } from '../reordered.js';
import { sitesOfAccess } from './accesses.js';
import type { Atlas, Spot } from './atlas.js';
import { includes, MemoryOrder, type Orders } from './orders.js';
import { type Gap, keyOf, ordersIn, type Plan, type Site, strengthened, UNCHANGED } from './sites.js';
import type { SourceStatement } from './statements.js';

/** The least that some sites must be given. */
export type Remedy = Plan;

export const provides = (plan: Plan, remedy: Remedy): boolean =>
  [...remedy].every(([site, orders]) => includes(ordersIn(plan, site), orders));

export function withRemedy(plan: Plan, remedy: Remedy): Plan | undefined {
  let result: Plan | undefined = plan;
  for (const [site, orders] of remedy) result = result && strengthened(result, site, orders);
  return result;
}

/** A compare-exchange's read may be that of its failure. */
function ofRead(site: Site, order: MemoryOrder): Remedy[] {
  const choices: Orders[] = site.orders.length === 2 ? [[order], [order, order]] : [[order]];
  return choices.map((orders) => new Map([[site, orders]]));
}

const ofWrite = (site: Site, order: MemoryOrder): Remedy => new Map([[site, [order]]]);

/** The fence that the language asks for, to keep one access before another. */
function fenceOrders({ earlier, later }: ReorderedPair): MemoryOrder[] {
  if (earlier.isWrite) return [later.isWrite ? MemoryOrder.Release : MemoryOrder.SeqCst];
  return later.isWrite ? [MemoryOrder.Acquire, MemoryOrder.Release] : [MemoryOrder.Acquire];
}

const spans = ({ first, last }: SourceStatement, line: number): boolean => first.line <= line && line <= last.line;

/** The places after an access, or before it, out to the statement that holds the other access too. */
function gapsBeside({ survey, line }: Spot, side: Gap['side'], other: Spot | undefined): Gap[] {
  const gaps = survey.statementsAt(line).flatMap((own) => {
    const around = [own];
    for (let outer = own.parent; outer; outer = outer.parent) {
      if (other?.survey === survey && spans(outer, other.line)) break;
      around.push(outer);
    }
    const within = side === 'after' ? survey.statementsWithin(own).slice(0, 1) : [];
    return [...around.map((each) => survey.gapAt(each, side)), ...within.map((each) => survey.gapAt(each, 'before'))];
  });
  return gaps.filter((gap) => gap !== undefined);
}

class Prescriber {
  constructor(
    private readonly atlas: Atlas,
    private readonly subject: Subject,
  ) {}

  private statementOf({ statement }: End): Statement {
    return this.subject.program.statements.at(statement);
  }

  private sitesOf(end: End): Site[] {
    return sitesOfAccess(this.atlas, this.statementOf(end), end.isWrite);
  }

  private spotsOf(end: End): Spot[] {
    return this.atlas.spotsOf(this.statementOf(end).origin);
  }

  /** Its order is in inline assembly or in another kind of input. That is the place to mend it, not a fence nearby. */
  private isOutOfReach(end: End): boolean {
    const [own] = this.spotsOf(end);
    return own ? own.survey.hasAssemblyAt(own.line) : this.atlas.hasOtherCode && isUsers(this.statementOf(end));
  }

  /** Only seq_cst, on both, keeps a write before a read. A write between the two can stand in for the first. */
  private sequential({ earlier, later, between }: ReorderedPair): Remedy[] {
    const writes = [earlier, ...between.map((statement) => ({ statement, isWrite: true }))];
    const reads = this.sitesOf(later).flatMap((site) => ofRead(site, MemoryOrder.SeqCst));
    return writes
      .flatMap((write) => this.sitesOf(write))
      .flatMap((site) => reads.map((read) => new Map([...ofWrite(site, MemoryOrder.SeqCst), ...read])));
  }

  private strongerAccesses(pair: ReorderedPair): Remedy[] {
    const { earlier, later } = pair;
    return [
      ...(earlier.isWrite ? [] : this.sitesOf(earlier).flatMap((site) => ofRead(site, MemoryOrder.Acquire))),
      ...(later.isWrite ? this.sitesOf(later).map((site) => ofWrite(site, MemoryOrder.Release)) : []),
      ...(earlier.isWrite && !later.isWrite ? this.sequential(pair) : []),
    ];
  }

  /** The fences that are there already and may lie between the two, and then the places for a new one. */
  private fenceSites({ earlier, later }: ReorderedPair): Site[] {
    const [from, to] = [earlier, later].map((end) => this.spotsOf(end));
    const isStraight = from[0] !== undefined && from[0].survey === to[0]?.survey && from[0].line < to[0].line;
    const fences = this.atlas.sites.filter(({ operation }) => operation === 'fence');
    const between = isStraight
      ? fences.filter(({ file, line }) => file === from[0].survey.file && from[0].line <= line && line <= to[0].line)
      : [];
    if (this.isOutOfReach(earlier) || this.isOutOfReach(later)) return between;
    return [
      ...(between.length > 0 ? between : fences),
      ...from.flatMap((spot) => gapsBeside(spot, 'after', to[0])),
      ...to.flatMap((spot) => gapsBeside(spot, 'before', from[0])),
    ];
  }

  remediesFor(pair: ReorderedPair): Remedy[] {
    const fences = this.fenceSites(pair).flatMap((site) => fenceOrders(pair).map((order) => ofWrite(site, order)));
    return [...this.strongerAccesses(pair), ...fences];
  }
}

/** Each once, and only those that are valid and that the plan does not already provide. */
function newTo(plan: Plan, remedies: readonly Remedy[]): Remedy[] {
  const useful = remedies.filter((remedy) => !provides(plan, remedy) && withRemedy(UNCHANGED, remedy) !== undefined);
  return [...new Map(useful.map((remedy) => [keyOf(remedy), remedy])).values()];
}

/** For what the processor reordered in a failure of `plan`. */
export function remediesFor(atlas: Atlas, plan: Plan, subject: Subject, { execution }: Finding): Remedy[] {
  const same = (statement: number): number => statement;
  const prescriber = new Prescriber(atlas, subject);
  const pairs = [...reorderedPairs(execution, same), ...racesWithFree(execution, same)];
  return newTo(
    plan,
    pairs.flatMap((pair) => prescriber.remediesFor(pair)),
  );
}

/** What the compiler reordered does not show in an execution, so any atomic access in it may be the one to blame. */
export function remediesForCompiler(atlas: Atlas, plan: Plan, { program }: Subject, { execution }: Finding): Remedy[] {
  const remediesWith = (forReads: MemoryOrder, forWrites: MemoryOrder): Remedy[] =>
    execution.events.flatMap(({ statement, isWrite }) =>
      sitesOfAccess(atlas, program.statements.at(statement), isWrite).flatMap((site) =>
        isWrite ? [ofWrite(site, forWrites)] : ofRead(site, forReads),
      ),
    );
  const cheap = newTo(plan, remediesWith(MemoryOrder.Acquire, MemoryOrder.Release));
  return cheap.length > 0 ? cheap : newTo(plan, remediesWith(MemoryOrder.SeqCst, MemoryOrder.SeqCst));
}
