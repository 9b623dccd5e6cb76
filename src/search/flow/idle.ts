/**
 * Finds the branches that decide only how long a core takes, as those of a back-off do: whichever way they go, the core
 * comes to the same place, having touched nothing shared and changed nothing that matters there.
 */
import { Kind, Order, Role } from '../../isa/operation.js';
import type { Liveness, Variables } from './liveness.js';
import type { Site } from './site.js';
import { terminates } from './termination.js';

const LARGEST_REGION = 300;

/** The sites that can be reached from a branch's successors through sites that `mayPass`, and those where that stops. */
function reach(branch: Site, mayPass: (site: Site) => boolean): { inside: Set<Site>; edge: Set<Site> } {
  const [inside, edge] = [new Set<Site>(), new Set<Site>()];
  const seen = new Set(branch.successors());
  for (const site of seen) {
    if (inside.size >= LARGEST_REGION || !mayPass(site)) edge.add(site);
    else inside.add(site);
    for (const next of inside.has(site) ? site.successors() : []) seen.add(next);
  }
  return { inside, edge };
}

/** Whether every cycle within a region is a simple loop that ends. */
function allLoopsEnd(region: ReadonlySet<Site>): boolean {
  const reaches = new Map([...region].map((site) => [site, reach(site, (other) => region.has(other)).inside]));
  const checked = new Set<Site>();
  for (const start of region) {
    if (checked.has(start) || !reaches.get(start)?.has(start)) continue;
    const cycle: Site[] = [];
    for (let site = start; !checked.has(site); ) {
      const onward = new Set(site.successors().filter((next) => reaches.get(next)?.has(start)));
      if (onward.size !== 1) return false;
      checked.add(site);
      cycle.push(site);
      [site] = onward;
    }
    if (!terminates(cycle)) return false;
  }
  return true;
}

/** Solves `liveness` with as many branches idle as can be. */
export function solveIgnoringDelays(postorder: readonly Site[], liveness: Liveness): void {
  const isQuiet = (site: Site): boolean => {
    const { kind, role, order } = site.operation;
    if (kind === Kind.Load || kind === Kind.Store)
      return role === Role.Plain && order === Order.Plain && liveness.cellsOf(site)[1];
    return (
      kind === Kind.Compute ||
      kind === Kind.Select ||
      ((kind === Kind.Branch || kind === Kind.Jump) && !site.isComputedJump && site.targets?.size !== 0)
    );
  };
  const quiet = new Set(postorder.filter(isQuiet));
  const idle = new Map<Site, { join: Site; defines: Variables }>();
  for (const branch of quiet) {
    if (branch.operation.kind !== Kind.Branch || !branch.inLoop) continue;
    const { inside, edge } = reach(branch, (site) => quiet.has(site));
    if (edge.size !== 1) continue;
    const before = (join: Site): ReturnType<typeof reach> => reach(branch, (site) => site !== join && inside.has(site));
    const join = [...inside, ...edge].find(
      (site) => site !== branch && before(site).edge.size === 1 && before(site).edge.has(site),
    ) as Site;
    const region = before(join).inside;
    if (allLoopsEnd(region))
      idle.set(branch, { join, defines: [...region].reduce((set, site) => set | liveness.effectOf(site).defines, 0n) });
  }
  for (let size = Infinity; idle.size < size; ) {
    size = idle.size;
    liveness.solve(postorder, new Set(idle.keys()));
    for (const [branch, { join, defines }] of idle) if (liveness.setAt(join) & defines) idle.delete(branch);
  }
}
