/**
 * The ordered-before graph. A node is an access or a join, and points at two predecessors. So a node also stands for
 * a set of accesses, those at or before it, and the union of two sets is one new join however large they are.
 */

import type { NodeHandle, OwnerOf } from './handles.js';
import { allocate, get, NONE, put, reserve, set, setWord, words } from './heap.js';

export const enum Node {
  /** The number of the last walk that came here. */
  Visit,
  Left,
  Right,
  State,
  Words,
}

export const enum NodeState {
  Join,
  /** An access that its core has issued, but that has no source or no place in coherence order yet. */
  Open,
  Performed,
  /** A join that will be given more members. */
  Promised,
}

const walk = { number: 0 };
const stack = reserve(2 ** 22) as unknown as NodeHandle[];

export function resetWalks(): void {
  walk.number = 0;
}

export function initialiseNode<Kind extends NodeHandle>(
  node: Kind,
  left: NodeHandle,
  right: NodeHandle,
  state: NodeState,
): Kind {
  put(node, Node.Visit, 0);
  put(node, Node.Left, left);
  put(node, Node.Right, right);
  put(node, Node.State, state);
  return node;
}

/** A set that will be filled in later, by `order` and then `keepPromise`. */
export function promisedJoin(): NodeHandle {
  return initialiseNode(allocate(Node.Words), NONE, NONE, NodeState.Promised);
}

/** Adds the last members to a promised set, unless that would close a cycle. */
export function keepPromise(members: NodeHandle, promised: NodeHandle): boolean {
  set(promised, Node.State, NodeState.Join);
  return tryOrder(members, promised);
}

export function join(left: NodeHandle, right: NodeHandle): NodeHandle {
  if (left === NONE || left === right) return right;
  if (right === NONE) return left;
  return initialiseNode(allocate(Node.Words), left, right, NodeState.Join);
}

/** Adds `nodes` to the set that a field holds. */
export function include<Field extends number>(record: OwnerOf<Field>, field: Field, nodes: NodeHandle): void {
  const word = (record as number) + field;
  if (nodes !== NONE && nodes !== words[word]) setWord(word, join(words[word] as NodeHandle, nodes));
}

/** Adds an edge that is known to close no cycle. */
export function order(before: NodeHandle, after: NodeHandle): void {
  include(after, Node.Right, before);
}

/**
 * Whether `target` is `node` or is ordered before it. If it is not, every node that is has been visited, and
 * `wasVisited` answers for other targets until the next walk.
 */
export function precedes(target: NodeHandle, node: NodeHandle): boolean {
  const number = ++walk.number;
  let depth = 0;
  stack[depth++] = node;
  while (depth > 0) {
    let next = stack[--depth];
    // Right first: it holds the newer edges, and the target is usually recent.
    for (; next !== NONE && get(next, Node.Visit) !== number; next = get(next, Node.Right)) {
      if (next === target) return true;
      put(next, Node.Visit, number);
      const left = get(next, Node.Left);
      if (left !== NONE) stack[depth++] = left;
    }
  }
  return false;
}

/**
 * Whether `isPassable` holds of each node that is at or before `nodes`, but not at or before `others`. While it is
 * asked, `wasVisited` holds of the nodes before `others`, and of those that have passed.
 */
export function passesOutside(
  nodes: NodeHandle,
  others: NodeHandle,
  isPassable: (node: NodeHandle) => boolean,
): boolean {
  precedes(NONE, others);
  let depth = 0;
  stack[depth++] = nodes;
  while (depth > 0) {
    const next = stack[--depth];
    if (next === NONE || wasVisited(next)) continue;
    if (!isPassable(next)) return false;
    put(next, Node.Visit, walk.number);
    stack[depth++] = get(next, Node.Left);
    stack[depth++] = get(next, Node.Right);
  }
  return true;
}

export function wasVisited(node: NodeHandle): boolean {
  return get(node, Node.Visit) === walk.number;
}

/** Adds an edge, unless it would close a cycle. */
export function tryOrder(before: NodeHandle, after: NodeHandle): boolean {
  if (before === NONE) return true;
  if (precedes(after, before)) return false;
  order(before, after);
  return true;
}

/** Whether an open access is among `nodes`, looking through joins but not behind performed accesses. */
export function hasOpenAccess(nodes: NodeHandle): boolean {
  const number = ++walk.number;
  let depth = 0;
  stack[depth++] = nodes;
  while (depth > 0) {
    const next = stack[--depth];
    if (next === NONE || get(next, Node.Visit) === number) continue;
    put(next, Node.Visit, number);
    if (get(next, Node.State) === NodeState.Open) return true;
    if (get(next, Node.State) === NodeState.Performed) continue;
    stack[depth++] = get(next, Node.Left);
    stack[depth++] = get(next, Node.Right);
  }
  return false;
}

/** Whether an access, or a whole join, is in a set. Nodes are made in order, so no join that is older than the access holds it. */
export function isMember(access: NodeHandle, nodes: NodeHandle): boolean {
  const number = ++walk.number;
  let depth = 0;
  stack[depth++] = nodes;
  while (depth > 0) {
    const next = stack[--depth];
    if (next === access) return true;
    if (next < access || get(next, Node.Visit) === number || !isJoin(next)) continue;
    put(next, Node.Visit, number);
    stack[depth++] = get(next, Node.Left);
    stack[depth++] = get(next, Node.Right);
  }
  return false;
}

export function isJoin(node: NodeHandle): boolean {
  return get(node, Node.State) === NodeState.Join || get(node, Node.State) === NodeState.Promised;
}

declare module './handles.js' {
  interface Layouts {
    node: Layout<NodeHandle, Node, Fields<NodeHandle, Node.Left | Node.Right, NodeHandle>>;
  }
}
