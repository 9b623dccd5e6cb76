/** Checks properties on generated litmus tests, and shrinks a failure. */
import fc from 'fast-check';
import { parseState } from '../litmus/parse.js';
import { printLitmus } from '../litmus/print.js';
import type { LitmusTest } from '../litmus/test.js';
import type { Settings } from '../search/settings.js';
import type { Position } from '../text/input-error.js';
import { type GeneratorOptions, litmusTests } from './arbitraries.js';
import { type Check, type Difference, weakState } from './properties.js';
import type { Gap } from './rewrites/compare.js';
import { parametersOf, smallestFailure } from './runs.js';
import { attempt, checkEach, type Verdicts } from './verdicts.js';

export interface Failure {
  readonly property: string;
  readonly message: string;
  readonly state?: string;
  /** The text of the shrunk test, and of a second one if that is part of the evidence. */
  readonly test: string;
  readonly other?: string;
  /** What a counterexample to a rewrite relies on. */
  readonly remarks?: readonly string[];
}

export interface Trial extends Verdicts {
  readonly isWeak: boolean;
  readonly failure?: Failure;
  /** Why a rewrite could not be checked. */
  readonly gap?: Gap;
  /** The instructions of a rewrite that ran beside another core, by their places in its text. */
  readonly ran?: readonly Position[];
  /** The generated test, with a weak state as its condition if it has one. Present only if asked for. */
  readonly text?: string;
}

function withCondition(test: LitmusTest, state: string | undefined): LitmusTest {
  return state ? { ...test, quantifier: 'exists', condition: parseState(state) } : test;
}

/** A generated test as `--emit` saves it. */
export function suiteText(test: LitmusTest, state: string | undefined, seed: number, run: number): string {
  return printLitmus({ ...withCondition(test, state), name: `${test.name}.${seed}.${run}` });
}

export function describe(property: string, test: LitmusTest, { message, state, other }: Difference): Failure {
  // A renamed test has other names, so the state would not be valid in it.
  const evidence =
    other &&
    printLitmus({ ...(property === 'rename' ? other : withCondition(other, state)), name: `${test.name}+changed` });
  return { property, message, state, test: printLitmus(withCondition(test, state)), other: evidence };
}

/** Checks one given test, as `--replay` does. */
export function checkTest(test: LitmusTest, checks: Record<string, Check>, settings: Settings): Omit<Trial, 'isWeak'> {
  return checkEach(
    Object.keys(checks),
    (property) => checks[property](test, settings),
    (property, difference) => describe(property, test, difference),
  );
}

export class Campaign {
  private readonly tests: fc.Arbitrary<LitmusTest>;

  constructor(
    private readonly seed: number,
    generator: GeneratorOptions,
    private readonly checks: Record<string, Check>,
    private readonly settings: Settings,
  ) {
    this.tests = litmusTests(generator);
  }

  trial(run: number, needsText = false): Trial {
    const [test] = fc.sample(this.tests, parametersOf(this.seed, run));
    const weak = attempt(() => weakState(test, this.settings));
    // A test that cannot be searched to the end would be given up by each property in turn, slowly.
    const result: Omit<Trial, 'isWeak'> =
      weak === 'gave-up'
        ? { checked: [], gaveUp: Object.keys(this.checks) }
        : checkTest(test, this.checks, this.settings);
    if (result.failure) return { ...result, isWeak: false, failure: this.shrink(run, result.failure) };
    const state = typeof weak === 'object' ? weak.state : undefined;
    return {
      ...result,
      isWeak: state !== undefined,
      text: needsText ? suiteText(test, state, this.seed, run) : undefined,
    };
  }

  private shrink(run: number, original: Failure): Failure {
    const checks = { [original.property]: this.checks[original.property] };
    const failureOf = (test: LitmusTest): Failure | undefined => checkTest(test, checks, this.settings).failure;
    return smallestFailure(this.tests, parametersOf(this.seed, run), printLitmus, failureOf) ?? original;
  }
}
