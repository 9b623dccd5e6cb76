/** Threads: cores that start when another says so. Creating one is a release, and joining it an acquire. */

import type { Site } from '../analysis/site.js';
import { Register } from '../isa/registers.js';
import type { CoreHandle } from '../memory/handles.js';
import { get, NONE, set } from '../memory/heap.js';
import { bigintOf, constant, lowOf } from '../memory/value.js';
import { FIRST_THREAD_ID, type Thread } from '../program/program.js';
import { checkLimit } from '../text/limits.js';
import { StepResult } from './decision.js';
import type { Machine } from './machine.js';
import { Core, readRegister, Status, statusOf, writeRegister } from './state.js';
import type { ThreadWatcher } from './watchers.js';

const isSame = (a: Thread, b: Thread | undefined): boolean =>
  a.parent === b?.parent &&
  a.ordinal === b.ordinal &&
  a.start === b.start &&
  a.argument === b.argument &&
  a.stackSize === b.stackSize;

export const hasEnded = (core: CoreHandle): boolean =>
  statusOf(core) === Status.Finished && get(core, Core.FirstOpen) === NONE;

/** A real creation is a system call, which no later store overtakes. So it waits for the accesses that are open. */
export function spawn(
  machine: Machine,
  core: CoreHandle,
  { operation: op }: Site,
  watcher?: ThreadWatcher,
): StepResult {
  if (get(core, Core.FirstOpen) !== NONE) return StepResult.Stalled;
  const thread: Thread = {
    parent: get(core, Core.Number),
    ordinal: lowOf(readRegister(core, op.compare)),
    start: String(bigintOf(readRegister(core, op.first))),
    argument: String(bigintOf(readRegister(core, op.second))),
    stackSize: Number(bigintOf(readRegister(core, op.compare2))) || undefined,
  };
  const number = machine.program.cores.findIndex((candidate) => isSame(thread, candidate.thread));
  // The search starts again with a core for it, once its parent has shown the rest of its threads.
  if (number < 0) checkLimit('cores', machine.cores.length + machine.newThreads.push(thread));
  else {
    const child = machine.cores[number];
    machine.order.handOver(core, child);
    watcher?.noteStart(core, child);
    set(child, Core.Status, Status.Running);
  }
  writeRegister(core, op.result, constant(FIRST_THREAD_ID + number, 0));
  return StepResult.Done;
}

export function join(machine: Machine, core: CoreHandle, { operation: op }: Site, watcher?: ThreadWatcher): StepResult {
  if (machine.newThreads.length > 0) machine.revise({});
  const target = machine.cores[Number(bigintOf(readRegister(core, op.first))) - FIRST_THREAD_ID];
  const isJoinable =
    target !== undefined && statusOf(target) !== Status.Unstarted && get(target, Core.JoinedBy) === NONE;
  if (!isJoinable) return machine.stop(core, { reason: 'assertion', callee: 'pthread_join' });
  if (!hasEnded(target)) {
    watcher?.noteJoin(core, target, false);
    set(core, Core.Awaited, target);
    if (get(core, Core.FirstOpen) === NONE) set(core, Core.Status, Status.Joining);
    return StepResult.Stalled;
  }
  set(target, Core.JoinedBy, core);
  watcher?.noteJoin(core, target, lowOf(readRegister(core, op.second)) !== 0);
  machine.order.handOver(target, core);
  writeRegister(core, op.result, readRegister(target, Register.ThreadResult));
  return StepResult.Done;
}
