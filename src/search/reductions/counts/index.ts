/**
 * Counts of tries that are kept in shared memory or returned from a thread, and that are only printed.
 *
 * Claim: until some core looks at a count, its value changes nothing. So its writes need no order, and a turn that only
 * raises it is idle. The first write to each cell is never dropped, so a look and a write meet on some path. The search
 * then starts again, and treats that write like any other.
 */

import { isObserved } from '../../../analysis/assumptions.js';
import { Blind, type Site } from '../../../analysis/site.js';
import { Core } from '../../../core/state.js';
import { Kind, Service } from '../../../isa/operation.js';
import { coreOf, isWrite } from '../../../memory/access.js';
import { Cell } from '../../../memory/cell.js';
import type { CellHandle, CoreHandle, TouchHandle } from '../../../memory/handles.js';
import { get, heap, NONE, set } from '../../../memory/heap.js';
import { accessOf, cellOf, hasOneCell, Touch } from '../../../memory/touch.js';
import { acquires } from '../../../model/consequences.js';
import { CellNote, type ExploredMachine, Readership } from '../../explored-machine.js';
import type { Reduction, ReductionModule } from '../../reduction.js';

/** In a cell's word, which otherwise has the number of a site that wrote a count there, plus one. */
const LOOKED_AT = -1;

class Counts implements Reduction {
  readonly fallback = { ordersAllCells: true };
  private readonly use: number;

  constructor(
    private readonly machine: ExploredMachine,
    /** The sites at which a thread ends with a count. */
    private readonly threadEnds: readonly Site[],
  ) {
    this.use = machine.reserveCellWord();
  }

  private bar(sites: readonly Site[]): never {
    const { machine } = this;
    const statements = sites.map(({ statement }) => statement);
    return machine.revise({ readCounts: [...new Set([...machine.assumptions.readCounts, ...statements])] });
  }

  visit(_core: CoreHandle, site: Site): void {
    if (this.threadEnds.length > 0 && takesResult(site)) this.bar(this.threadEnds);
  }

  offer(touch: TouchHandle): void {
    const [access, cell] = [accessOf(touch), cellOf(touch)];
    const site = this.machine.siteOfAccess(access);
    const use = get(cell, this.use);
    if (!hasOneCell(access) || (!isWrite(access) && this.looks(touch, site))) {
      if (use > 0) this.bar([this.machine.sites[use - 1]]);
      if (use === 0) set(cell, this.use, LOOKED_AT);
    }
    if (site.writesCount) this.noteCount(coreOf(access), cell, site);
  }

  /** An acquire of the core's own write is ordered after what its data depends on, whatever becomes of the value. */
  private looks(read: TouchHandle, { blind, operation }: Site): boolean {
    const local = get(read, Touch.LocalWrite);
    if (blind === Blind.No || local === NONE) return blind === Blind.No;
    return acquires(operation) && this.machine.siteOfAccess(accessOf(local)).addend === undefined;
  }

  private noteCount(core: CoreHandle, cell: CellHandle, site: Site): void {
    const { machine } = this;
    if (get(cell, this.use) > 0) return;
    const range = [get(cell, Cell.Address), get(cell, Cell.Size)] as const;
    if (get(cell, this.use) === LOOKED_AT || isObserved(machine.program, range)) this.bar([site]);
    set(cell, this.use, site.number + 1);
    set(cell, CellNote.Readership, Readership.Count);
    set(core, Core.LastDeed, heap.top);
    machine.fired.add('counts');
  }
}

const takesResult = ({ operation: op, blind }: Site): boolean =>
  op.kind === Kind.Service && op.service === Service.Join && blind === Blind.No;

export const counts: ReductionModule = {
  prepare({ sites, serviceSites }, _options, { longWaits }) {
    const writers = longWaits.length > 0 ? sites.filter(({ writesCount }) => writesCount) : [];
    if (writers.length === 0) return undefined;
    const ends = writers.filter(({ operation }) => operation.kind === Kind.Stop);
    return (machine, loops) => {
      for (const site of serviceSites.filter(takesResult)) loops.watch(site);
      return new Counts(machine, ends);
    };
  },
};
