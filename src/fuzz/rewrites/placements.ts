/** Where the bases of a sequence can point: apart, or so that their accesses meet. */
import type { Address, Placement } from './context.js';
import type { Cell, Footprint } from './footprint.js';

const LARGEST_ALIGNMENT = 16;

const cellsAt = ({ cells }: Footprint, base: number): Cell[] => cells.filter((cell) => cell.base === base);
const isAligned = (cells: readonly Cell[], offset: number): boolean =>
  cells.every((cell) => (offset + cell.offset) % cell.alignment === 0);

export function addressOf({ base, offset }: Cell, placement: Placement): Address {
  return { location: placement[base].location, offset: placement[base].offset + offset };
}

/** Each base has a location of its own, numbered from `first`, and as many of its accesses as can be are aligned. */
export function apart(footprint: Footprint, first = 0): Placement {
  return footprint.bases.map((_, base) => {
    const cells = cellsAt(footprint, base);
    const lowest = Math.min(...cells.map(({ offset }) => offset));
    const offsets = Array.from({ length: LARGEST_ALIGNMENT }, (__, padding) => padding - lowest);
    const aligned = (offset: number): number => cells.filter((cell) => isAligned([cell], offset)).length;
    return {
      location: first + base,
      offset: offsets.reduce((best, next) => (aligned(next) > aligned(best) ? next : best)),
    };
  });
}

/** Moves the base of `cell` so that the cell is at `address`, unless that misaligns an access. */
function moved(footprint: Footprint, placement: Placement, cell: Cell, address: Address): Placement | undefined {
  const offset = address.offset - cell.offset;
  return isAligned(cellsAt(footprint, cell.base), offset)
    ? placement.with(cell.base, { ...address, offset })
    : undefined;
}

/** Each way in which an access of one base can be at the address of an access of another, and then all bases at once. */
export function aliasings(footprint: Footprint): Placement[] {
  const { cells, bases } = footprint;
  const separate = apart(footprint);
  const found = cells.flatMap((kept) =>
    cells.flatMap((cell) => {
      if (cell.base <= kept.base) return [];
      // Either may be the one whose alignment is the stricter.
      const placement =
        moved(footprint, separate, cell, addressOf(kept, separate)) ??
        moved(footprint, separate, kept, addressOf(cell, separate));
      return placement ? [placement] : [];
    }),
  );
  if (bases.length > 2) found.push(withFirstCellsAt(footprint, () => addressOf(cells[0], separate)));
  return [...new Map(found.map((placement) => [JSON.stringify(placement), placement])).values()];
}

function withFirstCellsAt(footprint: Footprint, addressFor: (base: number) => Address): Placement {
  return footprint.bases.reduce(
    (placement, _, base) => moved(footprint, placement, cellsAt(footprint, base)[0], addressFor(base)) ?? placement,
    apart(footprint),
  );
}

/** For a copy on a second core: locations of its own, the same ones, and the same ones in reverse. */
export function secondPlacements(footprint: Footprint): Placement[] {
  const { length } = footprint.bases;
  const first = apart(footprint);
  const opposite = (base: number): Address => addressOf(cellsAt(footprint, length - 1 - base)[0], first);
  return [apart(footprint, length), first, withFirstCellsAt(footprint, opposite)].slice(0, length + 1);
}
