/** Finds the calls of atomic operations among tokens. */
import { orderOfExpression, textOf } from './constants.js';
import { type AtomicOperation, readOrder } from './orders.js';
import { argumentsAt, closerOf, type Token } from './tokens.js';

export interface Call {
  readonly name: Token;
  readonly close: Token;
  readonly isMethod: boolean;
  readonly arguments: readonly (readonly Token[])[];
}

export interface AtomicCall extends Call {
  readonly operation: AtomicOperation;
  /** Empty if it leaves them out, and so is seq_cst. */
  readonly orderArguments: readonly (readonly Token[])[];
}

const ARITHMETIC = '(add|sub|and|or|xor|nand|min|max)';

/** Each with the number of arguments that its method takes before the order. */
const STEMS: readonly (readonly [stem: RegExp, operation: AtomicOperation, operands: number])[] = [
  [/^(load|(flag_)?test)$/, 'load', 0],
  [/^store$/, 'store', 1],
  [/^(flag_)?clear$/, 'store', 0],
  [new RegExp(`^(exchange|fetch_${ARITHMETIC}|${ARITHMETIC}_fetch)$`), 'read-modify-write', 1],
  [/^(flag_)?test_and_set$/, 'read-modify-write', 0],
  [/^compare_exchange(_weak|_strong)?$/, 'compare-exchange', 2],
  [/^thread_fence$/, 'fence', 0],
];

const FUNCTION_NAME = /^(__c11_|__)?atomic_(\w+?)(_n|_explicit)?$/;
/** Containers have these too. */
const COMMON_METHODS = new Set(['clear', 'test']);

export const isLiteralOrder = (tokens: readonly Token[]): boolean => readOrder(textOf(tokens)) !== undefined;

/** Whatever looks like a call, and has a name that `isWanted`. */
export function callsIn(tokens: readonly Token[], isWanted: (name: string) => boolean): Call[] {
  return tokens.flatMap((name, index) => {
    if (tokens[index + 1]?.text !== '(' || !/^[a-z_]/i.test(name.text) || !isWanted(name.text)) return [];
    const isMethod = ['.', '->'].includes(tokens[index - 1]?.text);
    return [{ name, close: tokens[closerOf(tokens, index + 1)], isMethod, arguments: argumentsAt(tokens, index + 1) }];
  });
}

/** How many of a call's last arguments are orders. Undefined if it cannot be the standard's. */
function orderCount(call: Call, operation: AtomicOperation, operands: number): number | undefined {
  const most = operation === 'compare-exchange' ? 2 : 1;
  if (!call.isMethod) {
    const [, builtin, , suffix] = FUNCTION_NAME.exec(call.name.text) as RegExpExecArray;
    if (builtin || suffix || operation === 'fence') return call.arguments.length >= most ? most : undefined;
    return call.arguments.length > operands ? 0 : undefined;
  }
  const count = call.arguments.length - operands;
  if (count === 0) return COMMON_METHODS.has(call.name.text) ? undefined : 0;
  // A comma between template arguments looks like one between arguments.
  const constants = call.arguments.slice(-most).filter((argument) => orderOfExpression(argument) !== undefined);
  return count < 0 ? undefined : count <= most ? count : constants.length || undefined;
}

/** `fetch_add` of `__atomic_fetch_add`. */
export const stemOf = (name: string): string => FUNCTION_NAME.exec(name)?.[2] ?? name;
const rowOf = (name: string): (typeof STEMS)[number] | undefined => STEMS.find(([stem]) => stem.test(stemOf(name)));

export function atomicCallsIn(tokens: readonly Token[]): AtomicCall[] {
  return callsIn(tokens, (name) => rowOf(name) !== undefined).flatMap((call) => {
    const [, operation, operands] = rowOf(call.name.text) as (typeof STEMS)[number];
    if (call.isMethod === FUNCTION_NAME.test(call.name.text)) return [];
    const count = orderCount(call, operation, operands);
    if (count === undefined) return [];
    return [{ ...call, operation, orderArguments: call.arguments.slice(call.arguments.length - count) }];
  });
}
