/** Whether ordering a later access after some nodes adds nothing, once it is ordered after others. */

import { isWrite } from '../../memory/access.js';
import { join, Node, NodeState, passesOutside, wasVisited } from '../../memory/graph.js';
import type { AccessHandle, CoreHandle, NodeHandle } from '../../memory/handles.js';
import { get, NONE } from '../../memory/heap.js';
import { accessOf, endOfTouches, firstTouch, nextTouch, Touch } from '../../memory/touch.js';
import { OrderSet } from '../../model/order-sets.js';
import { demandWaitOf } from '../demand.js';

/** Whether each cell of a read is read again, with no write between, by a read that is already accounted for. */
function isReadAgain(read: AccessHandle): boolean {
  for (let touch = firstTouch(read); touch < endOfTouches(read); touch = nextTouch(touch)) {
    let later = get(touch, Touch.Next);
    while (later !== NONE && !isWrite(accessOf(later)) && !wasVisited(accessOf(later))) later = get(later, Touch.Next);
    if (later === NONE || isWrite(accessOf(later))) return false;
  }
  return true;
}

/**
 * A cycle enters a core's reads only by way of a write, and a read that has its source gets no more edges. So reads can
 * be looked through. The source that an open read will take is no later in coherence order than that of the next read.
 */
function canLookThrough(node: NodeHandle): boolean {
  const state: NodeState = get(node, Node.State);
  if (state === NodeState.Join || state === NodeState.Promised) return state === NodeState.Join;
  const access = node as AccessHandle;
  if (isWrite(access)) return false;
  if (isReadAgain(access)) return true;
  // The answer rests on which write the read took, so it says nothing of the writes that it could wait for.
  demandWaitOf(access);
  return state === NodeState.Performed;
}

/** Whether edges from `nodes` to a later access of a core can close no cycle that edges from `others` do not. */
export function isImplied(core: CoreHandle, nodes: NodeHandle, others: NodeHandle): boolean {
  if (nodes === NONE || nodes === others) return true;
  return passesOutside(nodes, join(others, get(core, OrderSet.BeforeAll)), canLookThrough);
}

/** The same for picks, which order no more than a branch on them does. */
export function isImpliedPick(core: CoreHandle, picks: NodeHandle, others: NodeHandle): boolean {
  return picks === NONE || picks === others || isImplied(core, picks, join(others, get(core, OrderSet.Control)));
}
