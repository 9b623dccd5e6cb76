/**
 * Recognises the iterations of a loop that change nothing: the live registers and private stack cells are as they were,
 * and no write changed a value. An execution with such an iteration has the outcome of the one without it.
 */

import { Atomic, Order, Role } from '../isa/operation.js';
import {
  Access,
  accessOf,
  agreeOn,
  Bond,
  Cell,
  cellOf,
  endOfTouches,
  firstTouch,
  isOpen,
  isPrivate,
  isWrite,
  Touch,
} from '../machine/access.js';
import { Core, readRegister, Status } from '../machine/core.js';
import { allocate, heap, isHeapNearlyFull, NONE, set, words } from '../machine/heap.js';
import { areEqual, dependenciesOf, picksOf } from '../machine/value.js';
import type { Live, LoopHead, Site } from './flow/site.js';
import { Shared, Step, type World } from './world.js';

/** A loop in which the search had a choice this often is taken to go on for ever. */
const PATIENCE = 1024;
/** How many earlier arrivals a state is compared with. */
const LONGEST_CYCLE = 16;
/** Past this many `repeats`, storing the same value again counts as a change. */
const MOST_REPEATS = 3;

/** A core's state at the top of a loop. The live registers' values and the live cells' latest writes follow it. */
const enum Arrival {
  Previous,
  Count,
  /** How many of the iterations so far involved a choice. */
  Chosen,
  /** How many doubtful iterations in a row led to it. */
  Doubts,
  Newest,
  Reads,
  Choices,
  Live,
}

const enum Change {
  None,
  /**
   * The values are the same, but the iteration replaced a dependency or wrote in a way that later accesses can tell.
   * One such iteration can matter; of several in a row, all but the last can be left out.
   */
  Doubtful,
  Real,
}

const sizeOf = ({ registers, cells }: Live): number => registers.length + cells.length;

export class SpinDetector {
  constructor(private readonly world: World) {}

  /** Called each time that a core is about to execute a loop head. */
  arrive(core: number, site: Site, head: LoopHead): Step {
    const { world } = this;
    const latest = words[world.arrivals + head.number];
    const since = words[world.shared + Shared.Closing];
    let doubts = 0;
    for (
      let earlier = latest, age = 0;
      earlier > since && age < LONGEST_CYCLE;
      earlier = words[earlier + Arrival.Previous], age++
    ) {
      const change = this.changeSince(core, head, earlier);
      if (change === Change.Real) continue;
      doubts = words[earlier + Arrival.Doubts] + 1;
      if (change === Change.None || doubts > world.assumptions.repeats || world.isClosing)
        return this.spin(core, earlier);
      break;
    }
    const arrival = this.record(core, head, latest, doubts);
    const { runaways } = world.assumptions;
    if (runaways.length > 0 && runaways.includes(site.statement)) {
      if (words[arrival + Arrival.Count] <= world.options.unroll) return Step.Done;
      world.wasCut = true;
      return Step.Dead;
    }
    if (words[arrival + Arrival.Chosen] > Math.max(PATIENCE, world.options.unroll))
      world.revise({ runaways: [...runaways, site.statement] });
    if (isHeapNearlyFull()) this.giveUpOnOutermostLoop();
    return Step.Done;
  }

  /** Of the loops that are still going and have gone round very often, the one that has done so least contains the others. */
  private giveUpOnOutermostLoop(): void {
    const { world } = this;
    const countOf = ({ head }: Site): number => {
      const arrival = head ? words[world.arrivals + head.number] : NONE;
      return arrival < heap.top / 2 ? 0 : words[arrival + Arrival.Count];
    };
    const long = world.sites.filter(
      (site) => countOf(site) > 64 && !world.assumptions.runaways.includes(site.statement),
    );
    const [outermost] = long.sort((a, b) => countOf(a) - countOf(b));
    if (outermost) world.revise({ runaways: [...world.assumptions.runaways, outermost.statement] });
  }

  /**
   * A core that spins on what it reads gets no further: the search has also let those reads wait, and finds a hang
   * there. Only a core that nothing can release, or one that spins on the latest values, is kept as spinning.
   */
  private spin(core: number, earlier: number): Step {
    const { world } = this;
    if (!world.options.verifying) return Step.Dead;
    if (words[core + Core.FirstOpen] !== NONE) set(core + Core.Status, Status.Parked);
    else if (
      world.isClosing ||
      (words[core + Core.Reads] === words[earlier + Arrival.Reads] &&
        words[core + Core.Choices] === words[earlier + Arrival.Choices])
    ) {
      set(core + Core.Status, Status.Spinning);
    } else return Step.Dead;
    return Step.Stalled;
  }

  private latestWrite(core: number, address: number): number {
    const touch = words[this.world.memory.cellAt(address) + Cell.Touches + words[core + Core.Number]];
    return touch === NONE ? NONE : words[touch + Touch.LocalWrite];
  }

