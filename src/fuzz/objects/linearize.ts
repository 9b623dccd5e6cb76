/** Looks for an order of a scenario's calls in which a sequential model gives the results of an execution. */
import { InputError } from '../../text/input-error.js';
import type { History, Result } from './history.js';
import { isOut, type Signature, type Signatures } from './options.js';
import { type Call, flatten, formatCall, predecessorsIn, type Scenario } from './scenario.js';
import { isValue, type Value } from './values.js';

/** Makes the object as it is after `init`. It has a method for each function, which is given the generated arguments. */
export type Model<Name extends string = string> = () => Record<Name, (...args: never[]) => unknown>;

/** The values that the model asks of a call, as far as it gives them. */
type Expected = readonly bigint[] | 'blocked';

/** The model after some calls. It is made again for each new order, so it need not be copied. */
interface Prefix {
  readonly calls: readonly number[];
  readonly answers: readonly Expected[];
  readonly longer: Map<number, Prefix>;
}

export class OutOfTime extends Error {}

function expectedOf(answer: unknown, call: Call, { takes, returns }: Signature): Expected {
  if (answer === 'blocked') return answer;
  const outs = takes.filter(isOut).length;
  if (returns === 'void' && outs === 0) return [];
  const most = outs + (returns === 'void' ? 0 : 1);
  const values: unknown = outs > 0 ? answer : [answer];
  if (Array.isArray(values) && values.length > 0 && values.length <= most && values.every(isValue))
    return values.map(BigInt);
  const wanted = outs > 0 ? `a list of 1 to ${most} whole numbers or booleans` : 'a whole number or a boolean';
  throw new InputError(`the model gives ${String(answer)} for ${formatCall(call)}, and must give ${wanted}`);
}

function agrees(expected: Expected, result: Result): boolean {
  if (expected === 'blocked' || result === 'blocked') return expected === result;
  const values = [result].flat();
  return expected.every(
    (value, index) => values[index] !== 'uninitialised' && BigInt(values[index] as Value) === value,
  );
}

export function checkModel(model: Model, signatures: Signatures): void {
  const made = typeof model === 'function' && !/^class\b/.test(String(model)) ? model() : undefined;
  if (!made || made === model())
    throw new InputError('the model must be a function that makes a new object each time', 'pass () => new Model()');
  const missing = Object.keys(signatures).find((name) => typeof made[name] !== 'function');
  if (missing !== undefined) throw new InputError(`the model has no method ${missing}`);
}

export class Linearizer {
  private readonly calls: readonly Call[];
  private readonly predecessors: readonly (readonly number[])[];
  private readonly start: Prefix = { calls: [], answers: [], longer: new Map() };

  constructor(
    scenario: Scenario,
    private readonly signatures: Signatures,
    private readonly model: Model,
    private readonly deadline: number,
  ) {
    this.calls = flatten(scenario);
    this.predecessors = predecessorsIn(scenario);
  }

  /** Whether some order gives each call that returned its result, and leaves the model blocking each that did not. */
  allows(history: History): boolean {
    const started = [...history.keys()].filter((call) => history[call] !== 'not called');
    const blocked = started.filter((call) => history[call] === 'blocked');
    const gives = (prefix: Prefix, call: number): boolean =>
      agrees(this.extend(prefix, call).answers[prefix.calls.length], history[call]);
    const canFinish = (prefix: Prefix, left: readonly number[]): boolean => {
      if (performance.now() > this.deadline) throw new OutOfTime();
      if (left.length === 0) return blocked.every((call) => gives(prefix, call));
      return left.some((call) => {
        const isReady = !this.predecessors[call].some((earlier) => left.includes(earlier));
        const others = left.filter((other) => other !== call);
        return isReady && gives(prefix, call) && canFinish(this.extend(prefix, call), others);
      });
    };
    return canFinish(
      this.start,
      started.filter((call) => history[call] !== 'blocked'),
    );
  }

  private extend(prefix: Prefix, call: number): Prefix {
    let longer = prefix.longer.get(call);
    if (!longer) {
      const calls = [...prefix.calls, call];
      const answers = this.replay(calls);
      if (prefix.answers.some((answer, place) => String(answer) !== String(answers[place])))
        throw new InputError('the model gave two results for the same calls', 'keep all its state in the new object');
      longer = { calls, answers, longer: new Map() };
      prefix.longer.set(call, longer);
    }
    return longer;
  }

  private replay(order: readonly number[]): Expected[] {
    const object = this.model();
    return order.map((index) => {
      const call = this.calls[index];
      return expectedOf(object[call.name](...(call.args as never[])), call, this.signatures[call.name]);
    });
  }
}
