/** A core's record in the heap: where it is, what it has done, and its registers. */
import { Register } from '../isa/registers.js';
import { set, words } from '../memory/heap.js';
import { Issuer } from '../memory/issuer.js';
import { OrderSet } from '../model/order-sets.js';

export const enum Core {
  Number = Issuer.Number,
  Oldest = Issuer.Oldest,
  Newest = Issuer.Newest,
  FirstOpen = Issuer.FirstOpen,
  LastPerformed = Issuer.LastPerformed,
  Blocks = Issuer.Blocks,

  Status = OrderSet.Words,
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
  /** The uninitialised address behind its latest UNKNOWN, once a sample has forgotten the read. */
  ForgottenOrigin,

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

export const statusOf = (core: number): Status => words[core + Core.Status];
export const isActive = (core: number): boolean =>
  statusOf(core) === Status.Running || statusOf(core) === Status.Parked;

export function readRegister(core: number, register: number): number {
  return words[core + Core.Registers + register];
}

/** An operand that an operation does not have reads as zero. */
export function readOptional(core: number, register: number): number {
  return readRegister(core, register === Register.None ? Register.Zero : register);
}

export function writeRegister(core: number, register: number, value: number): void {
  set(core + Core.Registers + register, value);
}
