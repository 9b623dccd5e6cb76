/**
 * Keeps a turn that changes nothing but touches the heap, since that may be a use after free.
 *
 * Claim: one such access makes the fault, so an execution needs only the first such turn, and the turns that contain
 * it. A cell that the core is sure to touch again needs none, as a free is compared with each core's latest access.
 */

import { accessesOf, coreOf } from '../../memory/access.js';
import { Cell } from '../../memory/cell.js';
import type { AccessHandle } from '../../memory/handles.js';
import { get, NONE, setWord, words } from '../../memory/heap.js';
import { cellOf, firstTouch, isPrivate } from '../../memory/touch.js';
import { CoreNote, type ExploredMachine } from '../explored-machine.js';
import type { Stretch } from './idle-writes.js';

/** `again` is an access whose cell is sure to be touched again. So is a turn's first, unless a choice comes before it. */
export function mayUseFreed(
  machine: ExploredMachine,
  { core, start, end }: Stretch,
  again: AccessHandle = NONE,
): boolean {
  if (!machine.flow.frees || !machine.options.verifying) return false;
  const cells = accessesOf(core, start, end).flatMap((access) => (isPrivate(access) ? [] : cellOf(firstTouch(access))));
  const firstIfSure = get(core, CoreNote.ChoseAt) > start ? NONE : cells[0];
  const repeated = again === NONE ? firstIfSure : cellOf(firstTouch(again));
  return cells.some((cell) => cell !== repeated && get(cell, Cell.Block) !== NONE);
}

export function needsTurn(machine: ExploredMachine, turn: Stretch, again: AccessHandle = NONE): boolean {
  const kept = words[machine.keptForHeap] as AccessHandle;
  if (kept === NONE) return mayUseFreed(machine, turn, again);
  return coreOf(kept) === turn.core && kept > turn.start && kept <= turn.end;
}

/** For a turn that is about to be dropped. If this is true, it stays, and later ones need not. */
export function keepsTurn(machine: ExploredMachine, turn: Stretch, again: AccessHandle = NONE): boolean {
  if (!needsTurn(machine, turn, again)) return false;
  if (words[machine.keptForHeap] === NONE) setWord(machine.keptForHeap, turn.end);
  return true;
}
