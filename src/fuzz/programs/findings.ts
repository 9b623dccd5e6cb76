/** What each way of searching finds in a generated program, in a form that can be compared. */

import { OPTIMISTIC } from '../../analysis/assumptions.js';
import { buildHarness } from '../../harness/harness.js';
import type { NamedRange } from '../../program/layout.js';
import { type Outcome, Tally } from '../../program/outcome.js';
import { type Observation, type Program, type Thread, withThreads } from '../../program/program.js';
import { enumerate } from '../../reference/enumerate.js';
import type { Explored } from '../../run/result.js';
import { Runs, runsFrom } from '../../sample/runs.js';
import type { Query } from '../../search/explorer.js';
import { Search, search } from '../../search/search.js';
import { type Emulation, type Settings, searchOptions } from '../../search/settings.js';
import type { Reductions } from '../../search/switches.js';
import { InputError } from '../../text/input-error.js';
import { FIRST_TALLY, runningAlone, SHARED, type Surroundings, withMain, wrapperOf } from './as-threads.js';
import { PLACES } from './plan.js';

export const FAILURE = 'a failure';
export const HANG = 'a hang';

export interface Findings {
  /** Final states, and FAILURE and HANG if there are any. */
  readonly found: ReadonlySet<string>;
  /** There is nothing more to find. A search that stops at a failure is complete only as to that. */
  readonly isComplete: boolean;
  /** No limit on its steps stopped it, although loops may have been cut. */
  readonly isFinished: boolean;
  /** For a search as `verify` makes it: the reductions that had an effect. */
  readonly fired?: ReadonlySet<keyof Reductions>;
}

/** Limits in steps rather than seconds, so that one seed gives one result. */
const SEARCH_STEPS = 10_000;
const UNREDUCED_STEPS = 4000;
const REFERENCE_STEPS = 2500;
const SAMPLED_RUNS = 64;
const SAMPLED_MOVES = 600;
/** Enough turns for a dependency to pass through every carrier. */
const UNREDUCED_TURNS = 3;
const REFERENCE_TURNS = 1;

/** The emulator takes over wherever it can. */
const AT_ONCE: Emulation = { setUp: 0, turns: 2, tearDown: 0, most: 2 ** 10 };

const OBSERVED_REGISTERS = [3, 4];
/** Small, because the reference tries every address in an object. */
const SIZES = { lockSize: 24, nodeSize: 4, stackSize: 32 };

export class GeneratedProgram {
  private readonly program: Program;
  private readonly functions: readonly string[];
  private reduced: Findings | undefined;

  constructor(
    private readonly text: string,
    private readonly settings: Settings,
  ) {
    const cores = /^\/\/ --cores (\S+)/.exec(text)?.[1].split(',');
    if (!cores) throw new InputError('this is not a program that heddle fuzz wrote', 'its first line names the cores');
    const { program } = buildHarness([{ name: 'program', content: text }], { ...settings, ...SIZES, cores });
    const { address } = program.objects.find(({ name }) => name === 'lock') as Program['objects'][number];
    const observed: Observation[] = [
      ...cores.flatMap((_, core) => OBSERVED_REGISTERS.map((register) => ({ core, register }))),
      ...PLACES.map((_, index) => ({ address: address + index * 4, size: 4 })),
    ];
    this.functions = cores;
    this.program = { ...program, observed };
  }

  get size(): number {
    return this.text.length;
  }

  /** The same for cores with the same code, whichever did what. */
  private describe({ words, faults }: Outcome): string {
    if (faults) return FAILURE;
    const values = words.filter((_, index) => index % 2 === 0);
    const cores = this.functions.map(
      (name) => `${name}(${OBSERVED_REGISTERS.map((register) => `w${register}=${values.shift()}`).join(' ')})`,
    );
    return `the state ${[...cores.sort(), ...PLACES.map((name) => `${name}=${values.shift()}`)].join(' ')}`;
  }

  private summarise(result: Explored, more: readonly string[] = [], describe = this.describe.bind(this)): Findings {
    const { outcomes, isFinished, wasCut } = result;
    return { found: new Set([...more, ...outcomes.map(describe)]), isFinished, isComplete: isFinished && !wasCut };
  }

  /** As `verify` searches, but for the reductions that are switched off. */
  verify(switches?: Partial<Reductions>): Findings {
    if (!switches) {
      this.reduced ??= this.verify({});
      return this.reduced;
    }
    return this.verifyProgram(this.program, switches);
  }

