/** A read may decline the writes that exist and wait for one that does not. This says when that can lead anywhere. */

import { Core, Status, statusOf } from '../core/state.js';
import { Role } from '../isa/operation.js';
import { Access, isOpen, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import type { AccessHandle, CellHandle, CoreHandle, TouchHandle } from '../memory/handles.js';
import { get, NONE, set, words } from '../memory/heap.js';
import {
  cellOf,
  endOfTouches,
  firstTouch,
  followsUnplacedWrite,
  hasOneCell,
  NEVER_WAITED,
  nextTouch,
  Touch,
} from '../memory/touch.js';
import { acquires } from '../model/consequences.js';
import { type ExploredMachine, isUnordered } from './explored-machine.js';

/** Whether a read has something to consider that it has not already declined. */
export function hasNews(read: AccessHandle): boolean {
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
    const stamp = get(touch, Touch.Stamp);
    if (stamp === NEVER_WAITED || (get(cellOf(touch), Cell.Writes) > stamp && !followsUnplacedWrite(touch)))
      return true;
  }
  return false;
}

export function wait(read: AccessHandle): void {
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
    // Behind a local write with no place, only that write was on offer: any of another core's may yet come after it.
    set(touch, Touch.Stamp, followsUnplacedWrite(touch) ? 0 : get(cellOf(touch), Cell.Writes));
  }
}

/** The cells of a read, as bits of a write mask. */
function maskOf(read: AccessHandle): number {
  let mask = 0;
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch))
    mask |= get(cellOf(touch), Cell.Mask);
  return mask;
}

/** Whether a core must itself see a new write to this cell before it can make one. */
function isWaitingOn(open: AccessHandle, cell: CellHandle): boolean {
  const touch = firstTouch(open);
  return (
    cellOf(touch) === cell && !isWrite(open) && hasOneCell(open) && get(touch, Touch.Stamp) === get(cell, Cell.Writes)
  );
}

/** Whether a core with no open access can get further while another waits. */
function mayGoOn(core: CoreHandle, waiter: CoreHandle): boolean {
  const status = statusOf(core);
  return status === Status.Running || (status === Status.Joining && get(core, Core.Awaited) !== waiter);
}

/** Whether a read can be offered a wait at all. */
export const canWait = (machine: ExploredMachine, read: AccessHandle): boolean =>
  maskOf(read) !== 0 && !isUnordered(firstTouch(read)) && !machine.operationOf(read).neverWaits;

/** The cores that mirror this one wait when it does, so they cannot be the ones to write. */
export function mayWait(machine: ExploredMachine, core: CoreHandle, read: AccessHandle): boolean {
  if (!canWait(machine, read)) return false;
  // A read that waits for ever is how the search finds a hang.
  if (machine.options.verifying && machine.sites[get(read, Access.Site)].inLoop) return true;
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch))
    if (followsUnplacedWrite(touch)) return true;
  const mask = maskOf(read);
  const cell = hasOneCell(read) ? cellOf(firstTouch(read)) : NONE;
  const { cores, sites } = machine;
  for (let index = cores.length - 1; index >= 0; index--) {
    const other = cores[index];
    const open = get(other, Core.FirstOpen);
    if (other === core || (open === NONE && !mayGoOn(other, core))) continue;
    const site = sites[words[open === NONE ? other + Core.Site : open + Access.Site]];
    if ((site.mayWrite & mask) === 0 || (open !== NONE && isWaitingOn(open, cell))) continue;
    if (!machine.hooks.isMirrored(core, other)) return true;
  }
  return false;
}

/** Whether another core stands at an atomic on the same cell. That would demand the read's wait at once. */
export function hasOpenRival(machine: ExploredMachine, touch: TouchHandle): boolean {
  const { cores } = machine;
  for (let index = cores.length - 1; index >= 0; index--) {
    const open = get(cores[index], Core.FirstOpen);
    if (open === NONE || firstTouch(open) === touch || cellOf(firstTouch(open)) !== cellOf(touch)) continue;
    if (machine.operationOf(open).role === Role.Atomic && hasNews(open)) return true;
  }
  return false;
}

/** Whether a core could, by running on past its open accesses, make a write that is not ordered after them. */
export function mayWriteEarly(machine: ExploredMachine, core: CoreHandle): boolean {
  const open = get(core, Core.FirstOpen);
  if (open === NONE || statusOf(core) !== Status.Running || machine.order.isStrong) return false;
  return machine.siteOf(core).mayWriteEarly !== 0 && (isWrite(open) || !acquires(machine.operationOf(open)));
}

/** Whether such a write could be one that another core's read waits for. */
export function mayFeedOthers(machine: ExploredMachine, core: CoreHandle): boolean {
  const written = machine.siteOf(core).mayWriteEarly;
  const open = get(core, Core.FirstOpen);
  for (const other of machine.cores) {
    if (other === core) continue;
    for (let access = get(other, Core.FirstOpen); access !== NONE; access = get(access, Access.Next)) {
      if (!isOpen(access) || isWrite(access) || (maskOf(access) & written) === 0) continue;
      // A later write to the cell that this core waits on is ordered after that read.
      if (!hasOneCell(access) || cellOf(firstTouch(access)) !== cellOf(firstTouch(open))) return true;
    }
  }
  return false;
}
