/**
 * Recognises a wait whose turns are never idle. Such a loop is analysed more closely, for counts that are only printed
 * and for limits that it reads in each turn. That would cost every other loop time and gain it nothing.
 */

import type { Site } from '../../analysis/site.js';
import { Core, Status, statusOf } from '../../core/state.js';
import { Access, accessesOf, isWrite } from '../../memory/access.js';
import type { AccessHandle, ArrivalHandle, CoreHandle, ValueHandle } from '../../memory/handles.js';
import { get, NONE } from '../../memory/heap.js';
import { accessOf, firstTouch, isPrivate, Touch } from '../../memory/touch.js';
import { areEqual, isKnown } from '../../memory/value.js';
import type { ExploredMachine } from '../explored-machine.js';
import { Arrival } from './arrivals.js';

const LONG_WAIT = 12;

/** Whether a read got the same value as the core's previous read there, which came after the access `since`. */
function isReadInVain(read: AccessHandle, since: AccessHandle): boolean {
  if (isWrite(read) || isPrivate(read)) return false;
  let previous = get(firstTouch(read), Touch.Previous);
  while (previous !== NONE && isWrite(accessOf(previous))) previous = get(previous, Touch.Previous);
  return previous > since && hasSameValue(get(read, Access.First), get(accessOf(previous), Access.First));
}

const hasSameValue = (one: ValueHandle, other: ValueHandle): boolean => isKnown(one) && areEqual(one, other, 8);

/** Called when a core has kept a turn. */
export function noteLongWait(machine: ExploredMachine, core: CoreHandle, site: Site, arrival: ArrivalHandle): void {
  const { longWaits } = machine.assumptions;
  const turns = get(arrival, Arrival.Eventful);
  if (turns === 0 || turns % LONG_WAIT !== 0 || !site.head?.body || longWaits.includes(site.statement)) return;
  const latest = get(arrival, Arrival.Previous);
  const [start, startBefore] = [latest, get(latest, Arrival.Previous)].map((each) => get(each, Arrival.Newest));
  const isWaiting = accessesOf(core, start).some((read) => isReadInVain(read, startBefore));
  const isOtherThread = (other: CoreHandle): boolean =>
    other !== core && statusOf(other) !== Status.Unstarted && get(other, Core.JoinedBy) === NONE;
  if (isWaiting && machine.cores.some(isOtherThread)) machine.revise({ longWaits: [...longWaits, site.statement] });
}