  /** Whether `verify` finds something that it does not under `sc`. */
  isWeak(): boolean {
    const { found, isComplete } = this.verify();
    if (!isComplete) return false;
    const sequential = new GeneratedProgram(this.text, { ...this.settings, model: 'sc' }).verify();
    return [...found].some((each) => !sequential.found.has(each));
  }

  /** With its functions called by the harness, or started as threads by a `main`. Only memory is observed. */
  verifyWrapped(asThreads: boolean, around?: Surroundings, switches: Partial<Reductions> = {}): Findings {
    const files = [{ name: 'program', content: withMain(this.text, this.functions, around) }];
    const how = asThreads ? { main: true } : { cores: this.functions.map(wrapperOf) };
    const { program } = buildHarness(files, { ...this.settings, ...how });
    const { address } = program.symbols.find(({ name }) => name === SHARED) as NamedRange;
    const offsets = [...PLACES.map((_, index) => index * 4), FIRST_TALLY, FIRST_TALLY + 4];
    const observed = offsets.map((offset) => ({ address: address + offset, size: 4 }));
    const observing = (given: Program): Program => ({ ...given, observed });
    const whole = {
      ...observing(program),
      withThreads: (threads: readonly Thread[]) => observing(withThreads(program, threads)),
    };
    return this.verifyProgram(whole, switches, ({ words, faults }) =>
      faults ? FAILURE : `the words ${words.filter((_, index) => index % 2 === 0)}`,
    );
  }

  /** With a `main` that also runs some of its functions alone. With `failsOnBit`, only failures and hangs are observed. */
  verifyAlone(solo: boolean, failsOnBit?: number): Findings {
    const around = runningAlone(this.functions, failsOnBit);
    if (failsOnBit === undefined) return this.verifyWrapped(true, around, { solo });
    const files = [{ name: 'program', content: withMain(this.text, this.functions, around) }];
    const { program } = buildHarness(files, { ...this.settings, main: true });
    return this.verifyProgram(program, { solo }, () => 'an end');
  }

  private verifyProgram(
    program: Program,
    switches: Partial<Reductions>,
    describe?: (outcome: Outcome) => string,
  ): Findings {
    const usual = searchOptions(this.settings, true, { symmetry: true, unread: true, counts: true });
    const reductions = { ...usual.reductions, ...switches };
    const unroll = reductions.spins ? usual.unroll : UNREDUCED_TURNS;
    const query: Query = {
      program,
      options: { ...usual, reductions, unroll, emulation: switches.solo ? AT_ONCE : usual.emulation },
    };
    const limits = { steps: reductions.spins ? SEARCH_STEPS : UNREDUCED_STEPS, weighsDepth: true };
    const [state, pastHangs] = [new Search(), new Search()];
    const first = search(query, { ...limits, state });
    const hangs = first.finding?.kind === 'hang';
    const result = hangs ? search({ ...query, ignoresHangs: true }, { ...limits, state: pastHangs }) : first;
    const findings = this.summarise(result, [...(result.finding ? [FAILURE] : []), ...(hangs ? [HANG] : [])], describe);
    return { ...findings, fired: new Set([...state.fired, ...pastHangs.fired]) };
  }

  run(): Findings {
    return this.summarise(
      search(
        { program: this.program, options: searchOptions(this.settings) },
        { steps: UNREDUCED_STEPS, weighsDepth: true },
      ),
    );
  }

  /** Every other run forgets its order every few moves, as a long execution does. */
  sampled(): Findings {
    const runs = new Runs({ program: this.program, options: searchOptions(this.settings, true) }, 0);
    const tally = new Tally();
    const failures = new Set<string>();
    let assumptions = OPTIMISTIC;
    for (const run of runsFrom(0, SAMPLED_RUNS)) {
      const bounds = { moves: SAMPLED_MOVES, deadline: Infinity, stretch: run % 2 === 0 ? undefined : 1 + (run % 7) };
      const { kind, sampler } = runs.follow(runs.planOf(run), assumptions, bounds, tally);
      if (kind) failures.add(kind === 'hang' ? HANG : FAILURE);
      assumptions = sampler.machine.assumptions;
    }
    const hasAnyEnded = tally.outcomes.length > 0 || failures.size > 0;
    return this.summarise({ outcomes: tally.outcomes, isFinished: hasAnyEnded, wasCut: true }, [...failures]);
  }

  reference(): Findings {
    const bounds = { ...searchOptions(this.settings), unroll: REFERENCE_TURNS, steps: REFERENCE_STEPS };
    try {
      return this.summarise(enumerate(this.program, bounds));
    } catch (error) {
      // It has too many paths.
      if (error instanceof InputError) return { found: new Set(), isComplete: false, isFinished: false };
      throw error;
    }
  }
}