  private record(core: number, { number, live, timing }: LoopHead, previous: number, doubts: number): number {
    const arrival = allocate(Arrival.Live + sizeOf(live) + sizeOf(timing));
    const hadChoice = previous !== NONE && words[previous + Arrival.Choices] !== words[core + Core.Choices];
    words[arrival + Arrival.Previous] = previous;
    words[arrival + Arrival.Count] = previous === NONE ? 0 : words[previous + Arrival.Count] + 1;
    words[arrival + Arrival.Chosen] = previous === NONE ? 0 : words[previous + Arrival.Chosen] + (hadChoice ? 1 : 0);
    words[arrival + Arrival.Doubts] = doubts;
    words[arrival + Arrival.Newest] = words[core + Core.Newest];
    words[arrival + Arrival.Reads] = words[core + Core.Reads];
    words[arrival + Arrival.Choices] = words[core + Core.Choices];
    this.save(core, live, arrival + Arrival.Live);
    this.save(core, timing, arrival + Arrival.Live + sizeOf(live));
    set(this.world.arrivals + number, arrival);
    return arrival;
  }

  private save(core: number, live: Live, start: number): void {
    let word = start;
    for (const register of live.registers) words[word++] = readRegister(core, register);
    for (const cell of live.cells) words[word++] = this.latestWrite(core, cell[0]);
  }

  private changeOf(core: number, live: Live, start: number): Change {
    let change = Change.None;
    let word = start;
    for (const register of live.registers) {
      const before = words[word++];
      const now = readRegister(core, register);
      if (before === now) continue;
      if (!areEqual(before, now, 8)) return Change.Real;
      if (
        picksOf(before) !== NONE &&
        (picksOf(before) !== picksOf(now) || dependenciesOf(before) !== dependenciesOf(now))
      )
        change = Change.Doubtful;
    }
    for (const cell of live.cells) {
      const before = words[word++];
      const now = this.latestWrite(core, cell[0]);
      if (before === now) continue;
      if (before === NONE || !agreeOn(cellOf(now), accessOf(before), accessOf(now), this.world.program.bigEndian))
        return Change.Real;
      const picks = words[accessOf(before) + Access.PickFlow];
      if (picks !== NONE && picks !== words[accessOf(now) + Access.PickFlow]) change = Change.Doubtful;
    }
    return change;
  }

  private changeSince(core: number, { live, timing }: LoopHead, arrival: number): Change {
    // Within a delay, the passing of time is the progress.
    const isDelay = words[core + Core.Reads] === words[arrival + Arrival.Reads];
    if (isDelay && this.changeOf(core, timing, arrival + Arrival.Live + sizeOf(live)) === Change.Real)
      return Change.Real;
    let change = this.changeOf(core, live, arrival + Arrival.Live);
    const newest = words[arrival + Arrival.Newest];
    for (
      let access = words[newest === NONE ? core + Core.Oldest : newest + Access.Next];
      access !== NONE && change !== Change.Real;
      access = words[access + Access.Next]
    ) {
      if (isWrite(access) && !isPrivate(access)) change = Math.max(change, this.changeBy(access, arrival));
    }
    return change;
  }

  private changeBy(write: number, arrival: number): Change {
    const { world } = this;
    // While closing, the scheduler lets through only writes that keep the value.
    if (world.isClosing) return Change.None;
    const read = words[write + Access.Read];
    for (let touch = firstTouch(write); touch < endOfTouches(write); touch += Touch.Words) {
      const previous = words[touch + Touch.Previous];
      const kept =
        read !== NONE
          ? words[read + (touch - write) + Touch.Entry]
          : previous === NONE
            ? NONE
            : words[previous + Touch.LocalWrite];
      if (kept === NONE || !agreeOn(cellOf(touch), write, accessOf(kept), world.program.bigEndian)) return Change.Real;
      if (!isOpen(write) && words[touch + Touch.Earlier] !== kept) return Change.Real;
    }
    if (read === NONE) return this.markRepeat(write);
    // A later read could take this write with no order. An acquire rules that out, as does repeating it on the way out.
    const reader = world.operationOf(read);
    const isAlwaysRepeated =
      reader.role === Role.Atomic &&
      reader.atomic !== Atomic.CompareAndSwap &&
      !reader.check &&
      this.isUnconditional(write, arrival);
    return reader.order !== Order.Plain || world.order.isStrong || isAlwaysRepeated ? Change.None : Change.Doubtful;
  }

  /** Whether an atomic's read is the first of the iteration that could decide a branch. */
  private isUnconditional(write: number, arrival: number): boolean {
    const newest = words[arrival + Arrival.Newest];
    const core = words[write + Access.Core];
    let access = words[newest === NONE ? core + Core.Oldest : newest + Access.Next];
    while (isPrivate(access)) access = words[access + Access.Next];
    return access === words[write + Access.Read];
  }

  private markRepeat(write: number): Change {
    if (this.world.assumptions.repeats > MOST_REPEATS) return Change.Real;
    for (let touch = firstTouch(write); touch < endOfTouches(write); touch += Touch.Words)
      set(touch + Touch.Bond, Bond.Repeat);
    return Change.Doubtful;
  }

  /** A write has come directly before a repeated store, which makes that one matter. One more must be explored. */
  interposed(): void {
    const { world } = this;
    const count = words[world.shared + Shared.Interposed] + 1;
    set(world.shared + Shared.Interposed, count);
    if (count >= world.assumptions.repeats) world.revise({ repeats: count + 1 });
  }
}
