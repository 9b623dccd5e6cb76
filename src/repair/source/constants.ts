/** Works out the order that an expanded macro gives, such as `(0 == (2) ? memory_order_relaxed : (3))`. */
import { type MemoryOrder, orderNumbered, readOrder } from './orders.js';
import { closerOf, isOpener, type Token } from './tokens.js';

/** Loosest first. */
const OPERATORS: readonly Readonly<Record<string, (a: number, b: number) => number | boolean>>[] = [
  { '||': (a, b) => a || b },
  { '&&': (a, b) => a && b },
  { '&': (a, b) => a & b },
  { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
  { '<': (a, b) => a < b, '>': (a, b) => a > b, '<=': (a, b) => a <= b, '>=': (a, b) => a >= b },
];
/** Deeper than any macro that picks an order. */
const MOST_TOKENS = 200;

export const textOf = (tokens: readonly Token[]): string => tokens.map(({ text }) => text).join('');

/** The indexes of the tokens that are in no bracket. */
function outermost(tokens: readonly Token[]): number[] {
  const indexes: number[] = [];
  for (let index = 0; index < tokens.length; index++) {
    if (isOpener(tokens[index])) index = closerOf(tokens, index);
    else indexes.push(index);
  }
  return indexes;
}

function conditionalValue(tokens: readonly Token[], outer: readonly number[], question: number): number {
  let open = 0;
  const colon = outer.find((index) => {
    open += Number(tokens[index].text === '?') - Number(tokens[index].text === ':');
    return index > question && open === 0;
  });
  const condition = constantValue(tokens.slice(0, question));
  if (colon === undefined || Number.isNaN(condition)) return Number.NaN;
  return constantValue(condition ? tokens.slice(question + 1, colon) : tokens.slice(colon + 1));
}

/** NaN if it is not a constant of these few forms. */
function constantValue(tokens: readonly Token[]): number {
  const outer = outermost(tokens);
  const question = outer.find((index) => tokens[index].text === '?');
  if (question !== undefined) return conditionalValue(tokens, outer, question);
  for (const operators of OPERATORS) {
    const at = outer.findLast((index) => Object.hasOwn(operators, tokens[index].text));
    if (at === undefined) continue;
    const [left, right] = [tokens.slice(0, at), tokens.slice(at + 1)].map(constantValue);
    return Number.isNaN(left + right) ? Number.NaN : Number(operators[tokens[at].text](left, right));
  }
  if (tokens[0]?.text === '!') return [1, 0][Math.sign(constantValue(tokens.slice(1)))] ?? Number.NaN;
  if (tokens[0]?.text === '(' && closerOf(tokens, 0) === tokens.length - 1) return constantValue(tokens.slice(1, -1));
  const text = textOf(tokens);
  return readOrder(text)?.number ?? (/^\d+$/.test(text) ? Number(text) : Number.NaN);
}

export const orderOfExpression = (tokens: readonly Token[]): MemoryOrder | undefined =>
  tokens.length > MOST_TOKENS ? undefined : orderNumbered(constantValue(tokens));
