/** Names and declares the memory of a context. */
import type { Declaration, Place, Value } from '../../litmus/test.js';
import type { Address, Context, Spot } from './context.js';
import { baseLoadedFrom, decidesAddress, INDEX, isMixed } from './footprint.js';
import { addressOf } from './placements.js';
import type { Rewrite } from './rewrite.js';

export interface Span extends Address {
  readonly size: number;
}

interface Location {
  readonly name: string;
  /** The offset at which it is declared to start. */
  readonly start: number;
  readonly spans: readonly Span[];
}

const NAMES = 'xyzabcdefghijklmnopqrstuvw';
const WORD = 4;
/** The numbers of locations that no base points to at first. */
const FIRST_OTHER = 100;
const FIRST_SPARE = 200;
const ONE_IN_EVERY_BYTE = 0x0101010101010101n;

export const number = (value: bigint): Value => ({ kind: 'number', value });
export const inEveryByte = (value: bigint): bigint => BigInt.asUintN(64, value * ONE_IN_EVERY_BYTE);

export class Locations {
  private readonly locations = new Map<number, Location>();
  private readonly initial: { span: Span; value: Value }[] = [];
  private readonly writeCounts = new Map<string, number>();
  private readonly isMixed: boolean;

  constructor(
    private readonly rewrite: Rewrite,
    private readonly context: Context,
  ) {
    const accesses = context.cores.flat().filter((step) => step.kind === 'access');
    const cells = context.copies.flatMap((_, copy) => rewrite.cells.map((__, cell) => ({ copy, cell })));
    const spares = rewrite.cells.flatMap((cell) =>
      'cell' in rewrite.bases[cell.base]
        ? [{ ...addressOf(cell, context.copies[0]), location: FIRST_SPARE + cell.base, size: cell.size }]
        : [],
    );
    const spans = [...[...cells, ...accesses.map(({ spot }) => spot)].map((spot) => this.spanOf(spot)), ...spares];
    for (const location of new Set(spans.map((span) => span.location))) {
      const own = spans.filter((span) => span.location === location);
      const start = Math.floor(Math.min(...own.map(({ offset }) => offset)) / 16) * 16;
      const { size } = this.locations;
      this.locations.set(location, { name: NAMES[size] ?? `m${size}`, start, spans: own });
    }
    this.isMixed = isMixed(rewrite) || accesses.some(({ half }) => half !== undefined);
    for (const spot of cells)
      this.initial.push({ span: this.spanOf(spot), value: this.valueIn(spot, context.values.cells[spot.cell]) });
  }

  spanOf(spot: Spot): Span {
    if ('other' in spot) return { location: FIRST_OTHER + spot.other, offset: 0, size: WORD };
    const cell = this.rewrite.cells[spot.cell];
    return { ...addressOf(cell, this.context.copies[spot.copy]), size: cell.size };
  }

  pointerTo({ location, offset }: Address): Value {
    const { name, start } = this.locations.get(location) as Location;
    return offset === start ? { kind: 'symbol', name } : { kind: 'symbol', name, offset: offset - start };
  }

  private valueIn(spot: Spot, value: bigint): Value {
    const base = 'cell' in spot ? baseLoadedFrom(this.rewrite, spot.cell) : -1;
    if (base < 0 || 'other' in spot) return number(value);
    const spare = { location: FIRST_SPARE + base, offset: this.context.copies[0][base].offset };
    return this.pointerTo(value === 0n ? this.context.copies[spot.copy][base] : spare);
  }

  initialValue(spot: Spot): Value {
    return this.valueIn(spot, 'cell' in spot ? this.context.values.cells[spot.cell] : 0n);
  }

  /** A value for the surrounding code to write. Where it can be, it is unlike any other in that location. */
  nextValue(spot: Spot): Value {
    const key = String(this.spanOf(spot).location);
    const [inLocation, inSpot] = [key, JSON.stringify(spot)].map((counted) => {
      const times = this.writeCounts.get(counted) ?? 0;
      this.writeCounts.set(counted, times + 1);
      return times;
    });
    const { cells, written } = this.context.values;
    if ('cell' in spot) {
      const isIndex = this.rewrite.cells[spot.cell].isIndex;
      const isUnlikeFirst = (cells[spot.cell] === 0n) === (inSpot % 2 === 0);
      if (decidesAddress(this.rewrite, spot.cell))
        return this.valueIn(spot, isUnlikeFirst ? (isIndex ? INDEX : 1n) : 0n);
      const chosen = written[spot.cell];
      if (inSpot === 0 && chosen !== undefined) return number(chosen);
    }
    // Tens, since the sequence's own operands are units.
    const fresh = BigInt(inLocation + 1) * 10n;
    return number(this.isMixed ? inEveryByte(fresh) : fresh);
  }

  /** Where cells overlap, the first gives the value. */
  private element(location: number, offset: number, size: number): Value {
    let bits = 0n;
    for (let byte = 0; byte < size; byte++) {
      const at = offset + byte;
      const { span, value } =
        this.initial.find(
          (each) => each.span.location === location && each.span.offset <= at && at < each.span.offset + each.span.size,
        ) ?? {};
      if (value?.kind === 'symbol') return value;
      if (span && value?.kind === 'number')
        bits |= ((value.value >> BigInt((at - span.offset) * 8)) & 0xffn) << BigInt(byte * 8);
    }
    return number(bits);
  }

  /** The declarations, and the places that show all that any core accesses. */
  declare(): { declarations: Declaration[]; shown: Place[] } {
    const declarations: Declaration[] = [];
    const shown: Place[] = [];
    for (const [location, { name, start, spans }] of this.locations) {
      const size = Math.max(...spans.map((span) => span.size));
      const ends = spans.flatMap((span) => [span.offset, span.offset + span.size - 1]);
      const touched = [...new Set(ends.map((offset) => Math.floor((offset - start) / size)))];
      const length = Math.max(...touched) + 1;
      const values = new Map(touched.map((index) => [index, this.element(location, start + index * size, size)]));
      const isZero = [...values.values()].every((value) => value.kind === 'number' && value.value === 0n);
      const items = isZero ? [] : Array.from({ length }, (_, index) => values.get(index) ?? number(0n));
      const place = (index: number): Place => (length > 1 ? { kind: 'memory', name, index } : { kind: 'memory', name });
      const value: Value | undefined = items.length > 1 ? { kind: 'array', items } : items[0];
      declarations.push({ type: `uint${size * 8}_t`, place: place(length), value });
      shown.push(...touched.map(place));
    }
    return { declarations, shown };
  }
}
