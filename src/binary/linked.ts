/** An executable or a shared library as a unit. */
import type { Constructor, Definition, Placement, Section, Spot, Unit } from '../program/unit.js';
import { InputError } from '../text/input-error.js';
import { DebugInformation } from './debug-information.js';
import { Dynamic, Tag } from './dynamic.js';
import { type ElfFile, FileType, SectionType } from './elf-file.js';
import { Image } from './image.js';
import { LinkedBytes } from './linked-bytes.js';
import { LinkedSections } from './linked-sections.js';
import { linkedSymbols } from './linked-symbols.js';
import { constructorsIn, Priority, pointersIn } from './sections.js';

/** The bytes at the thread pointer that come before a program's thread-local block. */
const THREAD_CONTROL_BLOCK = 16;

function dynamicConstructors(elf: ElfFile, dynamic: Dynamic, sections: LinkedSections): Constructor[] {
  const spotOf = (address: number, size: number): Spot => {
    const section = sections.holding(address, size);
    if (!section) throw elf.corrupt('its constructors are not in any section');
    return { section, offset: address - section.address };
  };
  const array = (addressTag: Tag, sizeTag: Tag, priority: number): Constructor[] => {
    const count = dynamic.table('the list of constructors', addressTag, sizeTag).count(8);
    if (count === 0) return [];
    const { section, offset } = spotOf(dynamic.get(addressTag) ?? 0, 8 * count);
    return pointersIn(section, offset, 8 * count, priority);
  };
  const priority = dynamic.isProgram ? Priority.Default : Priority.Library;
  const init = dynamic.get(Tag.Init);
  return [
    ...(dynamic.isProgram ? array(Tag.PreinitArray, Tag.PreinitArraySize, Priority.Preinit) : []),
    ...(init ? [{ ...spotOf(init, 4), priority, isDirect: true }] : []),
    ...array(Tag.InitArray, Tag.InitArraySize, priority),
  ];
}

/** What the C library's start-up code calls: the first array, `_init`, and the other arrays. */
function staticConstructors(elf: ElfFile, sections: LinkedSections, definitions: readonly Definition[]): Constructor[] {
  const listed = elf.sections.flatMap((header) => {
    const section = sections.byIndex[header.index];
    return section ? constructorsIn(elf, header, section) : [];
  });
  const init = definitions.findLast(({ name }) => name === '_init');
  if (init?.section?.name !== '.init') return listed;
  const direct = { section: init.section, offset: init.offset, priority: Priority.Default, isDirect: true };
  return [direct, ...listed].sort((a, b) => a.priority - b.priority);
}

/** A program's code has the offsets of its thread-local variables built in. */
function checkThreadLocalBlock(name: string, block: Section, placement: Placement): void {
  if (placement.addressOf(block) === Math.max(THREAD_CONTROL_BLOCK, block.alignment)) return;
  throw new InputError(
    `the thread-local variables of ${name} must come first, since it is an executable`,
    'give only one executable, and name it before the other files',
  );
}

export function linkedUnit(elf: ElfFile): Unit {
  if (elf.sections.some(({ name, type }) => name === '.text' && type === SectionType.NoBits)) {
    throw new InputError(`${elf.name} holds only debug information`, 'give the file that it describes');
  }
  const image = new Image(elf);
  const dynamic = new Dynamic(image);
  const sections = new LinkedSections(image, dynamic);
  const { definitions, references } = linkedSymbols(elf, dynamic, sections);
  const debug = new DebugInformation(elf);
  return {
    name: elf.name,
    form: elf.type === FileType.Executable ? 'executable' : 'shared',
    bigEndian: elf.bigEndian,
    sections: sections.all,
    definitions,
    references,
    constructors: dynamic.isPresent
      ? dynamicConstructors(elf, dynamic, sections)
      : staticConstructors(elf, sections, definitions),
    hasDebugInformation: debug.isPresent,
    get targetWithLse2() {
      return debug.targetWithLse2();
    },
    place(placement) {
      if (dynamic.isProgram && sections.threadLocal) checkThreadLocalBlock(elf.name, sections.threadLocal, placement);
      const bytes = new LinkedBytes(image, dynamic, sections, placement);
      return {
        bytesAt: (section, offset, length) => bytes.at(section, offset, length),
        ...debug.described({
          startOf: ({ address }) => address ?? Number.NaN,
          placed(address) {
            const section = sections.holding(address, 1);
            return section ? placement.addressOf(section) + address - section.address : Number.NaN;
          },
        }),
      };
    },
  };
}
