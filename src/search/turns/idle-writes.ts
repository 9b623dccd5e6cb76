/**
 * Whether the shared writes of an iteration can be left out. Each must directly follow, in coherence order, a write of
 * the same value. Whoever read it then reads that one, which is ordered before it. For other cores that adds no order.
 * For its own core it may: a read of one's own write is ordered after less than a read of another core's.
 */

import { Access, agreeOn, coreOf, firstAfter, isWrite } from '../../memory/access.js';
import type { AccessHandle, CoreHandle, NodeHandle, TouchHandle } from '../../memory/handles.js';
import { get, NONE } from '../../memory/heap.js';
import {
  accessOf,
  cellOf,
  firstTouch,
  gather,
  hasOneCell,
  isPrivate,
  ReadTouch,
  Touch,
  touchesOf,
} from '../../memory/touch.js';
import * as rules from '../../model/rules.js';
import { type ExploredMachine, Readership, readershipAt } from '../explored-machine.js';
import { isImplied, isImpliedPick } from './implied-order.js';

/** The accesses of a core after `start`, which may be NONE, up to `end`. */
export interface Stretch {
  readonly core: CoreHandle;
  readonly start: AccessHandle;
  readonly end: AccessHandle;
  /** The number of the loop head at which it starts and ends, if it does. */
  readonly head?: number;
}

export const firstOf = ({ core, start }: Stretch): AccessHandle => firstAfter(core, start);

/** The touches of a stretch's writes, but for those that no other core can see. Undefined unless all of them `mayStay`. */
export function writesIn(
  machine: ExploredMachine,
  stretch: Stretch,
  mayStay: (write: TouchHandle) => boolean,
): TouchHandle[] | undefined {
  const touches: TouchHandle[] = [];
  for (let access = firstOf(stretch); access !== NONE && access <= stretch.end; access = get(access, Access.Next)) {
    if (isWrite(access) && !isUnseen(access) && !machine.hooks.isHidden(access, stretch))
      for (const touch of touchesOf(access)) {
        if (!mayStay(touch)) return undefined;
        touches.push(touch);
      }
  }
  return touches;
}

export function isUnseen(write: AccessHandle): boolean {
  const isUnread = hasOneCell(write) && readershipAt(firstTouch(write)) >= Readership.None;
  return isUnread || isPrivate(write);
}

export function previousLocalWrite(touch: TouchHandle): TouchHandle {
  const previous = get(touch, Touch.Previous);
  return previous === NONE ? NONE : get(previous, Touch.LocalWrite);
}

/** A store, unlike an atomic, is not bound to the write before it: another core's may yet come between. */
export const isUnbound = (write: TouchHandle): boolean => get(accessOf(write), Access.Read) === NONE;

/** The entry that a write is expected to follow, or NONE. */
export const predecessorOf = (write: TouchHandle): TouchHandle =>
  isUnbound(write) ? previousLocalWrite(write) : rules.atomicity(write);

export function keepsValue({ program }: ExploredMachine, write: TouchHandle): boolean {
  const kept = predecessorOf(write);
  if (kept === NONE || !agreeOn(cellOf(write), accessOf(write), accessOf(kept), program.bigEndian)) return false;
  return get(write, Touch.Entry) === NONE || get(write, Touch.Earlier) === kept;
}

/** Whether a later read of a write's value depends on no more with `old` as its latest local write than with `write`. */
export function carriesNoMore(core: CoreHandle, old: AccessHandle, write: AccessHandle): boolean {
  return (
    isImplied(core, rules.dependentLocalWrite(old), rules.dependentLocalWrite(write)) &&
    isImplied(core, rules.dependencyThroughMemory(old), rules.dependencyThroughMemory(write)) &&
    isImpliedPick(core, rules.pickThroughMemory(old), rules.pickThroughMemory(write))
  );
}

/** The same for what an atomic orders before a later acquire. */
function ordersAcquiresNoMore(
  machine: ExploredMachine,
  core: CoreHandle,
  old: TouchHandle,
  write: TouchHandle,
): boolean {
  const beforeAcquire = (touch: TouchHandle): NodeHandle =>
    rules.atomicThenAcquire(touch, machine.operationOf(accessOf(touch)));
  const picked = (touch: TouchHandle): NodeHandle =>
    isUnbound(touch) ? NONE : gather(get(accessOf(touch), Access.Read), ReadTouch.Picked);
  return isImplied(core, beforeAcquire(old), beforeAcquire(write)) && isImpliedPick(core, picked(old), picked(write));
}

/** Whether later reads of its core would be ordered after no more if the stretch that ends with this write were left out. */
function hidesNoOrder(machine: ExploredMachine, { core, start }: Stretch, write: TouchHandle): boolean {
  const isInStretch = (entry: TouchHandle): boolean => coreOf(accessOf(entry)) === core && accessOf(entry) > start;
  let source = write;
  while (isInStretch(source)) source = predecessorOf(source);
  if (!isImplied(core, rules.readsFrom(accessOf(source), accessOf(write)), NONE)) return false;
  let old = write;
  while (old !== NONE && isInStretch(old)) old = previousLocalWrite(old);
  return (
    old === NONE ||
    (carriesNoMore(core, accessOf(old), accessOf(write)) && ordersAcquiresNoMore(machine, core, old, write))
  );
}

/** Whether no read after the stretch takes this write, now or later: its core has first seen or made a newer one. */
export function isOutOfReach({ core, end }: Stretch, write: TouchHandle): boolean {
  for (let later = get(write, Touch.Next); later !== NONE; later = get(later, Touch.Next)) {
    const entry = get(later, Touch.Entry);
    if (isWrite(accessOf(later)) || (entry !== NONE && coreOf(accessOf(entry)) !== core)) return true;
    if (accessOf(later) > end) return false;
  }
  return false;
}

/** Of a stretch's writes, which all keep their values, those that would matter if the core read them later. */
export function tellingWrites(
  machine: ExploredMachine,
  stretch: Stretch,
  writes: readonly TouchHandle[],
): TouchHandle[] {
  return writes.filter((write) => !isOutOfReach(stretch, write) && !hidesNoOrder(machine, stretch, write));
}
