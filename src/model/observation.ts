/**
 * Applies the rules between cores: which writes a read may take, where a write may go, and the edges that follow.
 *
 * Most accesses are *simple*: one cell, and no later access of their core performed. Nothing performed is ordered after
 * such an access, so
 * one walk over its predecessors rules out every choice that would close a cycle, and its edges need no check.
 */

import { coreOf, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { order, precedes, tryOrder, wasVisited } from '../memory/graph.js';
import type { AccessHandle, NodeHandle, TouchHandle } from '../memory/handles.js';
import { allocate, get, NONE, set, words } from '../memory/heap.js';
import { Issuer } from '../memory/issuer.js';
import {
  accessOf,
  Bond,
  cellOf,
  firstTouch,
  followsUnplacedWrite,
  hasOneCell,
  NEVER_WAITED,
  nextTouch,
  placeAfter,
  Touch,
  takeEntry,
} from '../memory/touch.js';
import * as rules from './rules.js';

/** A core's accesses lie in the heap in program order. */
const isInOrder = (access: AccessHandle): boolean => access > get(coreOf(access), Issuer.LastPerformed);

function isSimple(access: AccessHandle, touch: TouchHandle): boolean {
  return isInOrder(access) && hasOneCell(access) && (!isWrite(access) || get(cellOf(touch), Cell.Spanned) === 0);
}

/** Whether nothing is ordered after an access, as far as the cells before this one go. Edges into it are then safe. */
function isLast(touch: TouchHandle): boolean {
  const access = accessOf(touch);
  for (let earlier = firstTouch(access); earlier < touch; earlier = nextTouch(earlier)) {
    const entry = get(earlier, Touch.Entry);
    if (get(entry, Touch.Entry) !== NONE && get(entry, Touch.Later) !== NONE) return false;
  }
  return isInOrder(access);
}

function orderBefore(before: NodeHandle, after: NodeHandle, isSafe: boolean): boolean {
  if (!isSafe) return tryOrder(before, after);
  order(before, after);
  return true;
}

/** The earliest entry that a touch may take or follow, or NONE for any. */
export function floorOf(touch: TouchHandle): TouchHandle {
  let earlier = get(touch, Touch.Previous);
  while (earlier !== NONE && get(earlier, Touch.Entry) === NONE) earlier = get(earlier, Touch.Previous);
  return earlier === NONE ? NONE : rules.seenLocally(earlier);
}

/** The latest entry that a read may take, given the later reads of its core that were performed first. */
function ceilingOf(touch: TouchHandle): TouchHandle {
  for (
    let later = get(touch, Touch.Next);
    later !== NONE && !isWrite(accessOf(later));
    later = get(later, Touch.Next)
  ) {
    if (get(later, Touch.Entry) !== NONE) return get(later, Touch.Entry);
  }
  return get(cellOf(touch), Cell.Last);
}

/** Whether a read was not offered this entry before it last waited. */
export function isNewTo(touch: TouchHandle, entry: TouchHandle): boolean {
  const stamp = get(touch, Touch.Stamp);
  return (
    stamp === NEVER_WAITED || (coreOf(accessOf(entry)) !== coreOf(accessOf(touch)) && get(entry, Touch.Stamp) > stamp)
  );
}

const offer = (entry: TouchHandle): void => {
  words[allocate(1)] = entry;
};

/**
 * Appends to the heap the entries, latest first, that a read may take or a write may follow. `willWrite` leaves out
 * those that another atomic has claimed, and `onlyNew` those that the read has declined.
 */
function offerEntries(touch: TouchHandle, start: TouchHandle, willWrite: boolean, onlyNew: boolean): void {
  const access = accessOf(touch);
  const floor = floorOf(touch);
  let unseen = onlyNew ? get(cellOf(touch), Cell.Writes) - get(touch, Touch.Stamp) : -1;
  let walked = false;
  for (let entry = start; entry !== NONE && unseen !== 0; entry = entry === floor ? NONE : get(entry, Touch.Earlier)) {
    if (onlyNew) {
      if (!isNewTo(touch, entry)) continue;
      unseen--;
    }
    const later = get(entry, Touch.Later);
    if (later !== NONE) {
      if (willWrite && rules.bondedWrite(later) !== NONE) continue;
      // A write that is ordered before this access cannot also overwrite it; nor can any earlier one.
      const edge = isWrite(access) ? rules.coherence(access) : rules.fromRead(access);
      if (edge !== NONE && (walked ? wasVisited(accessOf(later)) : precedes(accessOf(later), access))) return;
      walked = true;
    }
    offer(entry);
  }
}

export function offerSources(touch: TouchHandle, willWrite: boolean, onlyNew: boolean): void {
  if (!followsUnplacedWrite(touch))
    offerEntries(touch, ceilingOf(touch), willWrite, onlyNew && get(touch, Touch.Stamp) !== NEVER_WAITED);
  else if (!onlyNew || get(touch, Touch.Stamp) === NEVER_WAITED) offer(get(touch, Touch.LocalWrite));
}

export function offerPlaces(touch: TouchHandle): void {
  const required = rules.atomicity(touch);
  if (required === NONE) {
    offerEntries(touch, get(cellOf(touch), Cell.Last), true, false);
    return;
  }
  // Between the halves of an exclusive, its core may have seen a later write.
  if (floorOf(touch) !== required) return;
  const later = get(required, Touch.Later);
  if (later === NONE || (rules.bondedWrite(later) === NONE && !precedes(accessOf(later), accessOf(touch))))
    offer(required);
}

/** The edges from a read to what overwrites the entry that it took, the first of which is `later`. */
function orderBeforeOverwrites(read: AccessHandle, later: TouchHandle): boolean {
  if (later === NONE) return true;
  if (!tryOrder(rules.fromRead(read), accessOf(later))) return false;
  let external = later;
  while (external !== NONE && coreOf(accessOf(external)) === coreOf(read)) external = get(external, Touch.Later);
  return external === NONE || tryOrder(rules.hazard(read), accessOf(external));
}

/** Makes a read take an entry. Returns false if that closes a cycle. */
export function readFrom(touch: TouchHandle, entry: TouchHandle): boolean {
  const read = accessOf(touch);
  const later = get(entry, Touch.Entry) === NONE ? NONE : get(entry, Touch.Later);
  takeEntry(touch, entry);
  if (!orderBefore(rules.readsFrom(accessOf(entry), read), read, isLast(touch))) return false;
  if (later === NONE || !isSimple(read, touch)) return orderBeforeOverwrites(read, later);
  order(rules.fromRead(read), accessOf(later));
  return true;
}

/** The hazard edges into a new write, from each read for which it is the first overwrite by another core. */
function orderHazardsBefore(write: AccessHandle, earlier: TouchHandle, isSafe: boolean): boolean {
  const writer = coreOf(accessOf(earlier));
  for (let entry = earlier; entry !== NONE; entry = get(entry, Touch.Earlier)) {
    for (let reader = get(entry, Touch.Readers); reader !== NONE; reader = get(reader, Touch.Readers)) {
      const read = accessOf(reader);
      const isFirst = coreOf(read) !== coreOf(write) && (entry === earlier || coreOf(read) === writer);
      if (isFirst && !orderBefore(rules.hazard(read), write, isSafe)) return false;
    }
    if (coreOf(accessOf(entry)) !== writer || writer === coreOf(write)) break;
  }
  return true;
}

/** Puts a write directly after an entry in coherence order. Returns false if that closes a cycle. */
export function writeAfter(touch: TouchHandle, earlier: TouchHandle): boolean {
  const write = accessOf(touch);
  const later = get(earlier, Touch.Later);
  if (rules.atomicity(touch) !== NONE) set(touch, Touch.Bond, Bond.Atomic);
  placeAfter(touch, earlier);
  const isSafe = isLast(touch);
  if (!orderBefore(rules.coherence(accessOf(earlier)), write, isSafe)) return false;
  for (let reader = get(earlier, Touch.Readers); reader !== NONE; reader = get(reader, Touch.Readers)) {
    if (!orderBefore(rules.fromRead(accessOf(reader)), write, isSafe)) return false;
  }
  if (get(cellOf(touch), Cell.Spanned) !== 0 && !orderHazardsBefore(write, earlier, isSafe)) return false;
  if (later === NONE) return true;
  if (!orderBefore(rules.coherence(write), accessOf(later), isSimple(write, touch))) return false;
  // Reads of its own core may have taken this write before it had a place.
  for (let reader = get(touch, Touch.Readers); reader !== NONE; reader = get(reader, Touch.Readers)) {
    if (!orderBeforeOverwrites(accessOf(reader), later)) return false;
  }
  return true;
}
