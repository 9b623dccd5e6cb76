/** What debug information says of a program's data: its types, and where its variables are. */

interface Sized {
  readonly name?: string;
  /** Zero if that is not known. */
  readonly size: number;
}

export interface Member {
  /** Undefined for a base class, and for an anonymous struct or union. */
  readonly name: string | undefined;
  /** It belongs to a library's workings, as `_M_i` does. */
  readonly isHidden: boolean;
  readonly offset: number;
  readonly size: number;
  /** For a bit-field, its place from the start of the byte at `offset`, in the program's byte order. */
  readonly bits?: { readonly start: number; readonly count: number };
  readonly type: Type;
}

export interface Aggregate extends Sized {
  readonly kind: 'struct' | 'union';
  readonly members: readonly Member[];
}

export interface Pointer extends Sized {
  readonly kind: 'pointer';
  readonly isReference: boolean;
  target(): Type;
}

/** Without its typedefs and qualifiers. Only a pointer can lead back to the type that holds it. */
export type Type =
  | Aggregate
  | Pointer
  | (Sized & { readonly kind: 'array'; readonly element: Type })
  | (Sized & { readonly kind: 'enumeration'; readonly names: ReadonlyMap<bigint, string> })
  | (Sized & { readonly kind: 'signed' | 'unsigned' | 'boolean' | 'float' | 'unknown' });

export const UNKNOWN_TYPE: Type = { kind: 'unknown', size: 0 };

/** Some bytes of a variable that lie together in memory. An optimiser may have put the others elsewhere. */
export interface Extent {
  readonly address: number;
  readonly size: number;
  /** From the start of the variable. */
  readonly offset: number;
}

export interface Variable {
  readonly name: string;
  /** The function that declares it, if one does. */
  readonly owner?: string;
  readonly type: Type;
  readonly extents: readonly Extent[];
  /** If it is not in memory: its value, and the register that holds that. */
  readonly value?: number;
  readonly register?: number;
}

/** A function that is running, whether called or inlined. */
export interface Activation {
  readonly name: string | undefined;
  readonly isSystem: boolean;
  /** Where it is called, unless it is inlined. */
  readonly entry: number | undefined;
  readonly parameters: readonly Type[];
  /** Those in scope. */
  readonly variables: readonly Variable[];
}

/** What the places of local variables are counted from. NaN is for what is not known. */
export interface FrameState {
  /** X0 to X30, and SP. */
  readonly registers: readonly number[];
  /** SP as it was when the function was called. */
  readonly stackAtEntry: number;
}

/** Nothing is read until it is asked for. Corrupt information gives no answer, and never an error. */
export interface DebugView {
  /** The static variables of the file that holds an address, or with no address those of all the files. */
  staticsAround(address?: number): readonly Variable[];
  /** Undefined for an address that is not of code. */
  nameOfCode(address: number): string | undefined;
  /** Innermost first. */
  activationsAt(statement: number, state: FrameState): readonly Activation[];
}
