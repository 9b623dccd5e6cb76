/** Generates scenarios. Their calls are one list, so that any of them can be dropped, or moved to an earlier core. */
import fc from 'fast-check';
import { InputError } from '../../text/input-error.js';
import { checkByRules, type Rule, SWITCH, within } from '../../text/rules.js';
import { Lists } from './lists.js';
import { isGenerated, MOST_CORES, type Signatures } from './options.js';
import { type Call, formatScenario, type Scenario } from './scenario.js';

export interface ScenarioOptions {
  /** The default is 3. */
  readonly maxCores?: number;
  /** The calls that run side by side, on all the cores together. The default is 5. */
  readonly maxCalls?: number;
  /** The calls that run alone. Each default is 2. */
  readonly maxBefore?: number;
  readonly maxAfter?: number;
  /** False leaves out calls that wait for another core's to return. */
  readonly handovers?: boolean;
}

const MOST_CALLS = 100;
/** A handover shows what real-time order requires, but takes away a race, so only one call in this many has one. */
const CALLS_PER_HANDOVER = 4;

const SCENARIO_RULES: Record<keyof ScenarioOptions, Rule> = {
  maxCores: within([1, MOST_CORES]),
  maxCalls: within([1, MOST_CALLS]),
  maxBefore: within([0, MOST_CALLS]),
  maxAfter: within([0, MOST_CALLS]),
  handovers: SWITCH,
};

interface Step {
  readonly call: Call;
  readonly core: number;
  /** It follows the latest earlier step of another core, or if this is n, the nth before that. */
  readonly handover?: number;
}

function callsOf(name: string, { [name]: { takes } }: Signatures): fc.Arbitrary<Call> {
  return fc.tuple(...takes.filter(isGenerated)).map((args) => ({ name, args }));
}

function stepsOf(
  name: string,
  signatures: Signatures,
  maxCores: number,
  handover: fc.Arbitrary<number | undefined>,
): fc.Arbitrary<Step> {
  const cores = signatures[name].cores ?? [...Array(maxCores).keys()];
  const beyond = cores.find((core) => core >= maxCores);
  if (beyond !== undefined)
    throw new InputError(`${name} is for core ${beyond}, but maxCores is ${maxCores}`, 'cores count from 0');
  return fc.record({ call: callsOf(name, signatures), core: fc.constantFrom(...cores), handover });
}

/** Numbers the cores that have calls from 0, with no gaps. */
function closeGaps(steps: readonly Step[]): Step[] {
  const used = [...new Set(steps.map(({ core }) => core))].sort((a, b) => a - b);
  return steps.map((step) => ({ ...step, core: used.indexOf(step.core) }));
}

/** A call follows only an earlier step, so the handovers have no cycle. */
function deal(steps: readonly Step[]): Call[][] {
  const cores = Array.from({ length: Math.max(0, ...steps.map(({ core }) => core + 1)) }, (): Call[] => []);
  const dealt: NonNullable<Call['follows']>[] = [];
  for (const { call, core, handover } of steps) {
    const others = dealt.filter((place) => place.core !== core).reverse();
    const follows = handover === undefined ? undefined : others[handover % others.length];
    dealt.push({ core, call: cores[core].length });
    cores[core].push(follows ? { ...call, follows } : call);
  }
  return cores;
}

const printable = (scenario: Scenario): Scenario =>
  Object.defineProperty(scenario, fc.toStringMethod, { value: () => `\n${formatScenario(scenario)}` });

export function scenariosOf(signatures: Signatures, options: ScenarioOptions): fc.Arbitrary<Scenario> {
  checkByRules(options, SCENARIO_RULES);
  const { maxCores = 3, maxCalls = 5, maxBefore = 2, maxAfter = 2, handovers = true } = options;
  const names = Object.keys(signatures);
  const none = { arbitrary: fc.constant(undefined), weight: CALLS_PER_HANDOVER - 1 };
  const some = { arbitrary: fc.nat(maxCalls), weight: handovers ? 1 : 0 };
  const handover = fc.oneof({ withCrossShrink: true }, none, some);
  const call = fc.oneof(...names.map((name) => callsOf(name, signatures)));
  const step = fc.oneof(...names.map((name) => stepsOf(name, signatures, maxCores, handover)));
  const numbersMatter = names.some((name) => signatures[name].cores || signatures[name].takes.includes('core'));
  // A short list seldom has a race.
  const steps = new Lists(step, Math.ceil(maxCalls / 2), maxCalls);
  return fc
    .record({ steps, before: new Lists(call, 0, maxBefore), after: new Lists(call, 0, maxAfter) })
    .map(({ steps, before, after }) =>
      printable({ before, cores: deal(numbersMatter ? steps : closeGaps(steps)), after }),
    );
}
