/**
 * Sees, before the step, that an option leads only to a dead end.
 *
 * Claim: what is refused here, the search would drop after the step: as an idle turn, or as a lost race. It looks only
 * along code with no access, and at live variables that are untouched, or that had no dependency to lose.
 */

import type { LoopHead, Site } from '../../../analysis/site.js';
import { coreAsked, Decision, Question, touchAsked } from '../../../core/decision.js';
import { Exclusive } from '../../../core/loads-and-stores.js';
import { Core, readRegister } from '../../../core/state.js';
import { Role } from '../../../isa/operation.js';
import { Register } from '../../../isa/registers.js';
import { Access, coreOf, isWrite } from '../../../memory/access.js';
import type { AccessHandle, CoreHandle, DecisionHandle, TouchHandle, ValueHandle } from '../../../memory/handles.js';
import { get, NONE } from '../../../memory/heap.js';
import { accessOf, isPrivate } from '../../../memory/touch.js';
import { areEqual, picksOf, valueIn } from '../../../memory/value.js';
import type { ExploredMachine } from '../../explored-machine.js';
import { Preview } from '../../preview.js';
import { keepOptions, type Reduction, type ReductionModule } from '../../reduction.js';
import { Arrival, type Arrivals, leavesTrace } from '../../turns/arrivals.js';
import { needsTurn } from '../../turns/freed-turns.js';
import { firstOf, type Stretch } from '../../turns/idle-writes.js';
import { isPlainCas, refuseLostRaces } from './lost-races.js';

class Foresight implements Reduction {
  /** The core that is being previewed, its state before, and whether the preview has ended in an idle turn. */
  private core: CoreHandle = NONE;
  private newest: AccessHandle = NONE;
  private isIdle = false;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly arrivals: Arrivals,
    private readonly preview: Preview,
  ) {}

  narrow(decision: DecisionHandle): void {
    const question: Question = get(decision, Decision.Question);
    const hasRefused =
      question === Question.Source
        ? this.refuseSources(decision, touchAsked(decision))
        : question === Question.Exclusive && this.refuseRetry(decision, coreAsked(decision));
    if (hasRefused) this.machine.fired.add('foresight');
  }

  private refuseSources(decision: DecisionHandle, touch: TouchHandle): boolean {
    const read = accessOf(touch);
    const core = coreOf(read);
    const site = this.machine.siteOfAccess(read);
    const hasLost = site.operation.role === Role.Atomic && refuseLostRaces(decision, touch, site);
    const isAllThatIsOpen = get(core, Core.Newest) === read && get(core, Core.FirstOpen) === read;
    if (!site.inLoop || !isAllThatIsOpen || get(core, Core.Ahead) !== 0 || !this.preview.canFollow(read))
      return hasLost;
    if (site.operation.neverWaits) return hasLost;
    const getsOn = (entry: TouchHandle): boolean => {
      this.begin(core);
      this.preview.after(read, entry, this.endsTurn);
      return !this.isIdle;
    };
    return keepOptions(decision, getsOn) || hasLost;
  }

  /** The failure of a store-exclusive that would only be tried again. */
  private refuseRetry(decision: DecisionHandle, core: CoreHandle): boolean {
    if (get(core, Core.FirstOpen) !== NONE || !this.machine.siteOf(core).inLoop) return false;
    this.begin(core);
    this.preview.afterFailure(core, this.endsTurn);
    return this.isIdle && keepOptions(decision, (option) => option !== Exclusive.Fails);
  }

  private begin(core: CoreHandle): void {
    this.core = core;
    this.newest = get(core, Core.Newest);
    this.isIdle = false;
  }

  private readonly endsTurn = (site: Site): boolean => {
    this.isIdle = site.head !== undefined && this.isIdleAt(this.core, site.head);
    return this.isIdle || !site.inLoop;
  };

  private isIdleAt(core: CoreHandle, head: LoopHead): boolean {
    const { machine, arrivals, preview } = this;
    const arrival = arrivals.latestAt(head);
    if (arrival === NONE || (head.poll !== undefined && !arrivals.hasSlack(head))) return false;
    const reads = get(core, Core.Reads) - get(arrival, Arrival.Reads);
    if (reads === 0 || (preview.hasRewritten && reads > 1)) return false;
    const { registers } = head.live;
    for (let index = 0; index < registers.length; index++)
      if (!isAsBefore(core, registers[index], valueIn(arrival + Arrival.Live + index))) return false;
    const turn = { core, start: get(arrival, Arrival.Newest), end: this.newest };
    if (leavesTrace(machine, core, arrival, head, preview.hasWaited) || needsTurn(machine, turn)) return false;
    return arrivals.hasSameCells(core, head, arrival) && !hasSharedWrite(turn);
  }
}

function isAsBefore(core: CoreHandle, register: number, before: ValueHandle): boolean {
  const now = readRegister(core, register);
  return now === before || (register !== Register.Monitor && picksOf(before) === NONE && areEqual(now, before, 8));
}

function hasSharedWrite(turn: Stretch): boolean {
  for (let access = firstOf(turn); access !== NONE && access <= turn.end; access = get(access, Access.Next))
    if (isWrite(access) && !isPrivate(access)) return true;
  return false;
}

export const foresight: ReductionModule = {
  prepare({ loopCount, sites }, { reductions }) {
    const hasUse = loopCount > 0 || sites.some(({ operation }) => isPlainCas(operation));
    if (!reductions.foresight || !reductions.spins || !hasUse) return undefined;
    return (machine, loops) => new Foresight(machine, loops.arrivals, new Preview(machine, loops));
  },
};
