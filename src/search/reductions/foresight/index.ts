/**
 * Sees, before the step, that an option leads only to a dead end.
 *
 * Claim: what is refused here, the search would drop after the step: as an idle turn, or as a lost race. It looks only
 * along code with no access, and at live variables that are untouched, or that had no dependency to lose.
 */

import type { LoopHead, Site } from '../../../analysis/site.js';
import { Decision, Question } from '../../../core/decision.js';
import { Exclusive } from '../../../core/loads-and-stores.js';
import { Core, readRegister } from '../../../core/state.js';
import { Role } from '../../../isa/operation.js';
import { Register } from '../../../isa/registers.js';
import { Access, accessOf, coreOf, isPrivate, isWrite } from '../../../memory/access.js';
import { NONE, words } from '../../../memory/heap.js';
import { areEqual, picksOf } from '../../../memory/value.js';
import type { ExploredMachine } from '../../explored-machine.js';
import type { Preview } from '../../preview.js';
import { keepOptions, type Reduction, type ReductionModule } from '../../reduction.js';
import { Arrival, type Arrivals, leavesTrace } from '../../turns/arrivals.js';
import { needsTurn } from '../../turns/freed-turns.js';
import { firstOf, type Stretch } from '../../turns/idle-writes.js';
import { isPlainCas, refuseLostRaces } from './lost-races.js';

class Foresight implements Reduction {
  /** The core that is being previewed, its state before, and whether the preview has ended in an idle turn. */
  private core = NONE;
  private newest = NONE;
  private isIdle = false;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly arrivals: Arrivals,
    private readonly preview: Preview,
  ) {}

  narrow(decision: number): void {
    const question: Question = words[decision + Decision.Question];
    const subject = words[decision + Decision.Subject];
    const hasRefused =
      question === Question.Source
        ? this.refuseSources(decision, subject)
        : question === Question.Exclusive && this.refuseRetry(decision, subject);
    if (hasRefused) this.machine.fired.add('foresight');
  }

  private refuseSources(decision: number, touch: number): boolean {
    const read = accessOf(touch);
    const core = coreOf(read);
    const site = this.machine.siteOfAccess(read);
    const hasLost = site.operation.role === Role.Atomic && refuseLostRaces(decision, touch, site);
    const isAllThatIsOpen = words[core + Core.Newest] === read && words[core + Core.FirstOpen] === read;
    if (!site.inLoop || !isAllThatIsOpen || words[core + Core.Ahead] !== 0 || !this.preview.canFollow(read))
      return hasLost;
    if (site.operation.neverWaits) return hasLost;
    const getsOn = (entry: number): boolean => {
      this.begin(core);
      this.preview.after(read, entry, false, this.endsTurn);
      return !this.isIdle;
    };
    return keepOptions(decision, getsOn) || hasLost;
  }

  /** The failure of a store-exclusive that would only be tried again. */
  private refuseRetry(decision: number, core: number): boolean {
    if (words[core + Core.FirstOpen] !== NONE || !this.machine.siteOf(core).inLoop) return false;
    this.begin(core);
    this.preview.answered(core, Exclusive.Fails, this.endsTurn);
    return this.isIdle && keepOptions(decision, (option) => option !== Exclusive.Fails);
  }

  private begin(core: number): void {
    this.core = core;
    this.newest = words[core + Core.Newest];
    this.isIdle = false;
  }

  private readonly endsTurn = (site: Site): boolean => {
    this.isIdle = site.head !== undefined && this.isIdleAt(this.core, site.head);
    return this.isIdle || !site.inLoop;
  };

  private isIdleAt(core: number, head: LoopHead): boolean {
    const { machine, arrivals, preview } = this;
    const arrival = arrivals.latestAt(head);
    if (arrival === NONE || (head.poll !== undefined && !arrivals.hasSlack(head))) return false;
    const reads = words[core + Core.Reads] - words[arrival + Arrival.Reads];
    if (reads === 0 || (preview.hasRewritten && reads > 1)) return false;
    const { registers } = head.live;
    for (let index = 0; index < registers.length; index++)
      if (!isAsBefore(core, registers[index], words[arrival + Arrival.Live + index])) return false;
    const turn = { core, start: words[arrival + Arrival.Newest], end: this.newest };
    if (leavesTrace(machine, core, arrival, head, preview.hasWaited) || needsTurn(machine, turn)) return false;
    return arrivals.hasSameCells(core, head, arrival) && !hasSharedWrite(turn);
  }
}

function isAsBefore(core: number, register: number, before: number): boolean {
  const now = readRegister(core, register);
  return now === before || (register !== Register.Monitor && picksOf(before) === NONE && areEqual(now, before, 8));
}

function hasSharedWrite(turn: Stretch): boolean {
  for (let access = firstOf(turn); access !== NONE && access <= turn.end; access = words[access + Access.Next])
    if (isWrite(access) && !isPrivate(access)) return true;
  return false;
}

export const foresight: ReductionModule = {
  prepare({ loopCount, sites }, { reductions }) {
    const hasUse = loopCount > 0 || sites.some(({ operation }) => isPlainCas(operation));
    if (!reductions.foresight || !reductions.spins || !hasUse) return undefined;
    return ({ machine, loops, preview }) => new Foresight(machine, loops.arrivals, preview());
  },
};
