/** Says how the cores that did not finish ended: what failed, and who waits for what. */

import { plainName } from '../binary/names/index.js';
import { nameOfBlock, nameOfLocation } from '../naming/locations.js';
import type { Names } from '../naming/names.js';
import type { CoreEnd, Deed, Event, Execution, HeapBlock } from '../program/execution.js';
import { tryInitialBytes } from '../program/layout.js';
import { formatOrigin, formatPlace, type Place, placeWithin } from '../program/places.js';
import type { Program } from '../program/program.js';
import { AFTER_MAIN } from '../runtime/threads.js';
import { count } from '../text/numbers.js';
import { overflownStack } from './overflow.js';
import { holderOf } from './paraphrase.js';

const LONGEST_STRING = 4096;

/** For each function that reports a failed assertion, the registers that give its expression, its file and its line. */
const ASSERTION_ARGUMENTS: Record<string, readonly number[]> = {
  __assert_fail: [0, 1, 2],
  _assert: [0, 1, 2],
  __assert: [3, 0, 1],
  __assert2: [3, 0, 1],
  __assert_func: [3, 0, 1],
  __assert_rtn: [3, 1, 2],
};

/** How a core ended, and the instruction at which it did. */
export interface Ending extends Place {
  readonly core: number;
  readonly state: CoreEnd['state'];
  readonly instruction: string;
  readonly text: string;
  /** The text without its places, for a schedule. */
  readonly summary: string;
  /** Its core has gone beyond the stack that heddle gave it. */
  readonly overflowsStack?: true;
}

/** With a longer expression, the place would not be on a report's first line. */
const LONGEST_INLINE_ASSERTION = 30;

type Moment = Pick<CoreEnd, 'statement' | 'frame'>;

/** Where the access that is to blame for an end was made. */
function culpritOf({ events }: Execution, end: CoreEnd): Moment {
  const { by } = end;
  return by ? (events.findLast(({ core, statement }) => core === by.core && statement === by.statement) ?? by) : end;
}

class Teller {
  constructor(
    private readonly program: Program,
    private readonly execution: Execution,
    private readonly names: Names,
    private readonly isBrief: boolean,
  ) {}

  private at(moment: Moment): string {
    const place = formatPlace(placeWithin(this.program.statements.at(moment.statement), this.names.originsOf(moment)));
    return place === undefined || this.isBrief ? '' : ` at ${place}`;
  }

  /** With the size of an access that was made there, since a structure and its first member have one address. */
  private nameOf(address: string | number = 0): string {
    if (!Number.isSafeInteger(Number(address))) return nameOfLocation(this.program, BigInt(address));
    const access = this.execution.events.findLast((event) => event.address === Number(address));
    return this.names.location(Number(address), access?.bytes.length ?? 1, access);
  }

  private by(deed: Deed): string {
    return `by P${deed.core}${this.at(deed)}`;
  }

  private stringAt(address: number): string {
    const bytes: number[] = [];
    while (bytes.length < LONGEST_STRING) {
      const byte = tryInitialBytes(this.program, address + bytes.length, 1)?.[0];
      if (!byte) break;
      bytes.push(byte);
    }
    return new TextDecoder().decode(Uint8Array.from(bytes));
  }

  private lastRead(core: number, address?: number): Event | undefined {
    const reads = this.execution.events.filter((event) => event.core === core && !event.isWrite);
    return reads.findLast((read) => address === undefined || read.address === address);
  }

  private holder(core: number): string {
    const holder = holderOf(this.program, this.lastRead(core)?.bytes ?? []);
    if (holder < 0) return '';
    if (holder === core) return ', which it holds itself';
    return `, which P${holder} ${this.execution.ends[holder].state === 'finished' ? 'held when it ended' : 'holds'}`;
  }

  private spin(core: number, end: CoreEnd): string {
    const { detail, address } = end;
    const at = this.at(end);
    if (detail !== undefined && address !== undefined) {
      const routine = detail === 'syscall' || detail.startsWith('heddle.') ? 'a futex wait' : plainName(detail);
      return `waits for ever${at} on ${this.names.object(Number(address))}${this.holder(core)}${this.isBrief ? '' : ` (in ${routine})`}`;
    }
    const read = this.lastRead(core, end.watched);
    if (!read || this.isBrief) return `spins for ever${at}`;
    const name = this.names.via(read) ?? this.names.location(read.address, read.bytes.length, read);
    return `spins for ever${at} on ${name} = ${this.names.value(read.address, read.bytes, read)}`;
  }

  private sleep(end: CoreEnd): string {
    if (this.isBrief) return 'sleeps for ever in WFE';
    const [signal] = this.execution.signals ?? [];
    const why = signal ? `an earlier WFE has used up the SEV ${this.by(signal)}` : 'no SEV or monitor wakes it';
    return `sleeps for ever in WFE${this.at(end)}, as ${why} (--event-stream says that a timer would)`;
  }

