/** Where the scheduler stops. */
export const enum Reached {
  /** A point with several options, which `Machine.decision` lists. */
  Choice,
  DeadEnd,
  /** Every core has finished or stopped, and every access is performed. */
  Complete,
  /** A core has stopped short, and what has been performed so far can really happen. Only when verifying. */
  Failure,
  /** The cores that have not finished all spin on the latest values. Only when verifying. */
  Hang,
}
