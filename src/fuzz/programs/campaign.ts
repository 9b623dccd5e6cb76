/** Checks properties on generated assembly programs, and shrinks a failure. */
import fc from 'fast-check';
import type { Settings } from '../../search/settings.js';
import type { Failure, Trial } from '../campaign.js';
import { parametersOf, smallestFailure } from '../runs.js';
import { checkEach } from '../verdicts.js';
import { programPlans } from './arbitraries.js';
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

export function programOf(seed: number, run: number): string {
  return writeProgram(fc.sample(programPlans, parametersOf(seed, run))[0]);
}

export function programTrial(seed: number, run: number, properties: readonly string[], settings: Settings): Checked {
  const { failure, ...verdicts } = checkProgram(programOf(seed, run), properties, settings);
  if (!failure) return verdicts;
  const failureOf = (plan: ProgramPlan): Failure | undefined =>
    checkProgram(writeProgram(plan), [failure.property], settings).failure;
  const smallest = smallestFailure(programPlans, parametersOf(seed, run), writeProgram, failureOf);
  return { ...verdicts, failure: smallest ?? failure };
}
