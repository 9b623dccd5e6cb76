/** The plain data from which a test is built. fast-check shrinks this, so any plan must give a valid test. */
import type { AccessFamily } from './families.js';

export interface AccessPlan {
  readonly family: AccessFamily;
  /** Names the instruction outright, in place of `family` and `choice`. */
  readonly mnemonic?: string;
  /** Picks among the family's instructions, modulo their number. */
  readonly choice: number;
  /** Picks the addressing mode, the value that a CAS expects and the like. */
  readonly variation: number;
  /** Another size than the program's, and a position within the location. */
  readonly size?: number;
  readonly slot: number;
  /** Repeat the access, or all the core's code up to it, until it succeeds. */
  readonly loop?: 'access' | 'core';
}

/** From the core's latest read to its next access. A `value` dependency is a real one; the others are false. */
export const DEPENDENCIES = [
  'address',
  'data',
  'control',
  'control-isb',
  'pick-address',
  'pick-data',
  'pick-control',
  'value',
  'select',
  'compare',
] as const;

export type Dependency = (typeof DEPENDENCIES)[number];

export type StepPlan =
  | { readonly kind: 'barrier'; readonly text: string }
  | { readonly kind: 'dependency'; readonly dependency: Dependency }
  | {
      readonly kind: 'access';
      readonly writes: boolean;
      readonly place: 'first' | 'last' | 'scratch';
      readonly access: AccessPlan;
    };

/** One core of a cycle: its first access meets the previous core's last, and its last meets the next core's first. */
export interface CorePlan {
  /** How its last access communicates with the next core's first. */
  readonly edge: 'rf' | 'fr' | 'co';
  readonly first: AccessPlan;
  readonly steps: readonly StepPlan[];
  readonly last: AccessPlan;
  readonly sameLocation: boolean;
}

export interface TestPlan {
  readonly cores: readonly CorePlan[];
  readonly size: number;
  readonly lse2: boolean;
  readonly quadwords: boolean;
  /** LDAPR and STLR may use write-back, which like the unscaled forms is new to many tools. */
  readonly orderedWriteBack: boolean;
}
