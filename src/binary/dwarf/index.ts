/** What heddle takes from DWARF, versions 2 to 5. Corrupt data gives no answer, and never an error. */

export { type Addressing, type Described, describedBy } from './contents.js';
export type { DebugSections } from './cursor.js';
export { linesOf, lineTable } from './line-table.js';
export { targetWithLse2 } from './switches.js';
