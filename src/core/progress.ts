/** Which steps can be taken next. */
import { Access } from '../memory/access.js';
import { hasOpenAccess, Node } from '../memory/graph.js';
import { NONE, words } from '../memory/heap.js';
import { isPending } from '../memory/value.js';
import type { Machine } from './machine.js';
import { Core, Status, statusOf } from './state.js';
import { hasEnded } from './threads.js';

export const canJoin = (core: number): boolean =>
  statusOf(core) === Status.Joining && hasEnded(words[core + Core.Awaited]);

export const isOver = (core: number): boolean =>
  statusOf(core) === Status.Finished || statusOf(core) === Status.Unstarted;

export const hasCore = ({ cores }: Machine, status: Status): boolean => cores.some((core) => statusOf(core) === status);

export function hasData(write: number): boolean {
  const second = words[write + Access.Second];
  return !isPending(words[write + Access.First]) && (second === NONE || !isPending(second));
}

/** Whether an access can be performed while earlier ones of its core are open. */
export const mayOvertake = (machine: Machine, access: number): boolean =>
  !hasOpenAccess(words[access + Node.Left]) && !machine.operationOf(access).frees;
