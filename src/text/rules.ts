/** Checks values that come from a caller of the API, who may have no type checker. */
import { InputError } from './input-error.js';
import { didYouMean } from './nearest.js';

export type Rule = readonly [what: string, holds: (value: unknown) => boolean];

/** An array or a Map is not one: its items would be taken for no fields at all. */
export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !(Symbol.iterator in value) && !(value instanceof Promise);

export const SWITCH: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const TEXT: Rule = ['a string', (value) => typeof value === 'string'];

export const oneOf = (choices: readonly string[]): Rule => [
  `one of ${choices.join(', ')}`,
  (value) => choices.includes(value as string),
];

export const within = ([lowest, highest]: readonly [number, number]): Rule => [
  `a whole number from ${lowest} to ${highest}`,
  (value) => Number.isInteger(value) && (value as number) >= lowest && (value as number) <= highest,
];

/** For a limit, which Infinity lifts. */
export const atLeast = (lowest: number): Rule => [
  `a whole number of at least ${lowest}`,
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= lowest),
];

/** `name` opens the message. */
export function checkValue(name: string, value: unknown, [what, holds]: Rule, hint?: string): void {
  if (!holds(value)) throw new InputError(`${name} must be ${what}`, hint);
}

/** `where` follows an option's name in a message. */
export function checkByRules(options: object, rules: Readonly<Record<string, Rule>>, where = ''): void {
  const names = Object.keys(rules);
  const listing = `options are ${names.join(', ')}`;
  if (!isRecord(options)) throw new InputError(`the options${where} must be an object`, listing);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new InputError(`unknown option "${unknown}"${where}`, didYouMean(unknown, names) ?? listing);
  for (const name of names)
    if (options[name] !== undefined) checkValue(`the option ${name}${where}`, options[name], rules[name]);
}
