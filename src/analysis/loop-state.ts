/**
 * What the search compares at the top of a loop, to see whether an iteration was idle.
 *
 * Claim: a variable that is not live here changes nothing that the core does later, and the reads that it depends on
 * order nothing through it. A count of spins that nothing looks at is such a variable.
 */

import { Kind } from '../isa/operation.js';
import { acquires, ordersOnlyStores } from '../model/consequences.js';
import { mayStopAt, registerSet, type Variables } from './effects.js';
import type { Code, SiteSets } from './liveness.js';
import { hasBarrier, solveSpread } from './liveness.js';
import { dataOf } from './long-waits.js';
import type { Site } from './site.js';

/** Before each site, the variables that may depend on a read of shared memory. */
export function solveCarriers(code: Code): SiteSets {
  return solveSpread(code, (site, carriers) => {
    const { uses, steers, isPrivate } = code.effects.of(site);
    return (site.operation.base >= 0 && !isPrivate) || (carriers & (uses | steers)) !== 0n;
  });
}

const countIn = (site: Site): Variables => dataOf(site) & ~registerSet(site.operation.base);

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
    const own = ((isFixed ? steers & carriersAt(site) : steers) | publishes) & ~(site.writesCount ? countIn(site) : 0n);
    return own | orders(site) | (mayStopAt(site) ? code.observed : 0n);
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
