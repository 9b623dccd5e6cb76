/** Tells the accesses of heddle's own locks, queues and heap by what they mean, since no user knows their bits. */

import { Register } from '../isa/registers.js';
import { nameOfBlockAt, nameOfLocation } from '../naming/locations.js';
import type { Names } from '../naming/names.js';
import type { Event, Execution } from '../program/execution.js';
import { readBytes, SLOT_BITS } from '../program/layout.js';
import type { Program } from '../program/program.js';
import { isReused } from '../program/program.js';
import { headerOf } from './late-use.js';

const OF_MUTEX = /^(pthread_mutex|mtx)_/;
const OF_QUEUE = /^(pthread_cond|cnd|pthread_barrier)_|condition_variable/;
const OF_WORD_LOCK = /^pthread_(rwlock|spin)_/;
const INITIALISES = /_init$|C[12]Ev$/;
const DESTROYS = /_destroy$|D[12]Ev$/;
const WOKEN = 'is woken';

/** The core whose thread pointer a mutex holds, or -1. */
export function holderOf({ cores, bigEndian }: Program, bytes: readonly number[]): number {
  const pointer = BigInt.asUintN(32, readBytes(bytes, 0, bytes.length, bigEndian));
  return cores.findIndex((core) => {
    const generation = pointer - (core.registers.get(Register.ThreadPointer) ?? -1n);
    return generation === 0n || (isReused(core) && generation > 0n && generation < 2 ** SLOT_BITS);
  });
}

/** An access, with the number that was there before it and the number that is there after. */
interface Change extends Event {
  readonly name: string;
  readonly before: bigint;
  readonly now: bigint;
}

export class Paraphraser {
  /** A wait on a condition variable uses one of these too. */
  private readonly mutexes: ReadonlySet<number>;
  /** A free is a write to the header. Each gives its block's position. */
  private readonly blocksByHeader: ReadonlyMap<number, number>;

  constructor(
    private readonly program: Program,
    private readonly execution: Execution,
    private readonly names: Names,
  ) {
    const ofMutexes = execution.events.filter(({ routine = '' }) => OF_MUTEX.test(routine));
    this.mutexes = new Set(ofMutexes.map(({ address }) => address));
    this.blocksByHeader = new Map(execution.blocks?.map((block, position) => [headerOf(block), position]));
  }

  private changeOf(event: Event): Change {
    const { address, bytes, isWrite, sources } = event;
    const numberOf = (of: readonly number[]): bigint => readBytes(of, 0, of.length, this.program.bigEndian);
    const overwritten = sources.map((source, offset) => {
      const write = this.execution.events[source];
      return write?.bytes[address + offset - write.address] ?? 0;
    });
    const name = this.names.object(address);
    return { ...event, name, before: numberOf(isWrite ? overwritten : bytes), now: numberOf(bytes) };
  }

  private ofMutex({ name, isWrite, bytes, before, now }: Change): string | undefined {
    const holder = holderOf(this.program, bytes);
    if (now !== 0n && holder < 0) return undefined;
    if (!isWrite) return now === 0n ? `finds ${name} free` : `finds ${name} held by P${holder}`;
    return `${now > before ? 'locks' : 'unlocks'} ${name}`;
  }

  private ofWordLock({ name, isWrite, routine = '', now }: Change): string {
    if (!isWrite) return `finds ${name} ${now === 0n ? 'free' : 'held'}`;
    return routine.endsWith('unlock')
      ? `unlocks ${name}`
      : `locks ${name}${routine.endsWith('rdlock') ? ' to read' : ''}`;
  }

  private ofQueue({ core, isWrite, before, now }: Change, name: string): string {
    const waitersIn = (bits: bigint): number[] =>
      [...this.program.cores.keys()].filter((each) => (bits >> BigInt(each)) & 1n);
    if (isWrite && waitersIn(now).includes(core)) return `starts to wait on ${name}`;
    const waiters = waitersIn(before).map((each) => `P${each}`);
    return `finds ${waiters.join(', ') || 'no thread'} waiting on ${name}`;
  }

  private ofSleeper({ isWrite, now }: Change, offset: number): string {
    if (isWrite) return now === 0n ? '' : `wakes P${offset / 8}`;
    return now === 0n ? 'sleeps' : WOKEN;
  }

  private tell(change: Change): string | undefined {
    const { address, bytes, name, routine = '' } = change;
    const [symbol, offset = 0] = nameOfLocation(this.program, BigInt(address)).split('+');
    if (symbol === 'heddle.sleepers') return this.ofSleeper(change, Number(offset));
    if (symbol === 'heddle.futexes') return this.ofQueue(change, 'the futex');
    if (symbol.startsWith('heddle.')) return '';
    if (![OF_MUTEX, OF_QUEUE, OF_WORD_LOCK].some((kind) => kind.test(routine))) return undefined;
    // Beside its first doubleword, a mutex has its kind and a barrier its count.
    if (!OF_WORD_LOCK.test(routine) && bytes.length < 8) return '';
    if (INITIALISES.test(routine)) return `initialises ${name}`;
    if (DESTROYS.test(routine)) return `destroys ${name}`;
    if (OF_WORD_LOCK.test(routine)) return this.ofWordLock(change);
    return this.mutexes.has(address) ? this.ofMutex(change) : this.ofQueue(change, name);
  }

  /** Undefined if the access speaks for itself, and empty if it adds nothing. */
  paraphrase(index: number): string | undefined {
    const { events } = this.execution;
    const event = events[index];
    if (event.routine === undefined) return undefined;
    const freed = event.isWrite ? this.blocksByHeader.get(event.address) : undefined;
    if (freed !== undefined) return `frees ${nameOfBlockAt(freed)}`;
    const told = this.tell(this.changeOf(event));
    // A futex wait reads the futex between the two halves of its update of the queue.
    const updates = ({ core, statement, address, isWrite }: Event): boolean =>
      isWrite && core === event.core && statement === event.statement && address === event.address;
    const isFirstHalf = !event.isWrite && events.slice(index + 1, index + 3).some(updates);
    return isFirstHalf && told !== undefined && told !== WOKEN ? '' : told;
  }
}
