/** The reductions, in the order in which their hooks are called. */
import type { ReductionModule } from '../reduction.js';
import { delays } from './delays/index.js';
import { detours } from './detours/index.js';
import { foresight } from './foresight/index.js';
import { idleTurns } from './idle-turns/index.js';
import { polls } from './polls/index.js';
import { retries } from './retries/index.js';
import { symmetry } from './symmetry/index.js';
import { unread } from './unread/index.js';

export const REDUCTIONS: readonly ReductionModule[] = [
  symmetry,
  unread,
  delays,
  polls,
  idleTurns,
  retries,
  foresight,
  detours,
];
