/**
 * Follows each core round its loops, and lets the reductions judge each turn. Whatever they claim, three rules hold:
 *
 * 1. A turn is dropped only if another path stands for it, in which one of its reads waits or one of its questions has
 *    the fair answer. Otherwise the core is set aside as spinning, and the others go on.
 * 2. A turn is idle only if it leaves all of the state alone, which includes joins and events: see `leavesTrace`.
 * 3. An execution keeps one turn that may be a use after free: see `freed-turns.ts`.
 */

import type { LoopHead, Site } from '../../analysis/site.js';
import { StepResult } from '../../core/decision.js';
import { Core, Status } from '../../core/state.js';
import { Stepper } from '../../core/stepper.js';
import type { Guards, Observer, ThreadWatcher, ValueWatcher } from '../../core/watchers.js';
import { Access, accessesOf, isWrite } from '../../memory/access.js';
import type { AccessHandle, ArrivalHandle, CoreHandle } from '../../memory/handles.js';
import { get, NONE, set, words } from '../../memory/heap.js';
import { accessOf } from '../../memory/touch.js';
import { demandAll, demandOfStretch, demandParking, demandSince } from '../demand.js';
import { CellNote, CoreNote, type ExploredMachine, Readership } from '../explored-machine.js';
import type { Starter } from '../reduction.js';
import { canWait } from '../waiting.js';
import { Arrival, Arrivals, stretchSince } from './arrivals.js';
import { keepsTurn } from './freed-turns.js';
import { firstOf, type Stretch } from './idle-writes.js';
import { noteLongWait } from './long-waits.js';
import { limitLoop } from './runaways.js';
import type { Interval } from './undone-turns.js';
import { isBlindAddition } from './undone-turns.js';

const MOST_PROBED_TURNS = 6;

export class LoopWatch implements Observer {
  readonly watched: Uint8Array;
  readonly arrivals: Arrivals;
  readonly values: ValueWatcher | undefined;
  readonly threads: ThreadWatcher | undefined;
  readonly guards: Guards = {
    isBarred: (value) => this.values?.identifiesCore(value, 2) === true,
    isFixedOnly: (cell) => get(cell, CellNote.Readership) !== Readership.Any,
    isBarredCell: (cell) => get(cell, CellNote.Readership) === Readership.Count,
    onAccess: ({ writesCount, statement }) => {
      if (writesCount) this.machine.revise({ readCounts: [...this.machine.assumptions.readCounts, statement] });
    },
  };
  readonly stepper: Stepper;
  private readonly findsLongWaits: boolean;

  /** Starts the reductions on a machine whose cores have not begun. */
  constructor(
    protected readonly machine: ExploredMachine,
    starters: readonly Starter[],
    StepperClass = Stepper,
  ) {
    this.arrivals = new Arrivals(machine);
    this.findsLongWaits = machine.options.reductions.counts;
    this.watched = machine.flow.loopSites.slice();
    for (const start of starters) machine.hooks.add(start(machine, this));
    this.values = machine.hooks.all.find(({ values }) => values)?.values;
    this.threads = machine.hooks.all.find(({ threads }) => threads)?.threads;
    this.stepper = new StepperClass(machine, this);
  }

  /** Has the reductions' `visit` called at a site. */
  watch(site: Site): void {
    this.watched[site.number] = 1;
  }

  reach(core: CoreHandle, site: Site, from: Site | undefined): StepResult {
    let step = this.arrivals.passPolls(core, site, from);
    if (step === StepResult.Done && site.head !== undefined) step = this.arrive(core, site, site.head);
    if (step !== StepResult.Done) return step;
    const { visit, ends } = this.machine.hooks;
    for (let index = 0; index < visit.length; index++) visit[index].visit(core, site);
    for (let index = 0; index < ends.length; index++) {
      if (!ends[index].ends(core, site)) continue;
      set(core, Core.Status, Status.Finished);
      return StepResult.Stalled;
    }
    return step;
  }

