/** What a core tells whoever runs it. */

import type { Site } from '../analysis/site.js';
import type { Fn } from '../isa/operation.js';
import type { CellHandle, CoreHandle, ValueHandle } from '../memory/handles.js';
import type { StepResult } from './decision.js';

export interface Observer {
  /** For each site, whether `reach` is to be called there. */
  readonly watched: Uint8Array;
  /** The core is about to execute a site, and does only if the answer is Done. `from` is known after a branch. */
  reach(core: CoreHandle, site: Site, from: Site | undefined): StepResult;
  readonly values?: ValueWatcher;
  readonly threads?: ThreadWatcher;
  readonly guards?: Guards;
}

/** What the observer must see for itself. The emulator stops before it. */
export interface Guards {
  isBarred(value: ValueHandle): boolean;
  /** Whether only an access at a fixed address may touch a cell. */
  isFixedOnly(cell: CellHandle): boolean;
  isBarredCell(cell: CellHandle): boolean;
  onAccess?(site: Site): void;
}

/** Sees how values are used. */
export interface ValueWatcher {
  /** After `alu` has calculated `fn` of two values. */
  computed(fn: Fn, first: ValueHandle, second: ValueHandle): void;
  usedImmediate(low: number): void;
  tested(flags: ValueHandle, condition: number): void;
  /** Flags were read as a number. */
  usedFlags(flags: ValueHandle): void;
  /** An atomic has made `result` of the old value and its operand. */
  combined(old: ValueHandle, operand: ValueHandle, result: ValueHandle): void;
  /** Whether the byte of a value at `index` says whose address it is. */
  identifiesCore(value: ValueHandle, index: number): boolean;
  /** A read took its bytes from several writes. `pointer` is the value of one that identifies a core, or 0. */
  assembled(low: number, pointer: number): void;
}

/** Sees threads start and end. */
export interface ThreadWatcher {
  /** Called once the child is ordered after its parent. */
  noteStart(parent: CoreHandle, child: CoreHandle): void;
  /** Called when a core has to wait for a thread, and when it has joined it. */
  noteJoin(core: CoreHandle, target: CoreHandle, takesResult: boolean): void;
}
