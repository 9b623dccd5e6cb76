/** Records a core's state at the top of a loop, and compares the present state with such a record. */

import type { Live, LoopHead, Site } from '../../analysis/site.js';
import { addOption, Question, STAYS, StepResult } from '../../core/decision.js';
import { Core, readRegister } from '../../core/state.js';
import { Register } from '../../isa/registers.js';
import { Access, accessOf, agreeOn, Cell, cellOf, endOfTouches, firstTouch, Touch } from '../../memory/access.js';
import { allocate, NONE, set, words } from '../../memory/heap.js';
import { cellAt } from '../../memory/pages.js';
import { areEqual, dependenciesOf, isKnown, picksOf } from '../../memory/value.js';
import * as rules from '../../model/rules.js';
import { CoreNote, type ExploredMachine } from '../explored-machine.js';
import { carriesNoMore, type Stretch } from './idle-writes.js';
import { isImplied, isImpliedPick } from './implied-order.js';

/** The live registers' values and the live cells' latest writes follow it, and then those that only time a delay. */
export const enum Arrival {
  Previous,
  /** The number of its loop head. */
  Head,
  Count,
  /** The weight of the iterations so far that involved a choice, and how many had a choice or a shared read. */
  Chosen,
  Eventful,
  /** How many in a row ran ahead of an open access, and changed no live value that is known. */
  Unsettled,
  Newest,
  Reads,
  Choices,
  /** For a poll: whether any turn so far could have been made many times over. */
  Slack,
  Live,
}

/** A wait that is only on demand costs far less than a choice, so a loop may have more of them. */
export const enum Weight {
  WaitOnDemand = 1,
  Choice = 8,
}

/** How many earlier arrivals a state is compared with. */
export const LONGEST_CYCLE = 16;

const sizeOf = ({ registers, cells }: Live): number => registers.length + cells.length;

export const hasReadSince = (core: number, arrival: number): boolean =>
  words[core + Core.Reads] !== words[arrival + Arrival.Reads];
export const hasChosenSince = (core: number, arrival: number): boolean =>
  words[core + CoreNote.Choices] !== words[arrival + Arrival.Choices];

/** A store-exclusive is bound to what its load-exclusive read, so two monitors are alike only if they read the same. */
function haveSameSources(read: number, other: number): boolean {
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch += Touch.Words) {
    const entry = words[touch + Touch.Entry];
    if (entry === NONE || entry !== words[other + (touch - read) + Touch.Entry]) return false;
  }
  return true;
}

export const stretchSince = (core: number, arrival: number): Stretch => ({
  core,
  start: words[arrival + Arrival.Newest],
  end: words[core + Core.Newest],
  head: words[arrival + Arrival.Head],
});

/**
 * Whether a core has changed, since a time, any of the state that is neither in its variables nor in memory. Joining a
 * thread does. So does a WFE, which can use up an event, but not in a turn from one WFE to the next. `head` is where
 * the turn ends, and `willWait` says that a WFE is still to come before that.
 */
export function leavesTrace(
  { flow }: ExploredMachine,
  core: number,
  since: number,
  head?: LoopHead,
  willWait = false,
): boolean {
  if (words[core + Core.LastDeed] > since) return true;
  if (!flow.hasSleeps || head?.followsWait || !(willWait || words[core + Core.LastWait] > since)) return false;
  const monitored = dependenciesOf(readRegister(core, Register.Monitor));
  return flow.sendsEvents || (monitored !== NONE && monitored <= since);
}

/** How the dependencies of the live variables compare with those at an earlier arrival. */
export const enum Dependencies {
  Same,
  /** Those from before order nothing that the present ones do not. */
  Kept,
  /** One has worn off, so the core can now do more than it could. */
  Lost,
}

export class Arrivals {
  constructor(private readonly machine: ExploredMachine) {}

  latestAt({ number }: LoopHead): number {
    return words[this.machine.arrivals + number];
  }

  hasSlack(head: LoopHead): boolean {
    const latest = this.latestAt(head);
    return latest !== NONE && words[latest + Arrival.Slack] === 1;
  }

  /** A poll starts afresh when it is entered. Once it has slack, it may give up wherever it tests its count. */
  passPolls(core: number, site: Site, from: Site | undefined): StepResult {
    const { machine } = this;
    const head = from?.limits;
    if (head?.poll !== undefined && site !== head.poll.exit && this.hasSlack(head)) {
      const decision = machine.beginDecision(Question.Limit, core);
      addOption(head.poll.limit.number);
      if (head.poll.reads) addOption(STAYS);
      return machine.ask(decision);
    }
    if (site.enters !== undefined) for (const { number } of site.enters) set(machine.arrivals + number, NONE);
    return StepResult.Done;
  }

  /** The latest of a head's arrivals from `latest` back to the time `since` that has the present values, or NONE. */
  findSame(core: number, head: LoopHead, latest: number, since: number): number {
    let earlier = latest;
    for (let age = 0; earlier >= since && age < LONGEST_CYCLE; earlier = words[earlier + Arrival.Previous], age++)
      if (this.hasSameValues(core, head, earlier)) return earlier;
    return NONE;
  }

  private latestWrite(core: number, address: number): number {
    const touch = words[cellAt(address) + Cell.Touches + words[core + Core.Number]];
    return touch === NONE ? NONE : words[touch + Touch.LocalWrite];
  }

