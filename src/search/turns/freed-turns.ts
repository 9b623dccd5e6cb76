/**
 * Keeps a turn that changes nothing but touches the heap, since that may be a use after free.
 *
 * Claim: one such access makes the fault, so an execution needs to keep one such turn at most. A cell that the core is
 * sure to touch again needs none, as a free is compared with each core's latest access.
 */
import { Access } from '../../memory/access.js';
import { Cell } from '../../memory/cell.js';
import type { AccessHandle } from '../../memory/handles.js';
import { get, NONE, setWord, words } from '../../memory/heap.js';
import { cellOf, firstTouch, isPrivate } from '../../memory/touch.js';
import type { ExploredMachine } from '../explored-machine.js';
import { firstOf, type Stretch } from './idle-writes.js';

/** `again` is an access whose cell is sure to be touched again. Each turn starts with the same one. */
export function mayUseFreed(machine: ExploredMachine, stretch: Stretch, again: AccessHandle = NONE): boolean {
  if (!machine.flow.frees || !machine.options.verifying) return false;
  let repeated = again === NONE ? NONE : cellOf(firstTouch(again));
  for (let access = firstOf(stretch); access !== NONE && access <= stretch.end; access = get(access, Access.Next)) {
    if (isPrivate(access)) continue;
    const cell = cellOf(firstTouch(access));
    if (repeated === NONE) repeated = cell;
    else if (cell !== repeated && get(cell, Cell.Block) !== NONE) return true;
  }
  return false;
}

export const needsTurn = (machine: ExploredMachine, stretch: Stretch, again: AccessHandle = NONE): boolean =>
  words[machine.hasKeptForHeap] === 0 && mayUseFreed(machine, stretch, again);

/** For a turn that is about to be dropped. If this is true, it stays, and later ones need not. */
export function keepsTurn(machine: ExploredMachine, stretch: Stretch, again: AccessHandle = NONE): boolean {
  if (!needsTurn(machine, stretch, again)) return false;
  setWord(machine.hasKeptForHeap, 1);
  return true;
}
