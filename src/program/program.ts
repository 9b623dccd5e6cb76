/** What every front end produces, and both engines explore. */
import type { Protection } from '../isa/atomics.js';
import type { Operation } from '../isa/operation.js';
import type { Instruction } from '../isa/syntax.js';
import type { Position } from '../text/input-error.js';
import type { DebugView } from './debug.js';
import type { AddressSpace, NamedRange } from './layout.js';
import type { Origin } from './unit.js';

/** One instruction of the program, at the address that its index gives. */
export interface Statement {
  /** As the user wrote it. */
  readonly text: string;
  /** Absent for machine code, and for what heddle adds, such as the stop at the end of a column. */
  readonly position?: Position;
  /** Where a line number would not do: `lock+0x14` in machine code, `file:line` in one of several files. */
  readonly location?: string;
  /** `user` if it is of the input. A `library` is what heddle supplies, or a stub on the way to another file. */
  readonly author?: 'user' | 'library';
  /** Its text is not in a file as it stands, so it cannot be edited. */
  readonly isExpanded?: boolean;
  readonly instruction?: Instruction;
  readonly labels: readonly string[];
  readonly operations: readonly Operation[];
  /** For code that heddle adds on behalf of one statement: that statement, as which it is shown. */
  readonly shownAs?: number;
  /** The line of C that it was compiled from. */
  readonly origin?: Origin;
}

/** A program's code. Machine code is decoded only when it is asked for. */
export interface Statements {
  at(index: number): Statement;
  /** Whether a jump may go there. */
  has(index: number): boolean;
  /** The numbers of those that stand in text, in order. */
  list(): number[];
}

export const listedStatements = (statements: readonly Statement[]): Statements => ({
  at: (index) => statements[index],
  has: (index) => index < statements.length,
  list: () => [...statements.keys()],
});

export const allOf = (statements: Statements): Statement[] => statements.list().map((index) => statements.at(index));

/** A thread is known by who creates it, and how. Its addresses are in decimal. */
export interface Thread {
  readonly parent: number;
  /** How many its parent has created before it. */
  readonly ordinal: number;
  /** Absent for a core that runs one thread of that parent after another. Then `ordinal` is its number. */
  readonly start?: string;
  readonly argument?: string;
  /** The bytes of stack that its attributes ask for, if they do. */
  readonly stackSize?: number;
}

/** The thread that a spawn asks for. */
export const threadAskedFor = (parent: number, spawn: Operation, read: (register: number) => bigint): Thread => ({
  parent,
  ordinal: Number(read(spawn.compare)),
  start: String(read(spawn.first)),
  argument: String(read(spawn.second)),
  stackSize: Number(read(spawn.compare2)) || undefined,
});

/** Where a thread finds its function. Its argument is in X0. */
export const THREAD_FUNCTION_REGISTER = 19;

export const isReused = ({ thread }: Core): boolean => thread !== undefined && thread.start === undefined;

/** The core for a thread: its own, or with `isFree` the first that its parent can use again. Otherwise, the one to add. */
export function findCore(cores: readonly Core[], asked: Thread, isFree?: (core: number) => boolean): number | Thread {
  const { parent, stackSize } = asked;
  const fits = ({ thread }: Core, core: number): boolean =>
    isFree ? thread?.parent === parent && thread.stackSize === stackSize && isFree(core) : isSameThread(asked, thread);
  const core = cores.findIndex(fits);
  if (core >= 0) return core;
  return isFree ? { parent, ordinal: cores.length, stackSize } : asked;
}

const isSameThread = (a: Thread, b: Thread | undefined): boolean =>
  a.parent === b?.parent &&
  a.ordinal === b.ordinal &&
  a.start === b.start &&
  a.argument === b.argument &&
  a.stackSize === b.stackSize;

/** A `pthread_t` is this plus the number of the thread's core, and that core's generation. */
export const FIRST_THREAD_ID = 100;

export interface Core {
  readonly name: string;
  /** The index of its first statement. */
  readonly entry: number;
  /** Registers that do not start at zero. */
  readonly registers: ReadonlyMap<number, bigint>;
  readonly protection: Protection;
  /** A core starts when all cores of earlier stages have finished, and is ordered after them. */
  readonly stage: number;
  /** If it is a thread, it starts only when its parent says so. */
  readonly thread?: Thread;
  /** Where it allocates. */
  readonly arena?: NamedRange;
  /** Its thread-local variables, as they start. */
  readonly locals?: { readonly address: number; readonly bytes: Uint8Array };
}

/** A register of a core, or up to eight bytes of memory, whose final value is part of an outcome. */
export type Observation =
  { readonly core: number; readonly register: number } | { readonly address: number; readonly size: number };

/** What a search explores. */
export interface Program extends AddressSpace {
  readonly statements: Statements;
  readonly cores: readonly Core[];
  /** Names for addresses of data, for display. */
  readonly symbols: readonly NamedRange[];
  /** Absent if no input was built with `-g`. */
  readonly debug?: DebugView;
  readonly observed: readonly Observation[];
  readonly lse2: boolean;
  /** A store-exclusive may succeed with another address or size than its load-exclusive. */
  readonly looseExclusives: boolean;
  readonly bigEndian: boolean;
  /** The top byte of a data address is a tag, as it is for programs under Linux. */
  readonly ignoresTopByte?: boolean;
  /** Its code has the means to create a thread. */
  readonly makesThreads?: boolean;
  /** The same program with a core for each of these threads, after its own. */
  readonly withThreads?: (threads: readonly Thread[]) => Program;
}

export const withThreads = (program: Program, threads: readonly Thread[] = []): Program =>
  threads.length > 0 && program.withThreads ? program.withThreads(threads) : program;

export const MODELS = ['arm', 'tso', 'sc'] as const;

export type Model = (typeof MODELS)[number];

export const runsAlone = ({ cores }: Program, core: number): boolean =>
  cores.every(({ stage }, other) => other === core || stage !== cores[core].stage);