  protected arrive(core: CoreHandle, site: Site, head: LoopHead): StepResult {
    const latest = this.arrivals.latestAt(head);
    if (latest === NONE) {
      this.arrivals.record(core, head);
      return StepResult.Done;
    }
    const { judgeTurn } = this.machine.hooks;
    for (let index = 0; index < judgeTurn.length; index++) {
      const step = judgeTurn[index].judgeTurn(core, site, head, latest);
      if (step !== undefined) return step;
    }
    return this.keep(core, site, head, latest);
  }

  /** For a turn on which no reduction has an opinion. */
  protected keep(core: CoreHandle, site: Site, head: LoopHead, _latest: ArrivalHandle): StepResult {
    return this.goRound(core, site, head);
  }

  goRound(core: CoreHandle, site: Site, head: LoopHead): StepResult {
    if (this.hasProbedEnough(core, head)) return StepResult.Stalled;
    const arrival = this.arrivals.record(core, head);
    if (this.findsLongWaits) noteLongWait(this.machine, core, site, arrival);
    return head.isCounted ? limitLoop(this.machine, site, arrival) : StepResult.Done;
  }

  /** A probe goes only a few times round a loop, which it might never leave. It then demands every wait instead. */
  private hasProbedEnough(core: CoreHandle, head: LoopHead): boolean {
    const { machine } = this;
    const open = get(core, Core.FirstOpen);
    if (open === NONE || words[machine.isProbing] === 0) return false;
    let arrival = this.arrivals.latestAt(head);
    for (let turns = 0; turns < MOST_PROBED_TURNS && arrival > open; turns++) arrival = get(arrival, Arrival.Previous);
    if (arrival < open) return false;
    demandAll(machine.cores);
    set(core, Core.Status, Status.Parked);
    return true;
  }

  /** For a core whose turns since an arrival were idle. `undone` has the writes that they took back. */
  endIdleTurns(core: CoreHandle, site: Site, since: ArrivalHandle, undone: readonly Interval[]): StepResult {
    const { machine } = this;
    // Where only whole executions count, a core that spins is of no interest.
    if (!machine.options.verifying) return this.drop(core, since, undone);
    const turn = stretchSince(core, since);
    const hasOpen = get(core, Core.FirstOpen) !== NONE;
    const hasStandIn = get(core, CoreNote.DepartedAt) > since || hasWaitingRead(machine, turn);
    if (hasStandIn && !hasOpen)
      return keepsTurn(machine, turn)
        ? this.goRound(core, site, site.head as LoopHead)
        : this.drop(core, since, undone);
    if (hasOpen) demandSince(core, get(since, Arrival.Newest));
    set(core, Core.Status, hasOpen ? Status.Parked : Status.Spinning);
    return StepResult.Stalled;
  }

  /** Ends a branch for which another stands, in which the core has not made its turns since an arrival. */
  drop(core: CoreHandle, since: ArrivalHandle, undone: readonly Interval[] = []): StepResult {
    const { machine } = this;
    const isBlind = undone.length > 0 ? (read: AccessHandle): boolean => isBlindAddition(machine, read) : undefined;
    if (undone.some(({ isSum }) => !isSum)) demandOfHeldTurn(machine, stretchSince(core, since), undone);
    else demandOfStretch(machine.cores, core, get(since, Arrival.Newest), isBlind);
    return StepResult.Dead;
  }
}

/** A core that waits within such a turn holds what it has set. So for the others to show what they write, it must also wait before that. */
function demandOfHeldTurn(machine: ExploredMachine, { core, start }: Stretch, undone: readonly Interval[]): void {
  const firstWrite = Math.min(...undone.map(({ first }) => accessOf(first)));
  const before = accessesOf(core, start, firstWrite).findLast((access) => !isWrite(access) && canWait(machine, access));
  demandSince(core, start);
  if (before === undefined || get(core, Core.FirstOpen) !== NONE) demandAll(machine.cores);
  else demandParking(machine.cores, before);
}

/** Whether the search also lets some read of a turn wait. */
function hasWaitingRead(machine: ExploredMachine, turn: Stretch): boolean {
  for (let access = firstOf(turn); access !== NONE && access <= turn.end; access = get(access, Access.Next))
    if (!isWrite(access) && canWait(machine, access)) return true;
  return false;
}
