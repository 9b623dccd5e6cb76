/**
 * Finds the cheapest orderings that rule out a failure. A failing schedule stays possible unless some pair of accesses
 * that it reorders gets ordered. So it is enough to try, cheapest first, each way of ordering each such pair.
 */

import type { Source, Subject } from '../harness/subject.js';
import { Kind, Role } from '../isa/operation.js';
import type { Execution } from '../program/execution.js';
import type { Caveats } from '../verdict/caveats.js';
import type { Coverage } from '../verdict/verdict.js';
import { isInProgramOrder } from '../witness/schedule.js';
import type { Witness } from '../witness/witness.js';
import { type Attempt, attempt, type Change, changesOf, editedSource, editedText } from './change.js';
import type { Edits } from './edits.js';
import {
  type Fence,
  fenceCost,
  InstructionForms,
  type Ordering,
  outlineCalledBy,
  provides,
  type Variant,
} from './instruction-forms.js';
import { originsAfter } from './origins.js';
import { logicBug, logicBugUnderSc, type Outcome, repairOf, unconfirmed } from './outcomes.js';
import { type End, racesWithFree, reorderedPairs } from './reordered.js';
import { plainSearcher, type Searcher } from './searcher.js';

export interface Repair extends Coverage, Caveats {
  /** `logic-bug`: it fails under `sc` too. `unfixable`: what needs ordering cannot be edited, or is not atomic. */
  readonly status: 'fixed' | 'unchanged' | 'logic-bug' | 'unfixable' | 'inconclusive';
  readonly message: string;
  readonly changes: readonly Change[];
  readonly cost: number;
  /** The repaired source, which has been searched again. Null if the input is not one text. */
  readonly text: string | null;
  /** For a logic bug, a schedule with no reordering. */
  readonly witness: Witness | null;
}

/** What is done at one statement. `fence` replaces a barrier that is there. */
interface Treatment {
  readonly variant?: Variant;
  readonly before?: Fence;
  readonly after?: Fence;
  readonly fence?: Fence;
  /** A DSB before it, which only a SEV needs. */
  readonly sync?: Fence;
}

type Plan = ReadonlyMap<number, Treatment>;

/** After this many tries, plans are taken largest first, which ends quickly but may not be cheapest. */
const MOST_CAREFUL_TRIES = 1500;
/** How many statements after an access are looked through for a barrier that could be made stronger. */
const FURTHEST_BARRIER = 2000;

class Planner {
  private readonly instructionForms: InstructionForms;

  constructor(private readonly subject: Subject) {
    this.instructionForms = new InstructionForms(subject);
  }

  cost(plan: Plan): number {
    let total = 0;
    for (const [statement, { variant, before, after, fence, sync }] of plan) {
      total += sync ? fenceCost(sync, true) : 0;
      total += variant ? variant.cost - this.instructionForms.of(statement)[0].cost : 0;
      total +=
        (before ? fenceCost(before) : 0) +
        (after ? fenceCost(after) : 0) +
        (fence ? fenceCost(fence) - fenceCost('ld') : 0);
    }
    return total;
  }

  edits(plan: Plan): Edits {
    return new Map(
      [...plan].map(([statement, { variant, before, after, fence, sync }]) => {
        const barrier = (kind: Fence | undefined, isSync = false): string[] =>
          kind ? [this.instructionForms.barrier(statement, kind, isSync)] : [];
        const { text } = this.subject.program.statements.at(statement);
        const own = fence
          ? [text.replace(/(sh)(ld|st)$/i, '$1').replace(/\b(ld|st)$/i, (kind) => (kind < 'a' ? 'SY' : 'sy'))]
          : (variant?.instructions ?? [text]);
        return [statement, [...barrier(before), ...barrier(sync, true), ...own, ...barrier(after)]];
      }),
    );
  }

  /** The plan with a statement at least this strong, if it has such a form. */
  private strengthened(plan: Plan | undefined, statement: number, wanted: Partial<Ordering>): Plan | undefined {
    const forms = this.instructionForms.of(statement);
    const current = plan?.get(statement)?.variant ?? forms[0];
    if (!plan || !current || provides(current, wanted)) return current && plan;
    const [variant] = forms
      .filter((form) => provides(form, wanted) && provides(form, current))
      .sort((a, b) => a.cost - b.cost);
    return variant && new Map(plan).set(statement, { ...plan.get(statement), variant });
  }

  private fenced(plan: Plan, statement: number, side: 'before' | 'after', fence: Fence): Plan | undefined {
    const { operations } = this.subject.program.statements.at(statement);
    // A barrier between the halves of an exclusive may make it fail for ever.
    const isWithinExclusive = operations.some(
      ({ role, kind }) => role === Role.Exclusive && kind === (side === 'after' ? Kind.Load : Kind.Store),
    );
    if (!this.instructionForms.isEditable(statement) || isWithinExclusive) return undefined;
    const existing = plan.get(statement)?.[side];
    return new Map(plan).set(statement, {
      ...plan.get(statement),
      [side]: existing && existing !== fence ? 'full' : fence,
    });
  }

