/** Finds the debug information for an address among the linked files. */
import type { DebugView } from '../program/debug.js';
import { codeAddress } from '../program/layout.js';
import type { Image } from './image.js';

/** Undefined if no file has any. */
export function debugViewOf({ linker, names }: Image): DebugView | undefined {
  const described = linker.symbols.units.filter(({ hasDebugInformation }) => hasDebugInformation);
  if (described.length === 0) return undefined;
  return {
    staticsAround(address) {
      const holder = address === undefined ? undefined : linker.map.before(address)?.unit;
      const units = described.filter((unit) => address === undefined || unit === holder);
      return units.flatMap((unit) => linker.contentsOf(unit).statics?.() ?? []);
    },
    nameOfCode(address) {
      const placed = linker.map.before(address);
      const isCode = placed?.section.kind === 'code' && address < placed.address + placed.section.size;
      return isCode ? names.nameOfCode(address) : undefined;
    },
    activationsAt(statement, state) {
      const address = Number(codeAddress(statement));
      const placed = linker.map.before(address);
      if (!placed || address >= placed.address + placed.section.size) return [];
      return linker.contentsOf(placed.unit).activationsAt?.(placed.section, address - placed.address, state) ?? [];
    },
  };
}
