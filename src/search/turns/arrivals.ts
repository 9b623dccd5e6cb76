/** Records a core's state at the top of a loop, and compares the present state with such a record. */

import type { Live, LoopHead, Site } from '../../analysis/site.js';
import { addOption, Question, STAYS, StepResult } from '../../core/decision.js';
import { Core, monitoredRead, readOfMonitor, readRegister } from '../../core/state.js';
import { Register } from '../../isa/registers.js';
import { Access, agreeOn } from '../../memory/access.js';
import { latestTouch } from '../../memory/cell.js';
import type {
  AccessHandle,
  ArrivalHandle,
  CoreHandle,
  NodeHandle,
  TouchHandle,
  ValueHandle,
} from '../../memory/handles.js';
import { allocate, get, NONE, put, setWord, words } from '../../memory/heap.js';
import { cellAt } from '../../memory/pages.js';
import { accessOf, cellOf, endOfTouches, firstTouch, nextTouch, Touch, touchIn } from '../../memory/touch.js';
import { areEqual, dependenciesOf, isKnown, picksOf, valueIn } from '../../memory/value.js';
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

export const hasReadSince = (core: CoreHandle, arrival: ArrivalHandle): boolean =>
  get(core, Core.Reads) !== get(arrival, Arrival.Reads);
export const hasChosenSince = (core: CoreHandle, arrival: ArrivalHandle): boolean =>
  get(core, CoreNote.Choices) !== get(arrival, Arrival.Choices);

/** A store-exclusive is bound to what its load-exclusive read, so two monitors are alike only if they read the same. */
function haveSameSources(read: AccessHandle, other: NodeHandle): boolean {
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
    const entry = get(touch, Touch.Entry);
    if (entry === NONE || entry !== words[other + (touch - read) + Touch.Entry]) return false;
  }
  return true;
}

export const stretchSince = (core: CoreHandle, arrival: ArrivalHandle): Stretch => ({
  core,
  start: get(arrival, Arrival.Newest),
  end: get(core, Core.Newest),
  head: get(arrival, Arrival.Head),
});

/**
 * Whether a core has changed, since a time, any of the state that is neither in its variables nor in memory. Joining a
 * thread does. So does a WFE, which can use up an event, but not in a turn from one WFE to the next. `head` is where
 * the turn ends, and `willWait` says that a WFE is still to come before that.
 */
