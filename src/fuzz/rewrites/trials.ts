/** Tries a rewrite in its small contexts and in random ones. Each has a number, so any thread can try any of them. */
import fc from 'fast-check';
import type { Settings } from '../../search/settings.js';
import type { GeneratorOptions } from '../arbitraries.js';
import { checkTest, describe, type Failure, suiteText, type Trial } from '../campaign.js';
import type { Check } from '../properties.js';
import { parametersOf } from '../runs.js';
import { joinVerdicts } from '../verdicts.js';
import { remarksOn } from './assumptions.js';
import { addedState, type Comparison, compare, type Explored, explore, verdictsGiven } from './compare.js';
import type { Context, Values } from './context.js';
import { pathValues } from './paths.js';
import { RandomContexts } from './random-contexts.js';
import { Repertoire } from './repertoire.js';
import type { Rewrite } from './rewrite.js';
import { smallest } from './shrink.js';
import { type Group, smallContexts } from './small-contexts.js';
import { OutOfRegisters, writeTests } from './write-tests.js';

interface Judgement extends Comparison {
  /** The search of the program with the pattern. */
  readonly before?: Explored;
  readonly failure?: Failure;
}

export class RewriteTrials {
  readonly groups: readonly Group[];
  private readonly contexts: readonly Context[];
  private readonly paths: readonly Values[];
  private readonly randomContexts: RandomContexts;

  constructor(
    private readonly rewrite: Rewrite,
    options: GeneratorOptions,
    private readonly settings: Settings,
  ) {
    this.paths = pathValues(rewrite, settings);
    const repertoire = new Repertoire(options, settings);
    this.randomContexts = new RandomContexts(rewrite, this.paths, repertoire);
    this.groups = smallContexts(rewrite, this.paths, repertoire);
    this.contexts = this.groups.flatMap(({ contexts }) => contexts);
  }

  private judge(context: Context): Judgement {
    const { rewrite, settings } = this;
    try {
      const [test, other] = writeTests(rewrite, context);
      const before = explore(test, settings);
      const { difference, ...rest } = compare(before, other, settings);
      if (!difference) return { before, ...rest };
      return { failure: { ...describe('rewrite', test, difference), remarks: remarksOn(rewrite, context) } };
    } catch (error) {
      if (error instanceof OutOfRegisters) return { gap: 'registers' };
      throw error;
    }
  }

  private trialOf(context: Context, { gap, failure }: Judgement): Trial {
    const simplest = failure && smallest(context, this.paths, (simpler) => this.judge(simpler).failure !== undefined);
    return {
      isWeak: false,
      ...verdictsGiven(gap, failure ? [] : ['rewrite']),
      gap,
      failure: simplest && this.judge(simplest).failure,
    };
  }

  get smallCount(): number {
    return this.contexts.length;
  }

  small(index: number): Trial {
    const context = this.contexts[index];
    const judgement = this.judge(context);
    // What an instruction orders shows only beside another core.
    return { ...this.trialOf(context, judgement), ran: context.cores.length > 1 ? judgement.ran : undefined };
  }

  /** `checks` are further properties, for the program with the pattern. */
  random(seed: number, run: number, checks: Record<string, Check>, needsText: boolean): Trial {
    const { settings } = this;
    const [context] = fc.sample(this.randomContexts, parametersOf(seed, run));
    const judgement = this.judge(context);
    const trial = this.trialOf(context, judgement);
    const { before, gap } = judgement;
    if (gap) return { ...trial, ...verdictsGiven(gap, [...Object.keys(checks), 'rewrite']) };
    if (!before) return trial;
    const { test } = before.compiled;
    const weak = addedState(before, explore(test, { ...settings, model: 'sc' }));
    const { failure, ...verdicts } = checkTest(test, checks, settings);
    const text = needsText ? suiteText(test, weak, seed, run) : undefined;
    return { isWeak: weak !== undefined, ...joinVerdicts(verdicts, trial), failure, text };
  }
}
