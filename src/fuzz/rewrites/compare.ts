/** Looks for a final state that only the rewritten test has. */
import { type CompiledLitmus, compileLitmus } from '../../litmus/compile.js';
import type { LitmusTest } from '../../litmus/test.js';
import type { Outcome } from '../../program/outcome.js';
import { statesOf } from '../../run/states.js';
import { type SearchResult, search } from '../../search/search.js';
import { type Settings, searchOptions } from '../../search/settings.js';
import type { Position } from '../../text/input-error.js';
import type { Difference } from '../properties.js';
import type { Verdicts } from '../verdicts.js';

/** Why a context shows nothing. */
export const GAPS = {
  long: 'the search was too long',
  cut: 'a loop was cut at --unroll',
  endless: 'the pattern waits for ever',
  fault: 'the pattern faults',
  absent:
    'no core has the lines of the pattern in a row, with no branch into them and no later use of their temporaries',
  registers: 'too few registers were left',
} as const;

export type Gap = keyof typeof GAPS;

export const isDueToBound = (gap: Gap | undefined): boolean => gap === 'long' || gap === 'cut';

/** The verdicts of properties that were checked in a context with no failure, unless it has a gap. */
export function verdictsGiven(gap: Gap | undefined, properties = ['rewrite']): Verdicts {
  return { checked: gap ? [] : properties, gaveUp: isDueToBound(gap) ? properties : [] };
}

/** A limit in steps rather than seconds, so that one seed gives one result. */
const MOST_STEPS = 50_000;
/** A retry loop goes round once for each write that beats it, and a context has few. */
const UNROLL = 6;

export interface Explored extends SearchResult {
  readonly compiled: CompiledLitmus;
}

export function explore(test: LitmusTest, settings: Settings, steps = MOST_STEPS): Explored {
  const compiled = compileLitmus(test, settings);
  const options = searchOptions({ ...settings, unroll: settings.unroll ?? UNROLL });
  const result = search({ program: compiled.program, options }, { steps, weighsDepth: true });
  return { ...result, outcomes: result.outcomes.filter(compiled.observer.passesFilter), compiled };
}

/** Statements are numbered differently in the two tests, so a fault is known by its core and type. */
const keyOf = ({ words, unknown, faults }: Outcome): string =>
  `${words} ${unknown ?? ''} ${faults?.map(({ core, type }) => core + type) ?? ''}`;

const gapIn = ({ isFinished, wasCut }: Explored): Gap | undefined =>
  !isFinished ? 'long' : wasCut ? 'cut' : undefined;

/** The first state of a search that another lacks. */
export function addedState({ outcomes, compiled }: Explored, other: Explored): string | undefined {
  const known = new Set(other.outcomes.map(keyOf));
  const added = outcomes.filter((outcome) => !known.has(keyOf(outcome)));
  return added.length > 0 ? statesOf(compiled.observer, added, false)[0].state.trim() : undefined;
}

export interface Comparison {
  readonly gap?: Gap;
  readonly difference?: Difference;
  /** The places of the instructions that ran in either test. */
  readonly ran?: readonly Position[];
}

const placesRun = ({ ran = [], compiled }: Explored): Position[] =>
  ran.flatMap((index) => compiled.program.statements.at(index)?.position ?? []);

/** `before` is the search of the test with the pattern. A new state is real even if the second search is incomplete. */
export function compare(before: Explored, other: LitmusTest, settings: Settings): Comparison {
  const gap = before.outcomes.some(({ faults }) => faults?.length) ? 'fault' : gapIn(before);
  if (gap) return { gap };
  const after = explore(other, settings);
  const state = addedState(after, before);
  if (state !== undefined) return { difference: { message: 'the replacement allows a new state', state, other } };
  if (gapIn(after)) return { gap: gapIn(after) };
  if (after.outcomes.length > 0) return { ran: [...placesRun(before), ...placesRun(after)] };
  if (before.outcomes.length === 0) return { gap: 'endless' };
  return { difference: { message: 'the replacement never ends, and the pattern does', other } };
}
