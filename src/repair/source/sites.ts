/** The places in the user's source that have a memory order, or could be given one. */
import type { AtomicCall } from './calls.js';
import { type AtomicOperation, costOf, includes, type Orders, validOrders } from './orders.js';
import type { SourceStatement } from './statements.js';

/** One of the user's own files. */
export interface SourceFile {
  /** As the compiler's messages have it. */
  readonly name: string;
  readonly text: string;
  readonly isCpp: boolean;
  /** False if the compiler would not read an edited copy in its place. */
  readonly isEditable: boolean;
}

export interface Lines {
  readonly file: SourceFile;
  readonly line: number;
  readonly lastLine: number;
}

interface Common extends Lines {
  /** The same for the same site, whichever compiler expanded it. */
  readonly key: string;
  readonly operation: AtomicOperation;
  /** As the source stands. A fence that is not there is relaxed. */
  readonly orders: Orders;
}

/** A call whose orders are spelt out or left out, so that its text can be edited. */
export interface WrittenSite extends Common {
  readonly kind: 'written';
  readonly call: AtomicCall;
  /** For a fence that is a whole statement. */
  readonly statement?: SourceStatement;
  /** For a call of the user's own function: the atomic operations that it passes its order to. */
  readonly passesTo?: readonly Lines[];
  /** What goes before an order's name, where the call has none to go by. */
  readonly prefix: string;
}

/** A call that gets its order from a macro or a variable. A change can be tried in the expansion, and then advised. */
export interface HiddenSite extends Common {
  readonly kind: 'hidden';
  readonly prefix: string;
  /** False if the order is not a constant. `orders` is then relaxed. */
  readonly isKnown: boolean;
  /** As `the fetch_add`, or `load 2 of 3` if its line has several. */
  readonly title: string;
}

/** Where a fence could go. */
export interface Gap extends Common {
  readonly kind: 'gap';
  readonly statement: SourceStatement;
  readonly side: 'before' | 'after';
  /** The function that makes a fence there, and what goes before its order's name. */
  readonly callee: string;
  readonly prefix: string;
}

export type Site = WrittenSite | HiddenSite | Gap;

/** The new orders of the sites that change. */
export type Plan = ReadonlyMap<Site, Orders>;

export const UNCHANGED: Plan = new Map();

export const ordersIn = (plan: Plan, site: Site): Orders => plan.get(site) ?? site.orders;

export const covers = ({ line, lastLine }: Lines, wanted: number): boolean => line <= wanted && wanted <= lastLine;

export function keyOf(plan: Plan): string {
  const entries = [...plan].map(([{ key }, orders]) => `${key}=${orders}`);
  return entries.sort().join(' ');
}

export function withOrders(plan: Plan, site: Site, orders: Orders): Plan {
  const changed = new Map(plan).set(site, orders);
  if (String(orders) === String(site.orders)) changed.delete(site);
  return changed;
}

/** What a site may be given, cheapest first. */
export function choicesAt({ operation, orders }: Site): Orders[] {
  return validOrders(operation, orders.length).sort((a, b) => costOf(operation, a) - costOf(operation, b));
}

/** The plan with a site at least this strong, if the operation allows it. */
export function strengthened(plan: Plan, site: Site, wanted: Orders): Plan | undefined {
  const current = ordersIn(plan, site);
  if (includes(current, wanted)) return plan;
  const orders = choicesAt(site).find((choice) => includes(choice, current) && includes(choice, wanted));
  return orders && withOrders(plan, site, orders);
}

export function costOfPlan(plan: Plan): number {
  const costs = [...plan].map(([site, orders]) => costOf(site.operation, orders) - costOf(site.operation, site.orders));
  return costs.reduce((sum, cost) => sum + cost, 0);
}
