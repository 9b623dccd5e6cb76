/** Checks properties on generated assembly programs, and shrinks a failure. */
import fc from 'fast-check';
import type { Settings } from '../../search/settings.js';
import type { Failure, Trial } from '../campaign.js';
import { parametersOf, smallestFailure } from '../runs.js';
import { checkEach } from '../verdicts.js';
import { plansFor } from './arbitraries.js';
import { GeneratedProgram } from './findings.js';
import type { ProgramPlan } from './plan.js';
import { PROGRAM_PROPERTIES } from './properties.js';
import { writeProgram } from './write.js';

type Checked = Omit<Trial, 'isWeak'>;

/** Checks one given program, as `--replay` does. */
export function checkProgram(text: string, properties: readonly string[], settings: Settings): Checked {
  const program = new GeneratedProgram(text, settings);
  return checkEach(
    properties,
    // A program that cannot be searched to the end would be given up by each property in turn, slowly.
    (property) => (program.verify().isComplete ? PROGRAM_PROPERTIES[property](program) : 'gave-up'),
    (property, { message }) => ({ property, message, test: text }),
  );
}

/** A reduction can lose more where the model allows more. So a run takes the first of its draws with an outcome beyond `sc`. */
const DRAWS_PER_RUN = 2;

function drawFor(seed: number, run: number): { parameters: ReturnType<typeof parametersOf>; text: string } {
  for (let draw = 0; ; draw++) {
    const parameters = parametersOf(seed, run * DRAWS_PER_RUN + draw);
    const text = writeProgram(fc.sample(plansFor(run), parameters)[0]);
    if (draw === DRAWS_PER_RUN - 1 || isWeakOrCrashes(text)) return { parameters, text };
  }
}

/** A crash is for the properties to report. */
function isWeakOrCrashes(text: string): boolean {
  try {
    return new GeneratedProgram(text, {}).isWeak();
  } catch {
    return true;
  }
}

export const programOf = (seed: number, run: number): string => drawFor(seed, run).text;

export function programTrial(seed: number, run: number, properties: readonly string[], settings: Settings): Checked {
  const { parameters, text } = drawFor(seed, run);
  const { failure, ...verdicts } = checkProgram(text, properties, settings);
  if (!failure) return verdicts;
  const failureOf = (plan: ProgramPlan): Failure | undefined =>
    checkProgram(writeProgram(plan), [failure.property], settings).failure;
  const smallest = smallestFailure(plansFor(run), parameters, writeProgram, failureOf);
  return { ...verdicts, failure: smallest ?? failure };
}
