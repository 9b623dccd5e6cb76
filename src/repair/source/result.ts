/** What `fix` and `relax` say of a plan: changed files for what can be edited, and advice for the rest. */
import type { Change } from '../change.js';
import { MemoryOrder, type Orders, spell } from './orders.js';
import { callSplices, fenceText, rewrite } from './rewrite.js';
import type { HiddenSite, Plan, Site } from './sites.js';
import { applySplices } from './splices.js';
import type { Skipped, Trials } from './trials.js';

/** A change that heddle cannot make, since the order comes from a macro or a variable. */
interface Advice {
  readonly file: string;
  readonly line: number;
  readonly message: string;
  /** A compare-exchange may have two. */
  readonly orders: readonly string[];
}

/** What a repair or a relaxation of C or C++ has besides. */
export interface SourceResult {
  readonly files: readonly { readonly file: string; readonly text: string }[];
  readonly advice: readonly Advice[];
  /** Those that the result was checked under. */
  readonly mappings: readonly string[];
  readonly skippedMappings: readonly Skipped[];
  /** The mapping under which the source fails as it is, if it does. */
  readonly failsUnder: string | null;
  /** No order in the source would do, so the changes are to the instructions of one compilation. */
  readonly isOfInstructions: boolean;
}

const oneLine = (text: string): string => text.replace(/\s+/g, ' ').replaceAll('( ', '(').trim();

function describeHidden({ title, prefix }: HiddenSite, orders: Orders): string {
  return `${title} with ${orders.map((order) => spell(order, prefix)).join(', ')}`;
}

/** A site as it would be written with these orders. Undefined for a fence that is then not there. */
export function describeSite(site: Site, orders: Orders): string | undefined {
  if (site.operation === 'fence' && orders[0] === MemoryOrder.Relaxed) return undefined;
  if (site.kind === 'gap') return fenceText(site, orders);
  if (site.kind === 'hidden') return describeHidden(site, orders);
  const { text } = site.file;
  const edited = applySplices(text, orders === site.orders ? [] : callSplices(site, orders));
  return oneLine(edited.slice(site.call.name.start, site.call.close.end + edited.length - text.length));
}

function changeOf(site: Site, orders: Orders): Change {
  const { line, file } = site;
  const common = { line, origin: { file: file.name, line } };
  const changed = describeSite(site, orders);
  const after = changed === undefined ? [] : [changed];
  if (site.kind === 'hidden' && !site.isKnown) return { ...common, before: site.operation, after };
  if (site.kind !== 'gap') return { ...common, before: describeSite(site, site.orders) ?? site.operation, after };
  const before = oneLine(file.text.slice(site.statement.first.start, site.statement.last.end));
  return { ...common, before, after: site.side === 'before' ? [...after, before] : [before, ...after] };
}

function adviceOf(site: HiddenSite, orders: Orders): Advice {
  const { file, line, operation, prefix, title } = site;
  const names = orders.map((order) => spell(order, prefix));
  const isRemoval = operation === 'fence' && orders[0] === MemoryOrder.Relaxed;
  const onFailure = orders[1] !== site.orders[1] ? `, and ${names[1]} on failure` : '';
  const message = isRemoval ? `remove ${title}` : `use ${names[0]} for ${title}${onFailure}`;
  return { file: file.name, line, message, orders: names };
}

export const byPlace = (a: Site, b: Site): number => a.file.name.localeCompare(b.file.name) || a.line - b.line;

const inOrder = (plan: Plan): [Site, Orders][] => [...plan].sort(([a], [b]) => byPlace(a, b));

export const changesIn = (plan: Plan): Change[] => inOrder(plan).map(([site, orders]) => changeOf(site, orders));

export function resultOf(plan: Plan, trials: Trials, failsUnder: string | null): SourceResult & { changes: Change[] } {
  const entries = inOrder(plan);
  const edited = new Set(entries.flatMap(([{ kind, file }]) => (kind === 'hidden' ? [] : [file])));
  return {
    changes: changesIn(plan),
    files: [...edited].map((file) => ({ file: file.name, text: rewrite(file, plan) })),
    advice: entries.flatMap(([site, orders]) => (site.kind === 'hidden' ? [adviceOf(site, orders)] : [])),
    mappings: trials.mappings.map(({ name }) => name),
    skippedMappings: trials.skipped,
    failsUnder,
    isOfInstructions: false,
  };
}
