/** Checks the options of the API's `verify`. One that is misspelt or ignored would verify something else than was meant. */
import { BEHAVIOURS, FEATURES } from '../isa/features.js';
import { MODELS } from '../program/program.js';
import { InputError } from '../text/input-error.js';
import { didYouMean } from '../text/nearest.js';
import { conflictIn, RANGES, type VerifySettings } from './settings.js';

export interface VerifyOptions extends VerifySettings {
  /** Give up after this many seconds, with the verdict `inconclusive`. */
  readonly timeout?: number;
}

export type Rule = readonly [what: string, holds: (value: unknown) => boolean];

const NAME: Rule = ['the name of a function', (value) => typeof value === 'string' && value !== ''];
export const SWITCH: Rule = ['true or false', (value) => typeof value === 'boolean'];

const oneOf = (choices: readonly string[]): Rule => [
  `one of ${choices.join(', ')}`,
  (value) => choices.includes(value as string),
];

export const within = ([lowest, highest]: readonly [number, number]): Rule => [
  `a whole number from ${lowest} to ${highest}`,
  (value) => Number.isInteger(value) && (value as number) >= lowest && (value as number) <= highest,
];

const areFeatures = (value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  Object.entries(value).every(([name, isOn]) => Object.hasOwn(FEATURES, name) && typeof isOn === 'boolean');

export const RULES: Record<keyof VerifyOptions, Rule> = {
  model: oneOf(MODELS),
  features: [`an object that gives true or false for some of ${Object.keys(FEATURES).join(', ')}`, areFeatures],
  endian: oneOf(['little', 'big']),
  unpredictable: oneOf(Object.keys(BEHAVIOURS)),
  unroll: within(RANGES.unroll),
  timeout: ['a number of seconds', (value) => typeof value === 'number' && value > 0],
  threads: within(RANGES.threads),
  readers: within(RANGES.readers),
  rounds: within(RANGES.rounds),
  lockSize: within(RANGES.size),
  nodeSize: within(RANGES.size),
  stackSize: within(RANGES.size),
  cores: ['a list of functions', (value) => Array.isArray(value) && value.length > 0 && value.every(NAME[1])],
  lock: NAME,
  unlock: NAME,
  trylock: NAME,
  readLock: NAME,
  readUnlock: NAME,
  init: NAME,
  final: NAME,
  main: SWITCH,
  token: SWITCH,
  zeroSucceeds: SWITCH,
  eventStream: SWITCH,
  constructors: SWITCH,
  symmetry: SWITCH,
};

/** `where` follows an option's name in a message. */
export function checkByRules(options: object, rules: Readonly<Record<string, Rule>>, where = ''): void {
  const names = Object.keys(rules);
  for (const [name, value] of Object.entries(options)) {
    if (!names.includes(name))
      throw new InputError(
        `unknown option "${name}"${where}`,
        didYouMean(name, names) ?? `options are ${names.join(', ')}`,
      );
    const [what, holds] = rules[name];
    if (value !== undefined && !holds(value)) throw new InputError(`the option ${name}${where} must be ${what}`);
  }
}

export function checkOptions(options: VerifyOptions, isLitmus: boolean): void {
  checkByRules(options, RULES);
  const conflict = conflictIn(options, isLitmus, (name) => name);
  if (conflict) throw conflict;
}
