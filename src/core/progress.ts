/** Which steps can be taken next. */
import { Access } from '../memory/access.js';
import { hasOpenAccess, Node } from '../memory/graph.js';
import type { AccessHandle, CoreHandle } from '../memory/handles.js';
import { get, NONE } from '../memory/heap.js';
import { isPending } from '../memory/value.js';
import type { Machine } from './machine.js';
import { Core, Status, statusOf } from './state.js';
import { hasEnded } from './threads.js';

export const canJoin = (core: CoreHandle): boolean =>
  statusOf(core) === Status.Joining && hasEnded(get(core, Core.Awaited));

export const isOver = (core: CoreHandle): boolean =>
  statusOf(core) === Status.Finished || statusOf(core) === Status.Unstarted;

export const hasCore = ({ cores }: Machine, status: Status): boolean => cores.some((core) => statusOf(core) === status);

export function hasData(write: AccessHandle): boolean {
  const second = get(write, Access.Second);
  return !isPending(get(write, Access.First)) && (second === NONE || !isPending(second));
}

/** Whether an access can be performed while earlier ones of its core are open. */
export const mayOvertake = (machine: Machine, access: AccessHandle): boolean =>
  !hasOpenAccess(get(access, Node.Left)) && !machine.operationOf(access).frees;
