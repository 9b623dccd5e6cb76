/**
 * Checks the shared loads within a delay, such as those of a back-off's limits.
 *
 * Claim: such a load adds no order if the write that it takes is ordered before it anyway. One that a core passes by
 * hides no fault if its address is good, and if its block is freed only by a core that is alone.
 */

import type { Site } from '../../../analysis/site.js';
import { Decision, Question, touchAsked, WAIT } from '../../../core/decision.js';
import { isAlone } from '../../../core/solo.js';
import { readRegister } from '../../../core/state.js';
import { Access, coreOf, valueAt } from '../../../memory/access.js';
import { Block, HEADER, NO_BLOCK } from '../../../memory/blocks.js';
import { Cell } from '../../../memory/cell.js';
import { join, precedes } from '../../../memory/graph.js';
import type { AccessHandle, CoreHandle, DecisionHandle, TouchHandle } from '../../../memory/handles.js';
import { get, NONE, set } from '../../../memory/heap.js';
import { cellAt } from '../../../memory/pages.js';
import { accessOf, cellOf, firstTouch } from '../../../memory/touch.js';
import { highOf, isKnown, lowOf, picksOf } from '../../../memory/value.js';
import { acquires } from '../../../model/consequences.js';
import { OrderSet } from '../../../model/order-sets.js';
import * as rules from '../../../model/rules.js';
import { objectHolding, tryInitialBytes } from '../../../program/layout.js';
import type { ExploredMachine } from '../../explored-machine.js';
import type { Reduction, ReductionModule } from '../../reduction.js';
import { isImplied, isImpliedPick } from '../../turns/implied-order.js';

class DelayLoads implements Reduction {
  /** A word of a block's header, for the number of a load in it that a core may have passed by, plus one. */
  private readonly passed: number;

  constructor(
    private readonly machine: ExploredMachine,
    /** For each load, the branches that choose it. */
    private readonly branches: ReadonlyMap<Site, readonly Site[]>,
  ) {
    this.passed = machine.reserveCellWord();
  }

  private require(holds: boolean, load: Site): void {
    this.machine.fired.add('counts');
    if (holds) return;
    const statements = (this.branches.get(load) ?? []).map(({ statement }) => statement);
    this.machine.revise({ orderingBranches: [...this.machine.assumptions.orderingBranches, ...statements] });
  }

  visit(core: CoreHandle, site: Site): void {
    const { operation: op } = site;
    if (this.branches.has(site) && acquires(op)) {
      const before = join(rules.releaseThenAcquire(op, core), picksOf(readRegister(core, op.base)));
      this.require(isImplied(core, before, NONE), site);
    }
    for (const [load, branches] of this.branches)
      if (load.address < 0 && branches.includes(site)) this.require(this.mayPassBy(core, load), load);
  }

  /** For a load from a computed address. Only one of initialised bytes in an object or a block is let through. */
  private mayPassBy(core: CoreHandle, load: Site): boolean {
    const { memory, program } = this.machine;
    const { base, offset, total } = load.operation;
    const pointer = readRegister(core, base);
    const address = lowOf(pointer) + offset;
    if (!isKnown(pointer) || highOf(pointer) !== 0 || address < 0 || address % total !== 0) return false;
    const object = objectHolding(program.objects, address, total);
    if (!object?.isHeap) return tryInitialBytes(program, address, total) !== undefined;
    const block = memory.blockHolding(object.owner as number, address, total);
    if (block === NO_BLOCK) return false;
    const header = memory.ledgers[object.owner as number].startOf(block) - HEADER;
    memory.cover(header, 1);
    set(cellAt(header), this.passed, load.number + 1);
    return get(get(cellAt(header), Cell.Block), Block.IsFreed) === 0 && this.isInitialised(core, address, total);
  }

  private isInitialised(core: CoreHandle, start: number, size: number): boolean {
    const { memory } = this.machine;
    const isKnownAt = (address: number): boolean => {
      if (cellAt(address) === NONE) return memory.firstContents(address, 1).unknown[0] === 0;
      const write = memory.latestWrite(cellAt(address));
      const isVisible = [NONE, core].includes(coreOf(write)) || precedes(write, get(core, OrderSet.BeforeAll));
      return isVisible && isKnown(valueAt(write, address));
    };
    return Array.from({ length: size }, (_, index) => start + index).every(isKnownAt);
  }

  take(decision: DecisionHandle, option: number): void {
    if (get(decision, Decision.Question) !== Question.Source || option === WAIT) return;
    const read = accessOf(touchAsked(decision));
    const load = this.machine.siteOfAccess(read);
    if (this.branches.has(load)) this.require(addsNoOrder(accessOf(option as TouchHandle), read), load);
  }

  performed(access: AccessHandle): boolean {
    const { machine } = this;
    const passed = machine.operationOf(access).frees ? get(cellOf(firstTouch(access)), this.passed) : 0;
    if (passed !== 0) this.require(isAlone(machine, coreOf(access)), machine.sites[passed - 1]);
    return true;
  }
}

function addsNoOrder(source: AccessHandle, read: AccessHandle): boolean {
  const core = coreOf(read);
  if (coreOf(source) === NONE || precedes(source, read)) return true;
  const isOwnStore = coreOf(source) === core && get(source, Access.Read) === NONE;
  return isOwnStore && isImpliedPick(core, get(source, Access.PickFlow), NONE);
}

export const delayLoads: ReductionModule = {
  prepare({ delays }) {
    const branches = new Map<Site, Site[]>();
    for (const { branch, loads } of delays)
      for (const load of loads) branches.set(load, [...(branches.get(load) ?? []), branch]);
    return branches.size > 0 ? (machine) => new DelayLoads(machine, branches) : undefined;
  },
};
