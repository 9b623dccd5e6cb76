/** What a generated assembly program is made of. `write.ts` turns a plan into text. */

/** The shared words: two that the cores communicate through, and a flag that they wait for. */
export const PLACES = ['x', 'y', 'flag'] as const;
export type Place = (typeof PLACES)[number];

/** The registers that reads go to. The first two are observed, and waits use the third. */
export type Result = 'w3' | 'w4' | 'w8';
/** Registers that always hold zero, and are there to carry dependencies. */
export const CARRIERS = ['w5', 'w6', 'w7'] as const;
export type Carrier = (typeof CARRIERS)[number];

export const READS = ['ldr', 'ldar', 'ldapr'] as const;
export const WRITES = ['str', 'stlr', 'swp', 'swpl', 'exclusives', 'cas loop'] as const;
/** How a wait looks at its word. Those that write leave a zero as it is. */
export const PROBES = ['ldr', 'ldar', 'ldxr', 'swp', 'swpa', 'ldset', 'cas', 'casa', 'exclusives'] as const;
/** A wait's body comes before its probe, after it, or after a first probe that stands outside the loop. */
export const SHAPES = ['body first', 'probe first', 'rotated'] as const;
export const LOCKS = ['swap', 'cas', 'exclusives', 'test first', 'ticket'] as const;
export const ADDITIONS = ['ldadd', 'ldaddl', 'ldaddal', 'stadd', 'exclusives'] as const;
/** A shared word, or one whose final value is not observed. */
export type Counter = Place | 'spare';
export const NUMBER_USES = ['array', 'jump table', 'branch', 'select', 'spill', 'copy'] as const;
export const POINTER_USES = ['link', 'wait on', 'equal', 'order', 'bits'] as const;

export const EVENTS = ['wfe', 'sevl; wfe', 'dsb ish; sev', 'sev'] as const;

export interface Dependency {
  readonly on: Carrier;
  readonly through: 'address' | 'data';
}

export type Action =
  | {
      readonly kind: 'read';
      readonly place: Place;
      readonly how: (typeof READS)[number];
      readonly into: Result;
      readonly dependency?: Dependency;
    }
  | {
      readonly kind: 'write';
      readonly place: Place;
      readonly how: (typeof WRITES)[number];
      readonly value: number;
      readonly dependency?: Dependency;
    }
  | { readonly kind: 'barrier'; readonly text: string }
  /** The first `count` carriers come to depend on a result. */
  | { readonly kind: 'depend'; readonly on: Result; readonly count: number }
  /** Each of the first `count` carriers takes the dependency of the next. The last loses its own, or takes the first's. */
  | { readonly kind: 'shift'; readonly count: number; readonly rotates: boolean; readonly viaStack: boolean }
  | { readonly kind: 'select'; readonly on: Result; readonly into: Carrier }
  | { readonly kind: 'spill' | 'reload'; readonly carrier: Carrier }
  /** A branch to the next instruction, which is reached on some turns only. */
  | { readonly kind: 'branch'; readonly on: Result | Carrier; readonly when: 'always' | 'first' | 'later' }
  | { readonly kind: 'count'; readonly onStack: boolean }
  /** Stores the count of turns in the spare word, through a computed pointer if it has a dependency. */
  | { readonly kind: 'store count'; readonly how: 'str' | 'stlr' | 'stadd'; readonly dependency?: Dependency }
  /** Reads the spare word, into a result or to no purpose. */
  | { readonly kind: 'read count'; readonly how: (typeof READS)[number]; readonly into: Result | 'w15' }
  /** From the second turn on, it loads a limit, and yields once it has made that many turns. */
  | { readonly kind: 'phase'; readonly limit: Counter; readonly how: (typeof READS)[number] }
  /** Sets a word before its body, and clears it afterwards. */
  | {
      readonly kind: 'hold';
      readonly place: Place;
      readonly how: 'str' | 'stlr' | 'swpal';
      readonly body: readonly Action[];
    }
  /** Every third turn yields. */
  | { readonly kind: 'yield' }
  /** Adds one before its body, and takes it off afterwards if it `undoes`. */
  | {
      readonly kind: 'add';
      readonly to: Counter;
      readonly how: (typeof ADDITIONS)[number];
      readonly undoes: boolean;
      readonly body: readonly Action[];
    }
  | { readonly kind: 'stray store'; readonly releases: boolean; readonly dependency?: Dependency }
  /** An increment by a CAS whose failure gives the next try its value. Each try may store that value as a `link`. */
  | {
      readonly kind: 'increment';
      readonly place: Place;
      readonly first: (typeof READS)[number];
      readonly how: 'cas' | 'casa' | 'casl';
      readonly link?: Counter;
      /** Between the link and the CAS. */
      readonly body: readonly Action[];
      readonly into: Result;
    }
  /** Reads a word, and if that is zero goes through its body and reads it again, once or until it is not. */
  | {
      readonly kind: 'second look';
      readonly place: Place;
      readonly first: (typeof READS)[number];
      readonly second: (typeof READS)[number];
      readonly into: Result;
      readonly dependency?: Dependency;
      readonly body: readonly Action[];
      readonly waits: boolean;
    }
  /** Loads x into W3 and y into W4 as a pair, and branches on one of them. */
  | { readonly kind: 'pair'; readonly on: 'w3' | 'w4' }
  /** If W3 is zero, it goes round its body for ever. */
  | { readonly kind: 'halt'; readonly body: readonly Action[] }
  | { readonly kind: 'event'; readonly text: (typeof EVENTS)[number] }
  /** A CAS that always fails. */
  | { readonly kind: 'vain cas'; readonly place: Place; readonly how: 'cas' | 'casa' | 'casl' }
  | { readonly kind: 'back off'; readonly scaledBy?: Result }
  | { readonly kind: 'assert'; readonly on: Result; readonly isNot: number }
  | { readonly kind: 'core number'; readonly use: (typeof NUMBER_USES)[number]; readonly place: Place }
  | { readonly kind: 'pointer'; readonly use: (typeof POINTER_USES)[number]; readonly toStack: boolean }
  | { readonly kind: 'call' | 'twice' | 'if'; readonly body: readonly Action[] }
  | {
      readonly kind: 'wait';
      readonly place: Place;
      readonly probe: (typeof PROBES)[number];
      readonly shape: (typeof SHAPES)[number];
      /** It gives up after so many turns. */
      readonly tries?: number;
      /** In each turn it adds this word to its tries. */
      readonly more?: Counter;
      readonly body: readonly Action[];
    }
  | {
      readonly kind: 'lock';
      readonly how: (typeof LOCKS)[number];
      readonly isOrdered: boolean;
      readonly whileWaiting: readonly Action[];
      readonly body: readonly Action[];
    };

export interface ProgramPlan {
  /** Each function's steps. */
  readonly functions: readonly (readonly Action[])[];
  /** The first function runs on two cores. */
  readonly hasTwins: boolean;
}
