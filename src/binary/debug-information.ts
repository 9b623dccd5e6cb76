/** Hands a file's debug sections to the DWARF reader, when it is first asked something. */
import { InputError } from '../text/input-error.js';
import {
  type Addressing,
  type DebugSections,
  type Described,
  describedBy,
  linesOf,
  targetWithLse2,
} from './dwarf/index.js';
import { type ElfFile, SectionFlag, type SectionHeader, SectionType } from './elf-file.js';
import { ABS32, ABS64 } from './relocation-types.js';
import { Relocations } from './relocations.js';
import { isAllocated } from './sections.js';
import type { SymbolTable } from './symbols.js';

/** An object's sections all start at zero, so its debug information is given these addresses to tell them apart. */
export const MADE_UP_SPACING = 2 ** 32;
export const madeUpAddress = (header: SectionHeader): number => (header.index + 1) * MADE_UP_SPACING;

function relocated(elf: ElfFile, section: SectionHeader, symbols: SymbolTable): Uint8Array | undefined {
  const contents = elf.contents(section);
  const types = [SectionType.Rela, SectionType.Rel, SectionType.CompactRel];
  const header = elf.sections.find(({ type, info }) => info === section.index && types.includes(type));
  if (!header) return contents.bytes;
  if (header.type !== SectionType.Rela) return undefined;
  const copy = new DataView(new Uint8Array(contents.bytes).buffer);
  const table = new Relocations(elf.contents(header));
  for (let index = 0; index < table.count; index++) {
    const { offset, type, symbol: symbolIndex, addend } = table.at(index);
    if (type !== ABS64 && type !== ABS32) continue;
    if (offset + (type === ABS64 ? 8 : 4) > contents.size) return undefined;
    const symbol = symbols.at(symbolIndex);
    const home: SectionHeader | undefined = elf.sections[symbol.home];
    const value = BigInt(home && isAllocated(home) ? madeUpAddress(home) : 0) + symbols.exactValue(symbol) + addend;
    if (type === ABS64) copy.setBigInt64(offset, value, contents.littleEndian);
    else copy.setUint32(offset, Number(BigInt.asUintN(32, value)), contents.littleEndian);
  }
  return new Uint8Array(copy.buffer);
}

export class DebugInformation implements DebugSections {
  readonly bigEndian: boolean;
  private readonly contents = new Map<string, Uint8Array | undefined>();
  private target: { readonly name: string | undefined } | undefined;

  /** `symbols` is for an object, whose debug sections are still to be relocated. */
  constructor(
    private readonly elf: ElfFile,
    private readonly symbols?: SymbolTable,
  ) {
    this.bigEndian = elf.bigEndian;
  }

  get(name: string): Uint8Array | undefined {
    if (!this.contents.has(name)) this.contents.set(name, this.read(name));
    return this.contents.get(name);
  }

  get isPresent(): boolean {
    return this.elf.sections.some(({ name }) => name === '.debug_info');
  }

  described(addressing: Addressing): Described {
    return describedBy(this, linesOf(this), addressing);
  }

  targetWithLse2(): string | undefined {
    this.target ??= { name: targetWithLse2(this) };
    return this.target.name;
  }

  private read(name: string): Uint8Array | undefined {
    const { elf, symbols } = this;
    // Sections of the same name in groups describe only types and macros.
    const section = elf.sections.find((each) => each.name === name && !(each.flags & SectionFlag.Group));
    if (!section || section.flags & SectionFlag.Compressed) return undefined;
    try {
      return symbols ? relocated(elf, section, symbols) : elf.contents(section).bytes;
    } catch (error) {
      // Broken debug information costs only the source's lines and names.
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }
}
