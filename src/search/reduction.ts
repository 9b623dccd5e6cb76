/**
 * What a reduction is to the search: a few hooks, all optional. It keeps its state in words that it reserves, and its
 * facts about the code in what `prepare` works out. Each lies in a folder of `reductions`, and opens with its claim.
 */

import type { Assumptions } from '../analysis/assumptions.js';
import type { Flow } from '../analysis/flow.js';
import type { LoopHead, Site } from '../analysis/site.js';
import { Decision, type StepResult, WAIT } from '../core/decision.js';
import type { Observer } from '../core/watchers.js';
import type { AccessHandle, ArrivalHandle, CoreHandle, DecisionHandle, TouchHandle } from '../memory/handles.js';
import { get, put, words } from '../memory/heap.js';
import type { ExploredMachine } from './explored-machine.js';
import type { SearchOptions } from './settings.js';
import type { Stretch } from './turns/idle-writes.js';
import type { LoopWatch } from './turns/loop-watch.js';

export interface Reduction extends Pick<Observer, 'values' | 'threads'> {
  /** A core is about to execute one of the sites that this reduction has asked `LoopWatch.watch` for. */
  visit?(core: CoreHandle, site: Site): void;
  /** The same, where it may say that nothing is left for the core but to end. */
  ends?(core: CoreHandle, site: Site): boolean;
  /** A core is back at the top of a loop. Undefined leaves the turn to the next reduction, and in the end keeps it. */
  judgeTurn?(core: CoreHandle, site: Site, head: LoopHead, latest: ArrivalHandle): StepResult | undefined;
  /** A touch of a shared cell is about to be offered its options. */
  offer?(touch: TouchHandle): void;
  /** The options of a decision have been listed. It may take some out, with `keepOptions`. */
  narrow?(decision: DecisionHandle): void;
  /** One of them is about to be taken. */
  take?(decision: DecisionHandle, option: number): void;
  /** An access has been performed. False ends the branch. */
  performed?(access: AccessHandle): boolean;
  /** Whether no other core can see a store. With no `turn`, whether that may be so. */
  hides?(store: AccessHandle, turn?: Stretch): boolean;
  /** Whether one core may be taken to do as another does. With no `other`, whether any core may yet be. */
  mirrors?(core: CoreHandle, other?: CoreHandle): boolean;
  /** No core can go on. */
  finish?(): void;
  /** If it leaves order out, what to assume instead when a failure turns out to need that. */
  readonly fallback?: Partial<Assumptions>;
}

/** Starts a reduction on a machine whose cores have not begun. */
export type Starter = (machine: ExploredMachine, loops: LoopWatch) => Reduction;

export interface ReductionModule {
  /** It looks at one execution at a time, and so serves a sample too. */
  readonly suitsSampling?: boolean;
  /** Undefined if it is switched off, or if the program has nothing for it. */
  prepare(flow: Flow, options: SearchOptions, assumptions: Assumptions): Starter | undefined;
}

type Having<Hook extends keyof Reduction> = Required<Pick<Reduction, Hook>>[];

/** The reductions of one machine, listed by hook so that an unused hook costs nothing. */
export class Hooks {
  readonly all: Reduction[] = [];
  readonly visit: Having<'visit'> = [];
  readonly ends: Having<'ends'> = [];
  readonly judgeTurn: Having<'judgeTurn'> = [];
  readonly offer: Having<'offer'> = [];
  readonly narrow: Having<'narrow'> = [];
  readonly take: Having<'take'> = [];
  readonly performed: Having<'performed'> = [];
  readonly hides: Having<'hides'> = [];
  readonly mirrors: Having<'mirrors'> = [];

  add(reduction: Reduction): void {
    this.all.push(reduction);
    for (const hook of LISTED) if (reduction[hook]) (this[hook] as Reduction[]).push(reduction);
  }

  isHidden(store: AccessHandle, turn?: Stretch): boolean {
    for (const reduction of this.hides) if (reduction.hides(store, turn)) return true;
    return false;
  }

  isMirrored(core: CoreHandle, other?: CoreHandle): boolean {
    const { mirrors } = this;
    for (let index = 0; index < mirrors.length; index++) if (mirrors[index].mirrors(core, other)) return true;
    return false;
  }
}

const LISTED = ['visit', 'ends', 'judgeTurn', 'offer', 'narrow', 'take', 'performed', 'hides', 'mirrors'] as const;

/** Takes out the options that fail a test, and says whether there were any. The option of waiting stays. */
export function keepOptions<Option extends number>(
  decision: DecisionHandle,
  isKept: (option: Option) => boolean,
): boolean {
  const first = decision + Decision.Options;
  const end = first + get(decision, Decision.Listed);
  let kept = first;
  for (let option = first; option < end; option++)
    if (words[option] === WAIT || isKept(words[option] as Option)) words[kept++] = words[option];
  put(decision, Decision.Listed, kept - first);
  put(decision, Decision.Count, kept - first);
  return kept < end;
}
