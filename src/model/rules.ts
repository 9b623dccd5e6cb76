/**
 * Arm's ordering rules (Arm ARM B2.3), one function each, under the names that aarch64.cat gives them.
 *
 * Unless it says otherwise, a rule returns the set of accesses that it orders before the access being issued, or NONE.
 * `local-order.ts` and `observation.ts` apply them. Returning NONE from any one must make the fuzzer fail.
 */

import { type Operation, Order, Role } from '../isa/operation.js';
import { Access, coreOf } from '../memory/access.js';
import { join } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, NodeHandle, TouchHandle, ValueHandle } from '../memory/handles.js';
import { get, NONE } from '../memory/heap.js';
import { accessOf, Bond, endOfTouches, firstTouch, nextTouch, ReadTouch, Touch, touchOf } from '../memory/touch.js';
import { dependenciesOf, picksOf } from '../memory/value.js';
import { OrderSet } from './order-sets.js';

const loads = (core: CoreHandle): NodeHandle => get(core, OrderSet.Loads);
const stores = (core: CoreHandle): NodeHandle => get(core, OrderSet.Stores);
const everything = (core: CoreHandle): NodeHandle =>
  join(join(get(core, OrderSet.SilentLoads), loads(core)), stores(core));

// Dependency-ordered-before (dob) and Pick-ordered-before (pob)

/** `addr` */
export function addressDependency(address: ValueHandle): NodeHandle {
  return dependenciesOf(address);
}

/** `data | pick-data-dep`, given the picks of all that goes into a write. */
export function dataDependency(picks: NodeHandle): NodeHandle {
  return picks;
}

/** `ctrl; [W] | pick-ctrl-dep; [W]`: before every later write. */
export function controlDependency(condition: ValueHandle): NodeHandle {
  return picksOf(condition);
}

/** `addr; [M]; po; [W]` and its pick form, with `pick-addr-dep; [W]`: before every write from this access on. */
export function addressThenWrite(address: ValueHandle): NodeHandle {
  return picksOf(address);
}

/** `(addr | data); [M]; lmrs; [R]`, given the read's latest local write. It reaches only the bytes that overlap. */
export function dependentLocalWrite(write: AccessHandle): NodeHandle {
  return get(write, Access.Carried);
}

/** `dtrm` through `lmrs`: what the result of a read depends on by way of its latest local write. */
export function dependencyThroughMemory(write: AccessHandle): NodeHandle {
  return get(write, Access.Flow);
}

/** `pick-dtrm` through `lmrs`. */
export function pickThroughMemory(write: AccessHandle): NodeHandle {
  return get(write, Access.PickFlow);
}

/** `pick-dtrm` through `iico_ctrl`: what a conditional select, or the comparison of a CAS, adds to its result. */
export function pickThroughChoice(condition: ValueHandle): NodeHandle {
  return picksOf(condition);
}

/** `pick-lob`: picks that reach a read are before any write that the read is locally ordered before. */
export function pickThenLocalOrder(picks: NodeHandle): NodeHandle {
  return picks;
}

// Atomic-ordered-before (aob). Its first clause, a read before its own write, follows from coherence if they overlap.

/** `rmw; lmrs; [A | Q]`, given the acquire's latest local write to one cell. */
export function atomicThenAcquire(localWrite: TouchHandle, writer: Operation): NodeHandle {
  const read = get(accessOf(localWrite), Access.Read);
  let before: NodeHandle = read;
  if (read === NONE) return NONE;
  // An atomic pairs each byte with itself; an exclusive pairs every byte with every other.
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
    const isPaired = writer.role === Role.Exclusive || get(touch, Touch.Cell) === get(localWrite, Touch.Cell);
    if (isPaired) before = join(before, get(touch, ReadTouch.Carried));
  }
  return before;
}

// Barrier-ordered-before (bob), DSB-ordered-before and Instruction-fetch-barrier-ordered-before

/** `po; [dmb.full | dsb.full]; po` */
export function fullBarrier(core: CoreHandle): NodeHandle {
  return everything(core);
}

/** `[R \ NoRet]; po; [dmb.ld | dsb.ld]; po` */
export function loadBarrier(core: CoreHandle): NodeHandle {
  return loads(core);
}

/** `[W]; po; [dmb.st]; po; [W]` */
export function storeBarrier(core: CoreHandle): NodeHandle {
  return stores(core);
}

/** `[W]; po; [dsb.st]; po`: before later reads too. */
export function storeSyncBarrier(core: CoreHandle): NodeHandle {
  return stores(core);
}

/** `(ctrl | addr; [M]; po); [ISB]; po`, and their pick forms. */
export function instructionBarrier(core: CoreHandle): NodeHandle {
  return get(core, OrderSet.Control);
}

/** `[A | Q]; po`: before every later access. */
export function acquire(op: Operation, read: NodeHandle): NodeHandle {
  return op.order === Order.Plain ? NONE : read;
}

/** `po; [L]` */
export function release(op: Operation, core: CoreHandle): NodeHandle {
  return op.order === Order.Release ? everything(core) : NONE;
}

/** `[L]; po; [A]` */
export function releaseThenAcquire(op: Operation, core: CoreHandle): NodeHandle {
  return op.order === Order.Acquire ? get(core, OrderSet.Releases) : NONE;
}

/** `[range([A]; amo; [L])]; po`: before every later access. */
export function acquireReleaseAtomic(reader: Operation, writer: Operation, write: AccessHandle): NodeHandle {
  return writer.role === Role.Atomic && reader.order === Order.Acquire && writer.order === Order.Release ? write : NONE;
}

// Observed-by (obs) and Hazard-ordered-before. A whole access is one node, which gives `sca-class`.

/** `rf & ext`: a write before a read of another core that takes it. Initial writes are before everything anyway. */
export function readsFrom(write: AccessHandle, read: AccessHandle): NodeHandle {
  return coreOf(write) === coreOf(read) || coreOf(write) === NONE ? NONE : write;
}

/** `fr`: a read before the write that overwrites what it saw. Within a core this gives `lmws` from a read. */
export function fromRead(read: AccessHandle): NodeHandle {
  return read;
}

/** `co`: a write before the write that overwrites it. Within a core this gives `lmws` from a write. */
export function coherence(write: AccessHandle): AccessHandle {
  return coreOf(write) === NONE ? NONE : write;
}

/** `Exp-haz-ob`: earlier reads that overlap this one, before another core's write that overwrites any byte it saw. */
export function hazard(read: AccessHandle): NodeHandle {
  return get(read, Access.Hazard);
}

// Internal visibility and atomicity

/** `coWW`, `coWR`, and the hazard between reads of one cell: the entry that a core may no longer go behind. */
export function seenLocally(earlierTouch: TouchHandle): TouchHandle {
  return get(earlierTouch, Touch.Entry);
}

/**
 * `rmw & (fr; co)` is empty: the entry that a write must directly follow. A write of the same core between the two
 * halves of an exclusive lifts the rule.
 */
export function atomicity(write: TouchHandle): TouchHandle {
  const access = accessOf(write);
  const read = get(access, Access.Read);
  const own = read === NONE ? NONE : touchOf(read, get(write, Touch.Cell));
  if (own === NONE || get(get(write, Touch.Previous), Touch.LocalWrite) > read) return NONE;
  return get(own, Touch.Entry);
}

/** The same rule, for a write that would come between the halves of an atomic: the later half, if `entry` is one. */
export function bondedWrite(entry: TouchHandle): TouchHandle {
  return get(entry, Touch.Bond) === Bond.Atomic ? entry : NONE;
}
