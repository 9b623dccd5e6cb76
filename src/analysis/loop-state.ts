/**
 * What the search compares at the top of a loop, to see whether an iteration was idle.
 *
 * Claim: a variable that is not live here changes nothing that the core does later, and the reads that it depends on
 * order nothing through it. A count of spins that nothing looks at is such a variable.
 */

import { Kind, type Operation } from '../isa/operation.js';
import { acquires, ordersOnlyStores } from '../model/consequences.js';
import { mayStopAt, type Variables } from './effects.js';
import type { Code, SiteSets } from './liveness.js';
import type { Site } from './site.js';

export const hasBarrier = ({ postorder }: Code, isOfKind: (op: Operation) => boolean): boolean =>
  postorder.some(({ operation }) => isOfKind(operation));

/** Before each site, the variables that may depend on a read of shared memory. */
export function solveCarriers({ postorder, effects }: Code): SiteSets {
  const before = new Map<Site, Variables>();
  const carriersAt: SiteSets = (site) => before.get(site) ?? 0n;
  for (let changed = true; changed; ) {
    changed = false;
    for (const site of postorder.toReversed()) {
      const { defines, uses, steers, isPrivate } = effects.of(site);
      const readsShared = site.operation.base >= 0 && !isPrivate;
      const carries = readsShared || (carriersAt(site) & (uses | steers)) !== 0n;
      const after = carries ? carriersAt(site) | defines : carriersAt(site) & ~defines;
      for (const next of site.successors()) {
        changed ||= (after & ~carriersAt(next)) !== 0n;
        before.set(next, carriersAt(next) | after);
      }
    }
  }
  return carriersAt;
}

export function loopStateNeeds(code: Code, carriersAt: SiteSets): SiteSets {
  const ordersStores = hasBarrier(code, ordersOnlyStores);
  /** Dependencies that order something even if the value goes nowhere. */
  const orders = (site: Site): Variables => {
    const { uses, isPrivate } = code.effects.of(site);
    const { kind } = site.operation;
    // An acquire passes on the dependencies of the store that it reads.
    if (kind === Kind.Load) return acquires(site.operation) ? uses : 0n;
    // A spill is ordered after the reads behind its data, and a store barrier orders it before other accesses.
    return ordersStores && kind === Kind.Store && isPrivate ? uses & carriersAt(site) : 0n;
  };
  return (site) => {
    const { steers, publishes } = code.effects.of(site);
    // What forms a fixed address or jump has the same value each time, so only its dependencies can differ.
    const isFixed = site.address >= 0 || (site.operation.kind === Kind.Jump && !mayStopAt(site));
    return (
      (isFixed ? steers & carriersAt(site) : steers) | publishes | orders(site) | (mayStopAt(site) ? code.observed : 0n)
    );
  };
}

/**
 * The shared loads in a loop whose last result is still live at its top. Just before such a load that result is dead,
 * so an idle iteration shows there even if the load has yet to be performed, or read something else.
 */
export function overwritingLoads({ postorder, effects }: Code, heads: ReadonlySet<Site>, liveAt: SiteSets): Site[] {
  const liveAtHeads = [...heads].reduce((set, head) => set | liveAt(head), 0n);
  return postorder.filter((site) => {
    const { defines, isPrivate } = effects.of(site);
    const isSharedLoad = site.inLoop && site.operation.kind === Kind.Load && !isPrivate;
    return isSharedLoad && (defines & liveAtHeads & ~liveAt(site)) !== 0n;
  });
}
