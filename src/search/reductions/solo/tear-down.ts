/**
 * Leaves a large tear-down to the emulator.
 *
 * Claim: once the last core has joined every thread, the rest of the execution has no choice in it. If the emulator
 * runs that to its end, there is no failure in it, from this state or any with the same values. Otherwise the search
 * makes it again in the graph, so that a report has all of its steps.
 */

import type { Site } from '../../../analysis/site.js';
import { isAlone, runsToEnd } from '../../../core/solo.js';
import { Core, readRegister, Status, statusOf } from '../../../core/state.js';
import { Kind, Service } from '../../../isa/operation.js';
import { accessesOf, isWrite } from '../../../memory/access.js';
import { Cell } from '../../../memory/cell.js';
import { latestContents } from '../../../memory/contents.js';
import type { CoreHandle, ValueHandle } from '../../../memory/handles.js';
import { get, NONE, set } from '../../../memory/heap.js';
import { cellOf, touchesOf } from '../../../memory/touch.js';
import { highOf, lowOf, undefinedBitsOf } from '../../../memory/value.js';
import type { ExploredMachine } from '../../explored-machine.js';
import { CellNote } from '../../explored-machine.js';
import type { Reduction, ReductionModule } from '../../reduction.js';
import type { LoopWatch } from '../../turns/loop-watch.js';

const MOST_OPERATIONS = 2 ** 26;
/** One that takes this many operations costs more than looking up its state. */
const WORTH_REMEMBERING = 50_000;
const MOST_REMEMBERED_CHARACTERS = 2 ** 24;

/** The states from which a tear-down has been run, each with whether it came to its end. */
class Remembered {
  readonly endings = new Map<string, boolean>();
  isWorthwhile = false;
  private characters = 0;

  add(state: string, ends: boolean): void {
    this.characters += state.length;
    if (this.characters <= MOST_REMEMBERED_CHARACTERS) this.endings.set(state, ends);
  }
}

/** All that the emulator can see of a machine whose only layer is that of the set-up. */
function stateOf(machine: ExploredMachine, core: CoreHandle): string {
  const { cores, memory, flow, program } = machine;
  const describe = (value: ValueHandle): string => `${lowOf(value)} ${highOf(value)} ${undefinedBitsOf(value)}`;
  const registers = Array.from({ length: flow.registerCount }, (_, register) => describe(readRegister(core, register)));
  const writes = cores.flatMap((each) => accessesOf(each)).filter(isWrite);
  const cells = [...new Set(writes.flatMap(touchesOf).map(cellOf))]
    .filter((cell) => [NONE, core].includes(get(cell, Cell.Owner)))
    .sort((a, b) => get(a, Cell.Address) - get(b, Cell.Address))
    .map((cell) => {
      const { bytes, unknown } = latestContents(cell, program.bigEndian);
      return `${get(cell, Cell.Address)} ${get(cell, CellNote.Readership)} ${bytes} ${unknown.some(Boolean) ? unknown : ''}`;
    });
  const blocks = cores.map((each, number) => {
    const first = flow.setUp?.core === number ? flow.setUp.blockCount : 0;
    return memory.ledgers[number].describe(first, get(each, Core.Blocks));
  });
  return [get(core, Core.Site), ...registers, ...cells, ...blocks].join(';');
}

class TearDown implements Reduction {
  constructor(
    private readonly machine: ExploredMachine,
    private readonly loops: LoopWatch,
    private readonly sites: ReadonlySet<Site>,
    private readonly remembered: Remembered,
  ) {}

  ends(core: CoreHandle, site: Site): boolean {
    const { machine } = this;
    const isGone = (other: CoreHandle): boolean =>
      other === core || statusOf(other) === Status.Unstarted || statusOf(other) === Status.Finished;
    const isLast = this.sites.has(site) && get(core, Core.FirstOpen) === NONE && machine.cores.every(isGone);
    if (!isLast || !isAlone(machine, core)) return false;
    set(core, Core.Site, site.number);
    if (!this.hasNoFailure(core)) return false;
    machine.fired.add('solo');
    return true;
  }

  private hasNoFailure(core: CoreHandle): boolean {
    const { machine, remembered } = this;
    const mayLookUp = remembered.isWorthwhile && machine.memory.layer === machine.flow.setUp?.layer;
    const state = mayLookUp ? stateOf(machine, core) : undefined;
    if (state !== undefined && remembered.endings.has(state)) return remembered.endings.get(state) === true;
    const before = machine.unseenWork;
    const ends = runsToEnd(machine, core, Math.min(MOST_OPERATIONS, machine.options.emulation.most), this.loops.guards);
    remembered.isWorthwhile ||= machine.unseenWork - before >= WORTH_REMEMBERING;
    if (state !== undefined) remembered.add(state, ends);
    return ends;
  }
}

/** A tear-down with so many sites is quicker to emulate than to put in the graph. */
function isLarge(start: Site, leastSites: number): boolean {
  const reached = new Set([start]);
  for (const site of reached) {
    if (reached.size >= leastSites) return true;
    for (const next of site.successors()) reached.add(next);
  }
  return false;
}

export const tearDown: ReductionModule = {
  prepare({ program, shapes }, { reductions, emulation }) {
    const isWhole =
      program.observed.length === 0 && program.cores.every(({ stage }) => stage <= program.cores[0].stage);
    if (!reductions.solo || !isWhole) return undefined;
    const isJoin = ({ operation: op }: Site): boolean => op.kind === Kind.Service && op.service === Service.Join;
    const afterJoins = shapes[0].postorder.filter(isJoin).flatMap(({ next }) => next ?? []);
    const sites = new Set(afterJoins.filter((site) => isLarge(site, emulation.tearDown)));
    if (sites.size === 0) return undefined;
    const remembered = new Remembered();
    return (machine, loops) => {
      for (const site of sites) loops.watch(site);
      return new TearDown(machine, loops, sites, remembered);
    };
  },
};
