/** Checks the syntax tree of a test that a caller of the API may have built or changed. */
import { InputError } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import { checkValue, isRecord, oneOf, type Rule, TEXT } from '../text/rules.js';
import type { LitmusTest } from './test.js';

/** Throws unless the value has the shape. `path` leads to it from the test, as in `test.cores[0]`. */
type Shape = (value: unknown, path: string) => void;
type Fields = Readonly<Record<string, Shape>>;

const HINT = 'parse(text) gives a test';

const leaf =
  (rule: Rule): Shape =>
  (value, path) =>
    checkValue(path, value, rule, HINT);

const optional =
  (shape: Shape): Shape =>
  (value, path) => {
    if (value !== undefined) shape(value, path);
  };

const listOf =
  (item: Shape): Shape =>
  (value, path) => {
    leaf(['a list', Array.isArray])(value, path);
    for (const [index, each] of (value as unknown[]).entries()) item(each, `${path}[${index}]`);
  };

const record =
  (fields: Fields): Shape =>
  (value, path) => {
    if (!isRecord(value)) throw new InputError(`${path} must be an object`, HINT);
    for (const [name, field] of Object.entries(fields)) field(value[name], `${path}.${name}`);
  };

/** The fields depend on the `kind`. */
const union =
  (kinds: Readonly<Record<string, Fields>>): Shape =>
  (value, path) => {
    record({ kind: leaf(oneOf(Object.keys(kinds))) })(value, path);
    record(kinds[(value as { kind: string }).kind])(value, path);
  };

const text = leaf(TEXT);
const integer = leaf(['a whole number', Number.isInteger]);

const PLACES = {
  register: { core: optional(integer), name: text },
  memory: { name: text, index: optional(integer) },
};

const SCALARS = {
  number: { value: leaf(['a bigint', (value) => typeof value === 'bigint']) },
  symbol: { name: text, index: optional(integer), offset: optional(integer) },
  label: { core: integer, name: text },
};

const VALUES: Record<string, Fields> = { ...SCALARS, array: { items: listOf((item, path) => value(item, path)) } };
const FAULT = { core: integer, label: optional(text), location: optional(text), type: optional(text) };
const CONNECTIVE = { operands: listOf((operand, path) => proposition(operand, path)) };

const place = union(PLACES);
const value = union(VALUES);
const declaration = record({ place, type: optional(text), value: optional(value) });

const proposition: Shape = union({
  equals: { place, value: union({ ...VALUES, ...PLACES }) },
  fault: FAULT,
  not: { operand: (operand, path) => proposition(operand, path) },
  and: CONNECTIVE,
  or: CONNECTIVE,
  implies: CONNECTIVE,
});

const location: Shape = (item, path) =>
  isRecord(item) && 'kind' in item ? union({ fault: FAULT })(item, path) : declaration(item, path);

const TEST: Record<keyof LitmusTest, Shape> = {
  name: text,
  description: optional(text),
  info: listOf(record({ key: text, value: text })),
  initial: listOf(declaration),
  cores: listOf(listOf(union({ label: { text }, instruction: { text } }))),
  locations: listOf(location),
  filter: optional(proposition),
  quantifier: leaf(oneOf(['exists', '~exists', 'forall'])),
  condition: proposition,
};

export function checkShape(test: LitmusTest): void {
  record(TEST)(test, 'test');
  if (test.cores.length === 0) throw new InputError('test.cores is empty', 'a test needs at least one core');
  checkLimit('cores', test.cores.length);
}
