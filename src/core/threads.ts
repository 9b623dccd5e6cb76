/** Threads: cores that start when another says so. Creating one is a release, and joining it an acquire. */

import { REUSING_CORES } from '../analysis/assumptions.js';
import type { Site } from '../analysis/site.js';
import { Register } from '../isa/registers.js';
import type { CoreHandle } from '../memory/handles.js';
import { get, heap, NONE, set } from '../memory/heap.js';
import { bigintOf, constant, constantOf, lowOf } from '../memory/value.js';
import {
  FIRST_THREAD_ID,
  findCore,
  THREAD_FUNCTION_REGISTER,
  type Thread,
  threadAskedFor,
} from '../program/program.js';
import { checkLimit, LIMITS } from '../text/limits.js';
import { StepResult } from './decision.js';
import type { Machine } from './machine.js';
import { overwrite } from './solo.js';
import { Core, readRegister, Status, statusOf, writeRegister } from './state.js';
import type { ThreadWatcher } from './watchers.js';

export const hasEnded = (core: CoreHandle): boolean =>
  statusOf(core) === Status.Finished && get(core, Core.FirstOpen) === NONE;

/** All that a thread did is ordered before its joiner. So to run that core's next thread in its place adds no order. */
function coreFor(machine: Machine, parent: CoreHandle, thread: Thread): number {
  const { cores, program, assumptions } = machine;
  const isFree = (core: number): boolean =>
    statusOf(cores[core]) === Status.Unstarted || get(cores[core], Core.JoinedBy) === parent;
  const found = findCore(program.cores, thread, assumptions.reusesCores ? isFree : undefined);
  if (typeof found === 'number') return found;
  if (cores.length >= LIMITS.cores && !assumptions.reusesCores) machine.revise(REUSING_CORES);
  checkLimit('cores', cores.length + 1);
  return machine.revise({ threads: [...assumptions.threads, found] });
}

const generationOf = (core: CoreHandle): number => lowOf(readRegister(core, Register.Generation));

const idOf = (core: CoreHandle): number => FIRST_THREAD_ID + get(core, Core.Number) + generationOf(core);

/** Its stack stays as it is, as it does under glibc. */
function prepareAnew(machine: Machine, core: CoreHandle, { start = '0', argument = '0' }: Thread): void {
  const number = get(core, Core.Number);
  const { registers, locals } = machine.program.cores[number];
  const generation = statusOf(core) === Status.Unstarted ? 0 : generationOf(core) + LIMITS.cores;
  const values = new Map(registers)
    .set(Register.Generation, BigInt(generation))
    .set(0, BigInt(argument))
    .set(THREAD_FUNCTION_REGISTER, BigInt(start));
  for (let register = 0; register < machine.flow.registerCount; register++)
    if (register !== Register.HasLse)
      writeRegister(core, register, values.has(register) ? constantOf(values.get(register) as bigint) : machine.zero);
  if (locals && statusOf(core) !== Status.Unstarted) overwrite(machine, core, locals.address, locals.bytes);
  set(core, Core.Site, machine.flow.entries[number].number);
  set(core, Core.Arrived, 0);
  set(core, Core.JoinedBy, NONE);
  set(core, Core.LastWait, NONE);
  set(core, Core.LastDeed, heap.top);
}

/** A real creation is a system call, which no later store overtakes. So it waits for the accesses that are open. */
export function spawn(
  machine: Machine,
  core: CoreHandle,
  { operation: op }: Site,
  watcher?: ThreadWatcher,
): StepResult {
  if (get(core, Core.FirstOpen) !== NONE) return StepResult.Stalled;
  const thread = threadAskedFor(get(core, Core.Number), op, (register) => bigintOf(readRegister(core, register)));
  const number = coreFor(machine, core, thread);
  const child = machine.cores[number];
  if (machine.assumptions.reusesCores) prepareAnew(machine, child, thread);
  machine.order.handOver(core, child);
  watcher?.noteStart(core, child);
  set(child, Core.Status, Status.Running);
  writeRegister(core, op.result, constant(idOf(child), 0));
  return StepResult.Done;
}

export function join(machine: Machine, core: CoreHandle, { operation: op }: Site, watcher?: ThreadWatcher): StepResult {
  const id = Number(bigintOf(readRegister(core, op.first)));
  const target = machine.cores[(id - FIRST_THREAD_ID) % LIMITS.cores];
  const isJoinable =
    target !== undefined &&
    idOf(target) === id &&
    statusOf(target) !== Status.Unstarted &&
    get(target, Core.JoinedBy) === NONE;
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
