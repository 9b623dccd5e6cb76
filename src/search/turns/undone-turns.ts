/**
 * Turns that leave a cell as they found it: a lock and its unlock, a busy flag, a count of waiters.
 *
 * Claim: such a turn can be left out unless another core has looked in between, or written there. Whoever took its last
 * write then takes the one before its first, which has the same value and is ordered before it. Blind additions, whose
 * results go nowhere, do not count as looking into a turn of such additions: they add to other numbers, and the sum is
 * the same. `kept-turns.ts` keeps the turns that another core may yet look into.
 */

import { Blind } from '../../analysis/site.js';
import { Access, agreeOn, coreOf, isWrite } from '../../memory/access.js';
import { Cell } from '../../memory/cell.js';
import type { AccessHandle, TouchHandle } from '../../memory/handles.js';
import { get, NONE } from '../../memory/heap.js';
import { accessOf, Bond, cellOf, firstTouch, hasOneCell, readersOf, Touch } from '../../memory/touch.js';
import { bigintOf, isKnown } from '../../memory/value.js';
import { acquires } from '../../model/consequences.js';
import { type ExploredMachine, isUnordered, Readership, readershipAt } from '../explored-machine.js';
import { predecessorOf } from './idle-writes.js';

/** The first and the last of a turn's writes to one cell. */
export interface Interval {
  readonly first: TouchHandle;
  readonly last: TouchHandle;
  /** They are all blind additions. */
  readonly isSum: boolean;
}

export function isBlindAddition(machine: ExploredMachine, access: AccessHandle): boolean {
  return coreOf(access) !== NONE && hasOneCell(access) && machine.siteOfAccess(access).blind === Blind.Adds;
}

const isPlaced = (write: TouchHandle): boolean => get(write, Touch.Entry) !== NONE;

/** What a write adds to the one that it reads, if that is plainly known. */
function amountOf(machine: ExploredMachine, write: TouchHandle): bigint | undefined {
  if (!isPlaced(write)) return machine.siteOfAccess(accessOf(write)).addend;
  const earlier = get(firstTouch(get(accessOf(write), Access.Read)), Touch.Entry);
  if (get(write, Touch.Earlier) !== earlier) return undefined;
  const [before, after] = [accessOf(earlier), accessOf(write)];
  const isWhole = hasOneCell(before) && get(before, Access.Second) === NONE;
  const [old, value] = [get(before, Access.First), get(after, Access.First)];
  return isWhole && isKnown(old) && isKnown(value) ? bigintOf(value) - bigintOf(old) : undefined;
}

function addUpToNothing(machine: ExploredMachine, writes: readonly TouchHandle[]): boolean {
  const amounts = writes.map((write) =>
    isBlindAddition(machine, accessOf(write)) ? amountOf(machine, write) : undefined,
  );
  if (amounts.includes(undefined)) return false;
  const sum = (amounts as bigint[]).reduce((total, amount) => total + amount);
  return BigInt.asUintN(get(cellOf(writes[0]), Cell.Size) * 8, sum) === 0n;
}

/** For all of a turn's writes to one cell. Undefined unless they leave it as they found it. */
export function undoneBy(machine: ExploredMachine, writes: readonly TouchHandle[]): Interval | undefined {
  const [first, last] = [writes[0], writes[writes.length - 1]];
  if (first === last) return undefined;
  if (addUpToNothing(machine, writes)) return { first, last, isSum: true };
  const found = predecessorOf(first);
  // Each atomic must have taken the turn's own write, even if none has its place yet.
  const isChain = writes.every((write, index) => index === 0 || predecessorOf(write) === writes[index - 1]);
  const restores = found !== NONE && agreeOn(cellOf(last), accessOf(last), accessOf(found), machine.program.bigEndian);
  return restores && isChain && !isUnordered(first) ? { first, last, isSum: false } : undefined;
}

export const isOnlySummed = ({ first }: Interval): boolean => readershipAt(first) === Readership.Sum;

/** Whether a read of a turn's last addition would be ordered after more if the turn were not there. */
function tellsOfLast(machine: ExploredMachine, last: TouchHandle, read: AccessHandle): boolean {
  // Its own core would then read another's write, which orders more unless it has acquired already.
  const hasAcquired = acquires(machine.operationOf(get(accessOf(last), Access.Read)));
  const isPlain = !acquires(machine.operationOf(read));
  return coreOf(read) === coreOf(accessOf(last)) && !(isBlindAddition(machine, read) && (hasAcquired || isPlain));
}

/** The entries from the first addition up to the last, or as far as they go while the last has no place. */
function entriesIn({ first, last }: Interval): TouchHandle[] {
  const entries: TouchHandle[] = [];
  for (let entry = isPlaced(first) ? first : NONE; entry !== NONE && entry !== last; entry = get(entry, Touch.Later))
    entries.push(entry);
  return entries;
}

const isBoundAddition = (machine: ExploredMachine, entry: TouchHandle): boolean =>
  isBlindAddition(machine, accessOf(entry)) && get(entry, Touch.Bond) === Bond.Atomic;

/** Whether a read that takes this entry could tell that the turn was there. */
export function tellsOf(machine: ExploredMachine, interval: Interval, read: AccessHandle, entry: TouchHandle): boolean {
  if (cellOf(entry) !== cellOf(interval.first)) return false;
  if (!interval.isSum)
    return (
      coreOf(read) !== coreOf(accessOf(entry)) && entry !== interval.last && ownEntriesIn(interval).includes(entry)
    );
  if (entry === interval.last) return tellsOfLast(machine, entry, read);
  return !isBlindAddition(machine, read) && entriesIn(interval).includes(entry);
}

/** Whether another core's write has come into the turn, other than an addition among additions. */
export function isInterrupted(machine: ExploredMachine, interval: Interval): boolean {
  if (!interval.isSum)
    return ownEntriesIn(interval).some(
      (write) => isPlaced(write) && get(write, Touch.Earlier) !== predecessorOf(write),
    );
  return (
    isPlaced(interval.last) &&
    ![...entriesIn(interval), interval.last].every((entry) => isBoundAddition(machine, entry))
  );
}

/** The turn's own writes. A core that runs ahead makes them before they have a place. */
function ownEntriesIn({ first, last }: Interval): TouchHandle[] {
  const entries = [last];
  for (let touch = first; touch !== last; touch = get(touch, Touch.Next))
    if (isWrite(accessOf(touch))) entries.push(touch);
  return entries;
}

/** Whether anything that has happened so far could tell. */
export function isTold(machine: ExploredMachine, interval: Interval): boolean {
  if (isInterrupted(machine, interval)) return true;
  const tells = (entry: TouchHandle, read: AccessHandle): boolean =>
    interval.isSum && entry !== interval.last
      ? !isBlindAddition(machine, read)
      : tellsOf(machine, interval, read, entry);
  const entries = [...entriesIn(interval), ...ownEntriesIn(interval)];
  return entries.some((entry) => readersOf(entry).some((read) => tells(entry, read)));
}
