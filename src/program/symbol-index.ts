/** Finds the symbol at or near an address. An execution may have as many of them as accesses, one for each heap block. */
import { countLeading } from '../text/numbers.js';
import type { NamedRange } from './layout.js';

/** An address this near to a symbol is named by it. */
const REACH = 4096;

const endOf = ({ address, size }: NamedRange): number => address + Math.max(size, 1);

function distance(symbol: NamedRange, address: number): number {
  return address < symbol.address ? symbol.address - address + 1 : Math.max(0, address - endOf(symbol) + 1);
}

class SymbolIndex {
  /** Positions in `symbols`, by address. */
  private readonly sorted: number[];
  /** For each of those, the highest end among it and those before it. */
  private readonly highestEnds: number[] = [];

  constructor(readonly symbols: readonly NamedRange[]) {
    this.sorted = [...symbols.keys()].sort((a, b) => symbols[a].address - symbols[b].address);
    for (const position of this.sorted)
      this.highestEnds.push(Math.max(this.highestEnds.at(-1) ?? 0, endOf(symbols[position])));
  }

  get length(): number {
    return this.sorted.length;
  }

  /** The symbols that are at most `reach` away, in their given order. */
  around(address: number, reach: number): NamedRange[] {
    const { symbols, sorted, highestEnds } = this;
    const found: number[] = [];
    const started = countLeading(sorted, (position) => symbols[position].address <= address + reach);
    for (let rank = started - 1; rank >= 0 && highestEnds[rank] + reach > address; rank--)
      if (distance(symbols[sorted[rank]], address) <= reach) found.push(sorted[rank]);
    return found.sort((a, b) => a - b).map((position) => symbols[position]);
  }
}

const indexes = new WeakMap<readonly NamedRange[], SymbolIndex>();

function indexOf(symbols: readonly NamedRange[]): SymbolIndex {
  const known = indexes.get(symbols);
  // A litmus test's list grows while it is compiled.
  const index = known?.length === symbols.length ? known : new SymbolIndex(symbols);
  indexes.set(symbols, index);
  return index;
}

export const symbolHolding = (symbols: readonly NamedRange[], address: number): NamedRange | undefined =>
  indexOf(symbols)
    .around(address, 0)
    .find(({ size }) => size > 0);

/** `x`, `x+8` or `x-4` for an address in or near a symbol. */
export function nameOfAddress(symbols: readonly NamedRange[], value: bigint): string | undefined {
  if (value >> 31n !== 0n) return undefined;
  const address = Number(value);
  const index = indexOf(symbols);
  const byDistance = (a: NamedRange, b: NamedRange): number => distance(a, address) - distance(b, address);
  const nearest = index.around(address, 0)[0] ?? index.around(address, REACH).sort(byDistance)[0];
  if (!nearest) return undefined;
  const offset = address - nearest.address;
  return nearest.name + (offset === 0 ? '' : offset > 0 ? `+${offset}` : offset);
}
