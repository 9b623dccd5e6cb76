/** What the user says about an object, and the checks of that. */
import type fc from 'fast-check';
import { RULES, type VerifyOptions } from '../../harness/options.js';
import { RANGES } from '../../harness/settings.js';
import { InputError } from '../../text/input-error.js';
import { checkByRules, isRecord, type Rule, SWITCH, within } from '../../text/rules.js';
import { BYTES, isValueType, type Value, type ValueType } from './values.js';

/** A generated value, the address of the object, the core's number, or a pointer to a result. */
export type Parameter = fc.Arbitrary<Value> | 'object' | 'core' | { readonly out: ValueType };

export interface Signature {
  /** In order, from X0. */
  readonly takes: readonly Parameter[];
  readonly returns: ValueType | 'void';
  /** It may wait for another call, so it need not return in every scenario. */
  readonly mayBlock?: boolean;
  /** Of the cores that run side by side, only these call it. */
  readonly cores?: readonly number[];
}

const OF_VERIFY = [
  'init',
  'model',
  'features',
  'endian',
  'unpredictable',
  'unroll',
  'eventStream',
  'constructors',
  'stackSize',
] as const;

export interface ObjectOptions<Name extends string = string> extends Pick<VerifyOptions, (typeof OF_VERIFY)[number]> {
  readonly functions: Readonly<Record<Name, Signature>>;
  /** The bytes of the object, which start as zeros. The default is 4096. */
  readonly objectSize?: number;
  /** Seconds for each scenario, after which it fails as `inconclusive`. The default is 60. */
  readonly timeout?: number;
}

export type Signatures = ObjectOptions['functions'];

const ARGUMENT_REGISTERS = 8;
const TYPES = Object.keys(BYTES).join(', ');
/** Two cores are kept for the calls before and after. */
export const MOST_CORES = RANGES.threads[1];

/** The user's copy of fast-check may not be heddle's, so `instanceof` would not do. */
export const isGenerated = (parameter: unknown): parameter is fc.Arbitrary<Value> =>
  isRecord(parameter) && typeof parameter.generate === 'function';

export const isOut = (parameter: unknown): parameter is { readonly out: ValueType } =>
  isRecord(parameter) && isValueType(parameter.out);

const isParameter = (value: unknown): boolean =>
  value === 'object' || value === 'core' || isGenerated(value) || isOut(value);

const [, isCoreNumber] = within([0, MOST_CORES - 1]);

const SIGNATURE_RULES: Record<keyof Signature, Rule> = {
  takes: [
    `a list of up to ${ARGUMENT_REGISTERS} parameters, each an arbitrary, 'object', 'core' or { out } with one of ${TYPES}`,
    (value) => Array.isArray(value) && value.length <= ARGUMENT_REGISTERS && value.every(isParameter),
  ],
  returns: [`one of void, ${TYPES}`, (value) => value === 'void' || isValueType(value)],
  mayBlock: SWITCH,
  cores: ['a list of core numbers', (value) => Array.isArray(value) && value.length > 0 && value.every(isCoreNumber)],
};

const OBJECT_RULES: Record<string, Rule> = {
  functions: [
    'an object that describes at least one function',
    (value) => isRecord(value) && Object.keys(value).length > 0 && Object.values(value).every(isRecord),
  ],
  objectSize: RULES.lockSize,
  timeout: RULES.timeout,
  ...Object.fromEntries(OF_VERIFY.map((name) => [name, RULES[name]])),
};

export function checkObjectOptions(options: ObjectOptions): void {
  if (!isRecord(options) || options.functions === undefined)
    throw new InputError('the option functions is missing', 'it says what each function takes and returns');
  checkByRules(options, OBJECT_RULES);
  for (const [name, signature] of Object.entries(options.functions)) {
    checkByRules(signature, SIGNATURE_RULES, ` of ${name}`);
    // A default of void would leave a forgotten result unchecked.
    for (const needed of ['takes', 'returns'] as const)
      if (signature[needed] === undefined)
        throw new InputError(`the option ${needed} of ${name} is missing`, `it is ${SIGNATURE_RULES[needed][0]}`);
  }
}
