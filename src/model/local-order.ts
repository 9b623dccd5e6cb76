/** Applies the rules of order within a core, as each instruction is issued. */

import { Barrier, type Operation, Order, Role } from '../isa/operation.js';
import { Access, isOpen, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { include, join, Node } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, NodeHandle, TouchHandle, ValueHandle } from '../memory/handles.js';
import { get, NONE, put, set, words } from '../memory/heap.js';
import { Issuer } from '../memory/issuer.js';
import {
  accessOf,
  cellOf,
  endOfTouches,
  firstTouch,
  gather,
  hasOneCell,
  nextTouch,
  ReadTouch,
  Touch,
} from '../memory/touch.js';
import type { Model } from '../program/program.js';
import { acquires } from './consequences.js';
import { OrderSet } from './order-sets.js';
import * as rules from './rules.js';

export class LocalOrder {
  /** After `orderRead`: the dependencies and the picks that reach its result through memory. */
  flow: NodeHandle = NONE;
  pickFlow: NodeHandle = NONE;
  /** `tso` orders every pair but a write and a later read; `sc` orders that too. */
  readonly isStrong: boolean;
  private readonly isSequential: boolean;

  constructor(
    model: Model,
    private readonly operationOf: (access: AccessHandle) => Operation,
  ) {
    this.isStrong = model !== 'arm';
    this.isSequential = model === 'sc';
  }

  /** Whether a read is ordered before all later accesses of its core. */
  ordersAllAfter(read: Operation): boolean {
    return this.isStrong || acquires(read);
  }

  branchOn(core: CoreHandle, condition: ValueHandle): void {
    include(core, OrderSet.Control, rules.controlDependency(condition));
  }

  /** What is ordered before a SEV. */
  beforeEvent(core: CoreHandle): NodeHandle {
    return this.isStrong ? rules.fullBarrier(core) : join(get(core, OrderSet.Synced), get(core, OrderSet.Control));
  }

  barrier(core: CoreHandle, { barrier, isSync }: Operation): void {
    this.orderAcross(core, barrier);
    if (!isSync) return;
    const waitedFor =
      barrier === Barrier.Full ? rules.fullBarrier : barrier === Barrier.Load ? rules.loadBarrier : rules.storeBarrier;
    include(core, OrderSet.Synced, waitedFor(core));
  }

  private orderAcross(core: CoreHandle, barrier: Barrier): void {
    if (barrier === Barrier.Full) include(core, OrderSet.BeforeAll, rules.fullBarrier(core));
    else if (barrier === Barrier.Store) include(core, OrderSet.BeforeWrites, rules.storeBarrier(core));
    else if (barrier === Barrier.StoreSync) include(core, OrderSet.BeforeAll, rules.storeSyncBarrier(core));
    else if (barrier === Barrier.Instruction) include(core, OrderSet.BeforeAll, rules.instructionBarrier(core));
    else {
      include(core, OrderSet.BeforeAll, rules.loadBarrier(core));
      include(core, OrderSet.BeforeWrites, rules.pickThenLocalOrder(get(core, OrderSet.PickedLoads)));
    }
  }

  /** For a read that is left out, since it can take only one value. */
  skipRead(core: CoreHandle, address: ValueHandle): void {
    include(core, OrderSet.Control, rules.addressThenWrite(address));
  }

