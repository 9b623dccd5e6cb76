/** Simpler plans, boldest first. Shrinking stops at one that none of these can replace. */
import type { AccessPlan, CorePlan, StepPlan, TestPlan } from './plan.js';

const PLAIN: AccessPlan = {
  family: 'plain',
  mnemonic: undefined,
  choice: 0,
  variation: 0,
  size: undefined,
  slot: 0,
  loop: undefined,
};
const FULL_BARRIER: StepPlan = { kind: 'barrier', text: 'DMB SY' };

function* eachReplaced<T>(items: readonly T[], simpler: (item: T) => Iterable<T>): Generator<T[]> {
  for (const [index, item] of items.entries())
    for (const replacement of simpler(item)) yield items.with(index, replacement);
}

function* simplerAccesses(access: AccessPlan): Generator<AccessPlan> {
  yield PLAIN;
  for (const key of ['loop', 'size', 'slot', 'variation', 'choice', 'mnemonic'] as const)
    yield { ...access, [key]: PLAIN[key] };
}

function* simplerCores(core: CorePlan): Generator<CorePlan> {
  const { steps, first, last } = core;
  // A barrier can stand in for whatever ordered the core.
  for (const simplest of [[], [FULL_BARRIER]]) {
    for (const ends of [{ first: PLAIN, last: PLAIN }, { first: PLAIN }, { last: PLAIN }, {}])
      yield { ...core, ...ends, steps: simplest };
  }
  for (const index of steps.keys()) yield { ...core, steps: steps.toSpliced(index, 1) };
  for (const access of simplerAccesses(first)) yield { ...core, first: access };
  for (const access of simplerAccesses(last)) yield { ...core, last: access };
  const simplerSteps = (step: StepPlan): StepPlan[] =>
    step.kind === 'access' ? [...simplerAccesses(step.access)].map((access) => ({ ...step, access })) : [];
  for (const changed of eachReplaced(steps, simplerSteps)) yield { ...core, steps: changed };
  yield { ...core, sameLocation: false };
}

function* candidates(plan: TestPlan): Generator<TestPlan> {
  const { cores } = plan;
  for (const index of cores.length > 2 ? cores.keys() : []) {
    const rest = cores.toSpliced(index, 1);
    const before = (index + rest.length - 1) % rest.length;
    for (const edge of ['rf', 'fr', 'co'] as const)
      yield { ...plan, cores: rest.with(before, { ...rest[before], edge }) };
  }
  for (const changed of eachReplaced(cores, simplerCores)) yield { ...plan, cores: changed };
  yield { ...plan, lse2: false };
  yield { ...plan, size: 4 };
}

function weightOf({ cores, lse2, size }: TestPlan): number {
  const ofAccess = (access: AccessPlan): number =>
    (Object.keys(PLAIN) as (keyof AccessPlan)[]).filter((key) => access[key] !== PLAIN[key]).length * 3;
  const ofStep = (step: StepPlan): number =>
    step.kind === 'access' ? 4 + ofAccess(step.access) : step.kind === 'barrier' && step.text === 'DMB SY' ? 1 : 2;
  const ofCore = ({ first, last, steps, sameLocation }: CorePlan): number =>
    steps.reduce((sum, step) => sum + ofStep(step), 9 + ofAccess(first) + ofAccess(last) + Number(sameLocation));
  return cores.reduce((sum, core) => sum + ofCore(core), Number(lse2) + Number(size !== 4));
}

export function* simplerPlans(plan: TestPlan): Generator<TestPlan> {
  for (const candidate of candidates(plan)) if (weightOf(candidate) < weightOf(plan)) yield candidate;
}
