/** Failures that are no fault of the program's, but come of running heddle's heap or clock for too long. */

import { Shared } from '../core/machine.js';
import { readRegister } from '../core/state.js';
import { Kind, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import type { CoreHandle } from '../memory/handles.js';
import { get } from '../memory/heap.js';
import { bigintOf } from '../memory/value.js';
import type { ExploredMachine } from '../search/explored-machine.js';

/** Where a signed count of nanoseconds overflows, at 40 of them to a tick. */
const END_OF_TIME = 2n ** 63n / 40n;

/** Memory that was freed is never used again, so a long run may have no more. */
function hasFilledArena(machine: ExploredMachine, core: CoreHandle): boolean {
  const { kind, service } = machine.siteOf(core).operation;
  const isAllocation = kind === Kind.Service && (service === Service.Allocate || service === Service.AllocateZeroed);
  return isAllocation && machine.causeOfStop(core).reason === 'unsupported';
}

/** The clock leaps by hours at a read, so enough reads take centuries. Sleeps move it too, but that matters only if it is read. */
function hasOutlivedClock({ flow, sites }: ExploredMachine, core: CoreHandle): boolean {
  return (
    Register.Counter < flow.registerCount &&
    bigintOf(readRegister(core, Register.Counter)) >= END_OF_TIME &&
    sites.some(({ operation }) => operation.second === Register.Counter)
  );
}

/** For a machine in which a core has failed. */
export function isDueToLength(machine: ExploredMachine): boolean {
  const core = get(machine.shared, Shared.Failed);
  return hasFilledArena(machine, core) || hasOutlivedClock(machine, core);
}
