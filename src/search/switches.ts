/** The switches of the reductions. */

/** The ways in which the search explores less. Each can be switched off, so that the fuzzer can compare. */
export interface Reductions {
  /** Drop idle iterations. Without it, every loop that reads shared memory is cut at the unrolling limit. */
  readonly spins: boolean;
  /** Let a read wait only once a reason has been seen. */
  readonly demand: boolean;
  /** Refuse a value that only spins before the step, and not after. */
  readonly foresight: boolean;
  /** Ignore the variables that decide only how long a core takes. */
  readonly delays: boolean;
  /** Let a loop that counts its turns give up after an idle one. */
  readonly polls: boolean;
  /** Drop turns that leave memory as they found it. */
  readonly undoing: boolean;
  /** Drop tries that only fetch a newer value for the next. */
  readonly retries: boolean;
  /** Refuse a value at a second read of a cell, if the first read could have taken it to the same effect. */
  readonly detours: boolean;
  /** Leave unordered the writes to cells that no core looks at. */
  readonly unread: boolean;
  /** In a wait that is never idle, ignore a count that is only printed, and trust the limits that it reads. */
  readonly counts: boolean;
  /** Emulate a long set-up, and a long loop of a core that runs alone. */
  readonly solo: boolean;
  /** Explore one of each set of executions that differ only in which of some identical cores did what. */
  readonly symmetry: boolean;
}
