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
  readonly emulation: Emulation;
}

/** How long a core runs before the emulator takes over. What is shorter stays in the graph, and so shows in reports. */
export interface Emulation {
  /** The operations of a set-up, the turns of a loop, and the sites of a tear-down. */
  readonly setUp: number;
  readonly turns: number;
  readonly tearDown: number;
  /** After so many operations a loop is left to the search, which cuts it. */
  readonly most: number;
}

export const USUAL_EMULATION: Emulation = { setUp: 1000, turns: 256, tearDown: 200, most: 2 ** 31 };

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
  counts: false,
  solo: false,
  symmetry: false,
};

const FOR_VERIFYING: Reductions = {
  ...FOR_COUNTING,
  delays: true,
  polls: true,
  undoing: true,
  retries: true,
  detours: true,
  solo: true,
};

/** `more` switches further reductions. */
export function searchOptions(
  { model = 'arm', unroll = DEFAULT_UNROLL }: Settings,
  verifying = false,
  more?: Partial<Reductions>,
): SearchOptions {
  const usual = verifying ? FOR_VERIFYING : FOR_COUNTING;
  return { model, unroll, verifying, reductions: more ? { ...usual, ...more } : usual, emulation: USUAL_EMULATION };
}
