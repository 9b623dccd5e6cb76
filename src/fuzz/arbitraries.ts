/** Random litmus tests, as fast-check arbitraries. */
import fc from 'fast-check';
import { MEMORY_FORMS } from '../isa/memory-forms.js';
import { parseInstruction } from '../isa/syntax.js';
import { printLitmus } from '../litmus/print.js';
import type { LitmusTest } from '../litmus/test.js';
import { buildTest } from './build.js';
import { type AccessFamily, FAMILIES, type Family } from './families.js';
import { checkGeneratorOptions } from './generator-options.js';
import { type AccessPlan, type CorePlan, DEPENDENCIES, type Dependency, type StepPlan, type TestPlan } from './plan.js';
import { simplerPlans } from './shrink.js';

export interface GeneratorOptions {
  /** The most cores in a test, from 2 to 64. The default is 3. */
  readonly maxCores?: number;
  /** The most accesses on a core, counting an atomic or an exclusive pair as one. The default is 4. */
  readonly maxAccesses?: number;
  /** The default is all of them. */
  readonly families?: readonly Family[];
  /** An instruction that most tests should contain, such as `CASAL W0,W1,[X2]` or `DMB ISH`. */
  readonly favour?: string;
}

const BARRIERS = [
  'DMB SY',
  'DMB LD',
  'DMB ST',
  'DSB SY',
  'DSB LD',
  'DSB ST',
  'ISB',
  'DMB ISH',
  'DMB ISHLD',
  'DMB ISHST',
];

type Choices<T> = readonly (readonly [weight: number | false, arbitrary: fc.Arbitrary<T>])[];

/** A weight of `false` leaves a choice out. */
function weighted<T>(...choices: Choices<T>): fc.Arbitrary<T> {
  return fc.oneof(...choices.flatMap(([weight, arbitrary]) => (weight ? [{ weight, arbitrary }] : [])));
}

const rarely = <T>(odds: number | false, usual: T, ...others: T[]): fc.Arbitrary<T> =>
  weighted([odds || 1, fc.constant(usual)], [odds && 1, fc.constantFrom(...others)]);

const barrier = (text: string): StepPlan => ({ kind: 'barrier', text });
const dependency = (kind: Dependency): StepPlan => ({ kind: 'dependency', dependency: kind });

class Generator {
  private readonly has: (family: Family) => boolean;
  /** The instruction to favour, if it is an access. */
  private readonly favoured: { mnemonic: string; size: number } | undefined;

  constructor(private readonly options: GeneratorOptions) {
    this.has = (family) => (options.families ?? FAMILIES).includes(family);
    const instruction = options.favour === undefined ? undefined : parseInstruction(options.favour);
    const form = MEMORY_FORMS.get(instruction?.mnemonic ?? '');
    const isWide = instruction?.operands.some((operand) => operand.kind === 'register' && operand.wide);
    this.favoured = form && { mnemonic: form.mnemonic, size: form.size ?? (isWide ? 8 : 4) };
  }

  private access(isMixed: boolean, mnemonics?: readonly string[]): fc.Arbitrary<AccessPlan> {
    const family = (weight: number, name: AccessFamily): Choices<AccessFamily>[number] => [
      (name === 'plain' || this.has(name)) && weight,
      fc.constant(name),
    ];
    return fc.record({
      family: weighted(
        family(40, 'plain'),
        family(10, 'ordered'),
        family(3, 'unscaled'),
        family(8, 'atomics'),
        family(4, 'cas'),
        family(4, 'exclusives'),
        family(3, 'pairs'),
        family(1, 'lse128'),
        family(1, 'rcw'),
      ),
      mnemonic: mnemonics
        ? fc.constantFrom(...mnemonics)
        : rarely<string | undefined>(!!this.favoured && 2, undefined, this.favoured?.mnemonic),
      choice: fc.nat(999),
      variation: fc.nat(119),
      size: rarely<number | undefined>(isMixed && 1, undefined, 1, 2, 4, 8),
      slot: rarely(isMixed && 2, 0, 1, 2, 3),
      loop: rarely<AccessPlan['loop']>(this.has('loops') && 24, undefined, 'access', 'access', 'core'),
    });
  }

  private extra(
    isMixed: boolean,
    writes: boolean,
    places: readonly ('first' | 'last' | 'scratch')[],
    mnemonics?: readonly string[],
  ): fc.Arbitrary<StepPlan> {
    return fc.record({
      kind: fc.constant('access' as const),
      writes: fc.constant(writes),
      place: fc.constantFrom(...places),
      access: this.access(isMixed, mnemonics),
    });
  }

