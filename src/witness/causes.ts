/** Says which reorderings a witness has, and which of them it cannot do without. */
import type { Execution } from '../program/execution.js';
import { formatPlace } from '../program/places.js';
import type { Cycle, Pair } from './cycles.js';
import { isOrderedBefore } from './influences.js';
import type { Cause, Step, StepPair } from './witness.js';

/** Each look for an order walks the whole execution. */
const MOST_CYCLES_EXAMINED = 3;

function mention(step: Step): string {
  const { kind, name, via = name, routine, paraphrase, instruction } = step;
  const isCall = routine !== undefined && paraphrase !== undefined;
  const deed = isCall ? `call of ${routine}` : `${kind === 'read' ? 'load of' : 'store to'} ${via}`;
  return `${deed} (${formatPlace(step) ?? routine ?? instruction})`;
}

/** A sentence for every step that is out of program order. */
export function missingOrders(steps: readonly Step[]): string[] {
  const sentences = steps.flatMap((step) => {
    const passed = step.overtakes
      .filter((other) => !(step.forwarded && step.sources.includes(other)))
      .map((other) => steps[other]);
    const earlier = passed.findLast(({ location }) => location !== step.location) ?? passed.at(-1);
    if (earlier) return [`On P${step.core}, nothing orders the ${mention(earlier)} before the ${mention(step)}.`];
    return step.forwarded
      ? [`On P${step.core}, the ${mention(step)} takes its own core's store before other cores can see that.`]
      : [];
  });
  return [...new Set(sentences)];
}

/** The other pairs on the cycles that nothing orders. To mend only the causes would leave the failure to them. */
function unorderedPairs(execution: Execution, cycles: readonly Cycle[]): Pair[] {
  const { events } = execution;
  const keyOf = ({ earlier, later }: Pair): string => `${events[earlier].statement} ${events[later].statement}`;
  const told = new Set(cycles.map(([swapped]) => keyOf(swapped)));
  const isNew = (pair: Pair): boolean => told.size < told.add(keyOf(pair)).size;
  return cycles
    .slice(0, MOST_CYCLES_EXAMINED)
    .flatMap((cycle) => cycle.slice(1))
    .filter(({ earlier, later }) => events[earlier].address !== events[later].address)
    .filter(({ earlier, later }) => !isOrderedBefore(execution, earlier, later))
    .filter(isNew);
}

export function describeCycles(
  execution: Execution,
  cycles: readonly Cycle[],
  steps: readonly Step[],
  stepOf: (event: number) => number,
): { causes: Cause[]; unordered: StepPair[] } {
  const describe = (
    pairs: readonly Pair[],
    word: (core: string, first: string, second: string) => string,
  ): StepPair[] =>
    pairs.map((pair) => {
      const [earlier, later] = [stepOf(pair.earlier), stepOf(pair.later)];
      return { earlier, later, text: word(`P${steps[later].core}`, mention(steps[earlier]), mention(steps[later])) };
    });
  const stepsOn = (cycle: Cycle): number[] =>
    [...new Set(cycle.flatMap(({ earlier, later }) => [earlier, later]))].map(stepOf);
  return {
    causes: describe(
      cycles.map(([swapped]) => swapped),
      (core, first, second) => `${core}'s ${second} takes effect before its earlier ${first}: nothing orders them.`,
    ).map((pair, index) => ({ ...pair, cycle: stepsOn(cycles[index]) })),
    unordered: describe(
      unorderedPairs(execution, cycles),
      (core, first, second) => `Nor does anything order ${core}'s ${first} before its ${second}.`,
    ),
  };
}
