/** One file of code and data, as the linker sees it, whether it was read from ELF or from assembler text. */
import type { Position } from '../text/input-error.js';
import type { Activation, FrameState, Variable } from './debug.js';

export interface Section {
  readonly name: string;
  /** Code is constant too, and may hold data. A thread-local section is the pattern for each thread's copy. */
  readonly kind: 'code' | 'constant' | 'data' | 'thread-local';
  readonly size: number;
  /** A power of two. */
  readonly alignment: number;
  /** In an executable or a shared library: the address that its linker gave it. */
  readonly address?: number;
}

export interface Definition {
  readonly name: string;
  /** Undefined for a plain number, which is then `offset`. */
  readonly section: Section | undefined;
  readonly offset: number;
  /** Zero if the file does not say. */
  readonly size: number;
  /** Of several common definitions the largest counts, and only if there is no global one. */
  readonly binding: 'local' | 'global' | 'weak' | 'common';
  /** It is an indirect function: this is the resolver, which returns the function's address. */
  readonly isIndirect?: boolean;
}

/** A name that the unit uses and does not define. */
export interface Reference {
  readonly name: string;
  readonly isWeak: boolean;
}

export interface Spot {
  readonly section: Section;
  readonly offset: number;
}

/** A pointer to a function that runs before the program does. Lower priorities run first, and the default is 65536. */
export interface Constructor extends Spot {
  readonly priority: number;
  /** The spot is the function itself, as for DT_INIT, and not a pointer to it. */
  readonly isDirect?: boolean;
}

/** A line of source that code was compiled from. */
export interface Origin {
  readonly file: string;
  readonly line: number;
  /** From 1. */
  readonly column?: number;
  /** The calls through which that line was inlined, innermost first, but for those in system headers. */
  readonly inlinedAt?: readonly Origin[];
}

/** What the linker has decided. */
export interface Placement {
  /** For a thread-local section, its offset from the thread pointer. */
  addressOf(section: Section): number;
  /**
   * The value of a name that is not local, wherever the definition that wins is. A thread-local variable gives its
   * offset from the thread pointer. A name with no definition gives zero if `isWeak`, and else an address whose use is refused.
   */
  resolve(name: string, isWeak: boolean): bigint;
  /** The address of code that calls this resolver, and goes where that says. */
  indirect(resolver: bigint): bigint;
  /** The function for a TLS descriptor, which returns the descriptor's second doubleword. */
  readonly tlsDescriptor: bigint;
  readonly bigEndian: boolean;
}

/** An instruction as assembler text has it. */
export interface Written {
  readonly text: string;
  readonly position: Position;
  /** Its text is not in the file as it stands, so it cannot be edited there. */
  readonly isExpanded?: boolean;
  /** It is a NOP that an alignment put there. */
  readonly isPadding?: boolean;
  /** The value of a symbol in its operands. Throws an InputError if there is none. */
  symbol(name: string): bigint;
}

/** A unit once it has been placed. Each answer is worked out when it is asked for, so what is never used costs nothing. */
export interface Contents {
  /** With relocations applied. Throws an InputError if the bytes cannot be known, as those of a written instruction. */
  bytesAt(section: Section, offset: number, length: number): Uint8Array;
  /** For text: the instruction at a multiple of four in a code section. Data there reads as `.inst`. */
  writtenAt?(section: Section, offset: number): Written | undefined;
  /** For code that was inlined from a system header, the line of the user's that calls it. */
  originAt(section: Section, offset: number): Origin | undefined;
  statics?(): readonly Variable[];
  activationsAt?(section: Section, offset: number, state: FrameState): readonly Activation[];
}

export interface Unit {
  /** For messages: a file's name, or `archive(member)`. */
  readonly name: string;
  /** A `shared` unit, such as a position-independent executable, moves as a whole. An `executable` cannot move. */
  readonly form: 'text' | 'object' | 'shared' | 'executable';
  /** Undefined for text, which follows `--endian`. */
  readonly bigEndian?: boolean;
  /** Those that a running program has in memory, in the file's order. */
  readonly sections: readonly Section[];
  readonly definitions: readonly Definition[];
  readonly references: readonly Reference[];
  readonly constructors: readonly Constructor[];
  /** The architecture or processor that it was built for, if it says so and that has FEAT_LSE2. */
  readonly targetWithLse2: string | undefined;
  readonly hasDebugInformation?: boolean;
  place(placement: Placement): Contents;
}

/** Units that are linked only if they define a name that is needed. */
export interface Library {
  readonly name: string;
  names(): Iterable<string>;
  /** The same member is always the same object. */
  memberDefining(name: string): Unit | undefined;
}