  record(core: number, head: LoopHead): number {
    const { live, timing } = head;
    const previous = this.latestAt(head);
    const arrival = allocate(Arrival.Live + sizeOf(live) + sizeOf(timing));
    const isFirst = previous === NONE;
    const chosen = isFirst
      ? 0
      : Math.min(words[core + CoreNote.Choices] - words[previous + Arrival.Choices], Weight.Choice);
    const eventful = chosen > 0 || (!isFirst && hasReadSince(core, previous)) ? 1 : 0;
    words[arrival + Arrival.Previous] = previous;
    words[arrival + Arrival.Head] = head.number;
    words[arrival + Arrival.Count] = isFirst ? 0 : words[previous + Arrival.Count] + 1;
    words[arrival + Arrival.Chosen] = isFirst ? 0 : words[previous + Arrival.Chosen] + chosen;
    words[arrival + Arrival.Eventful] = isFirst ? 0 : words[previous + Arrival.Eventful] + eventful;
    const isUnsettled = !isFirst && words[core + Core.FirstOpen] !== NONE && !this.hasMovedOn(core, head, previous);
    words[arrival + Arrival.Unsettled] = isUnsettled ? words[previous + Arrival.Unsettled] + 1 : 0;
    words[arrival + Arrival.Slack] = isFirst ? 0 : words[previous + Arrival.Slack];
    words[arrival + Arrival.Newest] = words[core + Core.Newest];
    words[arrival + Arrival.Reads] = words[core + Core.Reads];
    words[arrival + Arrival.Choices] = words[core + CoreNote.Choices];
    this.save(core, live, arrival + Arrival.Live);
    this.save(core, timing, arrival + Arrival.Live + sizeOf(live));
    set(this.machine.arrivals + head.number, arrival);
    return arrival;
  }

  private hasMovedOn(core: number, { live, timing }: LoopHead, arrival: number): boolean {
    const differ = (before: number, now: number): boolean =>
      isKnown(before) && isKnown(now) && !areEqual(before, now, 8);
    const dataOf = (write: number): number =>
      write === NONE ? this.machine.zero : words[accessOf(write) + Access.First];
    let word = arrival + Arrival.Live;
    for (const { registers, cells } of [live, timing]) {
      for (const register of registers) if (differ(words[word++], readRegister(core, register))) return true;
      for (const [address] of cells)
        if (differ(dataOf(words[word++]), dataOf(this.latestWrite(core, address)))) return true;
    }
    return false;
  }

  private save(core: number, live: Live, start: number): void {
    let word = start;
    for (const register of live.registers) words[word++] = readRegister(core, register);
    for (const cell of live.cells) words[word++] = this.latestWrite(core, cell[0]);
  }

  private areSaved(core: number, live: Live, start: number): boolean {
    let word = start;
    for (const register of live.registers) {
      const before = words[word++];
      const now = readRegister(core, register);
      if (before !== now && !areEqual(before, now, 8)) return false;
    }
    for (const cell of live.cells) {
      const before = words[word++];
      const now = this.latestWrite(core, cell[0]);
      if (before === now) continue;
      if (before === NONE || !agreeOn(cellOf(now), accessOf(before), accessOf(now), this.machine.program.bigEndian))
        return false;
    }
    return true;
  }

  /** Whether no live cell has been written since. */
  hasSameCells(core: number, { live }: LoopHead, arrival: number): boolean {
    let word = arrival + Arrival.Live + live.registers.length;
    for (const cell of live.cells) if (words[word++] !== this.latestWrite(core, cell[0])) return false;
    return true;
  }

  hasSameValues(core: number, { live, timing }: LoopHead, arrival: number): boolean {
    if (!this.areSaved(core, live, arrival + Arrival.Live)) return false;
    // Within a delay, the passing of time is the progress.
    return hasReadSince(core, arrival) || this.areSaved(core, timing, arrival + Arrival.Live + sizeOf(live));
  }

  /** For an arrival with the same values. */
  compareDependencies(core: number, { live }: LoopHead, arrival: number): Dependencies {
    let result = Dependencies.Same;
    let word = arrival + Arrival.Live;
    for (const register of live.registers) {
      const before = words[word++];
      const now = readRegister(core, register);
      if (picksOf(before) === picksOf(now) && dependenciesOf(before) === dependenciesOf(now)) continue;
      const isKept =
        isImplied(core, dependenciesOf(before), dependenciesOf(now)) &&
        isImpliedPick(core, picksOf(before), picksOf(now)) &&
        (register !== Register.Monitor || haveSameSources(dependenciesOf(before), dependenciesOf(now)));
      if (!isKept) return Dependencies.Lost;
      result = Dependencies.Kept;
    }
    for (const cell of live.cells) {
      const before = words[word++];
      const now = this.latestWrite(core, cell[0]);
      if (before === now) continue;
      if (!carriesNoMore(core, accessOf(before), accessOf(now))) return Dependencies.Lost;
      if (rules.pickThroughMemory(accessOf(before)) !== NONE || rules.pickThroughMemory(accessOf(now)) !== NONE)
        result = Dependencies.Kept;
    }
    return result;
  }

  /** Whether no variable's dependencies order more now than they did at an arrival. A delay's branch can order too. */
  hasGainedNoOrder(core: number, { live, timing }: LoopHead, arrival: number): boolean {
    const saved = arrival + Arrival.Live;
    return this.ordersNoMore(core, live, saved) && this.ordersNoMore(core, timing, saved + sizeOf(live));
  }

  private ordersNoMore(core: number, live: Live, saved: number): boolean {
    const savedAt = (index: number): number => words[saved + index];
    const isNoStronger = (now: number, before: number): boolean =>
      isImplied(core, dependenciesOf(now), dependenciesOf(before)) &&
      isImpliedPick(core, picksOf(now), picksOf(before));
    return (
      live.registers.every((register, index) => isNoStronger(readRegister(core, register), savedAt(index))) &&
      live.cells.every(([address], index) => {
        const [now, before] = [this.latestWrite(core, address), savedAt(live.registers.length + index)];
        return now === before || carriesNoMore(core, accessOf(now), accessOf(before));
      })
    );
  }
}
