/** What users can tell a search, and the options that follow. */

import type { Processor } from '../isa/features.js';
import type { Model } from '../program/program.js';
import type { Reductions } from './switches.js';

/** What every kind of search can be told. */
export interface Settings extends Processor {
  /** The default is `arm`. */
  readonly model?: Model;
  /** How often a loop that neither ends nor spins may go round. The default is herd7's, 2. */
  readonly unroll?: number;
}

export interface SearchOptions {
  readonly model: Model;
  /** How often a loop that neither ends nor spins may go round. */
  readonly unroll: number;
  /** Look for failures, including cores that spin for ever, instead of counting outcomes. */
  readonly verifying: boolean;
  readonly reductions: Reductions;
}

export const DEFAULT_UNROLL = 2;

/** Those that keep each execution, as counting them needs. */
const FOR_COUNTING: Reductions = {
  spins: true,
  demand: true,
  foresight: true,
  delays: false,
  polls: false,
  undoing: false,
  retries: false,
  detours: false,
  unread: false,
  symmetry: false,
};

const FOR_VERIFYING: Reductions = {
  ...FOR_COUNTING,
  delays: true,
  polls: true,
  undoing: true,
  retries: true,
  detours: true,
};

/** `more` switches further reductions. */
export function searchOptions(
  { model = 'arm', unroll = DEFAULT_UNROLL }: Settings,
  verifying = false,
  more?: Partial<Reductions>,
): SearchOptions {
  const usual = verifying ? FOR_VERIFYING : FOR_COUNTING;
  return { model, unroll, verifying, reductions: more ? { ...usual, ...more } : usual };
}
