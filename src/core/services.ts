/** Carries out what the runtime and a few instructions ask of the system. */

import type { Site } from '../analysis/site.js';
import { Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import type { CoreHandle } from '../memory/handles.js';
import { allocate, get, heap, set, words } from '../memory/heap.js';
import { constant, isKnown, isPending, lowOf } from '../memory/value.js';
import { ARGUMENT_REGISTERS } from '../runtime/printing.js';
import { checkLimit } from '../text/limits.js';
import { allocateBlock, describeBlock } from './allocator.js';
import { type Answer, StepResult } from './decision.js';
import { sendEvent, waitForEvent } from './events.js';
import { type Machine, Shared } from './machine.js';
import { Core, readRegister, writeRegister } from './state.js';
import { join, spawn } from './threads.js';
import type { ThreadWatcher } from './watchers.js';

/** One call that prints. The values of X0 to X7 follow it. */
export const enum Printed {
  Previous,
  Core,
  Site,
  Arguments,
}

/** In place of a site: what was printed is in a layer, the next one that has any. */
export const IN_LAYER = -1;

/** An execution that leaves one of these out is the same to every core, or can only hang sooner. A WFE has its own mark. */
const TRACELESS = [
  ...[Service.Allocate, Service.AllocateZeroed, Service.HeaderOfBlock, Service.SizeOfBlock, Service.QueueOfFutex],
  ...[Service.NeverHangs, Service.Print, Service.SendEvent, Service.WaitForEvent, Service.WaitBriefly],
];

function print({ shared }: Machine, core: CoreHandle, site: Site): StepResult {
  const values = Array.from({ length: ARGUMENT_REGISTERS }, (_, register) => readRegister(core, register));
  const record = allocate(Printed.Arguments + values.length);
  words.set([get(shared, Shared.Printed), core, site.number, ...values], record);
  set(shared, Shared.Printed, record);
  return StepResult.Done;
}

export function notePrinted({ shared }: Machine, core: CoreHandle): void {
  const record = allocate(Printed.Arguments);
  words.set([get(shared, Shared.Printed), core, IN_LAYER], record);
  set(shared, Shared.Printed, record);
}

/** The kernel's queue for each futex is a doubleword of a table. The search learns which futexes there are. */
function findQueue(machine: Machine, core: CoreHandle, { operation: op }: Site): StepResult {
  const { futexes } = machine.assumptions;
  const address = lowOf(readRegister(core, op.first));
  checkLimit('locations', futexes.length);
  if (!futexes.includes(address)) machine.revise({ futexes: [...futexes, address] });
  writeRegister(core, op.result, constant(futexes.indexOf(address) * 8, 0));
  return StepResult.Done;
}

/** Undefined if the operand is there to be used. */
function awaitOperand(machine: Machine, core: CoreHandle, site: Site, register: number): StepResult | undefined {
  if (register === Register.None) return undefined;
  const value = readRegister(core, register);
  if (isPending(value)) return StepResult.Stalled;
  return isKnown(value) ? undefined : machine.useUnknown(core, site, 'an argument', value);
}

export function serve(
  machine: Machine,
  core: CoreHandle,
  site: Site,
  choice: Answer,
  watcher?: ThreadWatcher,
): StepResult {
  const op = site.operation;
  const obstacle =
    awaitOperand(machine, core, site, op.first) ??
    awaitOperand(machine, core, site, op.second) ??
    awaitOperand(machine, core, site, op.compare2);
  if (obstacle !== undefined) return obstacle;
  const step = carryOut(machine, core, site, choice, watcher);
  if (step === StepResult.Done && !TRACELESS.includes(op.service)) set(core, Core.LastDeed, heap.top);
  return step;
}

function carryOut(machine: Machine, core: CoreHandle, site: Site, choice: Answer, watcher?: ThreadWatcher): StepResult {
  switch (site.operation.service) {
    case Service.Spawn:
      return spawn(machine, core, site, watcher);
    case Service.Join:
      return join(machine, core, site, watcher);
    case Service.Allocate:
    case Service.AllocateZeroed:
      return allocateBlock(machine, core, site);
    case Service.HeaderOfBlock:
    case Service.SizeOfBlock:
      return describeBlock(machine, core, site);
    case Service.QueueOfFutex:
      return findQueue(machine, core, site);
    case Service.NeverHangs:
      return StepResult.Done;
    case Service.Print:
      return print(machine, core, site);
    case Service.WaitForEvent:
    case Service.WaitBriefly:
      return waitForEvent(machine, core, site, choice);
    case Service.SendEvent:
      return sendEvent(machine, core, site);
  }
}

declare module '../memory/handles.js' {
  interface Layouts {
    printed: Layout<number, Printed, Fields<number, Printed.Core, CoreHandle>>;
  }
}
