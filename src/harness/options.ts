/** Checks the options of the API's `verify`. One that is misspelt or ignored would verify something else than was meant. */
import { BEHAVIOURS, FEATURES } from '../isa/features.js';
import { MODELS } from '../program/program.js';
import { checkByRules, isRecord, oneOf, type Rule, SWITCH, within } from '../text/rules.js';
import { conflictIn, RANGES, type VerifySettings } from './settings.js';

export interface VerifyOptions extends Omit<VerifySettings, 'smallMemory'> {
  /** Give up after this many seconds, with the verdict `inconclusive`. */
  readonly timeout?: number;
}

const NAME: Rule = ['the name of a function', (value) => typeof value === 'string' && value !== ''];

const isFeature = (name: string): boolean => Object.hasOwn(FEATURES, name) || name === 'telechat';

const areFeatures = (value: unknown): boolean =>
  isRecord(value) && Object.entries(value).every(([name, isOn]) => isFeature(name) && typeof isOn === 'boolean');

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
  stackSize: within(RANGES.stackSize),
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

export function checkOptions(options: VerifyOptions, isLitmus: boolean): void {
  checkByRules(options, RULES);
  const conflict = conflictIn(options, isLitmus, (name) => name);
  if (conflict) throw conflict;
}
