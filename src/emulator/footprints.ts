/** What the accesses of a rehearsal show: which parts of the stacks are shared, and where cells must end. */

import { type Assumptions, inEachAlike, type Range } from '../analysis/assumptions.js';
import type { Site } from '../analysis/site.js';
import type { Unfolding } from '../analysis/unfolding.js';
import { atomicUnit } from '../isa/alignment.js';
import { Role } from '../isa/operation.js';
import { objectHolding } from '../program/layout.js';
import type { Program } from '../program/program.js';

/** No access that is made at once crosses a boundary of this many bytes. */
const GRANULE = 16;

const keyOf = (address: number, size: number): number => address * 32 + size;
const rangeOf = (key: number): Range => [Math.floor(key / 32), key % 32];

export class Footprints {
  private readonly accesses = new Set<number>();
  private readonly exposed = new Set<number>();
  /** The bytes that the analysis takes to be private, and the cells that it has. */
  private privateBytes: ReadonlySet<number> | undefined;
  private cells: readonly Range[] = [];
  /** The addresses of those that are not private, and of those of them that a computed access has touched. */
  private sharedCells: ReadonlySet<number> = new Set();
  private readonly readCells = new Set<number>();

  constructor(private readonly before: Assumptions) {}

  compareWith({ cells }: Unfolding): void {
    const slots = cells.filter(({ owner }) => owner !== undefined).map(({ range }) => range);
    this.privateBytes = new Set(
      slots.flatMap(([start, size]) => Array.from({ length: size }, (_, index) => start + index)),
    );
    this.cells = cells.map(({ range }) => range);
    this.sharedCells = new Set(cells.filter(({ owner }) => owner === undefined).map(({ range }) => range[0]));
  }

  note({ objects, lse2 }: Program, core: number, { operation: op, address: fixed }: Site, address: number): void {
    if (fixed >= 0 && op.role === Role.Plain) return;
    if (fixed < 0 && this.sharedCells.has(address)) this.readCells.add(address);
    const object = objectHolding(objects, address, op.total);
    const isForeign = object?.isStack === true && object.owner !== core;
    // On bare code, no address is known to be fixed.
    if (!this.privateBytes && !isForeign) return;
    const unit = atomicUnit(op, address, lse2);
    for (let start = address; start < address + op.total; start += unit) {
      this.accesses.add(keyOf(start, unit));
      if (isForeign || (object?.isStack && this.hasPrivateByte(start, unit))) this.exposed.add(keyOf(start, unit));
    }
  }

  private hasPrivateByte(start: number, size: number): boolean {
    for (let byte = start; byte < start + size; byte++) if (this.privateBytes?.has(byte)) return true;
    return false;
  }

  /** The accesses that begin or end within another, or within a cell. */
  private dividers(): Range[] {
    const ranges = [...this.accesses].map(rangeOf);
    // For each granule, a bit for each place between two of its bytes that some access spans.
    const spanned = new Map<number, number>();
    for (const [start, size] of [...ranges, ...this.cells]) {
      const inner = ((1 << (size - 1)) - 1) << ((start % GRANULE) + 1);
      spanned.set(start - (start % GRANULE), (spanned.get(start - (start % GRANULE)) ?? 0) | inner);
    }
    const isSpanned = (edge: number): boolean =>
      (((spanned.get(edge - (edge % GRANULE)) ?? 0) >> (edge % GRANULE)) & 1) === 1;
    return ranges.filter(([start, size]) => isSpanned(start) || isSpanned(start + size));
  }

  lessons(program: Program): Pick<Assumptions, 'exposed' | 'ranges' | 'readCells'> {
    const added = (known: readonly Range[], ranges: readonly Range[]): Range[] => {
      const all = [...known, ...ranges.flatMap((range) => inEachAlike(program, range))];
      return [...new Set(all.map(([start, size]) => keyOf(start, size)))].map(rangeOf);
    };
    return {
      exposed: added(this.before.exposed, [...this.exposed].map(rangeOf)),
      readCells: [...new Set([...this.before.readCells, ...this.readCells])],
      ranges: added(this.before.ranges, this.dividers()),
    };
  }
}
