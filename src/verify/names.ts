/** The names that the user's source has for the addresses and the values of an execution. */
import type { Event, Execution } from '../program/execution.js';
import type { Program } from '../program/program.js';
import { formatDatum, nameOfLocation, programOf } from './locations.js';

export interface Names {
  /** Such as `queue.slot[1]`. It is the same each time that it is asked for. */
  location(address: number, size: number): string;
  /** What these bytes mean at that address: `&node1`, `NULL`, `-1`. */
  value(address: number, bytes: readonly number[]): string;
  /** The expression through which the source makes the access, such as `me->locked`, if it goes through a pointer. */
  via(event: Event): string | undefined;
  /** The function in which a core starts, as the source spells it. */
  functionOf(core: number): string | undefined;
}

export function namesIn(given: Program, execution: Execution): Names {
  const program = programOf(given, execution);
  return {
    location: (address) => nameOfLocation(program, BigInt(address)),
    value: (_address, bytes) => formatDatum(program, bytes),
    via: () => undefined,
    functionOf: () => undefined,
  };
}
