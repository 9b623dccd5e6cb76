/** The user's concurrent object, for fast-check properties. */
import type fc from 'fast-check';
import { type Code, sourceOf } from '../../harness/given.js';
import { prepare, type Source } from '../../harness/subject.js';
import { InputError } from '../../text/input-error.js';
import { type ScenarioOptions, scenariosOf } from './arbitraries.js';
import type { History, Result } from './history.js';
import { checkModel, Linearizer, type Model, OutOfTime } from './linearize.js';
import { checkObjectOptions, type ObjectOptions } from './options.js';
import { checkScenario, mapStages, type Scenario, type Stages } from './scenario.js';
import { ScenarioCheck } from './trial.js';

export interface Exploration {
  /** Each combination of results that an execution has, in the shape of the scenario. */
  readonly results: readonly Stages<Result>[];
  /** As those of `verify`. */
  readonly assumptions: readonly string[];
  readonly warnings: readonly string[];
}

export interface ConcurrentObject<Name extends string = string> {
  /** Scenarios that shrink to few cores and calls. */
  scenarios(options?: ScenarioOptions): fc.Arbitrary<Scenario<Name>>;
  /** Finds all that the calls can return. Throws on a fault, a failed assertion or a hang, or if the search is not complete. */
  explore(scenario: Scenario<Name>): Exploration;
  /** Throws as `explore` does, and also if an execution has results that the model gives in no order of the calls. */
  assertLinearizable(scenario: Scenario<Name>, model: Model<Name>): void;
}

const DEFAULT_TIMEOUT = 60;

/** The files stay the same objects, so that they are read only once. */
function sourceFor(code: Code | readonly Code[], settings: Source['settings']): Source {
  const { language, text, files = [{ name: 'the file', content: text }] } = sourceOf(code);
  if (language === 'litmus') throw new InputError('a litmus test has no functions', 'pass assembly or an object');
  return { language, text, files, settings };
}

/** Links once, so that a mistake in the input is not taken for a counterexample. */
function checkLinks(source: Source, names: readonly string[]): void {
  const before = names.map((name) => ({ name, args: [], resultBytes: 0 }));
  prepare({ ...source, script: { before, cores: [], after: [] } });
}

/** `code` is what `verify` takes. Throws an InputError if it or an option is not valid. */
export function concurrentObject<Name extends string>(
  code: Code | readonly Code[],
  options: ObjectOptions<Name>,
): ConcurrentObject<Name> {
  checkObjectOptions(options);
  const { functions, objectSize, timeout = DEFAULT_TIMEOUT, ...settings }: ObjectOptions = options;
  const source = sourceFor(code, { ...settings, lockSize: objectSize });
  checkLinks(source, Object.keys(functions));
  const deadlineFromNow = (): number => performance.now() + timeout * 1000;
  return {
    scenarios: (sizes = {}) => scenariosOf(functions, sizes) as fc.Arbitrary<Scenario<Name>>,

    explore(scenario) {
      checkScenario(scenario, functions);
      const { histories, caveats } = new ScenarioCheck(
        source,
        functions,
        scenario,
        deadlineFromNow(),
        () => true,
      ).run();
      const results = histories.map((history) => mapStages(scenario, (_, index) => history[index]));
      return { results, ...caveats() };
    },

    assertLinearizable(scenario, model) {
      checkScenario(scenario, functions);
      checkModel(model, functions);
      const deadline = deadlineFromNow();
      const linearizer = new Linearizer(scenario, functions, model, deadline);
      const trial = new ScenarioCheck(source, functions, scenario, deadline, (history: History) =>
        linearizer.allows(history),
      );
      try {
        trial.run();
      } catch (error) {
        throw error instanceof OutOfTime ? trial.inconclusive('the search timed out') : error;
      }
    },
  };
}