  /** Sequences that only the subtler rules order. Chance alone would seldom put them together. */
  private idioms(isMixed: boolean): Choices<StepPlan[]> {
    const { has } = this;
    const depends = (...kinds: Dependency[]): fc.Arbitrary<StepPlan> => fc.constantFrom(...kinds).map(dependency);
    const into = depends('data', 'pick-data', 'address', 'pick-address', 'compare', 'select');
    const onward = depends('address', 'data', 'control-isb', 'control');
    const store = this.extra(isMixed, true, ['scratch']);
    const load = this.extra(isMixed, false, ['scratch']);
    const acquire = (place: 'first' | 'scratch'): fc.Arbitrary<StepPlan> =>
      this.extra(isMixed, false, [place], ['ldar', 'ldapr']);
    const [dependent, ordered] = [has('dependencies'), has('ordered')];
    return [
      [dependent && 3, fc.tuple(into, store, load, onward)],
      [dependent && 3, fc.tuple(depends('data'), store, load, depends('address'))],
      [dependent && ordered && 3, fc.tuple(into, store, acquire('scratch'))],
      [
        dependent && has('barriers') && 1,
        fc.tuple(into, store, load, fc.constantFrom('DMB LD', 'DMB ST').map(barrier)),
      ],
      [dependent && 2, fc.tuple(depends('address', 'pick-address'), load)],
      [
        dependent && has('barriers') && 1,
        fc.tuple(depends('address', 'pick-address'), load, fc.constant(barrier('ISB'))),
      ],
      [dependent && 2, fc.tuple(this.extra(isMixed, false, ['first']), onward)],
      [ordered && 3, fc.tuple(acquire('first'))],
      [ordered && 1, fc.tuple(this.extra(isMixed, true, ['scratch'], ['stlr']), acquire('scratch'))],
      [
        has('atomics') && 1,
        fc.tuple(this.extra(isMixed, true, ['scratch', 'first'], ['swpal', 'ldaddal', 'swpa', 'swpl'])),
      ],
      [has('cas') && ordered && 1, fc.tuple(this.extra(isMixed, true, ['first'], ['cas']), acquire('first'))],
      [isMixed && 4, fc.tuple(this.extra(isMixed, false, ['first', 'last']))],
    ];
  }

  private steps(isMixed: boolean): fc.Arbitrary<readonly StepPlan[]> {
    const { has, options } = this;
    const barriers = fc.constantFrom(...BARRIERS).map(barrier);
    const dependencies = fc.constantFrom<Dependency>(...DEPENDENCIES, 'address', 'address').map(dependency);
    const extras = fc.boolean().chain((writes) => this.extra(isMixed, writes, ['scratch', 'first', 'last']));
    const anyStep = weighted([2, extras], [has('barriers') && 1, barriers], [has('dependencies') && 2, dependencies]);
    const isWithinLimit = (steps: readonly StepPlan[]): boolean =>
      steps.filter(({ kind }) => kind === 'access').length + 2 <= (options.maxAccesses ?? 4);
    return weighted<readonly StepPlan[]>(
      [8, fc.constant([])],
      [options.favour !== undefined && !this.favoured && 40, fc.constant([barrier(options.favour as string)])],
      [has('barriers') && 5, fc.constant([barrier('DMB SY')])],
      [has('barriers') && 6, fc.tuple(barriers)],
      [has('dependencies') && 8, fc.tuple(dependencies)],
      [8, fc.array(anyStep, { maxLength: 4 })],
      ...this.idioms(isMixed),
    ).filter(isWithinLimit);
  }

  private cores(isMixed: boolean): fc.Arbitrary<CorePlan[]> {
    const core = fc.record({
      edge: weighted<CorePlan['edge']>([5, fc.constant('rf')], [3, fc.constant('fr')], [2, fc.constant('co')]),
      first: this.access(isMixed),
      steps: this.steps(isMixed),
      last: this.access(isMixed),
      sameLocation: rarely(isMixed ? 5 : 20, false, true),
    });
    const cores = weighted(
      [2, fc.array(core, { minLength: 2, maxLength: 2 })],
      [1, fc.array(core, { minLength: 2, maxLength: this.options.maxCores ?? 3, size: 'max' })],
    );
    const plain = (access: AccessPlan): AccessPlan => ({ ...access, family: 'plain', loop: undefined });
    return fc.tuple(cores, fc.nat(99)).map(([[first, ...rest], percent]) => {
      // A cycle can close if one core leaves its accesses unordered, and so half the tests get such a core.
      if (percent < 52)
        return [
          { ...first, steps: [], first: plain(first.first), last: plain(first.last), sameLocation: false },
          ...rest,
        ];
      // With a barrier on every other core, the outcome turns on the rules that order this one.
      const isFocused = percent >= 72 && this.has('barriers');
      return [first, ...rest.map((other) => (isFocused ? { ...other, steps: [barrier('DMB SY')] } : other))];
    });
  }

  plans(): fc.Arbitrary<TestPlan> {
    return fc.record({
      cores: weighted([3, this.cores(false)], [this.has('mixed') && 1, this.cores(true)]),
      size: this.favoured ? fc.constant(this.favoured.size) : rarely(1, 4, 8, 8, 1, 2),
      lse2: rarely(this.has('lse128') && 5, false, true),
      quadwords: fc.boolean(),
      orderedWriteBack: fc.constant(this.has('unscaled')),
    });
  }
}

/** Generates a plan, and shrinks that rather than the test, so that every step is a valid test. */
class Tests extends fc.Arbitrary<LitmusTest> {
  constructor(private readonly plans: fc.Arbitrary<TestPlan>) {
    super();
  }

  private build(plan: TestPlan): fc.Value<LitmusTest> {
    const test = buildTest(plan);
    // fast-check shows a counterexample with this method, so a failing property prints a test that can be run.
    Object.defineProperty(test, fc.toStringMethod, { value: () => `\n${printLitmus(test)}` });
    return new fc.Value(test, plan);
  }

  generate(random: fc.Random): fc.Value<LitmusTest> {
    return this.build(this.plans.generate(random, undefined).value);
  }

  canShrinkWithoutContext(_value: unknown): _value is LitmusTest {
    return false;
  }

  shrink(_test: LitmusTest, plan: unknown): fc.Stream<fc.Value<LitmusTest>> {
    return fc.stream(simplerPlans(plan as TestPlan)).map((simpler) => this.build(simpler));
  }
}

/** Litmus tests built around a cycle of communication. They shrink to a small, valid test. */
export function litmusTests(options: GeneratorOptions = {}): fc.Arbitrary<LitmusTest> {
  checkGeneratorOptions(options);
  return new Tests(new Generator(options).plans());
}
