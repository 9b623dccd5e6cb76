/**
 * A CAS that fails may write the old value back. That write adds order, with one exception: later reads of its core can
 * take it, and so are no longer ordered by what wrote the value first. The search leaves write-backs out until it meets
 * a read that could gain from that.
 */

import type { Site } from '../analysis/site.js';
import { Kind, type Operation } from '../isa/operation.js';
import { Access, accessesOf, coreOf } from '../memory/access.js';
import { precedes, wasVisited } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, TouchHandle } from '../memory/handles.js';
import { get, NONE, set } from '../memory/heap.js';
import { accessOf, Bond, endOfTouches, firstTouch, hasOneCell, nextTouch, Touch } from '../memory/touch.js';
import { acquires, isReleaseThenAcquire } from '../model/consequences.js';
import type { Machine } from './machine.js';
import { Core } from './state.js';

/** Looking further back for every read would take quadratic time, so the search stops assuming instead. */
const LONGEST_WALK = 500;

function failedStatements(machine: Machine, core: CoreHandle): number[] {
  const failed = accessesOf(core).filter((access) => get(firstTouch(access), Touch.Bond) === Bond.Failed);
  return failed.map((access) => machine.siteOfAccess(access).statement);
}

export function noteFailure(core: CoreHandle, read: AccessHandle): void {
  set(core, Core.HasFailed, 1);
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch))
    set(touch, Touch.Bond, Bond.Failed);
}

/** The write-back of a CAS that releases would itself order an LDAR after that CAS, given the site of its read. */
export function holdsWriteBack(cas: Site, later: Operation): boolean {
  let update = cas;
  while (update.operation.kind !== Kind.Update) update = update.next as Site;
  return isReleaseThenAcquire(update.operation, later);
}

/** Whether a read is ordered after a CAS, or after the other core's write that the CAS read. */
function isOrderedAnyway(failed: TouchHandle, read: AccessHandle): boolean {
  const entry = get(failed, Touch.Entry);
  const source = entry === NONE ? NONE : accessOf(entry);
  const isExternal = source !== NONE && coreOf(source) !== coreOf(read) && hasOneCell(accessOf(failed));
  return precedes(accessOf(failed), read) || (isExternal && wasVisited(source));
}

/**
 * A plain read of the same bytes gains nothing: whatever it orders, the CAS's own read orders too, unless that has no
 * result. Nor does a read that is ordered after the CAS anyway.
 */
export function checkFailures(machine: Machine, read: AccessHandle, op: Operation): void {
  const { writeBacks } = machine.assumptions;
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
    let distance = 0;
    for (let earlier = get(touch, Touch.Previous); earlier !== NONE; earlier = get(earlier, Touch.Previous)) {
      if (++distance > LONGEST_WALK)
        machine.revise({ writeBacks: [...new Set([...writeBacks, ...failedStatements(machine, coreOf(read))])] });
      if (get(earlier, Touch.Bond) !== Bond.Failed) continue;
      const failed = accessOf(earlier);
      const site = machine.siteOfAccess(failed);
      const { statement, operation } = site;
      if (holdsWriteBack(site, op)) continue;
      const isSameBytes =
        get(failed, Access.Address) === get(read, Access.Address) &&
        get(failed, Access.Size) === get(read, Access.Size);
      const mayGain = acquires(op) || operation.noReturn || !isSameBytes;
      if (mayGain && !isOrderedAnyway(earlier, read)) machine.revise({ writeBacks: [...writeBacks, statement] });
    }
  }
}
