/** Compiles and searches a plan under each way of mapping the language to Arm. */

import type { Subject } from '../../harness/subject.js';
import { InputError } from '../../text/input-error.js';
import { type Attempt, attempt } from '../change.js';
import { withOneMoreCore } from '../one-more-core.js';
import type { Searcher } from '../searcher.js';
import type { Sources } from './atlas.js';
import { keyOf, type Plan, UNCHANGED } from './sites.js';

export interface Mapping {
  /** As `gcc, LSE, LDAPR`. */
  readonly name: string;
  /** No compiler maps so, but the language allows it. It judges changes, and never the code as it stands. */
  readonly isStrict?: boolean;
}

/** The user's source, and the means of compiling it. */
export interface Project {
  /** The first is the compiler and the flags that the user gave. */
  readonly mappings: readonly Mapping[];
  /** The same, at -O0. It only tells a logic bug from the compiler's doing. */
  readonly unoptimised: Mapping;
  /** This and `build` throw `Unsettled` once time is up, or after Ctrl-C. */
  sources(): Promise<Sources>;
  /** Throws an InputError if it does not compile. */
  build(plan: Plan, mapping: Mapping): Promise<Subject>;
  /** Compiles side by side what is about to be built. */
  buildAhead(plan: Plan, mappings: readonly Mapping[]): Promise<void>;
}

export interface Skipped {
  readonly mapping: string;
  readonly reason: string;
}

export type PlanResult =
  | { readonly verdict: 'passes' }
  | { readonly verdict: 'fails'; readonly mapping: Mapping; readonly attempt: Attempt }
  /** It does not compile, or heddle cannot run what it compiles to. */
  | { readonly verdict: 'refused'; readonly mapping: Mapping; readonly reason: string };

/** Thrown through `fix` and `relax` when a search settles nothing. */
export class Unsettled {
  constructor(readonly shortfall: string) {}
}

/** For `catch`: code that does not compile, or that heddle cannot run, is a result like any other. */
export function refusal(error: unknown): InputError {
  if (error instanceof InputError) return error;
  throw error;
}

export class Trials {
  readonly skipped: Skipped[] = [];
  /** Those that failed last come first, since they are the likeliest to fail again. */
  private order: Mapping[];
  private readonly attempts = new Map<string, Attempt | InputError>();

  constructor(
    private readonly project: Project,
    private readonly searcher: Searcher,
    initial: Attempt,
  ) {
    this.order = [...project.mappings];
    this.attempts.set(this.keyFor(UNCHANGED, project.mappings[0], false), initial);
  }

  get mappings(): Mapping[] {
    return this.project.mappings.filter((mapping) => this.order.includes(mapping));
  }

  skip(mapping: Mapping, reason: string): void {
    this.order = this.order.filter((other) => other !== mapping);
    this.skipped.push({ mapping: mapping.name, reason });
  }

  private keyFor(plan: Plan, { name }: Mapping, isWider: boolean): string {
    return `${name} ${isWider} ${keyOf(plan)}`;
  }

  private async search(plan: Plan, mapping: Mapping, purpose: string, isWider: boolean): Promise<Attempt> {
    const built = await this.project.build(plan, mapping);
    const subject = isWider ? withOneMoreCore(built) : built;
    const tried = await attempt(subject, new Map(), this.searcher, { purpose: `${purpose}, ${mapping.name}` });
    if (tried.shortfall) throw new Unsettled(tried.shortfall);
    return tried;
  }

  async compiles(plan: Plan, mapping: Mapping): Promise<boolean> {
    return !((await this.project.build(plan, mapping).catch(refusal)) instanceof InputError);
  }

  /** The search of a plan under one mapping, or why there can be none. */
  async attempt(plan: Plan, mapping: Mapping, purpose: string, isWider = false): Promise<Attempt | InputError> {
    const key = this.keyFor(plan, mapping, isWider);
    const known = this.attempts.get(key);
    if (known) return known;
    const tried = await this.search(plan, mapping, purpose, isWider).catch(refusal);
    this.attempts.set(key, tried);
    return tried;
  }

  /** Stops at the first mapping that fails. One that cannot take even the unchanged source is skipped from then on. */
  async run(
    plan: Plan,
    purpose: string,
    mappings: readonly Mapping[] = this.order,
    isWider = false,
  ): Promise<PlanResult> {
    const isNew = (mapping: Mapping): boolean => !this.attempts.has(this.keyFor(plan, mapping, isWider));
    const inTurn = this.order.filter((each) => mappings.includes(each));
    for (const mapping of inTurn) {
      // Most candidates fail under the first.
      if (mapping === inTurn[1]) await this.project.buildAhead(plan, inTurn.slice(1).filter(isNew));
      const tried = await this.attempt(plan, mapping, purpose, isWider);
      if (tried instanceof InputError) {
        const unchanged = await this.attempt(UNCHANGED, mapping, purpose, isWider);
        if (!(unchanged instanceof InputError)) return { verdict: 'refused', mapping, reason: tried.message };
        if (!isWider) this.skip(mapping, unchanged.message);
      } else if (tried.result.finding) {
        this.order = [mapping, ...this.order.filter((other) => other !== mapping)];
        return { verdict: 'fails', mapping, attempt: tried };
      }
    }
    return { verdict: 'passes' };
  }
}
