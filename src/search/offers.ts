/** Lists the options for one cell of an access: the writes that a read may take or wait for, or a write's places. */

import { addOption, Decision, Question, StepResult, WAIT } from '../core/decision.js';
import { Core } from '../core/state.js';
import { mustWrite, type Stepper } from '../core/stepper.js';
import { Access, coreOf, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import type { AccessHandle, DecisionHandle, TouchHandle } from '../memory/handles.js';
import { get, NONE, put, words } from '../memory/heap.js';
import {
  accessOf,
  cellOf,
  endOfTouches,
  firstTouch,
  followsUnplacedWrite,
  hasOneCell,
  isPrivate,
  nextTouch,
  Touch,
} from '../memory/touch.js';
import { isNewTo } from '../model/observation.js';
import { checkDeciders, demandAll, demandOfClaimants, demandOfRivals, demandParking, Offer } from './demand.js';
import { CellNote, type ExploredMachine, isUnordered } from './explored-machine.js';
import { hasOpenRival, mayWait } from './waiting.js';

const lastOption = (decision: DecisionHandle): number =>
  words[decision + Decision.Options + get(decision, Decision.Listed) - 1];

/** What a read that takes this option keeps in its note. */
export function offerTaken(decision: DecisionHandle, index: number): number {
  if (index > 0) return Offer.Settled;
  if (get(decision, Decision.IsOnDemand) === 1) return decision;
  return lastOption(decision) === WAIT ? Offer.Settled : Offer.NoWait;
}

/** Whether one of a read's earlier cells took a write that the read had not declined. One of its cells must. */
function hasTakenNews(read: AccessHandle, until: TouchHandle): boolean {
  for (let touch = firstTouch(read); touch < until; touch = nextTouch(touch))
    if (isNewTo(touch, get(touch, Touch.Entry))) return true;
  return false;
}

/** The entry that orders a read before nothing. */
const latestFor = (read: TouchHandle): TouchHandle =>
  followsUnplacedWrite(read) ? get(read, Touch.LocalWrite) : get(cellOf(read), Cell.Last);

export class Offers {
  constructor(
    private readonly machine: ExploredMachine,
    private readonly stepper: Stepper,
  ) {}

  list(touch: TouchHandle): StepResult {
    const access = accessOf(touch);
    const core = coreOf(access);
    if (get(cellOf(touch), Cell.Owner) !== NONE && get(core, Core.Ahead) === 0) return this.listLast(touch);
    const { offer } = this.machine.hooks;
    for (let index = 0; index < offer.length; index++) offer[index].offer(touch);
    if (isUnordered(touch)) return this.listLast(touch);
    const conditional = get(core, Core.Conditional);
    if (conditional !== NONE && access > conditional && !isPrivate(access)) checkDeciders(core);
    return isWrite(access) ? this.listPlaces(touch) : this.listSources(touch);
  }

  /** Lets the reductions take options out of the decision that has just been asked. */
  narrow(decision: DecisionHandle): StepResult {
    const { narrow } = this.machine.hooks;
    for (let index = 0; index < narrow.length; index++) narrow[index].narrow(decision);
    return get(decision, Decision.Listed) === 0 ? StepResult.Dead : StepResult.Decide;
  }

  private listLast(touch: TouchHandle): StepResult {
    const { machine } = this;
    const decision = machine.beginDecision(isWrite(accessOf(touch)) ? Question.Place : Question.Source, touch);
    addOption(get(cellOf(touch), Cell.Last));
    return machine.ask(decision);
  }

  private listPlaces(touch: TouchHandle): StepResult {
    const { machine } = this;
    const decision = machine.beginDecision(Question.Place, touch);
    this.stepper.offer(touch);
    if (get(cellOf(touch), CellNote.HasOffers) !== 0) demandOfRivals(touch, get(cellOf(touch), Cell.Last));
    const step = machine.ask(decision);
    if (step === StepResult.Dead) this.noteLostRace(accessOf(touch));
    return step;
  }

  /** Only the write of an atomic or an exclusive can be left with no place. */
  private noteLostRace(write: AccessHandle): void {
    const read = get(write, Access.Read);
    if (read !== NONE) demandParking(this.machine.cores, read);
    checkDeciders(coreOf(write));
  }

  private listSources(touch: TouchHandle): StepResult {
    const { machine } = this;
    const read = accessOf(touch);
    const willWrite = mustWrite(machine.operationOf(read));
    const decision = machine.beginDecision(Question.Source, touch);
    this.stepper.offer(touch, nextTouch(touch) === endOfTouches(read) && !hasTakenNews(read, touch));
    if (willWrite && get(cellOf(touch), CellNote.HasOffers) !== 0) demandOfClaimants(touch);
    const waits = touch === firstTouch(read) && mayWait(machine, coreOf(read), read);
    if (waits) addOption(WAIT);
    machine.ask(decision);
    const step = this.narrow(decision);
    const takesLatest = step !== StepResult.Dead && words[decision + Decision.Options] === latestFor(touch);
    if (waits && takesLatest && machine.options.reductions.demand && hasOneCell(read)) {
      if (willWrite && hasOpenRival(machine, touch)) return step;
      words[decision + Decision.Count]--;
      put(decision, Decision.IsOnDemand, 1);
      if (get(cellOf(touch), CellNote.HasOffers) === 0) machine.fired.add('demand');
      put(cellOf(touch), CellNote.HasOffers, 1);
    }
    // The read can neither stand aside nor wait, so the other cores may not get to show what they would write.
    else if (!waits && !takesLatest && touch === firstTouch(read)) demandAll(machine.cores);
    return step;
  }
}
