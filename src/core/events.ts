/**
 * WFE and SEV.
 *
 * WFE may wake for no reason, so to every outcome it is a NOP. What it adds is a way to hang: a core may also sleep
 * there, and the execution counts only if, in the end, no event is sure to have woken it. An event is used up if it
 * can come before the core's previous WFE.
 */

import type { Site } from '../analysis/site.js';
import { Register } from '../isa/registers.js';
import { Access, accessesOf, coreOf } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { precedes, tryOrder } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, NodeHandle, TouchHandle } from '../memory/handles.js';
import { allocate, get, heap, NONE, set, words } from '../memory/heap.js';
import { cellAt } from '../memory/pages.js';
import { accessOf, Touch, touchesOf } from '../memory/touch.js';
import { lowOf } from '../memory/value.js';
import { Answer, addOption, Question, StepResult } from './decision.js';
import { type Machine, Shared } from './machine.js';
import { Core, monitoredRead, readRegister, Status } from './state.js';

/** One SEV. */
export const enum Signal {
  Previous,
  Core,
  Site,
  /** The accesses that are ordered before it. */
  After,
  Words,
}

/** The least that a monitor covers. */
const GRANULE = 16;

export function sendEvent(machine: Machine, core: CoreHandle, site: Site): StepResult {
  const after = machine.order.beforeEvent(core);
  const signal = allocate(Signal.Words);
  words.set([get(machine.shared, Shared.Signals), core, site.number, after], signal);
  set(machine.shared, Shared.Signals, signal);
  return StepResult.Done;
}

export function signalsOf({ shared }: Machine): number[] {
  const signals: number[] = [];
  for (let signal = get(shared, Shared.Signals); signal !== NONE; signal = get(signal, Signal.Previous))
    signals.push(signal);
  return signals;
}

/** The writes of other cores that clear the monitor of a load-exclusive. */
function writesClearing(read: AccessHandle): AccessHandle[] {
  const writes: AccessHandle[] = [];
  const addForeign = (from: TouchHandle, isAfter: (write: AccessHandle) => boolean): void => {
    let entry = from;
    while (entry !== NONE && (coreOf(accessOf(entry)) === coreOf(read) || !isAfter(accessOf(entry))))
      entry = get(entry, Touch.Later);
    if (entry !== NONE) writes.push(accessOf(entry));
  };
  for (const touch of touchesOf(read)) {
    const entry = get(touch, Touch.Entry);
    if (entry !== NONE && get(entry, Touch.Entry) !== NONE) addForeign(get(entry, Touch.Later), () => true);
  }
  const granule = get(read, Access.Address) & -GRANULE;
  for (let address = granule; writes.length === 0 && address < granule + GRANULE; address++) {
    const cell = cellAt(address);
    if (cell !== NONE) addForeign(get(cell, Cell.Last), (write) => precedes(read, write));
  }
  return writes;
}

/** What is ordered before each event that the core may get. Undefined if one of them cannot have been used up. */
function eventsFor(machine: Machine, core: CoreHandle): NodeHandle[] | undefined {
  const previousWait = get(core, Core.LastWait);
  const signals = signalsOf(machine).filter((signal) => get(signal, Signal.Core) !== core);
  const monitored = monitoredRead(core);
  const writes = monitored === NONE ? [] : writesClearing(monitored);
  if ((signals.length > 0 && previousWait === NONE) || (writes.length > 0 && previousWait <= monitored))
    return undefined;
  return [...signals.map((signal) => get(signal, Signal.After)), ...writes];
}

export function waitForEvent(machine: Machine, core: CoreHandle, site: Site, choice: Answer): StepResult {
  const maySleep = site.maySleep && lowOf(readRegister(core, Register.Event)) === 0;
  if (maySleep) machine.requireMonitor(core);
  if (choice === Answer.Undecided && maySleep && eventsFor(machine, core) !== undefined) {
    const decision = machine.beginDecision(Question.Free, core);
    addOption(Answer.Yes);
    addOption(Answer.No);
    return machine.ask(decision);
  }
  if (choice === Answer.No) set(core, Core.Status, Status.Asleep);
  else set(core, Core.LastWait, heap.top);
  return StepResult.Done;
}

/** At the end of an execution: orders every event before a sleeper's previous WFE, if that can be done. */
export function staysAsleep(machine: Machine, core: CoreHandle): boolean {
  const events = eventsFor(machine, core);
  if (events === undefined) return false;
  const sinceWait = accessesOf(core).filter((access) => access >= get(core, Core.LastWait));
  return sinceWait.every((access) => events.every((before) => tryOrder(before, access)));
}

declare module '../memory/handles.js' {
  interface Layouts {
    signal: Layout<number, Signal, Fields<number, Signal.Core, CoreHandle> | Fields<number, Signal.After, NodeHandle>>;
  }
}
