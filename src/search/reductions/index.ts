/** The reductions, in the order in which their hooks are called. */

import type { ReductionModule } from '../reduction.js';
import { counts } from './counts/index.js';
import { delays } from './delays/index.js';
import { delayLoads } from './delays/loads.js';
import { detours } from './detours/index.js';
import { foresight } from './foresight/index.js';
import { idleTurns } from './idle-turns/index.js';
import { loadedLimits, polls } from './polls/index.js';
import { retries } from './retries/index.js';
import { solo } from './solo/index.js';
import { tearDown } from './solo/tear-down.js';
import { symmetry } from './symmetry/index.js';
import { unread } from './unread/index.js';

export const REDUCTIONS: readonly ReductionModule[] = [
  symmetry,
  unread,
  counts,
  delays,
  delayLoads,
  solo,
  tearDown,
  polls,
  loadedLimits,
  idleTurns,
  retries,
  foresight,
  detours,
];
