/**
 * Sees, before the step, that a CAS would succeed on a write that another atomic has already claimed.
 *
 * Claim: its own write would then have no place, so the option is a dead end. What that dead end would have demanded
 * is demanded here.
 */

import type { Site } from '../../../analysis/site.js';
import { Core, readRegister } from '../../../core/state.js';
import { Atomic, Check, Kind, type Operation } from '../../../isa/operation.js';
import { Access, areAlike, coreOf } from '../../../memory/access.js';
import type { AccessHandle, DecisionHandle, TouchHandle, ValueHandle } from '../../../memory/handles.js';
import { get, NONE } from '../../../memory/heap.js';
import { accessOf, hasOneCell, Touch } from '../../../memory/touch.js';
import { areEqual, picksOf } from '../../../memory/value.js';
import * as rules from '../../../model/rules.js';
import { demandOfLostRace } from '../../demand.js';
import { keepOptions } from '../../reduction.js';

export const isPlainCas = (op: Operation): boolean =>
  op.kind === Kind.Update && op.atomic === Atomic.CompareAndSwap && op.check === Check.None && op.total === op.size;

/** For the read of an atomic, at its site. Returns whether it has refused any option. */
export function refuseLostRaces(decision: DecisionHandle, touch: TouchHandle, { next }: Site): boolean {
  const read = accessOf(touch);
  const core = coreOf(read);
  const isNext = get(core, Core.Newest) === read && get(core, Core.Ahead) === 0;
  if (!isNext || !next || !isPlainCas(next.operation) || !hasOneCell(read)) return false;
  const expected = readRegister(core, next.operation.compare);
  if (!keepOptions(decision, (entry: TouchHandle) => !losesRace(read, expected, entry))) return false;
  demandOfLostRace(touch, picksOf(expected));
  return true;
}

function losesRace(read: AccessHandle, expected: ValueHandle, entry: TouchHandle): boolean {
  const later = get(entry, Touch.Entry) === NONE ? NONE : get(entry, Touch.Later);
  if (later === NONE || rules.bondedWrite(later) === NONE || !areAlike(read, accessOf(entry))) return false;
  return areEqual(get(accessOf(entry), Access.First), expected, get(read, Access.Size));
}
