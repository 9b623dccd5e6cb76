/** A scenario: which calls are made, and what orders them. */

import type { Argument, Script, ScriptedCall } from '../../harness/script.js';
import { InputError } from '../../text/input-error.js';
import { didYouMean } from '../../text/nearest.js';
import { count } from '../../text/numbers.js';
import { checkByRules, isRecord, type Rule } from '../../text/rules.js';
import { isGenerated, isOut, type Signatures } from './options.js';
import { BYTES, isValue, type Value } from './values.js';

export interface Call<Name extends string = string> {
  readonly name: Name;
  /** One for each arbitrary that the function takes. */
  readonly args: readonly Value[];
  /** It starts once that call of another core has returned. Both numbers count from 0. */
  readonly follows?: { readonly core: number; readonly call: number };
}

/** One thing for each call of a scenario. */
export interface Stages<Item> {
  /** These run alone, after `init`. */
  readonly before: readonly Item[];
  readonly cores: readonly (readonly Item[])[];
  /** These run alone, once all the others have returned. */
  readonly after: readonly Item[];
}

export type Scenario<Name extends string = string> = Stages<Call<Name>>;

export const flatten = <Item>({ before, cores, after }: Stages<Item>): Item[] =>
  [before, ...cores, after].flat(1) as Item[];

/** `index` is the item's place in the flattened list. */
export function mapStages<From, To>(stages: Stages<From>, convert: (item: From, index: number) => To): Stages<To> {
  let index = 0;
  const mapList = (items: readonly From[]): To[] => items.map((item) => convert(item, index++));
  return { before: mapList(stages.before), cores: stages.cores.map(mapList), after: mapList(stages.after) };
}

/** For each call of the flattened scenario, calls that return before it starts. The rest follow by transitivity. */
export function predecessorsIn(scenario: Scenario): number[][] {
  const { before, cores, after } = mapStages(scenario, (_, index) => index);
  const chain = (calls: readonly number[], first: readonly number[]): number[][] =>
    calls.map((_, place) => (place === 0 ? [...first] : [calls[place - 1]]));
  const lists = [
    ...chain(before, []),
    ...cores.flatMap((calls) => chain(calls, before)),
    ...chain(after, [...before, ...cores.flat()]),
  ];
  return flatten(scenario).map(({ follows }, index) =>
    follows ? [...lists[index], cores[follows.core][follows.call]] : lists[index],
  );
}

export const formatCall = ({ name, args }: Call): string => `${name}(${args.join(', ')})`;

/** A line for each call. `suffixOf` is given its place in the flattened list. */
export function formatScenario(scenario: Scenario, suffixOf = (_index: number): string => ''): string {
  const labels = [
    ...scenario.before.map(() => 'before'),
    ...scenario.cores.flatMap((calls, core) => calls.map((_, call) => `P${core}.${call}`)),
    ...scenario.after.map(() => 'after'),
  ];
  const lines = flatten(scenario).map((call, index) => {
    const handover = call.follows ? `, once P${call.follows.core}.${call.follows.call} has returned` : '';
    return `  ${labels[index].padEnd('before'.length)}  ${formatCall(call)}${suffixOf(index)}${handover}\n`;
  });
  return lines.join('') || '  no calls\n';
}

const isCallList = (value: unknown): boolean => Array.isArray(value) && value.every(isRecord);

const CALL_RULES: Record<keyof Call, Rule> = {
  name: ['the name of a function', (value) => typeof value === 'string'],
  args: [
    'a list of booleans, safe integers and bigints of up to 64 bits',
    (value) => Array.isArray(value) && value.every(isValue),
  ],
  follows: ['{ core, call }', (value) => isRecord(value) && [value.core, value.call].every(Number.isInteger)],
};

function checkCall(call: Call, signatures: Signatures): void {
  const { name, args } = call;
  const names = Object.keys(signatures);
  if (!names.includes(name))
    throw new InputError(`"${name}" is not in the option functions`, didYouMean(String(name), names));
  checkByRules(call, CALL_RULES, ` of a call of ${name}`);
  const wanted = signatures[name].takes.filter(isGenerated).length;
  if (args?.length !== wanted) throw new InputError(`a call of ${name} needs ${count(wanted, 'value')} in args`);
}

function checkHandovers(scenario: Scenario): void {
  const { before, cores, after } = scenario;
  if ([...before, ...after].some(({ follows }) => follows))
    throw new InputError('a call that runs alone cannot follow another', 'it is ordered already');
  for (const { name, follows } of cores.flat())
    if (follows && !cores[follows.core]?.[follows.call])
      throw new InputError(`a call of ${name} follows P${follows.core}.${follows.call}, which does not exist`);
  const waiting = new Map(predecessorsIn(scenario).entries());
  while (waiting.size > 0) {
    const ready = [...waiting].find(([, earlier]) => !earlier.some((call) => waiting.has(call)));
    if (!ready) throw new InputError('some calls of the scenario follow each other in a circle');
    waiting.delete(ready[0]);
  }
}

export function checkScenario(scenario: Scenario, signatures: Signatures): void {
  const hasCores = isRecord(scenario) && Array.isArray(scenario.cores);
  if (!hasCores || ![scenario.before, ...scenario.cores, scenario.after].every(isCallList))
    throw new InputError('a scenario must have before and after, which list calls, and cores, which lists such lists');
  for (const call of flatten(scenario)) checkCall(call, signatures);
  checkHandovers(scenario);
}

export function scriptOf(scenario: Scenario, signatures: Signatures): Script {
  return mapStages(scenario, ({ name, args, follows }): ScriptedCall => {
    const { takes, returns } = signatures[name];
    const values = [...args];
    const passed = takes.map((parameter): Argument => {
      if (typeof parameter === 'string') return parameter;
      return isOut(parameter) ? { outBytes: BYTES[parameter.out] } : BigInt(values.shift() as Value);
    });
    return { name, args: passed, resultBytes: returns === 'void' ? 0 : BYTES[returns], follows };
  });
}
