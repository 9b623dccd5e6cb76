/** A core's record in the heap: where it is, what it has done, and its registers. */

import { Register } from '../isa/registers.js';
import type { AccessHandle, CoreHandle, ValueHandle } from '../memory/handles.js';
import { get, setWord } from '../memory/heap.js';
import { Issuer } from '../memory/issuer.js';
import { dependenciesOf, valueIn } from '../memory/value.js';
import { OrderSet } from '../model/order-sets.js';

export const enum Core {
  Number = Issuer.Number + 0,
  Oldest = Issuer.Oldest + 0,
  Newest = Issuer.Newest + 0,
  FirstOpen = Issuer.FirstOpen + 0,
  LastPerformed = Issuer.LastPerformed + 0,
  Blocks = Issuer.Blocks + 0,

  Status = OrderSet.Words + 0,
  /** The number of the site that it executes next. */
  Site,
  /** Its observer has been told that it has reached that site. */
  Arrived,
  /** It has executed something after an access that is still open. */
  Ahead,
  /** The first and last of the computations that wait for a value. */
  Deferred,
  LastDeferred,
  /** The read of the atomic that it is executing. */
  AtomicRead,
  /** It has chosen that the store-exclusive at its site succeeds, and waits for the address. */
  Committed,
  /** A CAS of its has failed, with no acquire and no write-back. */
  HasFailed,
  /** Its latest conditional write, until its next shared access, and the reads that decided on that write. */
  Conditional,
  Deciders,
  /** How many shared reads it has issued. */
  Reads,
  /** The limit of the last poll that it gave up before its count ran out, as a site's number plus one. */
  Hurried,
  /** The thread that it is joining, and the core that has joined it. */
  Awaited,
  JoinedBy,
  /** Where the heap was when it last passed a WFE, and when a service last did for it what cannot be left out. */
  LastWait,
  LastDeed,
  /** The uninitialised address behind its latest UNKNOWN, if the read is in no graph. */
  ForgottenOrigin,
  /** How many stretches it has run in the emulator, and their operations in units of 1,024. */
  Stretches,
  Emulated,

  /** Words for whoever runs the core. */
  Notes,
  Registers = Notes + 16,
}

export const enum Status {
  /** It belongs to a later stage, or is a thread that has not been created. */
  Unstarted,
  Running,
  /** It has gone round a spin loop while accesses were open, and waits at the top for them. */
  Parked,
  /** It repeats for ever. */
  Spinning,
  /** It waits for a thread to end, or sleeps in a WFE. */
  Joining,
  Asleep,
  Finished,
  /** It has called `exit(0)`, or has met an assumption that is false. */
  Exited,
  Void,
  /** It met a fault, a failed assertion or code that cannot be run. */
  Stopped,
}

export const statusOf = (core: CoreHandle): Status => get(core, Core.Status);
export const isActive = (core: CoreHandle): boolean =>
  statusOf(core) === Status.Running || statusOf(core) === Status.Parked;

export const readRegister = (core: CoreHandle, register: number): ValueHandle =>
  valueIn(core + Core.Registers + register);

/** An operand that an operation does not have reads as zero. */
export function readOptional(core: CoreHandle, register: number): ValueHandle {
  return readRegister(core, register === Register.None ? Register.Zero : register);
}

/** The load-exclusive that a monitor's value stands for, or NONE. */
export const readOfMonitor = (monitor: ValueHandle): AccessHandle => dependenciesOf(monitor) as AccessHandle;
/** In place of the size that a monitor covers: its load-exclusive is in no graph, since the emulator has run. */
export const LOST_MONITOR = -1;

export const monitoredRead = (core: CoreHandle): AccessHandle => readOfMonitor(readRegister(core, Register.Monitor));

export function writeRegister(core: CoreHandle, register: number, value: ValueHandle): void {
  setWord(core + Core.Registers + register, value);
}

declare module '../memory/handles.js' {
  interface Layouts {
    core: Layout<
      CoreHandle,
      Core,
      | Fields<
          CoreHandle,
          Core.Oldest | Core.Newest | Core.FirstOpen | Core.LastPerformed | Core.AtomicRead | Core.Conditional,
          AccessHandle
        >
      | Fields<CoreHandle, Core.Deciders, NodeHandle>
      | Fields<CoreHandle, Core.Awaited | Core.JoinedBy, CoreHandle>
    >;
  }
}
