/** An execution as plain data. */
import type { Thread } from './program.js';

/** One access of an execution. */
export interface Event {
  readonly core: number;
  readonly statement: number;
  /** The function of heddle's that made it, which `statement` calls. */
  readonly routine?: string;
  readonly isWrite: boolean;
  readonly address: number;
  /** What it read or wrote, in address order. */
  readonly bytes: readonly number[];
  /** For each byte, the event that it read from or overwrote, or -1 for the initial value. */
  readonly sources: readonly number[];
  /** The events and the joins that are directly ordered before it. */
  readonly after: readonly number[];
  /** Its place in `Trace.frames`. */
  readonly frame?: number;
}

/** Something that a core did at a statement. */
export interface Deed {
  readonly core: number;
  readonly statement: number;
}

export interface HeapBlock {
  readonly address: number;
  readonly size: number;
  readonly made: Deed;
  readonly freed?: Deed;
}

/** Where a core was when the execution ended. */
export interface CoreEnd {
  readonly state:
    | 'finished'
    | 'running'
    | 'spinning'
    | 'joining'
    | 'asleep'
    | 'fault'
    | 'assertion'
    | 'mutual-exclusion';
  readonly statement: number;
  /** The type of the fault, or heddle's function that reported the failure or that the core waits in. */
  readonly detail?: string;
  /** The address that faulted, or of the object that the core waits on, in decimal. */
  readonly address?: string;
  /** For a wait whose turns write: the address that they only read, if there is one. */
  readonly watched?: number;
  /** The access that is to blame for a fault, if that is not at `statement`. */
  readonly by?: Deed;
  /** The core that it is joining. */
  readonly awaited?: number;
  /** The statement at which it last gave up a poll, where one idle turn stood for all that were left. */
  readonly gaveUpAt?: number;
  /** At a fault or a failed assertion. */
  readonly stackPointer?: number;
  /** W0 to W3 at a failed assertion, which say where its text is. */
  readonly registers?: readonly number[];
  /** Its place in `Trace.frames`. */
  readonly frame?: number;
}

/** What `Frame.registers` and `Spill.value` have for a value that is not known, or is too large for an address. */
export const NO_ADDRESS = -1;

/** A core as it was just before an access or a call. */
export interface Frame extends Deed {
  /** X0 to X30, and SP. */
  readonly registers: readonly number[];
  /** The frame of the call that it is in. */
  readonly caller?: number;
  /** It comes after its core's spills up to this time. */
  readonly time: number;
}

/** A core's write to a doubleword of a stack. */
export interface Spill {
  readonly core: number;
  readonly time: number;
  readonly address: number;
  readonly value: number;
}

/** What it takes to find an execution's local variables. */
export interface Trace {
  readonly frames: readonly Frame[];
  /** Each core's are in order of time. */
  readonly spills: readonly Spill[];
}

/** An execution, or the part of one that leads to a failure. Each core's events are in program order. */
export interface Execution {
  readonly events: readonly Event[];
  /**
   * Sets of events, numbered after the events, each as the events and joins that it unites. Without them, a barrier
   * between n accesses and n more would take n² edges. The first release's shards have none.
   */
  readonly joins?: readonly (readonly number[])[];
  readonly ends: readonly CoreEnd[];
  /** Whether the processor has FEAT_LSE, if the code asks. */
  readonly hasLse?: boolean;
  /** The threads that the last of `ends` are for. */
  readonly threads?: readonly Thread[];
  readonly blocks?: readonly HeapBlock[];
  readonly printed?: readonly { readonly core: number; readonly text: string }[];
  /** If a core sleeps for ever, the SEVs that came too early to wake it. */
  readonly signals?: readonly Deed[];
  /** How many accesses are missing, from a sample that was too long to keep whole. */
  readonly omitted?: number;
  /** The cores that ran a set-up or a long loop in the emulator, whose accesses are not among the events. */
  readonly emulated?: readonly number[];
  /** Only for a program with debug information. */
  readonly trace?: Trace;
}
