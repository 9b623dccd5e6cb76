/** Finds the mistakes that leave a verdict true but misleading. */

import type { Assumptions } from '../analysis/assumptions.js';
import type { Site } from '../analysis/site.js';
import { namesItsFunctions } from '../harness/settings.js';
import type { Subject } from '../harness/subject.js';
import { Kind, type Operation, Role } from '../isa/operation.js';
import type { Program } from '../program/program.js';
import { guardedStatements, lineOf } from './reach.js';
import { staleRegisterWarnings } from './stale-registers.js';

/** The stack protector's check is the compiler's, and those of the runtime are ours. They say nothing about the algorithm. */
function isAssertion({ stop }: Operation): boolean {
  if (stop?.reason === 'assertion') return !/^(__stack_chk_fail$|heddle\.|pthread_|mtx_)/.test(stop.callee);
  return stop?.reason === 'fault' && stop.type === 'Breakpoint';
}

/** An assertion that is known to hold before the search is still checked, so it counts. */
function missingAssertion({ program, litmus, rounds, source }: Subject, sites: readonly Site[]): string[] {
  const isProgramMode = !litmus && !source.script && rounds === undefined;
  if (!isProgramMode) return [];
  for (const index of guardedStatements(program, sites))
    if (program.statements.at(index).operations.some(isAssertion)) return [];
  return [
    'no assertion can be reached, so only faults and hangs are looked for; check for -DNDEBUG or a missing --final',
  ];
}

/** An input with both a lock and a `main` is taken for a lock, which its author may not expect. */
function unrunMain({ image, source: { settings }, rounds }: Subject): string[] {
  const wasGuessed = rounds !== undefined && settings.main === undefined && !namesItsFunctions(settings);
  if (!wasGuessed || image?.names.addressOfFunction('main') === undefined) return [];
  return ['main was not run, since the input has a function named lock; --main runs it'];
}

const isExclusive = ({ operation }: Site, kind: Kind): boolean =>
  operation.kind === kind && operation.role === Role.Exclusive;

/** Whether a site opens or closes the exclusive monitor. */
const movesMonitor = ({ operation }: Site): boolean =>
  operation.role === Role.Exclusive || operation.kind === Kind.ClearExclusive;

/** The sites that `step` leads to from `starts` without moving the monitor, each with a start that leads to it. */
function spread(starts: readonly Site[], step: (site: Site) => readonly Site[]): Map<Site, Site> {
  const found = new Map(starts.map((start) => [start, start]));
  for (const [site, start] of found) {
    for (const next of step(site)) if (!found.has(next) && !movesMonitor(next)) found.set(next, start);
  }
  return found;
}

/** One warning for each pair, on its first store. A store on a path that gives the pair up does no harm. */
function storesWithinPairs(program: Program, sites: readonly Site[]): string[] {
  const afterLoad = spread(
    sites.filter((site) => isExclusive(site, Kind.Load)),
    (site) => site.successors(),
  );
  const predecessors = new Map<Site, Site[]>();
  for (const site of afterLoad.keys()) {
    for (const next of site.successors()) predecessors.set(next, [...(predecessors.get(next) ?? []), site]);
  }
  const beforeStore = spread(
    sites.filter((site) => isExclusive(site, Kind.Store)),
    (site) => predecessors.get(site) ?? [],
  );
  const byPair = new Map<number, string>();
  for (const [site, load] of afterLoad) {
    const closing = beforeStore.get(site);
    const writes = site.operation.kind === Kind.Store || site.operation.kind === Kind.Update;
    if (!writes || !closing || byPair.has(load.statement)) continue;
    const [store, from, to] = [site, load, closing].map((part) => lineOf(program, part));
    byPair.set(
      load.statement,
      `the store at ${store} lies between the load-exclusive at ${from} and the store-exclusive at ${to}, which may then fail for ever on a real processor`,
    );
  }
  return [...byPair.values()];
}

export function warningsOf(
  subject: Subject,
  sites: readonly Site[],
  ofSetUp: readonly Site[],
  { exposed }: Assumptions,
): string[] {
  return [
    ...(subject.litmus?.warnings ?? []),
    ...missingAssertion(subject, [...ofSetUp, ...sites]),
    ...unrunMain(subject),
    ...storesWithinPairs(subject.program, sites),
    ...staleRegisterWarnings(subject, sites, exposed),
  ];
}
