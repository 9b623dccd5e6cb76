/** A litmus test's result, from the outcomes of its search. */

import { formatOperand } from '../isa/syntax.js';
import type { CompiledLitmus } from '../litmus/compile.js';
import type { Outcome } from '../program/outcome.js';
import { allOf, type Model, type Statement } from '../program/program.js';
import { KIND_OF, type Kind, QUANTIFIER_OF } from './kinds.js';
import { type State, statesOf } from './states.js';

/** Only `complete` shows that the states listed are all that there are. */
export type Coverage = 'complete' | 'loop' | 'timeout' | 'interrupted';

export interface TestResult {
  readonly name: string;
  readonly model: Model;
  readonly status: Coverage;
  readonly kind: Kind;
  readonly condition: string;
  /** Whether the condition holds, or null if the search was cut short before that was settled. */
  readonly holds: boolean | null;
  /** How often the proposition is true, or null if the search was cut short before that was settled. */
  readonly observation: 'Never' | 'Sometimes' | 'Always' | null;
  /** The executions in which the proposition is true, and false. */
  readonly positive: number;
  readonly negative: number;
  readonly states: readonly State[];
  /** herd7's remarks on deprecated barrier options. */
  readonly flags: readonly string[];
  /** Likely mistakes in the test. The entries of a shard file from the first release lack this field. */
  readonly warnings: readonly string[];
  readonly seconds: number;
}

/** What either engine finds. */
export interface Explored {
  readonly outcomes: readonly Outcome[];
  readonly wasCut: boolean;
  readonly isFinished: boolean;
}

export interface Presentation {
  readonly model: Model;
  readonly seconds: number;
  readonly hexadecimal?: boolean;
  /** Replaces the test's own quantifier. */
  readonly kind?: Kind;
  /** Why the search is unfinished, if it is. */
  readonly stoppedBy?: 'timeout' | 'interrupted';
  /** The outcomes under `sc`, for marking the weak states. */
  readonly sequential?: Explored;
}

function flagsOf(statements: readonly Statement[]): string[] {
  const flags = new Set<string>();
  for (const { instruction } of statements) {
    if (instruction?.mnemonic !== 'dmb' && instruction?.mnemonic !== 'dsb') continue;
    const [, domain, kind] = /^([ion]sh)?(.*)/i.exec(formatOperand(instruction.operands[0])) as RegExpExecArray;
    if (domain && instruction.mnemonic === 'dmb') flags.add('Shareability-argument-for-DMB-is-deprecated');
    else if (domain && kind) flags.add(`Maintenance-scope-for-DSB-${kind.toUpperCase()}-is-deprecated`);
  }
  return [...flags].sort();
}

/** What the executions counted so far say, as if there were no others. */
export function verdictOf(
  kind: Kind,
  positive: number,
  negative: number,
): { holds: boolean; observation: 'Never' | 'Sometimes' | 'Always' } {
  return {
    holds: kind === 'Allowed' ? positive > 0 : kind === 'Forbidden' ? positive === 0 : negative === 0,
    observation: positive === 0 ? 'Never' : negative === 0 ? 'Always' : 'Sometimes',
  };
}

export function resultOf(
  { test, program, observer, warnings }: CompiledLitmus,
  explored: Explored,
  presentation: Presentation,
): TestResult {
  const {
    model,
    seconds,
    hexadecimal = false,
    kind = KIND_OF[test.quantifier],
    stoppedBy = 'timeout',
    sequential,
  } = presentation;
  let states = statesOf(observer, explored.outcomes, hexadecimal);
  if (sequential?.isFinished) {
    const strong = new Set(statesOf(observer, sequential.outcomes, hexadecimal).map(({ state }) => state));
    states = states.map((state) => ({ ...state, weak: !strong.has(state.state) }));
  }
  let [positive, negative] = [0, 0];
  for (const { satisfies, executions } of states) {
    if (satisfies) positive += executions;
    else negative += executions;
  }
  const status = !explored.isFinished ? stoppedBy : explored.wasCut ? 'loop' : 'complete';
  const { holds, observation } = verdictOf(kind, positive, negative);
  const hasWitness = (kind === 'Required' ? negative : positive) > 0;
  return {
    name: test.name,
    model,
    status,
    kind,
    condition: `${QUANTIFIER_OF[kind]} (${observer.propositionText(hexadecimal)})`,
    holds: status === 'complete' || hasWitness ? holds : null,
    observation: status === 'complete' || observation === 'Sometimes' ? observation : null,
    positive,
    negative,
    states,
    flags: flagsOf(allOf(program.statements)),
    warnings,
    seconds,
  };
}
