/**
 * WFE and SEV.
 *
 * WFE may wake for no reason, so to every outcome it is a NOP. What it adds is a way to hang: a core may also sleep
 * there, and the execution counts only if, in the end, no event is sure to have woken it. An event is used up if it
 * can come before the core's previous WFE.
 */

import type { Site } from '../analysis/site.js';
import { Register } from '../isa/registers.js';
import { Access, accessOf, Cell, coreOf, endOfTouches, firstTouch, Touch } from '../memory/access.js';
import { precedes, tryOrder } from '../memory/graph.js';
import { allocate, heap, NONE, set, words } from '../memory/heap.js';
import { cellAt } from '../memory/pages.js';
import { dependenciesOf, lowOf } from '../memory/value.js';
import { Answer, addOption, Question, StepResult } from './decision.js';
import { type Machine, Shared } from './machine.js';
import { Core, readRegister, Status } from './state.js';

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

export function sendEvent(machine: Machine, core: number, site: Site): StepResult {
  const after = machine.order.beforeEvent(core);
  const signal = allocate(Signal.Words);
  words.set([words[machine.shared + Shared.Signals], core, site.number, after], signal);
  set(machine.shared + Shared.Signals, signal);
  return StepResult.Done;
}

export function signalsOf({ shared }: Machine): number[] {
  const signals: number[] = [];
  for (let signal = words[shared + Shared.Signals]; signal !== NONE; signal = words[signal + Signal.Previous])
    signals.push(signal);
  return signals;
}

/** The writes of other cores that clear the monitor of a load-exclusive. */
function writesClearing(read: number): number[] {
  const writes: number[] = [];
  const addForeign = (from: number, isAfter: (write: number) => boolean): void => {
    let entry = from;
    while (entry !== NONE && (coreOf(accessOf(entry)) === coreOf(read) || !isAfter(accessOf(entry))))
      entry = words[entry + Touch.Later];
    if (entry !== NONE) writes.push(accessOf(entry));
  };
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch += Touch.Words) {
    const entry = words[touch + Touch.Entry];
    if (entry !== NONE && words[entry + Touch.Entry] !== NONE) addForeign(words[entry + Touch.Later], () => true);
  }
  const granule = words[read + Access.Address] & -GRANULE;
  for (let address = granule; writes.length === 0 && address < granule + GRANULE; address++) {
    const cell = cellAt(address);
    if (cell !== NONE) addForeign(words[cell + Cell.Last], (write) => precedes(read, write));
  }
  return writes;
}

/** What is ordered before each event that the core may get. Undefined if one of them cannot have been used up. */
function eventsFor(machine: Machine, core: number): number[] | undefined {
  const previousWait = words[core + Core.LastWait];
  const signals = signalsOf(machine).filter((signal) => words[signal + Signal.Core] !== core);
  const monitored = dependenciesOf(readRegister(core, Register.Monitor));
  const writes = monitored === NONE ? [] : writesClearing(monitored);
  if ((signals.length > 0 && previousWait === NONE) || (writes.length > 0 && previousWait <= monitored))
    return undefined;
  return [...signals.map((signal) => words[signal + Signal.After]), ...writes];
}

export function waitForEvent(machine: Machine, core: number, site: Site, choice: Answer): StepResult {
  const maySleep = site.maySleep && lowOf(readRegister(core, Register.Event)) === 0;
  if (choice === Answer.Undecided && maySleep && eventsFor(machine, core) !== undefined) {
    const decision = machine.beginDecision(Question.Free, core);
    addOption(Answer.Yes);
    addOption(Answer.No);
    return machine.ask(decision);
  }
  if (choice === Answer.No) set(core + Core.Status, Status.Asleep);
  else set(core + Core.LastWait, heap.top);
  return StepResult.Done;
}

/** At the end of an execution: orders every event before a sleeper's previous WFE, if that can be done. */
export function staysAsleep(machine: Machine, core: number): boolean {
  const events = eventsFor(machine, core);
  if (events === undefined) return false;
  for (let access = words[core + Core.Oldest]; access !== NONE; access = words[access + Access.Next]) {
    if (access >= words[core + Core.LastWait] && !events.every((before) => tryOrder(before, access))) return false;
  }
  return true;
}
