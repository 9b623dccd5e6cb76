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
import type { Observer, ThreadWatcher, ValueWatcher } from '../../core/watchers.js';
import { Access, isWrite } from '../../memory/access.js';
import type { AccessHandle, ArrivalHandle, CoreHandle } from '../../memory/handles.js';
import { get, NONE, set, words } from '../../memory/heap.js';
import { demandAll, demandOfStretch, demandSince } from '../demand.js';
import { CoreNote, type ExploredMachine } from '../explored-machine.js';
import type { Starter } from '../reduction.js';
import { canWait } from '../waiting.js';
import { Arrival, Arrivals, stretchSince } from './arrivals.js';
import { keepsTurn } from './freed-turns.js';
import { firstOf, type Stretch } from './idle-writes.js';
import { limitLoop } from './runaways.js';
import { isBlindAddition } from './undone-turns.js';

export class LoopWatch implements Observer {
  readonly watched: Uint8Array;
  readonly arrivals: Arrivals;
  readonly values: ValueWatcher | undefined;
  readonly threads: ThreadWatcher | undefined;
  readonly stepper: Stepper;

  /** Starts the reductions on a machine whose cores have not begun. */
  constructor(
    protected readonly machine: ExploredMachine,
    starters: readonly Starter[],
    StepperClass = Stepper,
  ) {
    this.arrivals = new Arrivals(machine);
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
    const { visit } = this.machine.hooks;
    for (let index = 0; index < visit.length; index++) visit[index].visit(core, site);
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
    return head.isCounted ? limitLoop(this.machine, site, arrival) : StepResult.Done;
  }

  /** A probe does not go round a loop, which it might never leave. It demands every wait instead. */
  private hasProbedEnough(core: CoreHandle, head: LoopHead): boolean {
    const { machine } = this;
    const open = get(core, Core.FirstOpen);
    if (open === NONE || words[machine.isProbing] === 0 || this.arrivals.latestAt(head) < open) return false;
    demandAll(machine.cores);
    set(core, Core.Status, Status.Parked);
    return true;
  }

  /** For a core whose turns since an arrival were idle. `undoes` says that they took back their own additions. */
  endIdleTurns(core: CoreHandle, site: Site, since: ArrivalHandle, undoes: boolean): StepResult {
    const { machine } = this;
    // Where only whole executions count, a core that spins is of no interest.
    if (!machine.options.verifying) return this.drop(core, since, undoes);
    const turn = stretchSince(core, since);
    const hasOpen = get(core, Core.FirstOpen) !== NONE;
    const hasStandIn = get(core, CoreNote.DepartedAt) > since || hasWaitingRead(machine, turn);
    if (hasStandIn && !hasOpen)
      return keepsTurn(machine, turn)
        ? this.goRound(core, site, site.head as LoopHead)
        : this.drop(core, since, undoes);
    if (hasOpen) demandSince(core, get(since, Arrival.Newest));
    set(core, Core.Status, hasOpen ? Status.Parked : Status.Spinning);
    return StepResult.Stalled;
  }

  /** Ends a branch for which another stands, in which the core has not made its turns since an arrival. */
  drop(core: CoreHandle, since: ArrivalHandle, undoes = false): StepResult {
    const { machine } = this;
    const isBlind = undoes ? (read: AccessHandle): boolean => isBlindAddition(machine, read) : undefined;
    demandOfStretch(machine.cores, core, get(since, Arrival.Newest), isBlind);
    return StepResult.Dead;
  }
}

/** Whether the search also lets some read of a turn wait. */
function hasWaitingRead(machine: ExploredMachine, turn: Stretch): boolean {
  for (let access = firstOf(turn); access !== NONE && access <= turn.end; access = get(access, Access.Next))
    if (!isWrite(access) && canWait(machine, access)) return true;
  return false;
}
