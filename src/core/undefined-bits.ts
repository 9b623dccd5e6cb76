/** Follows UNKNOWN bits through the values of the graph, and back to the uninitialised heap that they came from. */

import { Fn } from '../isa/operation.js';
import type { PartlyKnown } from '../isa/undefined-bits.js';
import { undefinedResult } from '../isa/undefined-bits.js';
import { Access, accessesOf, coreOf, isOpen, isWrite, valueAt } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { isMember } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, ValueHandle } from '../memory/handles.js';
import { get, NONE } from '../memory/heap.js';
import { accessOf, cellOf, Touch, touchesOf } from '../memory/touch.js';
import {
  bigintOf,
  dependenciesOf,
  isKnown,
  keepUndefined,
  stateOf,
  undefinedBitsOf,
  ValueState,
} from '../memory/value.js';
import { Core } from './state.js';

export const partsOf = (value: ValueHandle): PartlyKnown => ({
  bits: bigintOf(value),
  unknown: undefinedBitsOf(value),
});

export function refineResult(
  result: ValueHandle,
  fn: Fn,
  wide: boolean,
  first: ValueHandle,
  second: ValueHandle,
): void {
  if (fn !== Fn.Unknown) keepUndefined(result, undefinedResult(fn, wide, partsOf(first), partsOf(second)));
}

/** A core's latest read before the access `end` that gave an UNKNOWN, for choice one that `value` depends on. */
function readBehind(core: CoreHandle, value: ValueHandle, end: number): AccessHandle {
  const isUnknown = (result: ValueHandle): boolean => result !== NONE && stateOf(result) === ValueState.Unknown;
  const reads = accessesOf(core, NONE, end - 1).filter((access) => !isWrite(access) && !isOpen(access));
  const suspects = reads.filter((read) => isUnknown(get(read, Access.First)) || isUnknown(get(read, Access.Second)));
  return suspects.findLast((read) => isMember(read, dependenciesOf(value))) ?? suspects.at(-1) ?? NONE;
}

/** The uninitialised address that a value was read from, through however many copies. Undefined if there is none. */
export function originOfUndefined(core: CoreHandle, value: ValueHandle, end = Infinity): number | undefined {
  const read = readBehind(core, value, end);
  if (read === NONE) return get(core, Core.ForgottenOrigin) || undefined;
  for (const touch of touchesOf(read)) {
    const address = get(cellOf(touch), Cell.Address);
    const write = accessOf(get(touch, Touch.Entry));
    const written = valueAt(write, address);
    if (!isKnown(written)) return coreOf(write) === NONE ? address : originOfUndefined(coreOf(write), written, write);
  }
  return undefined;
}
