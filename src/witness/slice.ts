/** Chooses the accesses that tell how an execution came to fail. */

import { COUNTER } from '../harness/harness.js';
import type { Execution } from '../program/execution.js';
import { objectHolding } from '../program/layout.js';
import type { Program } from '../program/program.js';
import type { Cycle } from './cycles.js';
import { hasFailed, isWaiting } from './endings.js';
import { useAfterFree } from './late-use.js';

/** More accesses than this are too many to read. */
const MOST_TOLD = 40;
/** A failure is decided by the last few values that its core read. */
const LAST_READS = 2;
/** No access is larger. */
const GRANULE = 64;

export class Slicer {
  private readonly events: Execution['events'];
  private readonly eventsOfCore: number[][];
  /** The address that a lock's critical sections increment. */
  private readonly counter: number | undefined;

  constructor(
    private readonly program: Program,
    private readonly execution: Execution,
    private readonly influences: readonly (readonly number[])[],
  ) {
    this.events = execution.events;
    this.counter = program.objects.find(({ name }) => name === COUNTER)?.address;
    this.eventsOfCore = execution.ends.map(() => []);
    for (const [event, { core }] of this.events.entries()) this.eventsOfCore[core].push(event);
  }

  private lastAccesses(core: number): number[] {
    const own = this.eventsOfCore[core];
    const reads = own.filter((event) => !this.events[event].isWrite);
    const isOnStack = (event: number): boolean =>
      objectHolding(this.program.objects, this.events[event].address, 1)?.isStack === true;
    return [...reads.slice(-LAST_READS).filter((event) => !isOnStack(event)), ...reads.slice(-1), ...own.slice(-1)];
  }

  /** The accesses in which the failure shows. Undefined if it is a final state, to which any access may add. */
  private symptoms(): number[] | undefined {
    const { ends } = this.execution;
    const failed = ends.flatMap((end, core) => (hasFailed(end) ? [core] : []));
    const stuck = ends.flatMap((end, core) => (isWaiting(end) && end.state !== 'joining' ? [core] : []));
    const race = useAfterFree(this.execution);
    if (race) return [race.use, race.free];
    if (failed.length > 0 || ends.some(isWaiting))
      return (failed.length > 0 ? failed : stuck).flatMap((core) => this.lastAccesses(core));
    const overwritten = new Set(this.events.flatMap(({ isWrite, sources }) => (isWrite ? sources : [])));
    const lastIncrement = this.events.findIndex(
      ({ isWrite, address }, event) => isWrite && address === this.counter && !overwritten.has(event),
    );
    return lastIncrement < 0 ? undefined : [lastIncrement];
  }

  /** These events, and all that lead to them by program order and by the order between cores. */
  private pastOf(roots: readonly number[]): number[] {
    const past = new Set(roots);
    for (const event of past) {
      if (this.events[event - 1]?.core === this.events[event].core) past.add(event - 1);
      for (const earlier of this.influences[event]) past.add(earlier);
    }
    return [...past];
  }

  /** Whether a write was made for a core before that one started. */
  private isSetUp(write: number, core: number): boolean {
    const { stage, thread } = this.program.cores[core];
    const writer = this.events[write].core;
    if (this.program.cores[writer].stage < stage) return true;
    const [first] = this.eventsOfCore[core];
    const isBeforeStart = (event: number): boolean => this.events[event].core === writer && write <= event;
    return thread?.parent === writer && this.influences[first].some(isBeforeStart);
  }

  /** A quick way to leave out most of a long set-up: the events in granules of memory that only one core uses. */
  private nearOtherCores(among: readonly number[]): number[] {
    const granulesOf = (event: number): number[] => {
      const { address, bytes } = this.events[event];
      return [Math.floor(address / GRANULE), Math.floor((address + bytes.length - 1) / GRANULE)];
    };
    const soleUsers = new Map<number, number | 'several'>();
    for (const event of among) {
      const { core } = this.events[event];
      for (const granule of granulesOf(event))
        soleUsers.set(granule, (soleUsers.get(granule) ?? core) === core ? core : 'several');
    }
    return among.filter((event) => granulesOf(event).some((granule) => soleUsers.get(granule) === 'several'));
  }

  /** Those of the events that are to bytes which one core writes while another may use them. */
  private contended(all: readonly number[]): number[] {
    const among = this.nearOtherCores(all);
    const bytesOf = (event: number): number[] =>
      this.events[event].bytes.map((_, at) => this.events[event].address + at);
    const users = new Map<number, Set<number>>();
    for (const event of among)
      for (const byte of bytesOf(event))
        users.set(byte, (users.get(byte) ?? new Set<number>()).add(this.events[event].core));
    const shared = new Set<number>();
    for (const write of among.filter((event) => this.events[event].isWrite)) {
      const isRival = (core: number): boolean => core !== this.events[write].core && !this.isSetUp(write, core);
      for (const byte of bytesOf(write))
        if (!shared.has(byte) && [...(users.get(byte) ?? [])].some(isRival)) shared.add(byte);
    }
    return among.filter((event) => bytesOf(event).some((byte) => shared.has(byte)));
  }

  /** A long story loses what comes before its cycles, then what is about other locations, and then what comes after. */
  private narrowed(
    context: number[],
    symptoms: readonly number[],
    onCycles: readonly number[],
    stepOf: (event: number) => number,
  ): number[] {
    if (onCycles.length === 0) return context;
    const [first, last] = [Math.min(...onCycles.map(stepOf)), Math.max(...onCycles.map(stepOf))];
    const isAtOneOf = (events: readonly number[]): ((event: number) => boolean) => {
      const addresses = new Set(events.map((event) => this.events[event].address));
      return (event) => addresses.has(this.events[event].address);
    };
    const filters: ((event: number) => boolean)[] = [
      (event) => stepOf(event) >= first,
      isAtOneOf([...symptoms, ...onCycles]),
      (event) => stepOf(event) <= last,
      isAtOneOf(onCycles),
    ];
    return filters.reduce((kept, filter) => (kept.length > MOST_TOLD ? kept.filter(filter) : kept), context);
  }

  /** The events to show. Each read among them has its write among them. `stepOf` gives an event's place in the schedule. */
  slice(cycles: readonly Cycle[], stepOf: (event: number) => number): Set<number> {
    const symptoms = this.symptoms();
    if (!symptoms) return new Set(this.events.keys());
    const onCycles = cycles.flat().flatMap(({ earlier, later }) => [earlier, later]);
    const { ends } = this.execution;
    // In a hang, what a core went on to do may be the wake-up that missed.
    const isHang = ends.some(isWaiting) && !ends.some(hasFailed);
    const outsideSections = (): number[] =>
      [...this.events.keys()].filter((event) => this.events[event].address !== this.counter);
    const context = this.contended(isHang ? outsideSections() : this.pastOf([...symptoms, ...onCycles]));
    const shown = new Set([...this.narrowed(context, symptoms, onCycles, stepOf), ...symptoms, ...onCycles]);
    for (const event of shown)
      if (!this.events[event].isWrite)
        for (const source of this.events[event].sources) if (source >= 0) shown.add(source);
    return shown;
  }
}
