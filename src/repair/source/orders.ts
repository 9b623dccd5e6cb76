/** The memory orders of C and C++: which an operation may have, what they cost, and how they are written. */
import { COSTS } from '../instruction-forms.js';

/** Sets of bits, so that `a | b` is the weakest order that gives both. */
export const enum MemoryOrder {
  Relaxed = 0,
  Acquire = 1,
  Release = 2,
  AcqRel = 3,
  SeqCst = 7,
}

/** One order, or a compare-exchange's for success and for failure. */
export type Orders = readonly MemoryOrder[];

export type AtomicOperation = 'load' | 'store' | 'read-modify-write' | 'compare-exchange' | 'fence';

/** `memory_order_acquire`, `memory_order::acquire` or `__ATOMIC_ACQUIRE`. */
const ORDER_NAME = /^(?:((?:::)?(?:std::)?memory_order(?:_|::|::memory_order_))([a-z_]+)|(__ATOMIC_)([A-Z_]+))$/;

/** In the order of the numbers that compilers give them. Compilers take consume for acquire. */
const NAMED: readonly (readonly [name: string, order: MemoryOrder])[] = [
  ['relaxed', MemoryOrder.Relaxed],
  ['consume', MemoryOrder.Acquire],
  ['acquire', MemoryOrder.Acquire],
  ['release', MemoryOrder.Release],
  ['acq_rel', MemoryOrder.AcqRel],
  ['seq_cst', MemoryOrder.SeqCst],
];

export const orderNumbered = (number: number): MemoryOrder | undefined => NAMED[number]?.[1];
export const numberOf = (order: MemoryOrder): number => NAMED.findLastIndex(([, each]) => each === order);
export const nameOf = (order: MemoryOrder): string => NAMED[numberOf(order)][0];

/** The compilers' number for an order's name, and what comes before the name's last word. */
export function readOrder(text: string): { number: number; prefix: string } | undefined {
  const [, standard, lower, builtin, upper] = ORDER_NAME.exec(text) ?? [];
  const number = NAMED.findIndex(([name]) => name === (lower ?? upper?.toLowerCase()));
  return number < 0 ? undefined : { number, prefix: standard ?? builtin };
}

export const spell = (order: MemoryOrder, prefix: string): string =>
  prefix + (prefix === '__ATOMIC_' ? nameOf(order).toUpperCase() : nameOf(order));

const OF_LOADS = [MemoryOrder.Relaxed, MemoryOrder.Acquire, MemoryOrder.SeqCst];
const OF_STORES = [MemoryOrder.Relaxed, MemoryOrder.Release, MemoryOrder.SeqCst];
const ALL = [MemoryOrder.Relaxed, MemoryOrder.Acquire, MemoryOrder.Release, MemoryOrder.AcqRel, MemoryOrder.SeqCst];

export const includes = (orders: Orders, wanted: Orders): boolean =>
  wanted.every((order, index) => (orders[index] & order) === order);

/** What a call with `count` order arguments may be given. C11 lets a failure be no stronger than a success. */
export function validOrders(operation: AtomicOperation, count: number): Orders[] {
  if (count === 2)
    return ALL.flatMap((success) =>
      OF_LOADS.filter((failure) => includes([success], [failure])).map((failure) => [success, failure]),
    );
  return (operation === 'load' ? OF_LOADS : operation === 'store' ? OF_STORES : ALL).map((order) => [order]);
}

const SEQ_CST_SURCHARGE = 1;
const FAILURE_STEP = 1;

/** On the scale of the instructions' costs. docs/explain.md has this table. */
export function costOf(operation: AtomicOperation, [order, failure = MemoryOrder.Relaxed]: Orders): number {
  if (order === MemoryOrder.Relaxed) return 0;
  if (operation === 'fence')
    return order === MemoryOrder.SeqCst
      ? COSTS.fullBarrier
      : COSTS.oneWayBarrier + (order === MemoryOrder.AcqRel ? 2 : 0);
  const acquire = order & MemoryOrder.Acquire && operation !== 'store' ? COSTS.acquire : 0;
  const release = order & MemoryOrder.Release && operation !== 'load' ? COSTS.release : 0;
  return (
    acquire +
    release +
    (order === MemoryOrder.SeqCst ? SEQ_CST_SURCHARGE : 0) +
    OF_LOADS.indexOf(failure) * FAILURE_STEP
  );
}