  private nearestBlock(address: number): HeapBlock | undefined {
    const distance = (block: HeapBlock): number =>
      Math.max(block.address - address, address - block.address - block.size, 0);
    return this.execution.blocks
      ?.filter((block) => distance(block) < 2 ** 16)
      .sort((a, b) => distance(a) - distance(b))[0];
  }

  private heapFault(end: CoreEnd): string | undefined {
    const { detail, address } = end;
    const block = this.nearestBlock(Number(address));
    const isWhole = detail === 'DoubleFree' && block !== undefined;
    const location = isWhole ? nameOfBlock(this.execution, block) : this.nameOf(address);
    const at = this.at(culpritOf(this.execution, end));
    const deeds: Record<string, string> = {
      UseAfterFree: `uses ${location}${at} after its free`,
      DoubleFree: `frees ${location} a second time${at}`,
      InvalidFree: `frees ${location}${at}, which is not the start of a block`,
      OutOfBounds: `accesses ${location}${at}, which is outside its block`,
      Uninitialised: `depends${at} on ${location}, which is uninitialised`,
    };
    const deed = deeds[detail as string];
    if (!deed || !block || this.isBrief) return deed;
    const freed = block.freed ? `, freed ${this.by(block.freed)}` : '';
    return `${deed} (${nameOfBlock(this.execution, block)} has ${count(block.size, 'byte')}, made ${this.by(block.made)}${freed})`;
  }

  private fault(core: number, end: CoreEnd): string {
    const { statement, detail, address } = end;
    if (overflownStack(this.program, this.execution, core)) return `overflows its stack${this.at(end)}`;
    if (detail === 'Breakpoint')
      return `reaches ${this.program.statements.at(statement).text.replace(/\s+/g, ' ')}${this.at(end)}`;
    const on = address === undefined ? '' : ` on ${this.nameOf(address)}`;
    return this.heapFault(end) ?? `faults (${detail})${on}${this.at(end)}`;
  }

  private assertion(end: CoreEnd): string {
    const { detail = '', registers = [] } = end;
    const at = this.at(end);
    if (detail === AFTER_MAIN) return `returns ${registers[0]} from main`;
    if (/exit$/i.test(detail)) return `exits with status ${registers[0] & 255}${at}`;
    if (detail.endsWith('unlock')) return `unlocks ${this.names.object(registers[0])}${at}, which it does not hold`;
    if (detail === 'pthread_join') return `joins a thread that is not there to be joined${at}`;
    const [expression, file, line] = (ASSERTION_ARGUMENTS[detail] ?? []).map((register) => registers[register]);
    const asserted = expression === undefined ? undefined : this.stringAt(expression);
    if (!asserted) return `calls ${plainName(detail)}${at}`;
    if (this.isBrief) return 'fails the assertion';
    const place = formatOrigin({ file: this.stringAt(file), line });
    return asserted.length <= LONGEST_INLINE_ASSERTION
      ? `fails assert(${asserted}) at ${place}`
      : `fails at ${place}, in assert(${asserted})`;
  }

  tell(core: number, end: CoreEnd): string | undefined {
    switch (end.state) {
      case 'mutual-exclusion':
        return "reads another core's write inside its critical section";
      case 'spinning':
        return this.spin(core, end);
      case 'joining':
        return `waits for ever to join P${end.awaited}${this.at(end)}`;
      case 'asleep':
        return this.sleep(end);
      case 'fault':
        return this.fault(core, end);
      case 'assertion':
        return this.assertion(end);
      default:
        return undefined;
    }
  }
}

export const isWaiting = ({ state }: Pick<CoreEnd, 'state'>): boolean =>
  state === 'spinning' || state === 'joining' || state === 'asleep';

export const hasFailed = (end: CoreEnd): boolean =>
  !isWaiting(end) && end.state !== 'finished' && end.state !== 'running';

/** Where a core has failed, the others' waits need not be for ever. A use after free is told of the core that uses. */
export function describeEndings(program: Program, execution: Execution, names: Names): Ending[] {
  const [teller, summariser] = [false, true].map((isBrief) => new Teller(program, execution, names, isBrief));
  const isHang = !execution.ends.some(hasFailed);
  const endings = execution.ends.flatMap((end, number) => {
    const [text, summary] = [teller.tell(number, end), summariser.tell(number, end)];
    if (text === undefined || summary === undefined || (isWaiting(end) && !isHang)) return [];
    const moment = culpritOf(execution, end);
    const shown = program.statements.at(moment.statement);
    const where = { instruction: shown.text.replace(/\s+/g, ' '), ...placeWithin(shown, names.originsOf(moment)) };
    const overflow = overflownStack(program, execution, number) && ({ overflowsStack: true } as const);
    return [{ core: end.by?.core ?? number, state: end.state, text, summary, ...overflow, ...where }];
  });
  // A join that never ends only follows from another core's wait.
  return endings.sort((a, b) => Number(a.state === 'joining') - Number(b.state === 'joining'));
}
