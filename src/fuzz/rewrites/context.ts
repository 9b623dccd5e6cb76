/** A program around a sequence, as plain data. Any such data gives a valid test, so shrinking can drop what it likes. */

/** `LDXR` stands for an exclusive pair that swaps. */
export type Mnemonic =
  'LDR' | 'LDAR' | 'LDAPR' | 'STR' | 'STLR' | 'SWP' | 'SWPA' | 'SWPL' | 'SWPAL' | 'STADD' | 'CAS' | 'CASAL' | 'LDXR';

/** A cell of the copy of the sequence that is on one core, or a location that no copy accesses. */
export type Spot = { readonly copy: number; readonly cell: number } | { readonly other: number };

export interface Access {
  readonly kind: 'access';
  readonly mnemonic: Mnemonic;
  readonly spot: Spot;
  /** Only this half of the spot is accessed. */
  readonly half?: 0 | 1;
}

/** From the core's latest read, or a result of the sequence, to its next access, or an input of the sequence. */
export interface Dependency {
  readonly kind: 'dependency';
  readonly via: 'address' | 'data' | 'control';
  readonly from?: number;
  readonly into?: number;
  /** It goes through the condition of a CSEL. */
  readonly isPick?: boolean;
}

export type ContextAction =
  Access | Dependency | { readonly kind: 'barrier'; readonly text: string } | { readonly kind: 'sequence' };

/** `offset` bytes into the location with this number. */
export interface Address {
  readonly location: number;
  readonly offset: number;
}

/** Where each base of one copy of the sequence points. */
export type Placement = readonly Address[];

/** The values that a context starts from. In a cell that holds a pointer, 0 is the base's address and 1 is a spare one. */
export interface Values {
  readonly registers: ReadonlyMap<number, bigint>;
  /** The same, for a second copy of the sequence. */
  readonly secondRegisters?: ReadonlyMap<number, bigint>;
  readonly cells: readonly bigint[];
  /** What the surrounding code first writes to each cell, where that matters to the path that the sequence takes. */
  readonly written: readonly (bigint | undefined)[];
}

export interface Context {
  /** Core 0 has the sequence, and core 1 can. */
  readonly cores: readonly (readonly ContextAction[])[];
  readonly copies: readonly Placement[];
  readonly values: Values;
  /** The results that the replacement does not name are observed too. */
  readonly showsDropped?: boolean;
}

export const SEQUENCE: ContextAction = { kind: 'sequence' };
export const access = (mnemonic: Mnemonic, spot: Spot): Access => ({ kind: 'access', mnemonic, spot });
export const barrier = (text: string): ContextAction => ({ kind: 'barrier', text });
export const FULL_BARRIER = barrier('DMB SY');
