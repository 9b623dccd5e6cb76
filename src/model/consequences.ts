/** What follows from the rules for two operations of one core, whatever lies between them. The search plans by these. */

import { Barrier, Kind, type Operation, Order, Pairing } from '../isa/operation.js';
import { isMember } from '../memory/graph.js';
import type { CoreHandle, NodeHandle } from '../memory/handles.js';
import { get } from '../memory/heap.js';
import { OrderSet } from './order-sets.js';

/** A read that `rules.acquire` orders before all later accesses. */
export const acquires = ({ order }: Operation): boolean => order !== Order.Plain;

/** A write that `rules.release` orders after all earlier accesses. */
export const releases = ({ order }: Operation): boolean => order === Order.Release;

/** An access that is neither an acquire nor a release. */
export const isRelaxed = ({ order }: Operation): boolean => order === Order.Plain;

const isBarrier = (op: Operation, barrier: Barrier): boolean => op.kind === Kind.Barrier && op.barrier === barrier;

/** The barriers that order only one kind of earlier access. DSB ST orders stores before later reads too. */
export const ordersOnlyLoads = (op: Operation): boolean => isBarrier(op, Barrier.Load);
export const ordersStoresBeforeReads = (op: Operation): boolean => isBarrier(op, Barrier.StoreSync);
export const ordersOnlyStores = (op: Operation): boolean => isBarrier(op, Barrier.Store) || ordersStoresBeforeReads(op);

/** Whether one read is ordered before and after no more than another would be in its place. */
export const acquiresNoMore = ({ order }: Operation, other: Operation): boolean =>
  order === Order.Plain || order === other.order || other.order === Order.Acquire;

/** Whether `rules.releaseThenAcquire` orders a write before a later read. */
export const isReleaseThenAcquire = (write: Operation, read: Operation): boolean =>
  releases(write) && read.order === Order.Acquire;

/** LDAP and STLP, whose halves are not ordered with each other. */
export const hasUnorderedHalves = ({ pairing, order }: Operation): boolean =>
  pairing === Pairing.Split && order !== Order.Plain;

/** Whether its core can make no later write for others to see until this read is performed. */
export function holdsBackWrites(core: CoreHandle, read: NodeHandle): boolean {
  return isMember(read, get(core, OrderSet.Control)) || isMember(read, get(core, OrderSet.BeforeAll));
}
