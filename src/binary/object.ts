/** A relocatable object as a unit. */
import type { Unit } from '../program/unit.js';
import { DebugInformation, MADE_UP_SPACING, madeUpAddress } from './debug-information.js';
import type { ElfFile } from './elf-file.js';
import { ObjectBytes } from './object-bytes.js';
import { ObjectFile } from './object-file.js';
import type { SymbolTable } from './symbols.js';

export function objectUnit(elf: ElfFile, symbols: SymbolTable): Unit {
  const object = new ObjectFile(elf, symbols);
  const debug = new DebugInformation(elf, symbols);
  const { sections, definitions, references, constructors } = object;
  return {
    name: elf.name,
    form: 'object',
    bigEndian: elf.bigEndian,
    sections,
    definitions,
    references,
    constructors,
    hasDebugInformation: debug.isPresent,
    get targetWithLse2() {
      return debug.targetWithLse2();
    },
    place(placement) {
      const bytes = new ObjectBytes(object, placement);
      return {
        bytesAt: (section, offset, length) => bytes.at(section, offset, length),
        ...debug.described({
          startOf(section) {
            const header = object.headers.get(section);
            return header ? madeUpAddress(header) : Number.NaN;
          },
          placed(address) {
            const section = object.loaded.get(Math.floor(address / MADE_UP_SPACING) - 1);
            const isPlaced = section && section.kind !== 'thread-local';
            return isPlaced ? placement.addressOf(section) + (address % MADE_UP_SPACING) : Number.NaN;
          },
        }),
      };
    },
  };
}
