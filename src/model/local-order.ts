/** Applies the rules of order within a core, as each instruction is issued. */

import { Barrier, type Operation, Order, Role } from '../isa/operation.js';
import {
  Access,
  accessOf,
  Cell,
  cellOf,
  endOfTouches,
  firstTouch,
  gather,
  hasOneCell,
  isOpen,
  isWrite,
  Touch,
} from '../memory/access.js';
import { include, join, Node } from '../memory/graph.js';
import { NONE, set, words } from '../memory/heap.js';
import { Issuer } from '../memory/issuer.js';
import type { Model } from '../program/program.js';
import { acquires } from './consequences.js';
import { OrderSet } from './order-sets.js';
import * as rules from './rules.js';

export class LocalOrder {
  /** After `orderRead`: the dependencies and the picks that reach its result through memory. */
  flow = NONE;
  pickFlow = NONE;
  /** `tso` orders every pair but a write and a later read; `sc` orders that too. */
  readonly isStrong: boolean;
  private readonly isSequential: boolean;

  constructor(
    model: Model,
    private readonly operationOf: (access: number) => Operation,
  ) {
    this.isStrong = model !== 'arm';
    this.isSequential = model === 'sc';
  }

  /** Whether a read is ordered before all later accesses of its core. */
  ordersAllAfter(read: Operation): boolean {
    return this.isStrong || acquires(read);
  }

  branchOn(core: number, condition: number): void {
    include(core + OrderSet.Control, rules.controlDependency(condition));
  }

  /** What is ordered before a SEV. */
  beforeEvent(core: number): number {
    return this.isStrong
      ? rules.fullBarrier(core)
      : join(words[core + OrderSet.Synced], words[core + OrderSet.Control]);
  }

  barrier(core: number, { barrier, isSync }: Operation): void {
    this.orderAcross(core, barrier);
    if (!isSync) return;
    const waitedFor =
      barrier === Barrier.Full ? rules.fullBarrier : barrier === Barrier.Load ? rules.loadBarrier : rules.storeBarrier;
    include(core + OrderSet.Synced, waitedFor(core));
  }

  private orderAcross(core: number, barrier: Barrier): void {
    const beforeAll = core + OrderSet.BeforeAll;
    if (barrier === Barrier.Full) include(beforeAll, rules.fullBarrier(core));
    else if (barrier === Barrier.Store) include(core + OrderSet.BeforeWrites, rules.storeBarrier(core));
    else if (barrier === Barrier.StoreSync) include(beforeAll, rules.storeSyncBarrier(core));
    else if (barrier === Barrier.Instruction) include(beforeAll, rules.instructionBarrier(core));
    else {
      include(beforeAll, rules.loadBarrier(core));
      include(core + OrderSet.BeforeWrites, rules.pickThenLocalOrder(words[core + OrderSet.PickedLoads]));
    }
  }

  /** For a read that is left out, since it can take only one value. */
  skipRead(core: number, address: number): void {
    include(core + OrderSet.Control, rules.addressThenWrite(address));
  }

  /** Gives a read its predecessors. `recordRead` follows, once the other accesses of its instruction have theirs. */
  orderRead(core: number, read: number, op: Operation, address: number): void {
    include(core + OrderSet.Control, rules.addressThenWrite(address));
    const before = join(words[core + OrderSet.BeforeAll], rules.addressDependency(address));
    words[read + Node.Left] = join(before, rules.releaseThenAcquire(op, core));
    this.flow = NONE;
    this.pickFlow = NONE;
    for (let touch = firstTouch(read); touch < endOfTouches(read); touch += Touch.Words) {
      words[touch + Touch.Carried] = NONE;
      words[touch + Touch.Picked] = NONE;
      if (words[touch + Touch.LocalWrite] !== NONE) this.followLocalWrite(touch, op);
    }
    words[read + Access.Hazard] = hasOneCell(read) ? NONE : earlierOverlappingReads(read);
  }

  /**
   * What a local write orders before a read is ordered before the overlapping bytes only. It gets no edge to the read,
   * but goes along with it into every set that the read joins.
   */
  private followLocalWrite(touch: number, op: Operation): void {
    const localWrite = words[touch + Touch.LocalWrite];
    const write = accessOf(localWrite);
    let carried = rules.dependentLocalWrite(write);
    let picked = rules.pickThroughMemory(write);
    this.flow = join(this.flow, rules.dependencyThroughMemory(write));
    this.pickFlow = join(this.pickFlow, picked);
    const pairedRead = words[write + Access.Read];
    if (op.order !== Order.Plain && pairedRead !== NONE) {
      carried = join(carried, rules.atomicThenAcquire(localWrite, this.operationOf(write)));
      picked = join(picked, gather(pairedRead, Touch.Picked));
    }
    words[touch + Touch.Carried] = carried;
    words[touch + Touch.Picked] = picked;
  }

