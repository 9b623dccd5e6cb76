/** What `verify` does unless it is told otherwise. */
export const DEFAULTS = {
  threads: 2,
  rounds: 1,
  lock: 'lock',
  unlock: 'unlock',
  lockSize: 4096,
  nodeSize: 1024,
  stackSize: 16384,
} as const;