export function leavesTrace(
  { flow }: ExploredMachine,
  core: CoreHandle,
  since: number,
  head?: LoopHead,
  willWait = false,
): boolean {
  if (get(core, Core.LastDeed) > since) return true;
  const waits = willWait || get(core, Core.LastWait) > since;
  if (!waits || head?.followsWait || !flow.hasSleeps[get(core, Core.Number)]) return false;
  const monitored = monitoredRead(core);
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

  latestAt({ number }: LoopHead): ArrivalHandle {
    return words[this.machine.arrivals + number] as ArrivalHandle;
  }

  hasSlack(head: LoopHead): boolean {
    const latest = this.latestAt(head);
    return latest !== NONE && get(latest, Arrival.Slack) === 1;
  }

  /** A poll starts afresh when it is entered. Once it has slack, it may give up wherever it tests its count. */
  passPolls(core: CoreHandle, site: Site, from: Site | undefined): StepResult {
    const { machine } = this;
    const head = from?.limits;
    if (head?.poll !== undefined && site !== head.poll.exit && this.hasSlack(head)) {
      const decision = machine.beginDecision(Question.Limit, core);
      addOption(head.poll.limit.number);
      if (head.poll.reads) addOption(STAYS);
      return machine.ask(decision);
    }
    if (site.enters !== undefined) for (const { number } of site.enters) setWord(machine.arrivals + number, NONE);
    return StepResult.Done;
  }

  private latestWrite(core: CoreHandle, address: number): TouchHandle {
    const touch = latestTouch(cellAt(address), core);
    return touch === NONE ? NONE : get(touch, Touch.LocalWrite);
  }

  record(core: CoreHandle, head: LoopHead): ArrivalHandle {
    const { live, timing } = head;
    const previous = this.latestAt(head);
    const arrival = allocate<ArrivalHandle>(Arrival.Live + sizeOf(live) + sizeOf(timing));
    const isFirst = previous === NONE;
    const chosen = isFirst ? 0 : Math.min(get(core, CoreNote.Choices) - get(previous, Arrival.Choices), Weight.Choice);
    const eventful = chosen > 0 || (!isFirst && hasReadSince(core, previous)) ? 1 : 0;
    put(arrival, Arrival.Previous, previous);
    put(arrival, Arrival.Head, head.number);
    put(arrival, Arrival.Count, isFirst ? 0 : get(previous, Arrival.Count) + 1);
    put(arrival, Arrival.Chosen, isFirst ? 0 : get(previous, Arrival.Chosen) + chosen);
    put(arrival, Arrival.Eventful, isFirst ? 0 : get(previous, Arrival.Eventful) + eventful);
    const isUnsettled = !isFirst && get(core, Core.FirstOpen) !== NONE && !this.hasMovedOn(core, head, previous);
    put(arrival, Arrival.Unsettled, isUnsettled ? get(previous, Arrival.Unsettled) + 1 : 0);
    put(arrival, Arrival.Slack, isFirst ? 0 : get(previous, Arrival.Slack));
    put(arrival, Arrival.Newest, get(core, Core.Newest));
    put(arrival, Arrival.Reads, get(core, Core.Reads));
    put(arrival, Arrival.Choices, get(core, CoreNote.Choices));
    this.save(core, live, arrival + Arrival.Live);
    this.save(core, timing, arrival + Arrival.Live + sizeOf(live));
    setWord(this.machine.arrivals + head.number, arrival);
    return arrival;
  }

  private hasMovedOn(core: CoreHandle, { live, timing }: LoopHead, arrival: ArrivalHandle): boolean {
    const differ = (before: ValueHandle, now: ValueHandle): boolean =>
      isKnown(before) && isKnown(now) && !areEqual(before, now, 8);
    const dataOf = (write: TouchHandle): ValueHandle =>
      write === NONE ? this.machine.zero : get(accessOf(write), Access.First);
    let word = arrival + Arrival.Live;
    for (const { registers, cells } of [live, timing]) {
      for (const register of registers) if (differ(valueIn(word++), readRegister(core, register))) return true;
      for (const [address] of cells)
        if (differ(dataOf(touchIn(word++)), dataOf(this.latestWrite(core, address)))) return true;
    }
    return false;
  }

  private save(core: CoreHandle, live: Live, start: number): void {
    let word = start;
    for (const register of live.registers) words[word++] = readRegister(core, register);
    for (const cell of live.cells) words[word++] = this.latestWrite(core, cell[0]);
  }

  private areSaved(core: CoreHandle, live: Live, start: number): boolean {
    let word = start;
    for (const register of live.registers) {
      const before = valueIn(word++);
      const now = readRegister(core, register);
      if (before !== now && !areEqual(before, now, 8)) return false;
    }
    for (const cell of live.cells) {
      const before = touchIn(word++);
      const now = this.latestWrite(core, cell[0]);
      if (before === now) continue;
      if (before === NONE || !agreeOn(cellOf(now), accessOf(before), accessOf(now), this.machine.program.bigEndian))
        return false;
    }
    return true;
  }

  /** Whether no live cell has been written since. */
  hasSameCells(core: CoreHandle, { live }: LoopHead, arrival: ArrivalHandle): boolean {
    let word = arrival + Arrival.Live + live.registers.length;
    for (const cell of live.cells) if (words[word++] !== this.latestWrite(core, cell[0])) return false;
    return true;
  }

  hasSameValues(core: CoreHandle, { live, timing }: LoopHead, arrival: ArrivalHandle): boolean {
    if (!this.areSaved(core, live, arrival + Arrival.Live)) return false;
    // Within a delay, the passing of time is the progress.
    return hasReadSince(core, arrival) || this.areSaved(core, timing, arrival + Arrival.Live + sizeOf(live));
  }

  /** For an arrival with the same values. */
  compareDependencies(core: CoreHandle, { live }: LoopHead, arrival: ArrivalHandle): Dependencies {
    let result = Dependencies.Same;
    let word = arrival + Arrival.Live;
    for (const register of live.registers) {
      const before = valueIn(word++);
      const now = readRegister(core, register);
      if (picksOf(before) === picksOf(now) && dependenciesOf(before) === dependenciesOf(now)) continue;
      const isKept =
        isImplied(core, dependenciesOf(before), dependenciesOf(now)) &&
        isImpliedPick(core, picksOf(before), picksOf(now)) &&
        (register !== Register.Monitor || haveSameSources(readOfMonitor(before), readOfMonitor(now)));
      if (!isKept) return Dependencies.Lost;
      result = Dependencies.Kept;
    }
    for (const cell of live.cells) {
      const before = touchIn(word++);
      const now = this.latestWrite(core, cell[0]);
      if (before === now) continue;
      if (!carriesNoMore(core, accessOf(before), accessOf(now))) return Dependencies.Lost;
      if (rules.pickThroughMemory(accessOf(before)) !== NONE || rules.pickThroughMemory(accessOf(now)) !== NONE)
        result = Dependencies.Kept;
    }
    return result;
  }

  /** Whether no variable's dependencies order more now than they did at an arrival. A delay's branch can order too. */
  hasGainedNoOrder(core: CoreHandle, { live, timing }: LoopHead, arrival: ArrivalHandle): boolean {
    const saved = arrival + Arrival.Live;
    return this.ordersNoMore(core, live, saved) && this.ordersNoMore(core, timing, saved + sizeOf(live));
  }

  private ordersNoMore(core: CoreHandle, live: Live, saved: number): boolean {
    const isNoStronger = (now: ValueHandle, before: ValueHandle): boolean =>
      isImplied(core, dependenciesOf(now), dependenciesOf(before)) &&
      isImpliedPick(core, picksOf(now), picksOf(before));
    return (
      live.registers.every((register, index) => isNoStronger(readRegister(core, register), valueIn(saved + index))) &&
      live.cells.every(([address], index) => {
        const [now, before] = [this.latestWrite(core, address), touchIn(saved + live.registers.length + index)];
        return now === before || carriesNoMore(core, accessOf(now), accessOf(before));
      })
    );
  }
}

declare module '../../memory/handles.js' {
  interface Layouts {
    arrival: Layout<
      ArrivalHandle,
      Arrival,
      Fields<ArrivalHandle, Arrival.Previous, ArrivalHandle> | Fields<ArrivalHandle, Arrival.Newest, AccessHandle>
    >;
  }
}
