/** The atomic calls in the preprocessor's output, where even an order that comes from a macro can be changed. */
import { type AtomicCall, atomicCallsIn } from './calls.js';
import { numberOf } from './orders.js';
import type { Plan, SourceFile } from './sites.js';
import { applySplices, type Splice } from './splices.js';
import { expandedTokens, type Token } from './tokens.js';

export interface ExpandedCall extends AtomicCall {
  readonly key: string;
}

/** Compilers expand an operation differently, but to one call each, on the same line. */
export function expandedCalls(file: SourceFile, tokens: readonly Token[]): ExpandedCall[] {
  const counts = new Map<string, number>();
  return atomicCallsIn(tokens).map((call) => {
    const place = `${file.name}:${call.name.line} ${call.operation}`;
    counts.set(place, (counts.get(place) ?? 0) + 1);
    return { ...call, key: `${place} ${counts.get(place)}` };
  });
}

/** An expansion with the plan's hidden orders in it. The line markers within an argument stay. */
export function withHiddenOrders(
  expansion: string,
  plan: Plan,
  identify: (name: string) => SourceFile | undefined,
): string {
  const wanted = new Map([...plan].map(([{ key }, orders]) => [key, orders]));
  const splices = [...expandedTokens(expansion, identify)].flatMap(([file, tokens]) =>
    expandedCalls(file, tokens).flatMap(({ key, name, orderArguments }) =>
      (wanted.get(key) ?? []).flatMap((order, index): Splice[] => {
        const cast = file.isCpp && !name.text.startsWith('__') ? '(std::memory_order)' : '';
        const text = cast + numberOf(order);
        return (orderArguments[index] ?? []).map(({ start, end }, at) => ({ start, end, text: at === 0 ? text : '' }));
      }),
    ),
  );
  return applySplices(expansion, splices);
}
