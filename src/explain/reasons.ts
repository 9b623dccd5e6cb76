/** Why no execution gives a state: for each candidate that would, the cycle that Arm's axioms forbid. */
import type { Event } from '../program/execution.js';
import type { Outcome } from '../program/outcome.js';
import type { Program } from '../program/program.js';
import { type Rule, type Violation, violationWithin } from '../reference/axioms.js';
import type { Candidate } from '../reference/candidates.js';
import { type Bounds, forEachCandidate } from '../reference/enumerate.js';
import { isAccess, type TracedAccess } from '../reference/trace.js';
import { type Described, describeAccess } from '../witness/witness.js';

/** An access of a candidate execution. */
export interface Access extends Described {
  readonly programOrder: number;
  /** The accesses that it reads from or overwrites. -1 is the initial value. */
  readonly sources: readonly number[];
}

export interface Reason {
  /** The requirement of the model that the execution breaks. */
  readonly axiom: string;
  readonly accesses: readonly Access[];
  /** Each edge leads to the next, and the last to the first. `from` and `to` index `accesses`. */
  readonly cycle: readonly { readonly from: number; readonly to: number; readonly rule: string }[];
  /** How many candidate executions this same cycle rules out. */
  executions: number;
}

const MOST_REASONS = 100;

function shortestCycle(size: number, rules: readonly Rule[]): Violation | undefined {
  const ruleOf = (from: number, to: number): string | undefined => rules.find(([, edges]) => edges.has(from, to))?.[0];
  let shortest: number[] | undefined;
  for (let start = 0; start < size; start++) {
    const paths = new Map([[start, [start]]]);
    for (const [last, path] of paths) {
      if (path.length >= (shortest?.length ?? Infinity)) break;
      if (ruleOf(last, start)) shortest = path;
      for (let next = start + 1; next < size; next++)
        if (!paths.has(next) && ruleOf(last, next)) paths.set(next, [...path, next]);
    }
  }
  const cycle = shortest?.map(
    (from, index, path) => [from, ruleOf(from, path[(index + 1) % path.length]) as string] as const,
  );
  return cycle && { axiom: 'External visibility (ordered-before has a cycle)', cycle };
}

function violationOf({ cells, effects, structure, rf, ca }: Candidate): Violation | undefined {
  for (const cell of cells) {
    const violation = violationWithin(cell, effects, structure.rmw);
    if (violation) return violation;
  }
  return shortestCycle(effects.length, [...structure.local, ...structure.between(rf, ca)]);
}

function reasonOf(program: Program, candidate: Candidate, { axiom, cycle }: Violation): Reason {
  const { effects, cells, reading } = candidate;
  const traced = [...new Set(effects.map(({ of }) => of))].filter(isAccess);
  const indexOf = (effect: number): number => (effect < 0 ? -1 : traced.indexOf(effects[effect].of as TracedAccess));
  const accesses = traced.map((access, index): Access => {
    const { core, statement, address } = access;
    const event: Omit<Event, 'sources' | 'after'> = {
      core,
      statement,
      address,
      isWrite: access.kind === 'write',
      bytes: access.bytes?.(reading) ?? reading(access),
    };
    const sources = cells
      .flatMap(({ co, rf }) => [...rf, ...co.map((write, position) => [write, co[position - 1] ?? -1])])
      .filter(([effect]) => indexOf(effect) === index);
    const programOrder = index - traced.findIndex((other) => other.core === core);
    return {
      ...describeAccess(program, event),
      programOrder,
      sources: [...new Set(sources.map(([, source]) => indexOf(source)))],
    };
  });
  const edges = cycle.map(([from, rule], index) => ({
    from: indexOf(from),
    to: indexOf(cycle[(index + 1) % cycle.length][0]),
    rule,
  }));
  return { axiom, accesses, cycle: edges, executions: 1 };
}

/** Candidates that are incoherent within one location are many and dull, so they are given only if there are no others. */
export function reasonsAgainst(
  program: Program,
  bounds: Bounds,
  isSought: (outcome: Outcome) => boolean,
): { reasons: Reason[]; isComplete: boolean } {
  const reasons = new Map<string, Reason>();
  let isComplete = true;
  const consider = (candidate: Candidate): void => {
    const violation = candidate.outcome && isSought(candidate.outcome) ? violationOf(candidate) : undefined;
    if (!violation) return;
    const key = violation.cycle
      .map(([from, rule]) => `${candidate.effects[from].of.statement} ${candidate.effects[from].of.kind} ${rule}`)
      .join();
    const known = reasons.get(key);
    if (known) known.executions++;
    else if (reasons.size < MOST_REASONS) reasons.set(key, reasonOf(program, candidate, violation));
    else isComplete = false;
  };
  for (const filter of ['coherent', 'any'] as const) {
    if (reasons.size === 0 && isComplete && !forEachCandidate(program, bounds, filter, consider)) isComplete = false;
  }
  return { reasons: [...reasons.values()].sort((a, b) => a.cycle.length - b.cycle.length), isComplete };
}
