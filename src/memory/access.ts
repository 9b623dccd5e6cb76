/** Accesses, and the bytes that they read or write. */

import { Cell } from './cell.js';
import { Node, NodeState } from './graph.js';
import type { AccessHandle, CellHandle, CoreHandle, ValueHandle } from './handles.js';
import { get, NONE } from './heap.js';
import { Issuer } from './issuer.js';
import { areEqual, highOf, isKnown, lowOf, valueIn } from './value.js';

/** One single-copy-atomic read or write. It begins with its node in the graph, and is followed by its touches. */
export const enum Access {
  /** NONE for the write that gives a cell its initial value. */
  Core = Node.Words + 0,
  /** The number of the site that issued it. */
  Site,
  IsWrite,
  Address,
  Size,
  /** The next access of the same core. */
  Next,
  /** The offset just past its last touch. */
  End,
  /** The values that it writes or reads. `First` takes the first `Unit` bytes, and `Second` the rest. */
  First,
  Second,
  Unit,
  /** For the write of an atomic or an exclusive, its read. */
  Read,
  /** For a write: the reads that its address and its data registers depend on. */
  Carried,
  /** For a write: the dependencies and picks that flow through it to a local read. */
  Flow,
  PickFlow,
  /** For a read of several cells: the earlier reads that are ordered before whatever overwrites one of them. */
  Hazard = Carried,
  Words = PickFlow + 1,
}

export const coreOf = (access: AccessHandle): CoreHandle => get(access, Access.Core);
export const isWrite = (access: AccessHandle): boolean => get(access, Access.IsWrite) !== 0;
export const isOpen = (access: AccessHandle): boolean => get(access, Node.State) === NodeState.Open;

/** A core's first access after `start`, which may be NONE. */
export const firstAfter = (core: CoreHandle, start: AccessHandle): AccessHandle =>
  start === NONE ? get(core, Issuer.Oldest) : get(start, Access.Next);

/** A core's accesses after `start`, up to and including `end`. The search's inner loops follow the links themselves. */
export function accessesOf(core: CoreHandle, start: AccessHandle = NONE, end = Infinity): AccessHandle[] {
  const accesses: AccessHandle[] = [];
  for (let access = firstAfter(core, start); access !== NONE && access <= end; access = get(access, Access.Next))
    accesses.push(access);
  return accesses;
}

/** The value that holds an access's byte at `address`. */
export function valueAt(access: AccessHandle, address: number): ValueHandle {
  return valueIn(
    access + (address - get(access, Access.Address) < get(access, Access.Unit) ? Access.First : Access.Second),
  );
}

/** Which byte of that value it is, from the least significant. */
export function significance(access: AccessHandle, address: number, bigEndian: boolean): number {
  const offset = address - get(access, Access.Address);
  const unit = get(access, Access.Unit);
  if (!bigEndian) return offset < unit ? offset : offset - unit;
  return (offset < unit ? unit : get(access, Access.Size)) - 1 - offset;
}

export function byteAt(access: AccessHandle, address: number, bigEndian: boolean): number {
  const value = valueAt(access, address);
  const index = significance(access, address, bigEndian);
  return ((index < 4 ? lowOf(value) : highOf(value)) >>> (index * 8)) & 0xff;
}

export const holdsInOneValue = (access: AccessHandle, address: number, size: number): boolean =>
  get(access, Access.Address) === address && get(access, Access.Size) === size && get(access, Access.Unit) === size;

/** Whether two accesses cover the same bytes with one value each, so that no byte needs looking at. */
export const areAlike = (access: AccessHandle, other: AccessHandle): boolean =>
  get(access, Access.Unit) === get(access, Access.Size) &&
  holdsInOneValue(other, get(access, Access.Address), get(access, Access.Size));

/** Whether two accesses are known to have the same bytes in a cell that both cover. */
export function agreeOn(cell: CellHandle, access: AccessHandle, other: AccessHandle, bigEndian: boolean): boolean {
  const start = get(cell, Cell.Address);
  const size = get(cell, Cell.Size);
  if (size === get(access, Access.Size) && areAlike(access, other)) {
    return areEqual(get(access, Access.First), get(other, Access.First), size);
  }
  for (let address = start; address < start + size; address++) {
    if (!isKnown(valueAt(access, address)) || !isKnown(valueAt(other, address))) return false;
    if (byteAt(access, address, bigEndian) !== byteAt(other, address, bigEndian)) return false;
  }
  return true;
}

declare module './handles.js' {
  interface Layouts {
    access: Layout<
      AccessHandle,
      Access,
      | Fields<AccessHandle, Access.Core, CoreHandle>
      | Fields<AccessHandle, Access.Next | Access.Read, AccessHandle>
      | Fields<AccessHandle, Access.End, TouchHandle>
      | Fields<AccessHandle, Access.First | Access.Second, ValueHandle>
      | Fields<AccessHandle, Access.Carried | Access.Flow | Access.PickFlow, NodeHandle>
    >;
  }
}
