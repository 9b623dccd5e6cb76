/** The nodes of a core's graph of code. */

import type { Operation } from '../isa/operation.js';
import { isUsers } from '../program/places.js';
import type { Statements } from '../program/program.js';
import type { Range } from './assumptions.js';
import type { Effect } from './effects.js';

/** A chain of calls, which ends at the entry of a core. */
export interface Context {
  /** The function's first statement. */
  readonly entry?: number;
  /** The statement that entered it, and that statement's context. */
  readonly calledFrom?: number;
  readonly parent?: Context;
  /** The context that it returns to. After a tail call that is not its parent. */
  readonly caller?: Context;
  /** The statement that this call returns to. */
  readonly returnsTo?: number;
  readonly callees: Map<number, Context>;
  /** The first site of each statement that has been reached in this context. */
  readonly sites: Map<number, Site>;
}

export const newContext = (links: Omit<Context, 'callees' | 'sites'> = {}): Context => ({
  ...links,
  callees: new Map(),
  sites: new Map(),
});

/** The registers and the private stack cells whose values can still matter. */
export interface Live {
  readonly registers: readonly number[];
  readonly cells: readonly Range[];
}

export interface LoopHead {
  /** Its number among all the loop heads of the program. */
  readonly number: number;
  /** Its turns count towards the limits on a loop. Other heads are just further places to compare at. */
  readonly isCounted: boolean;
  readonly live: Live;
  /** What matters only to how long the core takes, such as the length of a back-off. */
  readonly timing: Live;
  readonly poll: Poll | undefined;
  /** Its sites, if it is entered only here and is not very large. Known only when verifying. */
  readonly body: ReadonlySet<Site> | undefined;
  /** It comes straight after a WFE. */
  readonly followsWait: boolean;
}

/** A loop that gives up after a number of turns, which nothing else looks at. */
export interface Poll {
  /** The branch that gives up, and where it then goes. */
  readonly limit: Site;
  readonly exit: Site;
  /** It reads shared memory or chooses, so a turn may go another way than the one before. */
  readonly reads: boolean;
  /** It has a barrier or a release, which may order a turn's read after more than the turn before's. */
  readonly hasBarrier: boolean;
  /** The shared loads that its limit comes from, which are taken to give the same in each turn. */
  readonly bounds: readonly Site[];
}

/** An atomic, or an exclusive pair, whose old value goes nowhere but into the new one. Or a read or a join whose value goes nowhere. */
export const enum Blind {
  No,
  Adds,
  Other,
}

export interface CompiledRun {
  readonly sites: readonly Site[];
  /** Returns how many operations it has executed, which is no more than `most`. */
  execute(emulator: object, most: number): number;
}

export const UNVISITED = -2;
export const COMPUTED = -1;

/** An operation of one core in one context, with what is known about it before the search. */
export class Site {
  /** Only edges that can be taken are present. */
  next: Site | undefined = undefined;
  /** Where a branch goes, by statement. A direct branch has one entry. */
  targets: Map<number, Site> | undefined = undefined;
  /** The same, without a look-up, for a direct branch. */
  target: Site | undefined = undefined;
  /** Where a jump to a register goes, unless it `isComputedJump`. */
  onlyTarget: Site | undefined = undefined;
  /** The address that it accesses, if that is always the same. */
  address: number = UNVISITED;
  /** It is a plain load, from a fixed address, of memory that nothing can write. It makes no access. */
  readsConstant = false;
  /** It is a WFE at which a core must also be tried asleep. */
  maySleep = false;
  /** It branches to an address that is not always the same, or to a function that has not been analysed. */
  isComputedJump = false;
  /** The cells that this or any later operation may write, as a mask. */
  mayWrite = 0;
  /** The same, leaving out releases: the writes that might not be ordered after an earlier read. */
  mayWriteEarly = 0;
  inLoop = false;
  /** The head of the poll whose limit it is. */
  limits: LoopHead | undefined = undefined;
  /** It leads into a poll, and these are the heads in that poll. */
  enters: readonly LoopHead[] | undefined = undefined;
  blind: Blind = Blind.No;
  /** It writes, or ends its thread with, a count that no core is taken to look at. */
  writesCount = false;
  /** The constant that it adds to something, if it does. */
  addend: bigint | undefined = undefined;
  /** Every cycle passes through a site that has one. */
  head: LoopHead | undefined = undefined;
  /** For the emulator: how often it has branched here, and what it has compiled from here on. */
  visits = 0;
  compiled: CompiledRun | undefined = undefined;
  effect: Effect | undefined = undefined;
  private followers: readonly Site[] | undefined = undefined;

  constructor(
    /** Its index among the sites of all cores. */
    readonly number: number,
    readonly operation: Operation,
    readonly statement: number,
    readonly context: Context,
  ) {}

  /** Only for a graph that is complete. */
  successors(): readonly Site[] {
    this.followers ??= [...(this.targets?.values() ?? []), ...(this.next ? [this.next] : [])];
    return this.followers;
  }
}

/** The first site of a statement in a context. If they are new, its sites are added to `sites`. A hint has the next one's. */
export function sitesOfStatement(statements: Statements, context: Context, index: number, sites: Site[]): Site {
  let statement = index;
  while (statements.at(statement).operations.length === 0) statement++;
  const known = context.sites.get(statement);
  if (known) return known;
  const first = sites.length;
  for (const operation of statements.at(statement).operations) {
    const site = new Site(sites.length, operation, statement, context);
    if (sites.length > first) sites[sites.length - 1].next = site;
    sites.push(site);
  }
  context.sites.set(statement, sites[first]);
  return sites[first];
}

/** The statement that stands for a site in reports. Code that is not the user's is shown as the call that led to it. */
export function shownStatement(statements: Statements, site: Site): number {
  const shown = (index: number): number => statements.at(index).shownAs ?? index;
  let statement = shown(site.statement);
  for (let { context } = site; context.parent && !isUsers(statements.at(statement)); context = context.parent)
    statement = shown(context.calledFrom as number);
  return statement;
}