  /** Gives a read its predecessors. `recordRead` follows, once the other accesses of its instruction have theirs. */
  orderRead(core: CoreHandle, read: AccessHandle, op: Operation, address: ValueHandle): void {
    include(core, OrderSet.Control, rules.addressThenWrite(address));
    const before = join(get(core, OrderSet.BeforeAll), rules.addressDependency(address));
    put(read, Node.Left, join(before, rules.releaseThenAcquire(op, core)));
    this.flow = NONE;
    this.pickFlow = NONE;
    for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
      put(touch, ReadTouch.Carried, NONE);
      put(touch, ReadTouch.Picked, NONE);
      if (get(touch, Touch.LocalWrite) !== NONE) this.followLocalWrite(touch, op);
    }
    put(read, Access.Hazard, hasOneCell(read) ? NONE : earlierOverlappingReads(read));
  }

  /**
   * What a local write orders before a read is ordered before the overlapping bytes only. It gets no edge to the read,
   * but goes along with it into every set that the read joins.
   */
  private followLocalWrite(touch: TouchHandle, op: Operation): void {
    const localWrite = get(touch, Touch.LocalWrite);
    const write = accessOf(localWrite);
    let carried = rules.dependentLocalWrite(write);
    let picked = rules.pickThroughMemory(write);
    this.flow = join(this.flow, rules.dependencyThroughMemory(write));
    this.pickFlow = join(this.pickFlow, picked);
    const pairedRead = get(write, Access.Read);
    if (op.order !== Order.Plain && pairedRead !== NONE) {
      carried = join(carried, rules.atomicThenAcquire(localWrite, this.operationOf(write)));
      picked = join(picked, gather(pairedRead, ReadTouch.Picked));
    }
    put(touch, ReadTouch.Carried, carried);
    put(touch, ReadTouch.Picked, picked);
  }

  recordRead(core: CoreHandle, read: AccessHandle, op: Operation): void {
    const reached = join(read, gather(read, ReadTouch.Carried));
    const picked = gather(read, ReadTouch.Picked);
    include(core, op.noReturn ? OrderSet.SilentLoads : OrderSet.Loads, reached);
    if (!op.noReturn) include(core, OrderSet.PickedLoads, picked);
    const beforeAll = this.isStrong ? reached : rules.acquire(op, reached);
    if (beforeAll === NONE) return;
    include(core, OrderSet.BeforeAll, beforeAll);
    include(core, OrderSet.BeforeWrites, rules.pickThenLocalOrder(picked));
  }

  /** Gives a write its predecessors, once its `PickFlow` is set. */
  orderWrite(core: CoreHandle, write: AccessHandle, op: Operation, address: ValueHandle): void {
    include(core, OrderSet.Control, rules.addressThenWrite(address));
    // All the other sets hold only accesses of this core, so a release makes them redundant.
    let before = rules.release(op, core);
    if (before === NONE) {
      before = join(get(core, OrderSet.BeforeWrites), get(core, OrderSet.Control));
      before = join(before, rules.dataDependency(get(write, Access.PickFlow)));
      if (op.role === Role.Exclusive) before = join(before, unmatchedRead(write));
      if (get(core, Issuer.FirstOpen) !== write) before = join(before, openOverlapping(write));
    }
    put(write, Node.Left, join(get(core, OrderSet.BeforeAll), before));
  }

  recordWrite(core: CoreHandle, write: AccessHandle, op: Operation): void {
    include(core, OrderSet.Stores, write);
    if (op.order === Order.Release)
      set(core, OrderSet.Releases, hasSiblings(write, op) ? join(get(core, OrderSet.Releases), write) : write);
    if (this.isStrong) include(core, this.isSequential ? OrderSet.BeforeAll : OrderSet.BeforeWrites, write);
    const read = get(write, Access.Read);
    if (read !== NONE) include(core, OrderSet.BeforeAll, rules.acquireReleaseAtomic(this.operationOf(read), op, write));
  }

  /** Orders all that one core did before all that another will do. */
  handOver(from: CoreHandle, to: CoreHandle): void {
    for (const accesses of [OrderSet.BeforeAll, OrderSet.Loads, OrderSet.SilentLoads, OrderSet.Stores])
      include(to, OrderSet.BeforeAll, get(from, accesses));
  }
}

/** `rmw`, for a store-exclusive to other bytes than its load-exclusive, with what reaches that read through memory. */
function unmatchedRead(write: AccessHandle): NodeHandle {
  const read = get(write, Access.Read);
  const isSame = (field: Access): boolean => words[read + field] === words[write + field];
  if (isSame(Access.Address) && isSame(Access.Size)) return NONE;
  return join(read, join(gather(read, ReadTouch.Carried), gather(read, ReadTouch.Picked)));
}

const hasSiblings = (access: AccessHandle, op: Operation): boolean => get(access, Access.Size) !== op.total;

/** `lmws`, for accesses that are still open. Coherence gives it for the rest. */
function openOverlapping(write: AccessHandle): NodeHandle {
  let before: NodeHandle = NONE;
  for (let touch = firstTouch(write); touch < endOfTouches(write); touch = nextTouch(touch)) {
    for (let earlier = get(touch, Touch.Previous); earlier !== NONE; earlier = get(earlier, Touch.Previous)) {
      if (isOpen(accessOf(earlier))) before = join(before, accessOf(earlier));
      if (isWrite(accessOf(earlier))) break;
    }
  }
  return before;
}

/** Also marks the read's cells as spanned. For a read of one cell, the hazard rule is just coherence. */
function earlierOverlappingReads(read: AccessHandle): NodeHandle {
  let reads: NodeHandle = NONE;
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
    set(cellOf(touch), Cell.Spanned, 1);
    for (let earlier = get(touch, Touch.Previous); earlier !== NONE; earlier = get(earlier, Touch.Previous)) {
      const access = accessOf(earlier);
      if (isWrite(access)) continue;
      reads = join(reads, join(access, get(earlier, ReadTouch.Carried)));
      if (
        get(access, Access.Address) !== get(read, Access.Address) ||
        get(access, Access.Size) !== get(read, Access.Size)
      )
        continue;
      reads = join(reads, get(access, Access.Hazard));
      break;
    }
  }
  return reads;
}
