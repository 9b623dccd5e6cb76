/**
 * Finds the branches that decide only how long a core takes, as those of a back-off do.
 *
 * Claim: whichever way such a branch goes, the core comes to the same place or to a copy of it, having written nothing
 * shared and changed nothing that matters there. This assumes that the branch, and the code that it chooses, add no dependency that the
 * core has not got already. The search checks that, in `reductions/delays`.
 */

import { Kind, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { isRelaxed, ordersStoresBeforeReads } from '../model/consequences.js';
import { Copies } from './copies.js';
import { mayStopAt, type Variables } from './effects.js';
import { type Code, hasBarrier, type SiteSets, solveLiveness } from './liveness.js';
import type { LongWaits } from './long-waits.js';
import { allLoopsEnd, reach } from './regions.js';
import type { Site } from './site.js';

export interface Delay extends Choice {
  /** The shared loads in its region. */
  readonly loads: readonly Site[];
}

interface Choice {
  readonly branch: Site;
  /** The code that it chooses among. */
  readonly region: ReadonlySet<Site>;
}

/** One whose ways all meet again at one site. */
interface Detour extends Choice {
  readonly join: Site;
}

const prints = ({ operation: op }: Site): boolean => op.kind === Kind.Service && op.service === Service.Print;

function quietSites(code: Code, waits: LongWaits): Set<Site> {
  // DSB ST would order a spill, and so whatever is ordered before writes, before later reads.
  const maySpill = !hasBarrier(code, ordersStoresBeforeReads);
  const isQuiet = (site: Site): boolean => {
    const { kind } = site.operation;
    if (waits.mayLoadLimit(site) || (waits.isAnywhere && prints(site))) return true;
    if (mayStopAt(site)) return false;
    if (kind === Kind.Load || kind === Kind.Store)
      return isRelaxed(site.operation) && code.effects.of(site).isPrivate && (kind === Kind.Load || maySpill);
    return kind === Kind.Compute || kind === Kind.Select || kind === Kind.Branch || kind === Kind.Jump;
  };
  return new Set(code.postorder.filter(isQuiet));
}

function detourAt(branch: Site, quiet: ReadonlySet<Site>): Detour | undefined {
  const { inside, edge } = reach(branch.successors(), (site) => quiet.has(site));
  const entered = new Set<Site>();
  const meetings = new Set(
    [branch, ...inside].flatMap((site) => site.successors()).filter((next) => entered.size === entered.add(next).size),
  );
  for (const join of [...inside, ...edge].filter((site) => meetings.has(site))) {
    const before = reach(branch.successors(), (site) => site !== join && inside.has(site));
    if (join === branch || before.edge.size !== 1 || !before.edge.has(join)) continue;
    return allLoopsEnd(before.inside) ? { branch, region: before.inside, join } : undefined;
  }
  return undefined;
}

/** Of the branches that have failed, those that have not failed merely for passing through another. */
function innermost(failed: readonly Choice[]): readonly Choice[] {
  const isInner = ({ branch, region }: Choice): boolean =>
    !failed.some((other) => other.branch !== branch && region.has(other.branch));
  return failed.some(isInner) ? failed.filter(isInner) : failed;
}

/**
 * As many delays as there can be, and what is live when their conditions are not. It starts with every branch that
 * might be one, and takes away those that are not, until the rest bear each other out. `barred` lists statements.
 */
export function findDelays(
  code: Code,
  needs: SiteSets,
  allAt: SiteSets,
  carriersAt: SiteSets,
  barred: readonly number[],
  waits: LongWaits,
): { delays: Delay[]; liveAt: SiteSets } {
  const quiet = quietSites(code, waits);
  const definedIn = ({ region }: Choice): Variables =>
    [...region].reduce((set, site) => set | code.effects.of(site).defines, 0n);
  const withLoads = (choice: Choice): Delay => ({
    ...choice,
    loads: [...choice.region].filter((site) => waits.mayLoadLimit(site)),
  });
  const branches = [...quiet].filter(
    ({ operation: op, inLoop, statement }) =>
      op.kind === Kind.Branch &&
      op.first !== Register.HasLse &&
      (inLoop || waits.isAnywhere) &&
      !barred.includes(statement),
  );
  let detours = branches.flatMap((branch) => detourAt(branch, quiet) ?? []);
  // Outside loops, only a branch that decides whether a count is printed is worth ignoring.
  detours = detours.filter(({ branch, region }) => branch.inLoop || [...region].some(prints));
  // Only a branch that a count decides, or no read, may lead to copies. That keeps a wait's own test from being tried.
  const isDecidedBy = (variablesAt: SiteSets, site: Site): boolean =>
    (code.effects.of(site).steers & variablesAt(site)) !== 0n;
  const counting = new Set(
    branches.filter((site) => site.inLoop && (!isDecidedBy(carriersAt, site) || isDecidedBy(waits.countsAt, site))),
  );
  for (;;) {
    const ignored = new Set([...counting, ...detours.map(({ branch }) => branch)]);
    if (ignored.size === 0) return { delays: [], liveAt: allAt };
    const liveAt = solveLiveness(code, (site) => (ignored.has(site) ? 0n : needs(site)));
    const harmless = detours.filter((detour) => (liveAt(detour.join) & definedIn(detour)) === 0n);
    const copies = new Copies(code, liveAt, quiet, counting);
    const forks = [...counting]
      .filter((site) => !harmless.some(({ branch }) => branch === site))
      .map((site) => copies.check(site));
    const failed = innermost(forks.filter(({ leadsToCopies }) => !leadsToCopies));
    const hasLost = harmless.length < detours.length;
    if (!hasLost && failed.length === 0) return { delays: [...harmless, ...forks].map(withLoads), liveAt };
    detours = harmless;
    for (const { branch } of failed) counting.delete(branch);
  }
}