  recordRead(core: number, read: number, op: Operation): void {
    const reached = join(read, gather(read, Touch.Carried));
    const picked = gather(read, Touch.Picked);
    include(core + (op.noReturn ? OrderSet.SilentLoads : OrderSet.Loads), reached);
    if (!op.noReturn) include(core + OrderSet.PickedLoads, picked);
    const beforeAll = this.isStrong ? reached : rules.acquire(op, reached);
    if (beforeAll === NONE) return;
    include(core + OrderSet.BeforeAll, beforeAll);
    include(core + OrderSet.BeforeWrites, rules.pickThenLocalOrder(picked));
  }

  /** Gives a write its predecessors, once its `PickFlow` is set. */
  orderWrite(core: number, write: number, op: Operation, address: number): void {
    include(core + OrderSet.Control, rules.addressThenWrite(address));
    // All the other sets hold only accesses of this core, so a release makes them redundant.
    let before = rules.release(op, core);
    if (before === NONE) {
      before = join(words[core + OrderSet.BeforeWrites], words[core + OrderSet.Control]);
      before = join(before, rules.dataDependency(words[write + Access.PickFlow]));
      if (op.role === Role.Exclusive) before = join(before, unmatchedRead(write));
      if (words[core + Issuer.FirstOpen] !== write) before = join(before, openOverlapping(write));
    }
    words[write + Node.Left] = join(words[core + OrderSet.BeforeAll], before);
  }

  recordWrite(core: number, write: number, op: Operation): void {
    include(core + OrderSet.Stores, write);
    if (op.order === Order.Release)
      set(core + OrderSet.Releases, hasSiblings(write, op) ? join(words[core + OrderSet.Releases], write) : write);
    if (this.isStrong) include(core + (this.isSequential ? OrderSet.BeforeAll : OrderSet.BeforeWrites), write);
    const read = words[write + Access.Read];
    if (read !== NONE)
      include(core + OrderSet.BeforeAll, rules.acquireReleaseAtomic(this.operationOf(read), op, write));
  }

  /** Orders all that one core did before all that another will do. */
  handOver(from: number, to: number): void {
    for (const accesses of [OrderSet.BeforeAll, OrderSet.Loads, OrderSet.SilentLoads, OrderSet.Stores])
      include(to + OrderSet.BeforeAll, words[from + accesses]);
  }
}

/** `rmw`, for a store-exclusive to other bytes than its load-exclusive, with what reaches that read through memory. */
function unmatchedRead(write: number): number {
  const read = words[write + Access.Read];
  const isSame = (field: Access): boolean => words[read + field] === words[write + field];
  if (isSame(Access.Address) && isSame(Access.Size)) return NONE;
  return join(read, join(gather(read, Touch.Carried), gather(read, Touch.Picked)));
}

const hasSiblings = (access: number, op: Operation): boolean => words[access + Access.Size] !== op.total;

/** `lmws`, for accesses that are still open. Coherence gives it for the rest. */
function openOverlapping(write: number): number {
  let before = NONE;
  for (let touch = firstTouch(write); touch < endOfTouches(write); touch += Touch.Words) {
    for (let earlier = words[touch + Touch.Previous]; earlier !== NONE; earlier = words[earlier + Touch.Previous]) {
      if (isOpen(accessOf(earlier))) before = join(before, accessOf(earlier));
      if (isWrite(accessOf(earlier))) break;
    }
  }
  return before;
}

/** Also marks the read's cells as spanned. For a read of one cell, the hazard rule is just coherence. */
function earlierOverlappingReads(read: number): number {
  let reads = NONE;
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch += Touch.Words) {
    set(cellOf(touch) + Cell.Spanned, 1);
    for (let earlier = words[touch + Touch.Previous]; earlier !== NONE; earlier = words[earlier + Touch.Previous]) {
      const access = accessOf(earlier);
      if (isWrite(access)) continue;
      reads = join(reads, join(access, words[earlier + Touch.Carried]));
      if (
        words[access + Access.Address] !== words[read + Access.Address] ||
        words[access + Access.Size] !== words[read + Access.Size]
      )
        continue;
      reads = join(reads, words[access + Access.Hazard]);
      break;
    }
  }
  return reads;
}
