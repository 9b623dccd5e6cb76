/**
 * Turns that undo their own addition, as a waiter does that counts itself in and out.
 *
 * Claim: such a turn can be left out if only blind additions, whose results go nowhere, take the values between its
 * first and its last. Those then add to other numbers, and the sum after the last is the same. `kept-turns.ts` keeps
 * the turns that another read may yet look into. No dependency passes through a blind addition but into the count.
 */

import { Blind } from '../../analysis/site.js';
import { Access, coreOf, isWrite } from '../../memory/access.js';
import { Cell } from '../../memory/cell.js';
import type { AccessHandle, TouchHandle } from '../../memory/handles.js';
import { get, NONE } from '../../memory/heap.js';
import { accessOf, Bond, cellOf, firstTouch, hasOneCell, readersOf, Touch } from '../../memory/touch.js';
import { bigintOf, isKnown } from '../../memory/value.js';
import { acquires } from '../../model/consequences.js';
import { type ExploredMachine, Readership, readershipAt } from '../explored-machine.js';

/** The first and the last of a turn's additions to one cell. */
export interface Interval {
  readonly first: TouchHandle;
  readonly last: TouchHandle;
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

/** The cells on which all of `writes` are blind additions that come to nothing. */
export function undoneIn(machine: ExploredMachine, writes: readonly TouchHandle[]): Interval[] {
  const intervals: Interval[] = [];
  for (const first of writes) {
    if (!isBlindAddition(machine, accessOf(first))) continue;
    const cell = cellOf(first);
    const all = writes.filter((write) => cellOf(write) === cell);
    if (all[0] !== first || all.length < 2) continue;
    const amounts = all.map((write) =>
      isBlindAddition(machine, accessOf(write)) ? amountOf(machine, write) : undefined,
    );
    if (amounts.includes(undefined)) continue;
    const sum = (amounts as bigint[]).reduce((total, amount) => total + amount);
    if (BigInt.asUintN(get(cell, Cell.Size) * 8, sum) === 0n) intervals.push({ first, last: all[all.length - 1] });
  }
  return intervals;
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
  if (entry === interval.last) return tellsOfLast(machine, entry, read);
  return !isBlindAddition(machine, read) && entriesIn(interval).includes(entry);
}

/** Whether something other than an addition has come between the first and the last, now that the last has its place. */
export function isInterrupted(machine: ExploredMachine, interval: Interval): boolean {
  return ![...entriesIn(interval), interval.last].every((entry) => isBoundAddition(machine, entry));
}

/** The turn's own additions. A core that runs ahead makes them before they have a place. */
function ownEntriesIn({ first, last }: Interval): TouchHandle[] {
  const entries = [last];
  for (let touch = first; touch !== last; touch = get(touch, Touch.Next))
    if (isWrite(accessOf(touch))) entries.push(touch);
  return entries;
}

/** Whether anything that has happened so far could tell. */
export function isTold(machine: ExploredMachine, interval: Interval): boolean {
  if (isPlaced(interval.last) && isInterrupted(machine, interval)) return true;
  const tells = (entry: TouchHandle, read: AccessHandle): boolean =>
    entry === interval.last ? tellsOfLast(machine, entry, read) : !isBlindAddition(machine, read);
  const entries = [...entriesIn(interval), ...ownEntriesIn(interval)];
  return entries.some((entry) => readersOf(entry).some((read) => tells(entry, read)));
}
