/** How an execution moves on, whether it is the search or the sampler that chooses. */
import { checkLifetime } from '../core/allocator.js';
import type { Dataflow } from '../core/dataflow.js';
import { Shared } from '../core/machine.js';
import { Core, isActive, Status, statusOf } from '../core/state.js';
import { hasEnded } from '../core/threads.js';
import { Access, Cell, cellOf, coreOf, firstTouch, isOpen, isWrite } from '../memory/access.js';
import { hasOpenAccess, Node, NodeState } from '../memory/graph.js';
import { NONE, set, words } from '../memory/heap.js';
import { isPending } from '../memory/value.js';
import type { ExploredMachine } from './explored-machine.js';

export const canJoin = (core: number): boolean =>
  statusOf(core) === Status.Joining && hasEnded(words[core + Core.Awaited]);

export const isOver = (core: number): boolean =>
  statusOf(core) === Status.Finished || statusOf(core) === Status.Unstarted;

export const hasCore = ({ cores }: ExploredMachine, status: Status): boolean =>
  cores.some((core) => statusOf(core) === status);

export function hasData(write: number): boolean {
  const second = words[write + Access.Second];
  return !isPending(words[write + Access.First]) && (second === NONE || !isPending(second));
}

/** Whether an access can be performed while earlier ones of its core are open. */
export const mayOvertake = (machine: ExploredMachine, access: number): boolean =>
  !hasOpenAccess(words[access + Node.Left]) && !machine.operationOf(access).frees;

/** Called once each cell of an access has its source or its place. Returns false if that refutes a guess. */
export function markPerformed(machine: ExploredMachine, dataflow: Dataflow, access: number): boolean {
  const core = coreOf(access);
  set(access + Node.State, NodeState.Performed);
  if (access > words[core + Core.LastPerformed]) set(core + Core.LastPerformed, access);
  if (!isWrite(access)) dataflow.deliver(core, access);
  if (words[cellOf(firstTouch(access)) + Cell.Block] !== NONE) checkLifetime(machine, access);
  return words[core + Core.Deferred] === NONE || dataflow.settle(core);
}

/** Returns the core's first access that is still open, or NONE. */
export function moveFirstOpen(core: number): number {
  let open = words[core + Core.FirstOpen];
  while (open !== NONE && !isOpen(open)) open = words[open + Access.Next];
  set(core + Core.FirstOpen, open);
  return open;
}

/** Whether a check for a hang could find one. */
export function mayHang(machine: ExploredMachine): boolean {
  const isLooping = (core: number): boolean =>
    isActive(core) ? machine.siteOf(core).inLoop : words[core + Core.FirstOpen] === NONE;
  return machine.options.verifying && machine.cores.every(isLooping) && !hasCore(machine, Status.Void);
}

/** Returns false if there is none. */
export function startNextStage({ cores, program, shared, order, lastStage }: ExploredMachine): boolean {
  const stage = words[shared + Shared.Stage] + 1;
  if (stage > lastStage) return false;
  set(shared + Shared.Stage, stage);
  cores.forEach((core, number) => {
    if (program.cores[number].stage !== stage || program.cores[number].thread) return;
    for (const earlier of cores) if (statusOf(earlier) === Status.Finished) order.handOver(earlier, core);
    set(core + Core.Status, Status.Running);
  });
  return true;
}
