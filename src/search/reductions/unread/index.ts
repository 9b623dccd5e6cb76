/**
 * Cells whose coherence order no read can tell: nothing looks at their values, or only at their sum, and only afterwards.
 *
 * Claim: putting each write last, with no edge to or from another core, gives every read the values that it could have
 * had, and only leaves order out. So it hides no failure. One that needs that loss is looked for again without it.
 */

import { Core } from '../../../core/state.js';
import { coreOf, isWrite } from '../../../memory/access.js';
import { Cell } from '../../../memory/cell.js';
import type { TouchHandle } from '../../../memory/handles.js';
import { get, NONE, put } from '../../../memory/heap.js';
import { cellAt } from '../../../memory/pages.js';
import { accessOf, cellOf, followsUnplacedWrite } from '../../../memory/touch.js';
import * as rules from '../../../model/rules.js';
import { runsAlone } from '../../../program/program.js';
import { CellNote, type ExploredMachine, isUnordered, Readership, readershipAt } from '../../explored-machine.js';
import type { ReductionModule } from '../../reduction.js';
import { findUnreadCells } from './readership.js';

/** Starts the search again if an access to such a cell is not one that was foreseen. */
function checkAccess(machine: ExploredMachine, touch: TouchHandle): void {
  const access = accessOf(touch);
  const cell = cellOf(touch);
  const isSum = readershipAt(touch) === Readership.Sum;
  const isForeseen =
    machine.siteOfAccess(access).address >= 0 ||
    (isSum && runsAlone(machine.program, get(coreOf(access), Core.Number)));
  const passesOwnWrite = !isWrite(access) && followsUnplacedWrite(touch);
  const required = isWrite(access) ? rules.atomicity(touch) : NONE;
  const spoilsSum = isSum && (passesOwnWrite || (required !== NONE && required !== get(cell, Cell.Last)));
  if (!isForeseen || spoilsSum)
    machine.revise({ readCells: [...machine.assumptions.readCells, get(cell, Cell.Address)] });
  machine.fired.add('unread');
}

export const unread: ReductionModule = {
  prepare(flow, { reductions }, { ordersAllCells, readCells }) {
    const cells = reductions.unread && !ordersAllCells ? findUnreadCells(flow, readCells) : [];
    if (cells.length === 0) return undefined;
    return (machine) => {
      for (const [address, readership] of cells) put(cellAt(address), CellNote.Readership, readership);
      return {
        fallback: { ordersAllCells: true },
        offer: (touch) => isUnordered(touch) && readershipAt(touch) !== Readership.Count && checkAccess(machine, touch),
      };
    };
  },
};
