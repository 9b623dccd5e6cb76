/**
 * Leaves out of a core's state what decides only how long it takes, as the length of a back-off does.
 *
 * Claim: that of `analysis/delays.ts`, which finds such branches. It assumes that the code of a delay adds no order,
 * whichever way through it a core takes, and that is checked here.
 */

import type { Site } from '../../../analysis/site.js';
import { readOptional } from '../../../core/state.js';
import { Kind } from '../../../isa/operation.js';
import type { CoreHandle } from '../../../memory/handles.js';
import { get, NONE, set } from '../../../memory/heap.js';
import { picksOf } from '../../../memory/value.js';
import type { ExploredMachine } from '../../explored-machine.js';
import type { Reduction, ReductionModule } from '../../reduction.js';
import { isImpliedPick } from '../../turns/implied-order.js';

class Delays implements Reduction {
  /** A core's word for the latest set of reads that a delay used, and that was found to order nothing new. */
  private readonly checked: number;

  constructor(
    private readonly machine: ExploredMachine,
    /** For each site of a delay, the statements of the branches that it is, or that choose it. */
    private readonly branches: ReadonlyMap<Site, readonly number[]>,
  ) {
    this.checked = machine.reserveCoreWord();
  }

  visit(core: CoreHandle, site: Site): void {
    const branches = this.branches.get(site);
    if (branches === undefined) return;
    const { machine } = this;
    const { base, first, second } = site.operation;
    machine.fired.add('delays');
    if (this.addsOrder(core, base) || this.addsOrder(core, first) || this.addsOrder(core, second))
      machine.revise({ orderingBranches: [...machine.assumptions.orderingBranches, ...branches] });
  }

  private addsOrder(core: CoreHandle, register: number): boolean {
    const picks = picksOf(readOptional(core, register));
    if (picks === NONE || picks === get(core, this.checked)) return false;
    set(core, this.checked, picks);
    return !isImpliedPick(core, picks, NONE);
  }
}

const mayOrder = ({ operation: { kind } }: Site): boolean => kind !== Kind.Compute && kind !== Kind.Select;

export const delays: ReductionModule = {
  suitsSampling: true,
  prepare(flow) {
    const branches = new Map<Site, number[]>();
    for (const { branch, region } of flow.delays)
      for (const site of [branch, ...region].filter(mayOrder))
        branches.set(site, [...(branches.get(site) ?? []), branch.statement]);
    if (branches.size === 0) return undefined;
    return (machine, loops) => {
      for (const site of branches.keys()) loops.watch(site);
      return new Delays(machine, branches);
    };
  },
};
