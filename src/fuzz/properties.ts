/** What must be true of every test. Each property returns what is wrong, or that it could not tell. */

import { Atomic, Kind } from '../isa/operation.js';
import { type CompiledLitmus, compileLitmus } from '../litmus/compile.js';
import { parseLitmus } from '../litmus/parse.js';
import { printLitmus } from '../litmus/print.js';
import type { LitmusTest } from '../litmus/test.js';
import type { Outcome } from '../program/outcome.js';
import { allOf, type Program } from '../program/program.js';
import { enumerate } from '../reference/enumerate.js';
import type { Explored } from '../run/result.js';
import { type State, statesOf } from '../run/states.js';
import { NO_LESSONS, Runs, runsFrom } from '../sample/runs.js';
import { Runner, Search, search } from '../search/search.js';
import { type Settings, searchOptions } from '../search/settings.js';
import { renamed, strengthenings, unrolled } from './transforms.js';

export interface Difference {
  readonly message: string;
  /** The state that one side has and the other lacks. */
  readonly state?: string;
  /** A second test that is part of the evidence. */
  readonly other?: LitmusTest;
}

/** Undefined if the property held. It gives up where a search reaches its bound, or has a loop cut. */
export type Verdict = Difference | 'inapplicable' | 'gave-up' | undefined;

export type Check = (test: LitmusTest, settings: Settings) => Verdict;

/** Limits in steps rather than seconds, so that one seed gives one result. */
const SEARCH_STEPS = 100_000;
const REFERENCE_STEPS = 30_000;
/** For all the searches of `stronger` together, since it makes several for each access. */
const STRONGER_STEPS = 500_000;
const SAMPLED_MOVES = 50_000;

const SAMPLED_RUNS = 128;

class GiveUp {}

/** Lets a property give up from anywhere, by way of `complete`. */
function property(check: Check): Check {
  return (test, settings) => {
    try {
      return check(test, settings);
    } catch (signal) {
      if (signal instanceof GiveUp) return 'gave-up';
      throw signal;
    }
  };
}

function complete<T extends Explored>(explored: T, mayBeCut = false): T {
  if (!explored.isFinished || (explored.wasCut && !mayBeCut)) throw new GiveUp();
  return explored;
}

function explore(program: Program, settings: Settings, { symmetry = false, steps = SEARCH_STEPS } = {}): Explored {
  const options = searchOptions(settings, false, { symmetry });
  return complete(search({ program, options }, { steps, weighsDepth: true }));
}

const statesIn = ({ observer }: CompiledLitmus, { outcomes }: Explored): State[] => statesOf(observer, outcomes, false);
const texts = (states: readonly State[]): string[] => states.map(({ state }) => state);

function searchedStates(test: LitmusTest, settings: Settings, steps?: number): string[] {
  const compiled = compileLitmus(test, settings);
  return texts(statesIn(compiled, explore(compiled.program, settings, { steps })));
}

/** The same state whatever the order of its parts. */
const canonical = (state: string): string => (state.match(/[^;\s][^;]*;/g) ?? []).sort().join(' ');

function extra(states: readonly string[], within: readonly string[], message: string): Difference | undefined {
  const known = new Set(within.map(canonical));
  const state = states.find((candidate) => !known.has(canonical(candidate)));
  return state === undefined ? undefined : { message, state };
}

function differing(
  first: readonly string[],
  firstName: string,
  second: readonly string[],
  secondName: string,
): Difference | undefined {
  return (
    extra(first, second, `${firstName} has a state that ${secondName} lacks`) ??
    extra(second, first, `${secondName} has a state that ${firstName} lacks`)
  );
}

/** Finds the first state that Arm allows and sequential consistency does not. */
export const weakState = property((test, settings) =>
  extra(
    searchedStates(test, { ...settings, model: 'arm' }),
    searchedStates(test, { ...settings, model: 'sc' }),
    'weak',
  ),
);

const reference: Check = (test, settings) => {
  const compiled = compileLitmus(test, settings);
  const { program } = compiled;
  const found = statesIn(compiled, explore(program, settings));
  const enumerated = complete(
    enumerate(program, { ...searchOptions(settings), unroll: 1, steps: REFERENCE_STEPS }),
    true,
  );
  const expected = statesIn(compiled, enumerated);
  const missed = extra(texts(expected), texts(found), 'the reference has a state that the search lacks');
  if (missed || enumerated.wasCut) return missed;
  // The search leaves out the variants of a CAS that add nothing, so only other tests have equal counts.
  const hasCas = allOf(program.statements).some(({ operations }) =>
    operations.some(({ kind, atomic }) => kind === Kind.Update && atomic === Atomic.CompareAndSwap),
  );
  const miscounted = found.find(({ executions }, index) => executions !== expected[index]?.executions);
  const counts =
    !hasCas && miscounted
      ? { message: 'the search and the reference count different executions', state: miscounted.state }
      : undefined;
  return extra(texts(found), texts(expected), 'the search has a state that the reference lacks') ?? counts;
};

const models: Check = (test, settings) => {
  const [sc, tso, arm] = (['sc', 'tso', 'arm'] as const).map((model) => searchedStates(test, { ...settings, model }));
  return extra(sc, tso, 'sc has a state that tso lacks') ?? extra(tso, arm, 'tso has a state that arm lacks');
};

