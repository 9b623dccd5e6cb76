/** The graphs of sites of all the cores, and the cells that their fixed addresses need. */

import { atomicUnit } from '../isa/alignment.js';
import { type Program, withThreads } from '../program/program.js';
import type { Assumptions, Range } from './assumptions.js';
import type { SetUp } from './set-up.js';
import type { Site } from './site.js';
import { type Plan, Unfolder } from './unfold.js';

export interface FixedCell {
  readonly range: Range;
  /** The core whose private stack slot it is. */
  readonly owner?: number;
}

/** The fewest disjoint ranges such that each of `ranges` is made of some of them. */
export function partition(ranges: readonly Range[]): Range[] {
  const depthChanges = new Map<number, number>();
  for (const [start, size] of ranges) {
    depthChanges.set(start, (depthChanges.get(start) ?? 0) + 1);
    depthChanges.set(start + size, (depthChanges.get(start + size) ?? 0) - 1);
  }
  const edges = [...depthChanges.keys()].sort((a, b) => a - b);
  const parts: Range[] = [];
  let depth = 0;
  edges.forEach((edge, index) => {
    depth += depthChanges.get(edge) as number;
    if (depth > 0) parts.push([edge, edges[index + 1] - edge]);
  });
  return parts;
}

export class Unfolding {
  /** With a core for each thread. */
  readonly program: Program;
  readonly sites: Site[] = [];
  readonly entries: readonly Site[];
  readonly cells: readonly FixedCell[];
  /** For each byte of a private slot, its core. */
  readonly owners = new Map<number, number>();

  /** With `opensAll`, it has also the large functions that no core has been seen to call. */
  constructor(
    given: Program,
    assumptions: Assumptions,
    readonly setUp?: SetUp,
    opensAll = false,
  ) {
    const program = withThreads(given, assumptions.threads);
    const plan: Plan = { program, setUp, opensAll, targets: new Map(), exposed: new Set(), sites: this.sites };
    for (const [from, to] of assumptions.targets) plan.targets.set(from, [...(plan.targets.get(from) ?? []), to]);
    for (const [start, size] of assumptions.exposed)
      for (let byte = start; byte < start + size; byte++) plan.exposed.add(byte);
    const unfolded = [...program.cores.keys()]
      .reverse()
      .map((core) => new Unfolder(plan, core))
      .reverse();
    const slots = unfolded.map((core) => partition([...core.slots.values()]));
    for (const [core, ranges] of slots.entries())
      for (const [start, size] of ranges)
        for (let byte = start; byte < start + size; byte++) this.owners.set(byte, core);
    this.program = program;
    this.entries = unfolded.map(({ entry }) => entry);
    this.cells = this.cellsWith(slots.flat());
  }

  private cellsWith(slots: readonly Range[]): FixedCell[] {
    const ranges = [...slots];
    for (const { address, operation, readsConstant } of this.sites) {
      if (address < 0 || readsConstant) continue;
      const unit = atomicUnit(operation, address, this.program.lse2);
      for (let offset = 0; offset < operation.total; offset += unit) ranges.push([address + offset, unit]);
    }
    return partition(ranges).map((range) => ({ range, owner: this.owners.get(range[0]) }));
  }
}
