/**
 * The types of the records in the heap. A handle is a record's offset, so it is a number at run time, and an older
 * record has a lower one. The file that lays out a record adds its fields to `Layouts`.
 */
declare const KINDS: unique symbol;

export type Handle<Kind extends string> = number & { readonly [KINDS]: Record<Kind, true> };

export type CoreHandle = Handle<'core'>;
export type CellHandle = Handle<'cell'>;
export type TouchHandle = Handle<'touch'>;
export type ValueHandle = Handle<'value'>;
export type BlockHandle = Handle<'block'>;
/** A node of the graph, which also stands for the accesses at or before it. */
export type NodeHandle = Handle<'node'>;
export type AccessHandle = Handle<'node' | 'access'>;
export type DecisionHandle = Handle<'decision'>;
export type ArrivalHandle = Handle<'arrival'>;

/** Some fields of one kind of record, and what they hold. */
export interface Fields<Owner, Field, Content> {
  readonly owner: Owner;
  readonly field: Field;
  readonly content: Content;
}

/** All the fields of a record. Those in `Typed` hold what that says, and the rest hold plain numbers. */
export type Layout<Owner, Field, Typed extends Fields<Owner, Field, number> = never> =
  Typed | Fields<Owner, Exclude<Field, Typed['field']>, number>;

// biome-ignore lint/suspicious/noEmptyInterface: other files add to it.
export interface Layouts {}

type RowOf<Field, Row = Layouts[keyof Layouts]> = Row extends { readonly field: infer Listed }
  ? Field extends Listed
    ? Row
    : never
  : never;

/** A field that is only known to be a number, as a reserved word is, may be of any record. No enum has 0.5. */
export type OwnerOf<Field> = 0.5 extends Field ? number : RowOf<Field> extends { owner: infer Owner } ? Owner : never;
export type ContentOf<Field> = 0.5 extends Field
  ? number
  : RowOf<Field> extends { content: infer Content }
    ? Content
    : never;
