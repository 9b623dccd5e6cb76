/** What the model keeps of each core: sets of its accesses so far. They follow the memory's words in a core's record. */
import { Issuer } from '../memory/issuer.js';

export const enum OrderSet {
  /** These are ordered before every later access, or every later write. */
  BeforeAll = Issuer.Words + 0,
  BeforeWrites,
  /** The reads that a branch or an address has depended on, picks included. */
  Control,
  /** Reads that return a value, and the picks that reach them through memory. */
  Loads,
  PickedLoads,
  /** Reads of atomics with no result. */
  SilentLoads,
  Stores,
  Releases,
  /** What a DSB has waited for. */
  Synced,
  Words,
}

declare module '../memory/handles.js' {
  interface Layouts {
    orderSets: Fields<CoreHandle, OrderSet, NodeHandle>;
  }
}