  /** The ways to order `earlier` before `later`. `between` are the accesses that lie between them. */
  private orderings(plan: Plan, earlier: End, later: End, between: readonly number[]): (Plan | undefined)[] {
    const stronger = (from: Plan | undefined, { statement }: End, acquire: number, release: number): Plan | undefined =>
      this.strengthened(from, statement, { acquire, release });
    const { operations, text } = this.subject.program.statements.at(earlier.statement);
    const isAtomic = operations.some(({ role }) => role === Role.Atomic) || outlineCalledBy(text) !== undefined;
    const fences: Fence[] = !earlier.isWrite ? ['ld', 'full'] : later.isWrite ? ['st', 'full'] : ['full'];
    const { statements } = this.subject.program;
    const distance = Math.min(Math.max(0, later.statement - earlier.statement), FURTHEST_BARRIER);
    const barriers = Array.from({ length: distance }, (_, offset) => earlier.statement + offset).filter(
      (statement) =>
        statements.has(statement) &&
        ['ld', 'st'].includes(this.instructionForms.fenceAt(statement) ?? '') &&
        this.instructionForms.isEditable(statement),
    );
    return [
      earlier.isWrite ? undefined : stronger(plan, earlier, 1, 0),
      earlier.isWrite ? undefined : this.strengthened(plan, earlier.statement, { hasResult: true }),
      later.isWrite ? stronger(plan, later, 0, 1) : undefined,
      earlier.isWrite && !later.isWrite ? stronger(stronger(plan, earlier, 0, 1), later, 2, 0) : undefined,
      earlier.isWrite && isAtomic ? stronger(plan, earlier, 2, 1) : undefined,
      ...barriers.map((statement) => new Map(plan).set(statement, { fence: 'full' })),
      ...fences.flatMap((fence) => [
        this.fenced(plan, earlier.statement, 'after', fence),
        ...[later.statement, ...between].map((statement) => this.fenced(plan, statement, 'before', fence)),
      ]),
    ];
  }

  /** The ways to hold back a SEV that came too early. */
  private synced(plan: Plan, statement: number): Plan[] {
    const fences: Fence[] = plan.get(statement)?.sync ? ['full'] : ['st', 'full'];
    if (!this.instructionForms.isEditable(statement)) return [];
    return fences.map((sync) => new Map(plan).set(statement, { ...plan.get(statement), sync }));
  }

  /** The plans that each order one of the pairs that an execution reorders. */
  refinements(plan: Plan, edited: Subject, execution: Execution): Plan[] {
    const origins = originsAfter(this.subject, this.edits(plan), edited);
    const pairs = [...reorderedPairs(execution, origins), ...racesWithFree(execution, origins)];
    const ordered = pairs.flatMap(({ earlier, later, between }) => this.orderings(plan, earlier, later, between));
    const synced = (execution.signals ?? []).flatMap(({ statement }) => this.synced(plan, origins(statement)));
    return [...ordered, ...synced].filter((refined): refined is Plan => refined !== undefined && refined !== plan);
  }
}

async function cheapestRepair(subject: Subject, searcher: Searcher, initial: Attempt): Promise<Outcome> {
  const goal = subject.litmus ? 'the outcome is forbidden' : 'it verifies';
  const planner = new Planner(subject);
  const queue: { plan: Plan; cost: number }[] = [{ plan: new Map(), cost: 0 }];
  const seen = new Set(['[]']);
  function* queuedSources(): Generator<Source> {
    for (const { plan } of queue) yield editedSource(subject, planner.edits(plan));
  }
  for (let tries = 0; queue.length > 0; tries++) {
    const isCareful = tries < MOST_CAREFUL_TRIES;
    queue.sort((a, b) => (isCareful ? 0 : b.plan.size - a.plan.size) || a.cost - b.cost);
    const [{ plan, cost }] = queue.splice(0, 1);
    const edits = planner.edits(plan);
    const request = { purpose: `candidate ${tries}, cost ${cost}`, upcoming: queuedSources() };
    const tried = tries === 0 ? initial : await attempt(subject, edits, searcher, request);
    const { finding } = tried.result;
    if (tried.shortfall) return unconfirmed(tried.shortfall, tries, isCareful ? cost : undefined);
    if (!finding && tries === 0) return { status: 'unchanged', message: `nothing to fix: ${goal} as it is` };
    if (!finding) {
      const message = `with ${edits.size === 1 ? 'this change' : 'these changes'} ${goal}${isCareful ? '' : ' (a cheaper repair may exist)'}`;
      return { status: 'fixed', message, changes: changesOf(subject, edits), cost, text: editedText(subject, edits) };
    }
    const refinements = planner.refinements(plan, tried.subject, finding.execution);
    if (tries === 0 && isInProgramOrder(finding.execution)) return logicBug(subject, finding);
    if (tries === 0 || refinements.length === 0) {
      const bug = await logicBugUnderSc(subject, searcher);
      if (bug) return bug;
    }
    for (const refined of refinements) {
      const key = JSON.stringify([...planner.edits(refined)].sort(([a], [b]) => a - b));
      if (!seen.has(key)) queue.push({ plan: refined, cost: planner.cost(refined) });
      seen.add(key);
    }
  }
  return {
    status: 'unfixable',
    message: 'no repair was found: the accesses that need ordering are in a macro, or within one instruction',
  };
}

export async function fix(subject: Subject, searcher: Searcher = plainSearcher()): Promise<Repair> {
  const initial = await attempt(subject, new Map(), searcher, { purpose: 'as it is' });
  return repairOf(initial, await cheapestRepair(subject, searcher, initial));
}
