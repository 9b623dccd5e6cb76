/** Checks the arguments of the API. One that is misspelt or ignored would answer another question than was meant. */

import { RULES } from './harness/options.js';
import type { TestResult } from './run/result.js';
import type { Settings } from './search/settings.js';
import { InputError } from './text/input-error.js';
import { atLeast, checkByRules, checkValue, isRecord, oneOf, type Rule, SWITCH, TEXT } from './text/rules.js';
import type { Verification } from './verdict/verdict.js';

export interface ExploreOptions extends Settings {
  /** Print values in hexadecimal. */
  readonly hexadecimal?: boolean;
  /** Give up after this many seconds, with the status `timeout`. */
  readonly timeout?: number;
}

const [FEATURES_WANTED, areFeatures] = RULES.features;

/** The type lets a feature be undefined. */
const withoutUndefined = (features: object): object =>
  Object.fromEntries(Object.entries(features).filter(([, isOn]) => isOn !== undefined));

const EXPLORE_RULES: Record<keyof ExploreOptions, Rule> = {
  model: RULES.model,
  features: [FEATURES_WANTED, (value) => isRecord(value) && areFeatures(withoutUndefined(value))],
  endian: RULES.endian,
  unpredictable: RULES.unpredictable,
  eventStream: RULES.eventStream,
  unroll: atLeast(0),
  hexadecimal: SWITCH,
  timeout: ['a number of seconds', (value) => typeof value === 'number' && value >= 0],
};

export function checkExploreOptions(options: ExploreOptions): void {
  checkByRules(options, EXPLORE_RULES);
}

/** JavaScript's bit operators give a word as a signed number, so that is taken too. */
export const WORD: Rule = [
  'a whole number of 32 bits',
  (value) => Number.isInteger(value) && (value as number) >= -(2 ** 31) && (value as number) < 2 ** 32,
];

const LIST: Rule = ['a list', Array.isArray];
const NUMBER: Rule = ['a number', Number.isFinite];

const TEST_RESULT_FIELDS: Partial<Record<keyof TestResult, Rule>> = {
  status: oneOf(['complete', 'loop', 'timeout', 'interrupted']),
  name: TEXT,
  kind: oneOf(['Allowed', 'Forbidden', 'Required']),
  condition: TEXT,
  positive: NUMBER,
  negative: NUMBER,
  states: LIST,
  flags: LIST,
  seconds: NUMBER,
};

const VERIFICATION_FIELDS: Partial<Record<keyof Verification, Rule>> = {
  verdict: TEXT,
  message: TEXT,
  model: RULES.model,
  cores: NUMBER,
  assumptions: LIST,
  warnings: LIST,
  witness: ['an object or null', (value) => value === null || isRecord(value)],
};

export function checkResult(result: unknown): void {
  const hint = 'pass what explore or verify returns';
  if (!isRecord(result)) throw new InputError('result must be an object', hint);
  const fields = 'verdict' in result ? VERIFICATION_FIELDS : TEST_RESULT_FIELDS;
  for (const [name, rule] of Object.entries(fields)) checkValue(`result.${name}`, result[name], rule, hint);
}
