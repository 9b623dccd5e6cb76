/** The part of a unit's contents that its debug information gives. */
import type { Contents, Section } from '../../program/unit.js';
import type { DebugSections } from './cursor.js';
import { Description, type Lines } from './description.js';

export type Described = Pick<Contents, 'originAt' | 'statics' | 'activationsAt'>;

/** How the addresses in the debug information stand to the unit's sections. NaN is for one that has no counterpart. */
export interface Addressing {
  startOf(section: Section): number;
  /** In the running program. */
  placed(address: number): number;
}

export function describedBy(sections: DebugSections, lines: Lines, { startOf, placed }: Addressing): Described {
  let description: Description | undefined;
  const described = (): Description => {
    description ??= new Description(sections, lines, placed);
    return description;
  };
  return {
    originAt: (section, offset) =>
      Number.isNaN(startOf(section)) ? undefined : described().originAt(startOf(section) + offset),
    statics: () => described().statics(),
    activationsAt: (section, offset, state) => described().activationsAt(startOf(section) + offset, state),
  };
}
