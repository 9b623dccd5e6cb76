/**
 * Waits on demand: a read waits for a write that does not exist yet only once the search has seen a reason to.
 *
 * Claim: if a read can take a write that comes later, then while it takes the latest write that exists instead, the
 * search meets another core's write to that cell that is not ordered after the read, or else ends a branch early in a
 * way that asks for the wait. docs/architecture.md has the argument. Of dependencies it assumes only that they do not
 * change with the value read, which fails for a write that a comparison decides on (`checkDeciders`), and where
 * `implied-order.ts` looks through a read.
 */

import { Decision } from '../core/decision.js';
import { Core } from '../core/state.js';
import { Access, coreOf, firstAfter, isOpen, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { isJoin, Node, precedes, wasVisited } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, DecisionHandle, NodeHandle, TouchHandle } from '../memory/handles.js';
import { get, NONE, put, set } from '../memory/heap.js';
import { accessOf, cellOf, firstTouch, isPrivate, Touch } from '../memory/touch.js';
import { holdsBackWrites } from '../model/consequences.js';
import { floorOf } from '../model/observation.js';
import { isUnordered } from './explored-machine.js';

/** A read's note is the decision in which it could have waited on demand, or else one of these. */
export const enum Offer {
  /** The read's wait is explored anyway, or it did not take its first option. */
  Settled = 0,
  /** It took its first option, and could not have waited. */
  NoWait = -1,
}

const isUndemanded = (offer: number): boolean =>
  offer > 0 && get(offer as DecisionHandle, Decision.Count) !== get(offer as DecisionHandle, Decision.Listed);

/** It is not undone on the way back: the decision is still there when the search returns to it. */
export function demand(offer: number): void {
  if (offer > 0) put(offer as DecisionHandle, Decision.Count, get(offer as DecisionHandle, Decision.Listed));
}

const offerOf = (read: AccessHandle): number => (isOpen(read) ? Offer.Settled : get(firstTouch(read), Touch.Note));

export const demandWaitOf = (read: AccessHandle): void => demand(offerOf(read));

/**
 * Called when a write, or the read of an atomic that must write, is offered its options. The reads of `latest` and of
 * the entries before it might have waited for that write, unless they are ordered before it.
 */
export function demandOfRivals(touch: TouchHandle, latest: TouchHandle): void {
  const access = accessOf(touch);
  const floor = floorOf(touch);
  let hasWalked = false;
  for (let entry = latest; entry !== NONE; entry = entry === floor ? NONE : get(entry, Touch.Earlier)) {
    for (let reader = get(entry, Touch.Readers); reader !== NONE; reader = get(reader, Touch.Readers)) {
      const read = accessOf(reader);
      if (!isUndemanded(get(reader, Touch.Note)) || coreOf(read) === coreOf(access)) continue;
      const later = get(entry, Touch.Later);
      if (later !== NONE) {
        // All reads of this entry and of earlier ones are ordered before the write that overwrites it.
        if (hasWalked ? wasVisited(accessOf(later)) : precedes(accessOf(later), access)) return;
        hasWalked = true;
      }
      if (hasWalked ? wasVisited(read) : precedes(read, access)) continue;
      hasWalked = true;
      demand(get(reader, Touch.Note));
    }
  }
}

/** The same for an atomic's read, whose rivals are the atomics that have claimed the entries before the last. */
export function demandOfClaimants(touch: TouchHandle): void {
  const last = get(cellOf(touch), Cell.Last);
  if (last !== floorOf(touch)) demandOfRivals(touch, get(last, Touch.Earlier));
}

/** Called when a write is placed before another. The reads that took it early could have waited for that other. */
export function demandOfForwarded(write: TouchHandle): void {
  for (let reader = get(write, Touch.Readers); reader !== NONE; reader = get(reader, Touch.Readers))
    demand(get(reader, Touch.Note));
}

/**
 * A conditional write may order later accesses after the reads that decided on it, where with other values there would
 * be no such write and no order. Called before the next shared access, and when the write has no place.
 */
export function checkDeciders(core: CoreHandle): void {
  demandOfDeciders(core, get(core, Core.Deciders));
  set(core, Core.Conditional, NONE);
  set(core, Core.Deciders, NONE);
}

function demandOfDeciders(core: CoreHandle, deciders: NodeHandle): void {
  if (deciders === NONE || holdsBackWrites(core, deciders)) return;
  // Joins are tested whole, since in a long loop they hold every earlier turn's reads.
  const nodes = new Set([deciders]);
  for (const node of nodes) {
    if (node === NONE || holdsBackWrites(core, node)) continue;
    if (isJoin(node)) nodes.add(get(node, Node.Left)).add(get(node, Node.Right));
    else if (!isWrite(node as AccessHandle)) demandWaitOf(node as AccessHandle);
  }
}

/** For the read of a CAS that is not offered a write on which it would succeed, and then find its place taken. */
export function demandOfLostRace(touch: TouchHandle, deciders: NodeHandle): void {
  demandOfRivals(touch, get(cellOf(touch), Cell.Last));
  demandOfDeciders(coreOf(accessOf(touch)), deciders);
}

/** For a core that is set aside because of what it did after the access `start`, while the others go on. */
export function demandSince(core: CoreHandle, start: AccessHandle): void {
  for (let access = firstAfter(core, start); access !== NONE; access = get(access, Access.Next))
    if (!isWrite(access)) demandWaitOf(access);
}

/** For a branch that ends before the other cores have shown what they would write. */
export function demandAll(cores: readonly CoreHandle[]): void {
  for (const core of cores) demandSince(core, NONE);
}

/** A core gets no further after this read. If it waits there instead, the others can go on. */
export function demandParking(cores: readonly CoreHandle[], read: AccessHandle): void {
  if (offerOf(read) === Offer.NoWait) demandAll(cores);
  else demandWaitOf(read);
}

/**
 * Called when a branch is dropped because of what a core did after the access `start`, which may be NONE. The value of
 * a read that `isBlind` had no part in that.
 */
export function demandOfStretch(
  cores: readonly CoreHandle[],
  core: CoreHandle,
  start: AccessHandle,
  isBlind?: (read: AccessHandle) => boolean,
): void {
  let last: AccessHandle = NONE;
  for (let access = firstAfter(core, start); access !== NONE; access = get(access, Access.Next)) {
    if (isWrite(access) || isPrivate(access) || isUnordered(firstTouch(access))) continue;
    if (isBlind?.(access)) continue;
    if (last !== NONE && isUndemanded(offerOf(last)) && !holdsBackWrites(core, last)) demandWaitOf(last);
    last = access;
  }
  if (last === NONE || get(core, Core.FirstOpen) !== NONE) demandAll(cores);
  else demandParking(cores, last);
}
