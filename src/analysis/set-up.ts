/** The state in which a program's first core is left by the set-up that it runs alone. */
import type { PartlyKnown } from '../isa/undefined-bits.js';
import type { Ledger } from '../memory/blocks.js';
import type { Layer } from '../memory/layers.js';
import type { Site } from './site.js';

export interface SetUp {
  readonly core: number;
  /** Where it goes on, and the statements of the calls that it is in, outermost first. */
  readonly statement: number;
  readonly calls: readonly number[];
  readonly registers: readonly PartlyKnown[];
  /** The uninitialised address behind the UNKNOWN bits in those, or zero. */
  readonly origin: number;
  readonly hasOpenMonitor: boolean;
  readonly layer: Layer;
  readonly ledger: Ledger;
  readonly blockCount: number;
  /** The code that it ran. These sites are in no graph. */
  readonly ran: readonly Site[];
}