const stronger: Check = (test, settings) => {
  const before = searchedStates(test, settings);
  const changes = strengthenings(test);
  const stepsForEach = Math.min(SEARCH_STEPS, Math.ceil(STRONGER_STEPS / changes.length));
  for (const { change, test: other } of changes) {
    const difference = extra(searchedStates(other, settings, stepsForEach), before, `${change} adds a state`);
    if (difference) return { ...difference, other };
  }
  return undefined;
};

const rename: Check = (test, settings) => {
  const { test: other, restore } = renamed(test);
  const difference = differing(
    searchedStates(test, settings),
    'the test',
    searchedStates(other, settings).map(restore),
    'its renaming',
  );
  return difference && { ...difference, other };
};

const spin: Check = (test, settings) => {
  const other = unrolled(test);
  if (!other) return 'inapplicable';
  const difference = extra(
    searchedStates(other, settings),
    searchedStates(test, settings),
    'the unrolled loop has a state that the spin loop lacks',
  );
  return difference && { ...difference, other };
};

const print: Check = (test) => {
  const shape = (value: LitmusTest): string =>
    JSON.stringify(
      [
        value.name,
        value.description,
        value.info,
        value.initial,
        value.cores,
        value.locations,
        value.filter,
        value.quantifier,
        value.condition,
      ],
      (key, part) => {
        if (typeof part === 'bigint') return String(part);
        const isRecord = part && typeof part === 'object' && !Array.isArray(part);
        return key === 'position'
          ? undefined
          : isRecord
            ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => a.localeCompare(b)))
            : part;
      },
    );
  return shape(parseLitmus(printLitmus(test))) === shape(test)
    ? undefined
    : { message: 'printing and parsing changes the test' };
};

/** Runs the first core's code on two cores, beside the second core, and compares outcomes up to swapping the two. */
const symmetry: Check = (test, settings) => {
  const { program } = compileLitmus(test, settings);
  const registersOf = (core: number, as: number): Program['observed'] =>
    program.observed.flatMap((place) => ('core' in place && place.core === core ? [{ ...place, core: as }] : []));
  const observed = [
    ...registersOf(0, 0),
    ...registersOf(0, 1),
    ...registersOf(1, 2),
    ...program.observed.filter((place) => 'address' in place),
  ];
  const doubled = { ...program, cores: [program.cores[0], ...program.cores.slice(0, 2)], observed };
  const width = registersOf(0, 0).length * 2;
  const describe = ({ words }: Outcome): string =>
    `${[words.slice(0, width), words.slice(width, width * 2)].sort().join('|')}|${words.slice(width * 2)};`;
  const [reduced, full] = [true, false].map((isOn) =>
    explore(doubled, settings, { symmetry: isOn }).outcomes.map(describe),
  );
  const difference = differing(reduced, 'the search with symmetry', full, 'the search without');
  return difference && { message: `${difference.message}, when two cores run the code of P0` };
};

/** Divides the search as often as it can be, and takes the pieces last first. */
const split: Check = (test, settings) => {
  const compiled = compileLitmus(test, settings);
  const whole = statesIn(compiled, explore(compiled.program, settings));
  const runner = new Runner({ program: compiled.program, options: searchOptions(settings) });
  const divided = new Search();
  while (!divided.isFinished) {
    const assignments = Array.from({ length: divided.waiting }, () => divided.take());
    for (const assignment of assignments.reverse()) {
      if (divided.steps >= SEARCH_STEPS) return 'gave-up';
      if (assignment)
        divided.complete(
          assignment,
          runner
            .explorerFor(assignment.assumptions)
            .explore(assignment.work, { milliseconds: Infinity, steps: 7, pieces: 3 }),
        );
    }
  }
  const isSame = JSON.stringify(statesIn(compiled, divided.result())) === JSON.stringify(whole);
  return isSame ? undefined : { message: 'dividing the search changes its states or their counts' };
};

const sample: Check = (test, settings) => {
  const compiled = compileLitmus(test, settings);
  const all = texts(statesIn(compiled, explore(compiled.program, settings)));
  const runs = new Runs({ program: compiled.program, options: searchOptions(settings) }, 0, SAMPLED_MOVES);
  const { outcomes } = runs.batch(runsFrom(0, SAMPLED_RUNS), NO_LESSONS, { moves: SAMPLED_MOVES });
  if (outcomes.length === 0 && all.length > 0) return 'gave-up';
  return extra(texts(statesOf(compiled.observer, outcomes, false)), all, 'a sample has a state that the search lacks');
};

export const PROPERTIES: Record<string, Check> = Object.fromEntries(
  Object.entries({ reference, models, stronger, rename, spin, print, symmetry, split, sample }).map(([name, check]) => [
    name,
    property(check),
  ]),
);

/** `run` gives another tool's log for the text of a test, or undefined if the tool ran out of time. */
export function against(run: (text: string) => string | undefined): Check {
  return property((test, settings) => {
    const ours = searchedStates(test, settings);
    const log = run(printLitmus(test));
    if (log === undefined || /^Loop /m.test(log)) return 'gave-up';
    const [, count, rest] = /^States (\d+)\r?\n([\s\S]*)/m.exec(log) ?? [];
    if (count === undefined)
      return { message: `the command printed no list of states: ${log.trim().split('\n')[0] || 'it printed nothing'}` };
    const decimal = (state: string): string => state.replace(/0x[\da-f]+/gi, (number) => BigInt(number).toString());
    const bare = (state: string): string => state.replace(/\[(\w+)\]=/g, '$1=');
    return differing(
      ours.map(bare),
      'heddle',
      rest.split(/\r?\n/, Number(count)).map(decimal).map(bare),
      'the command',
    );
  });
}
