/** What the calls of a scenario did in one execution. */

import { Progress } from '../../harness/script.js';
import { type Outcome, observedValue } from '../../program/outcome.js';
import { isOut, type Signature, type Signatures } from './options.js';
import { flatten, formatScenario, type Scenario } from './scenario.js';
import { decodeValue, type Value, type ValueType } from './values.js';

/** A value that was read from uninitialised memory equals no other. */
export type Returned = Value | 'uninitialised';

/** `undefined` for void. With out-parameters it is a list: the return value unless that is void, and then theirs. */
export type Result = Returned | readonly Returned[] | undefined | 'blocked' | 'not called';

/** For each call of the flattened scenario. */
export type History = readonly Result[];

export const hasReturned = (result: Result): boolean => result !== 'blocked' && result !== 'not called';

function typesOf({ takes, returns }: Signature): ValueType[] {
  return [...(returns === 'void' ? [] : [returns]), ...takes.filter(isOut).map(({ out }) => out)];
}

export function historyOf(outcome: Outcome, scenario: Scenario, signatures: Signatures): History {
  let next = 0;
  const take = (type: ValueType): Returned => {
    const index = next++;
    return outcome.unknown?.includes(index) ? 'uninitialised' : decodeValue(observedValue(outcome, index), type);
  };
  return flatten(scenario).map(({ name }): Result => {
    const progress = take('uint8');
    const values = typesOf(signatures[name]).map(take);
    if (progress !== Progress.Returned) return progress === Progress.Started ? 'blocked' : 'not called';
    return signatures[name].takes.some(isOut) ? values : values[0];
  });
}

function formatResult(result: Result): string {
  if (result === undefined) return '';
  if (!hasReturned(result)) return result === 'blocked' ? ' never returns' : ' is not called';
  return ` = ${Array.isArray(result) ? `[${result.join(', ')}]` : result}`;
}

export const formatHistory = (scenario: Scenario, history: History): string =>
  formatScenario(scenario, (index) => formatResult(history[index]));
