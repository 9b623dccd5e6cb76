/** Finds the cells whose coherence order no read can tell. Computed addresses are checked as the search meets them. */

import { isObserved, type Range } from '../../../analysis/assumptions.js';
import type { Flow } from '../../../analysis/flow.js';
import { Blind, type Site } from '../../../analysis/site.js';
import { Kind } from '../../../isa/operation.js';
import { type Program, runsAlone } from '../../../program/program.js';
import { Readership } from '../../explored-machine.js';

/** A site with a fixed address, and the core that it belongs to. */
interface FixedAccess {
  readonly site: Site;
  readonly core: number;
}

/** `accesses` are those that overlap the cell. */
function readershipOf(program: Program, cell: Range, accesses: readonly FixedAccess[]): Readership {
  if (accesses.some(({ site }) => site.address !== cell[0] || site.operation.total !== cell[1])) return Readership.Any;
  const concurrent = accesses.filter(({ core }) => !runsAlone(program, core));
  const hasManyOrders = concurrent.some(({ site, core }) => site.inLoop || core !== concurrent[0].core);
  if (!hasManyOrders) return Readership.Any;
  const looks = ({ site }: FixedAccess): boolean => site.operation.kind === Kind.Load && site.blind === Blind.No;
  if (!isObserved(program, cell) && !accesses.some(looks)) return Readership.None;
  return concurrent.every(({ site }) => site.blind === Blind.Adds) ? Readership.Sum : Readership.Any;
}

/** Each by its address. `barred` are the addresses of those that have turned out to be read. */
export function findUnreadCells({ program, cells, shapes }: Flow, barred: readonly number[]): [number, Readership][] {
  const byByte = new Map<number, FixedAccess[]>(cells.map(({ range }) => [range[0], []]));
  shapes.forEach(({ postorder }, core) => {
    for (const site of postorder.filter(({ address }) => address >= 0))
      for (let byte = site.address; byte < site.address + site.operation.total; byte++)
        byByte.get(byte)?.push({ site, core });
  });
  return cells
    .filter(({ owner, range }) => owner === undefined && !barred.includes(range[0]))
    .map(({ range }): [number, Readership] => [range[0], readershipOf(program, range, byByte.get(range[0]) ?? [])])
    .filter(([, readership]) => readership !== Readership.Any);
}
