/** Adds what a compiler's `-g` directives say to the contents of its assembly. */
import { describedBy } from '../binary/dwarf/index.js';
import type { Contents, Origin, Placement, Section } from '../program/unit.js';
import type { TextContents } from './contents.js';
import { type DebugText, debugSectionsOf } from './debug-sections.js';

export function describedContents(
  contents: TextContents,
  sections: readonly Section[],
  debug: DebugText,
  placement: Placement,
): Contents {
  const startOf = (section: Section): number => placement.addressOf(section);
  const code = sections.filter(({ kind }) => kind === 'code');
  const originAt = (address: number): Origin | undefined => {
    const section = code.find((each) => address >= startOf(each) && address < startOf(each) + each.size);
    return section && contents.originAt(section, address - startOf(section));
  };
  return {
    bytesAt: (section, offset, length) => contents.bytesAt(section, offset, length),
    writtenAt: (section, offset) => contents.writtenAt(section, offset),
    ...describedBy(
      debugSectionsOf(debug, placement.bigEndian, (name) => contents.addressOfLabel(name) ?? 0n),
      { originAt, fileName: (_program, file) => debug.files.get(String(file)) },
      { startOf, placed: (address) => address || Number.NaN },
    ),
  };
}
