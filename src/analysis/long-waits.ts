/**
 * What is worked out only for the waits whose turns were never idle: where their counts of tries are stored, and which
 * of their loads may be of limits.
 *
 * Claim: if no core looks at what a store of a count writes, the count matters no more than one that stays in a
 * register. The search checks that, in `reductions/counts`.
 */

import { isConditional, Kind, Role } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { ordersOnlyStores } from '../model/consequences.js';
import type { Assumptions } from './assumptions.js';
import { registerSet, type Variables } from './effects.js';
import { type Code, hasBarrier, type SiteSets, solveSpread } from './liveness.js';
import type { Site } from './site.js';

/** What a site hands to other cores as mere data, which decides neither whether it writes nor where. */
export function dataOf({ operation: op }: Site): Variables {
  if (op.kind === Kind.Stop) return op.first === Register.ThreadResult ? registerSet(op.first) : 0n;
  const alwaysWrites = op.kind === Kind.Store || (op.kind === Kind.Update && !isConditional(op));
  return alwaysWrites ? registerSet(op.first, op.second) : 0n;
}

export class LongWaits {
  /** Before each site, the variables that may be made from something that such a wait moves by a constant. */
  readonly countsAt: SiteSets = () => 0n;
  /** Some core has such a wait, and any core may print its count. */
  readonly isAnywhere: boolean;
  private readonly sites: ReadonlySet<Site>;
  private readonly changed: Variables;

  /** Sets `writesCount`. `sites` are those of the waits. */
  constructor(
    private readonly code: Code,
    sites: readonly Site[],
    private readonly assumptions: Assumptions,
    isAnywhere: boolean,
  ) {
    this.isAnywhere = isAnywhere;
    const { effects } = code;
    this.sites = new Set(sites);
    this.changed = sites.reduce((set, site) => set | effects.of(site).defines, 0n);
    if (sites.length === 0) return;
    this.countsAt = solveSpread(code, (site, counts) => this.isStep(site) || (counts & effects.of(site).uses) !== 0n);
    // A store barrier would order later writes after whatever the count depends on.
    if (assumptions.ordersAllCells || hasBarrier(code, ordersOnlyStores)) return;
    for (const site of code.postorder) site.writesCount = this.writesCount(site);
  }

  private isStep(site: Site): boolean {
    const { kind, result, first } = site.operation;
    const isStep = site.addend === 1n || (site.addend !== undefined && result === first && result !== Register.Stack);
    return this.sites.has(site) && kind === Kind.Compute && isStep;
  }

  private writesCount(site: Site): boolean {
    const isTally = this.sites.has(site) && site.operation.kind === Kind.Update && (site.addend ?? 0n) > 0n;
    const isCount = isTally || (dataOf(site) & this.countsAt(site)) !== 0n;
    return isCount && !this.code.effects.of(site).isPrivate && !this.assumptions.readCounts.includes(site.statement);
  }

  /** Whether it loads from the same shared address in each turn. A later phase may lie in a loop around the wait. */
  mayLoadLimit(site: Site): boolean {
    const { kind, role, base } = site.operation;
    if (this.sites.size === 0 || kind !== Kind.Load || role !== Role.Plain || this.code.effects.of(site).isPrivate)
      return false;
    return site.address >= 0 ? site.inLoop : this.sites.has(site) && (registerSet(base) & this.changed) === 0n;
  }

  /** The same within the wait itself, if it has not been seen to change from turn to turn. */
  mayLoadBound(site: Site): boolean {
    return this.sites.has(site) && this.mayLoadLimit(site) && !this.assumptions.movingLimits.includes(site.statement);
  }
}
