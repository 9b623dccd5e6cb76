/** How a core, or an access, puts a choice to the search. */
import type { CoreHandle, DecisionHandle, TouchHandle } from '../memory/handles.js';
import { allocate, get, NONE, words } from '../memory/heap.js';

/** What became of a step. */
export const enum StepResult {
  Done,
  /** The core needs a value that it does not have yet. */
  Stalled,
  /** No execution, or none that is not found elsewhere, goes on from here. */
  Dead,
  /** There are several ways on, which `Machine.decision` lists. */
  Decide,
}

export const enum Question {
  Source,
  Place,
  Exclusive,
  Ending,
  /** Whether a poll gives up. The options are the number of its limit's site, and perhaps STAYS. */
  Limit,
  /** The result of a `Choose`, or whether a WFE wakes. Its first option is the one that is sure to come in the end. */
  Free,
  /** The same, where both options are. */
  Whim,
  /** How many operations to emulate. It has one option, and is asked so that the search can pause. */
  Stretch,
  /** Whether the processor has FEAT_LSE. It is asked first, if at all. */
  Processor,
}

/** The option of a read that declines every write that exists. It is listed last. */
export const WAIT = NONE;
export const STAYS = -1;

/** The options of `Question.Free`. */
export const enum Answer {
  Undecided,
  Yes,
  No,
}

/** A record of the ways to go on. Its options follow it. */
export const enum Decision {
  Question,
  /** A touch for the first two questions, a core for the others. */
  Subject,
  /** How many options are to be taken, and how many are listed. One more is listed if it is taken only on demand. */
  Count,
  Listed,
  /** Its last option is, or was, taken only on demand. */
  IsOnDemand,
  Options,
}

export const touchAsked = (decision: DecisionHandle): TouchHandle => get(decision, Decision.Subject) as TouchHandle;
export const coreAsked = (decision: DecisionHandle): CoreHandle => get(decision, Decision.Subject) as CoreHandle;
export const optionAt = (decision: DecisionHandle, index: number): number => words[decision + Decision.Options + index];

export function addOption(option: number): void {
  words[allocate(1)] = option;
}

declare module '../memory/handles.js' {
  interface Layouts {
    decision: Layout<DecisionHandle, Decision>;
  }
}
