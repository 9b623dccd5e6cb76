/** Finds the loops in a core's graph of sites. */
import type { Site } from './site.js';

export interface Shape {
  /** The reachable sites, each after those that it leads to, but for back edges. */
  readonly postorder: readonly Site[];
  /** The targets of back edges. */
  readonly heads: ReadonlySet<Site>;
}

export function shapeOf(entry: Site): Shape {
  const postorder: Site[] = [];
  const heads = new Set<Site>();
  const onPath = new Map<Site, boolean>([[entry, true]]);
  const path = [{ site: entry, left: entry.successors().length }];
  while (path.length > 0) {
    const step = path[path.length - 1];
    const { site } = step;
    const next = step.left > 0 ? site.successors()[--step.left] : undefined;
    if (!next) {
      onPath.set(site, false);
      postorder.push(site);
      path.pop();
    } else if (onPath.get(next)) heads.add(next);
    else if (!onPath.has(next)) {
      onPath.set(next, true);
      path.push({ site: next, left: next.successors().length });
    }
  }
  return { postorder, heads };
}

export function predecessorsOf(sites: readonly Site[]): Map<Site, Site[]> {
  const predecessors = new Map(sites.map((site): [Site, Site[]] => [site, []]));
  for (const site of sites) for (const next of site.successors()) predecessors.get(next)?.push(site);
  return predecessors;
}

/** Sets `inLoop` on the sites that lie on a cycle: Kosaraju's algorithm, whose first pass gave the postorder. */
export function markLoops({ postorder, heads }: Shape, predecessors: ReadonlyMap<Site, Site[]>): void {
  const assigned = new Set<Site>();
  for (const root of [...postorder].reverse()) {
    if (assigned.has(root)) continue;
    const component = new Set([root]);
    for (const site of component) {
      assigned.add(site);
      for (const earlier of predecessors.get(site) ?? []) if (!assigned.has(earlier)) component.add(earlier);
    }
    for (const site of component) site.inLoop = component.size > 1 || heads.has(site);
  }
}

/** Loops larger than this are not looked into. */
const LARGEST_BODY = 1500;

/** Finds the bodies of the loops that are entered only at their heads. */
export class Bodies {
  readonly predecessors: ReadonlyMap<Site, Site[]>;
  private readonly positions: ReadonlyMap<Site, number>;

  constructor({ postorder }: Shape) {
    this.predecessors = predecessorsOf(postorder);
    this.positions = new Map(postorder.map((site, position) => [site, position]));
  }

  of(head: Site): ReadonlySet<Site> | undefined {
    const comesAfterHead = (site: Site): boolean =>
      (this.positions.get(site) as number) <= (this.positions.get(head) as number);
    const body = new Set([head, ...(this.predecessors.get(head) ?? []).filter(comesAfterHead)]);
    for (const site of body) {
      if (!comesAfterHead(site) || body.size > LARGEST_BODY) return undefined;
      if (site !== head) for (const earlier of this.predecessors.get(site) ?? []) body.add(earlier);
    }
    return body;
  }
}

/** For each site of a turn, taken in some order: the positions on the turn that it leads to, by ways not yet followed. */
function* jumpsFrom(
  sites: readonly Site[],
  positions: ReadonlyMap<Site, number>,
  body: ReadonlySet<Site>,
): Generator<number[]> {
  const seen = new Set<Site>();
  for (const start of sites) {
    const [reached, open] = [[] as number[], [start]];
    for (const site of open)
      for (const next of site.successors()) {
        if (positions.has(next)) reached.push(positions.get(next) as number);
        else if (body.has(next) && seen.size < seen.add(next).size) open.push(next);
      }
    yield reached;
  }
}

/** The sites that every turn of a loop passes exactly once, in order. */
export function spineOf(head: Site, body: ReadonlySet<Site>): Site[] {
  const cameFrom = new Map<Site, Site>();
  const seen = new Set([head]);
  for (const site of seen) {
    for (const next of site.successors().filter((each) => body.has(each) && !cameFrom.has(each))) {
      cameFrom.set(next, site);
      seen.add(next);
    }
  }
  const turn: Site[] = [];
  for (let site = cameFrom.get(head) as Site; site !== head; site = cameFrom.get(site) as Site) turn.unshift(site);
  const sites = [head, ...turn];
  // The head counts as the end of the turn.
  const positions = new Map(sites.map((site, position) => [site, position === 0 ? sites.length : position]));
  const isOnce = sites.map(() => true);
  let [position, farthest, earliest] = [0, 0, sites.length];
  for (const reached of jumpsFrom(sites, positions, body)) {
    if (farthest > position) isOnce[position] = false;
    farthest = Math.max(farthest, ...reached);
    position++;
  }
  for (const reached of jumpsFrom(turn.toReversed(), positions, body)) {
    earliest = Math.min(earliest, ...reached);
    if (earliest <= --position) isOnce[position] = false;
  }
  return sites.filter((_, index) => isOnce[index]);
}
