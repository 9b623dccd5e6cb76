import { expect, it } from 'vitest';
import { PROGRAM_PROPERTIES } from '../../src/fuzz/programs/properties.js';
import { COMPILERS } from '../oracle/builds.js';
import { isInstalled } from '../support/cli.js';
import { FAULTS } from '../support/faults.js';
import { freeVerdicts, USES_BEFORE_FREE } from '../support/frees.js';
import { buildMutant } from '../support/mutant.js';

const { mutation, fc, programOf, checkProgram, checkBatch, verify } = await buildMutant();

/** FROM_START=1 hunts from the first run, and prints where each fault shows. That is needed when a generator changes. */
const { FROM_START } = process.env;
const MOST_RUNS = 3000;
const OF_EVERY_PROGRAM = ['solo', 'threads', 'verify', 'unrolled', 'sampled'];

/** Each makes the input of a run, and gives the check that finds a difference in it. */
function checkOf(finder, run) {
  if (finder === 'interpreter') return () => checkBatch(2, run).find(({ difference }) => difference)?.difference;
  if (finder === 'frees') {
    const [uses] = fc.sample(USES_BEFORE_FREE, { seed: run, numRuns: 1 });
    return () => {
      const { withFree, withStore } = freeVerdicts(verify, uses);
      return (withFree === 'verified') === (withStore === 'verified') ? undefined : uses;
    };
  }
  const text = programOf(1, run);
  return () => checkProgram(text, [finder], {}).failure;
}

const hasCompilers = COMPILERS.every(isInstalled);
const faults = Object.entries(FAULTS).filter(([, { finder }]) => hasCompilers || finder !== 'interpreter');

it.each(faults)('generated programs show it when %s', (name, { finder, firstRun }) => {
  for (let run = FROM_START ? 0 : firstRun; run < MOST_RUNS; run++) {
    mutation.removed = '';
    const check = checkOf(finder, run);
    mutation.removed = name;
    if (check() === undefined) continue;
    if (FROM_START) console.log(`${name}: run ${run}`);
    mutation.removed = '';
    expect(check()).toBeUndefined();
    return;
  }
  expect.fail('no run shows it');
});

it('without a fault, the property of each reduction holds on several programs on which it has an effect', () => {
  mutation.removed = '';
  const properties = Object.keys(PROGRAM_PROPERTIES).filter((name) => !OF_EVERY_PROGRAM.includes(name));
  const trials = Array.from({ length: 350 }, (_, run) => checkProgram(programOf(2, run), properties, {}));
  expect(trials.flatMap(({ failure }) => failure ?? [])).toEqual([]);
  for (const property of properties)
    expect(trials.filter(({ checked }) => checked.includes(property)).length, property).toBeGreaterThanOrEqual(5);
});
