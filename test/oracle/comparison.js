/** Compares what heddle finds in a program with what the interpreter does. */
import { behavioursOf, describeState, HANG } from './behaviours.js';

const differs = (kind, detail) => ({ kind, detail });

function differenceInVerdict({ verdict, message }, { required, allowed }) {
  if (verdict === 'inconclusive') return undefined;
  if (verdict !== 'verified') return allowed.failures.has(verdict) ? undefined : differs(`false ${verdict}`, message);
  const [missed] = required.failures;
  return missed && differs(`missed ${missed}`, 'the verdict is verified');
}

function differenceInStates({ failure, finalValues, isComplete }, behaviours, cells) {
  const { required, allowed } = behaviours;
  if (failure) return differenceInVerdict(failure, behaviours);
  const found = new Set(finalValues.map((values) => describeState(cells, values)));
  const extra = [...found].find((state) => !allowed.finalStates.has(state));
  if (extra !== undefined) return differs('false state', extra);
  if (!isComplete) return undefined;
  const missed = [...required.failures].find((kind) => kind !== HANG);
  if (missed) return differs(`missed ${missed}`, 'a search that goes past hangs finds no failure');
  const lost = [...required.finalStates].find((state) => !found.has(state));
  return lost === undefined ? undefined : differs('missed state', lost || 'the program can end');
}

/**
 * Gives heddle's `verdict`, or why there is none; how many final states matched, where all could be compared; and the
 * `difference`, if any. `open` gives heddle's searches of the compiled program.
 */
export function compare(program, open) {
  const behaviours = behavioursOf(program);
  if (!behaviours) return { verdict: 'given up: too many states' };
  try {
    const searches = open();
    const answer = searches.verify();
    const { verdict } = answer;
    if (answer.isGivenUp) return { verdict };
    const wrongVerdict = differenceInVerdict(answer, behaviours);
    // A failure other than a hang would end the second search too.
    if (wrongVerdict || !['verified', 'inconclusive', HANG].includes(verdict))
      return { verdict, difference: wrongVerdict };
    const observation = searches.observe(program.observed);
    const difference = differenceInStates(observation, behaviours, program.observed);
    const isMatch = !difference && observation.isComplete && !observation.failure && program.observed.length > 0;
    return { verdict, difference, matchedStates: isMatch ? behaviours.required.finalStates.size : 0 };
  } catch (error) {
    // clang 19 can give a store-exclusive WZR as both its status and its data, and heddle is right to refuse that.
    if (/UNPREDICTABLE here: the status register is also stored/.test(error.message))
      return { verdict: 'given up: the compiler made an UNPREDICTABLE store-exclusive' };
    return { verdict: 'error', difference: differs('error', error.message) };
  }
}
