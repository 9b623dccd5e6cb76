/** Calls that spell out an order, and pass it through the user's own macro or function to an atomic operation. */
import { type AtomicCall, atomicCallsIn, type Call, callsIn, isLiteralOrder } from './calls.js';
import { orderOfExpression } from './constants.js';
import type { AtomicOperation } from './orders.js';
import type { Lines, SourceFile } from './sites.js';
import { closerOf, type Token } from './tokens.js';

interface Wrapper {
  readonly operation: AtomicOperation;
  /** Which of its parameters are the operation's orders. */
  readonly parameters: readonly number[];
  readonly passesTo: readonly Lines[];
}

/** By name. */
export type Wrappers = ReadonlyMap<string, Wrapper>;

const KEYWORDS = new Set(['if', 'while', 'for', 'switch', 'return', 'sizeof', 'assert']);

/** The functions that give their parameters as the orders of one kind of operation. */
export function wrappersIn(file: SourceFile, tokens: readonly Token[]): [string, Wrapper][] {
  return callsIn(tokens, (name) => !KEYWORDS.has(name)).flatMap((head): [string, Wrapper][] => {
    if (!head.arguments.some((parameter) => parameter.some(({ text }) => /^(memory_order|int)$/.test(text)))) return [];
    let open = tokens.indexOf(head.close) + 1;
    while (/^(const|noexcept|volatile)$/.test(tokens[open]?.text)) open++;
    if (tokens[open]?.text !== '{') return [];
    const names = head.arguments.map(
      (parameter) => (parameter.find((_, at) => parameter[at + 1]?.text === '=') ?? parameter.at(-1))?.text,
    );
    const parametersOf = ({ orderArguments }: AtomicCall): number[] =>
      orderArguments.map((order) => (order.length === 1 ? names.indexOf(order[0].text) : -1));
    const calls = atomicCallsIn(tokens.slice(open, closerOf(tokens, open))).filter(
      (call) => parametersOf(call)[0] >= 0,
    );
    if (new Set(calls.map((call) => `${call.operation} ${parametersOf(call)}`)).size !== 1) return [];
    const passesTo = calls.map(({ name, close }) => ({ file, line: name.line, lastLine: close.line }));
    const parameters = parametersOf(calls[0]).filter((parameter) => parameter >= 0);
    return [[head.name.text, { operation: calls[0].operation, parameters, passesTo }]];
  });
}

interface Wrapped {
  readonly call: AtomicCall;
  readonly passesTo?: readonly Lines[];
}

/** The operation that a macro's orders go to, if only one on its line has those orders. */
function throughMacro(call: Call, direct: readonly AtomicCall[], expanded: readonly AtomicCall[]): Wrapped[] {
  const orderArguments = call.arguments.filter(isLiteralOrder);
  const orders = orderArguments.map(orderOfExpression);
  const isAlike = ({ name, orderArguments: given }: AtomicCall): boolean =>
    name.line === call.name.line && orders.every((order, index) => orderOfExpression(given[index] ?? []) === order);
  const operations = new Set(expanded.filter(isAlike).map(({ operation }) => operation));
  const isAccountedFor = expanded.filter(isAlike).length <= direct.filter(isAlike).length;
  if (orders.length === 0 || operations.size !== 1 || isAccountedFor) return [];
  return [{ call: { ...call, operation: [...operations][0], orderArguments } }];
}

export function wrappedCalls(
  tokens: readonly Token[],
  direct: readonly AtomicCall[],
  expanded: readonly AtomicCall[],
  wrappers: Wrappers,
): Wrapped[] {
  const directNames = new Set(direct.map(({ name }) => name));
  const others = callsIn(tokens, (name) => !KEYWORDS.has(name)).filter(({ name }) => !directNames.has(name));
  return others.flatMap((call) => {
    const wrapper = wrappers.get(call.name.text);
    if (!wrapper) return throughMacro(call, direct, expanded);
    const { operation, parameters, passesTo } = wrapper;
    const orderArguments = parameters.map((parameter) => call.arguments[parameter] ?? []);
    return orderArguments.every(isLiteralOrder) ? [{ call: { ...call, operation, orderArguments }, passesTo }] : [];
  });
}
