/** Walks the scheduler's tree of choices depth first, for a while, from a given path. */

import { type Assumptions, Revision } from '../analysis/assumptions.js';
import type { Flow } from '../analysis/flow.js';
import { Decision } from '../core/decision.js';
import { OutOfTime } from '../core/solo.js';
import type { DecisionHandle } from '../memory/handles.js';
import { get, heap, rewind } from '../memory/heap.js';
import type { Execution } from '../program/execution.js';
import { type Outcome, Tally } from '../program/outcome.js';
import type { Program } from '../program/program.js';
import { hasPassed } from '../text/deadline.js';
import { type Diagnostic, diagnose, InputError } from '../text/input-error.js';
import { captureExecution, OutcomeReader } from './capture.js';
import { demand } from './demand.js';
import { ExploredMachine } from './explored-machine.js';
import { emulatedAt, type HotSpot, hotSpotsOf } from './hot-spots.js';
import { flowFor, nextLessons } from './preparation.js';
import { Reached } from './reached.js';
import type { Starter } from './reduction.js';
import { REDUCTIONS } from './reductions/index.js';
import { replay } from './replay.js';
import { Scheduler } from './scheduler.js';
import type { SearchOptions } from './settings.js';
import type { Reductions } from './switches.js';

/** The option taken at each choice from the root. Paths compare as words do in a dictionary. */
export type Path = readonly number[];

/** A stretch of the tree: all from `from` on, without changing the first `floor` choices. */
export interface Work {
  readonly from: Path;
  readonly floor: number;
  /** The choices of `from`, at the floor or below, whose waits have been demanded. */
  readonly demanded?: readonly number[];
}

export const WHOLE_TREE: Work = { from: [], floor: 0 };

/** What a search looks for. */
export interface Query {
  readonly program: Program;
  readonly options: SearchOptions;
  /** Stop at the first complete execution whose outcome this is true of. */
  readonly isSought?: (outcome: Outcome) => boolean;
  /** Whether to stop at a finding, or to go on looking for a better one. Only the one that it stops at is confirmed. */
  readonly accepts?: (execution: Execution, kind: Finding['kind']) => boolean;
  /** When verifying, go past hangs and stop only at other failures. */
  readonly ignoresHangs?: boolean;
  /** Go past a hang if this is true of what has been observed by then. */
  readonly excusesHang?: (outcome: Outcome) => boolean;
}

export interface Finding {
  readonly kind: 'outcome' | 'failure' | 'hang';
  readonly execution: Execution;
}

/** Why a slice ended early. Of several, the one at the first path counts, whichever was reached first. */
export interface Halt {
  readonly path: Path;
  readonly finding?: Finding;
  readonly revision?: Assumptions;
  readonly error?: Diagnostic;
}

export interface Slice {
  readonly outcomes: readonly Outcome[];
  readonly executions: number;
  readonly steps: number;
  readonly wasCut: boolean;
  readonly usedSymmetry: boolean;
  /** The reductions that had an effect. */
  readonly fired: readonly (keyof Reductions)[];
  /** The statements that were executed. */
  readonly ran: readonly number[];
  /** The share of the tree that was covered, if all options of a choice were equally large. */
  readonly covered: number;
  readonly halt?: Halt;
  /** What is left of the work, in order. */
  readonly rest: readonly Work[];
  /** Waits that were demanded, and that belong to no piece of `rest`. Other slices may demand the same ones. */
  readonly waits: readonly Work[];
  /** The paths that ended in no execution. */
  readonly deadEnds: number;
  /** Those of the path at which it paused. */
  readonly hotSpots?: readonly HotSpot[];
}

export interface Budget {
  readonly milliseconds: number;
  /** When the whole search ends. A slice may overrun its milliseconds, but not this. */
  readonly deadline?: number;
  readonly steps?: number;
  /** How many pieces to divide the rest into, at most. */
  readonly pieces: number;
  /** Leave out the paths that take other than the first option more often than this. Such a search proves nothing. */
  readonly departures?: number;
  /** Count a step as more, the longer its path, as it costs more. Then `steps` bounds the time in any program. */
  readonly weighsDepth?: boolean;
}

const STEPS_BETWEEN_CLOCKS = 256;
/** So many emulated operations take about as long as a step. */
const OPERATIONS_PER_STEP = 256;
const DEPTH_PER_WEIGHT = 64;

/** How many steps one at this depth counts as, for `Budget.weighsDepth`. */
export const weightAt = (depth: number): number => 1 + Math.floor(depth / DEPTH_PER_WEIGHT);

/** A slice at the end of a long path runs at least this much longer than it took to get there. */
const WORK_PER_REPLAY = 3;

function statementsRun({ ran, sites, flow }: ExploredMachine): number[] {
  const statements = new Set(flow.setUp?.ran.map(({ statement }) => statement));
  for (let site = 0; site < ran.length; site++) if (ran[site] !== 0) statements.add(sites[site].statement);
  return [...statements].sort((a, b) => a - b);
}

const ENDINGS = { outcome: Reached.Complete, failure: Reached.Failure, hang: Reached.Hang } as const;

const EMPTY_SLICE: Slice = {
  ...{ outcomes: [], executions: 0, steps: 0, deadEnds: 0, covered: 0, wasCut: false, usedSymmetry: false },
  ...{ fired: [], ran: [], rest: [], waits: [] },
};

/** The slice of a pass that only brings lessons. */
export const sliceTeaching = (revision: Assumptions): Slice => ({ ...EMPTY_SLICE, halt: { path: [], revision } });

export class Explorer {
  private readonly flow: Flow;
  private readonly starters: readonly Starter[];
  /** For each choice on the current path: its decision, the option taken, and where the heap and the trail were. */
  private readonly decisions: DecisionHandle[] = [];
  private readonly taken: number[] = [];
  private readonly tops: number[] = [];
  private readonly trailTops: number[] = [];
  private depth = 0;
  private executions = 0;
  private steps = 0;
  private deadEnds = 0;

  constructor(
    private readonly query: Query,
    private readonly assumptions: Assumptions,
  ) {
    this.flow = flowFor(query, assumptions);
    this.starters = REDUCTIONS.flatMap((module) => module.prepare(this.flow, query.options, assumptions) ?? []);
  }

  private push(decision: DecisionHandle, option: number): void {
    const depth = this.depth++;
    this.decisions[depth] = decision;
    this.taken[depth] = option;
    this.tops[depth] = heap.top;
    this.trailTops[depth] = heap.trailTop;
    heap.frozen = heap.top;
  }

  private optionsAt(depth: number): number {
    return get(this.decisions[depth], Decision.Count);
  }

  private follow(machine: ExploredMachine, scheduler: Scheduler, path: Path): Reached {
    this.depth = 0;
    let reached = scheduler.start();
    for (const option of path) {
      this.push(machine.decision, option);
      reached = scheduler.choose(machine.decision, option);
    }
    return reached;
  }

  private readonly newMachine = (): ExploredMachine =>
    new ExploredMachine(this.flow, this.query.options, this.assumptions);

  /** The finding at the end of the path, as a machine with no reduction makes it. This takes the heap, so it ends the slice. */
  private confirmed(kind: Finding['kind'], searched: ExploredMachine): Finding {
    const { machine, reached, capture } = replay(this.newMachine, this.starters, this.taken.slice(0, this.depth));
    const isSought = (): boolean => this.query.isSought?.(new OutcomeReader(machine).read() as Outcome) === true;
    if (reached === ENDINGS[kind] && (kind !== 'outcome' || isSought())) return { kind, execution: capture() };
    const fallbacks = searched.hooks.all.flatMap(({ fallback }) => fallback ?? []);
    if (fallbacks.length > 0) searched.revise(Object.assign({}, ...fallbacks));
    throw new Error(`the search found a ${kind} that does not happen without its reductions`);
  }

  explore(work: Work, budget: Budget): Slice {
    const machine = this.newMachine();
    const scheduler = new Scheduler(machine, this.starters);
    const tally = new Tally();
    machine.deadline = budget.deadline ?? Infinity;
    this.executions = 0;
    this.steps = 0;
    this.deadEnds = 0;
    let halt: Omit<Halt, 'path'> | undefined;
    let covered = 0;
    let rest: Work[] = [];
    try {
      const started = performance.now();
      const reached = this.follow(machine, scheduler, work.from);
      for (const level of work.demanded ?? []) demand(this.decisions[level]);
      const worthwhile = Math.min(
        (performance.now() - started) * WORK_PER_REPLAY,
        machine.deadline - performance.now(),
      );
      const milliseconds = Math.max(budget.milliseconds, worthwhile);
      const [start, end] = [this.share(this.depth, 0), this.share(work.floor, 1)];
      const found = this.walk(machine, scheduler, tally, reached, work.floor, { ...budget, milliseconds });
      if (found) halt = { finding: this.confirmed(found, machine) };
      else if (this.depth > work.floor) rest = this.divide(work.floor, budget.pieces);
      covered = (rest.length > 0 ? this.share(this.depth, 0) : end) - start;
    } catch (error) {
      if (error instanceof OutOfTime)
        return { ...EMPTY_SLICE, rest: [work], hotSpots: [emulatedAt(machine, error.site)] };
      if (!(error instanceof Revision || error instanceof InputError)) throw error;
      halt =
        error instanceof Revision
          ? { revision: nextLessons(this.query, this.assumptions, error.assumptions) }
          : { error: diagnose(error) };
    }
    const { executions, steps, deadEnds } = this;
    const path = this.taken.slice(0, this.depth);
    return {
      outcomes: tally.outcomes,
      executions,
      steps,
      wasCut: machine.wasCut,
      usedSymmetry: machine.hooks.mirrors.length > 0,
      fired: [...machine.fired],
      ran: statementsRun(machine),
      covered,
      halt: halt && { ...halt, path },
      rest,
      // After a halt, every wait on the path comes later, and so is not needed.
      waits: halt ? [] : this.waitsAbove(rest[0]?.floor ?? work.floor),
      deadEnds,
      hotSpots: rest.length > 0 ? hotSpotsOf(machine, this.decisions.slice(0, this.depth)) : undefined,
    };
  }

  private ifAccepted(machine: ExploredMachine, kind: Finding['kind']): Finding['kind'] | undefined {
    return this.query.accepts?.(captureExecution(machine), kind) === false ? undefined : kind;
  }

  /** Returns with `depth` at the floor if the work is done, and otherwise with the path at the next option to take. */
  private walk(
    machine: ExploredMachine,
    scheduler: Scheduler,
    tally: Tally,
    first: Reached,
    floor: number,
    budget: Budget,
  ): Finding['kind'] | undefined {
    const { decisions, taken, tops, trailTops } = this;
    const reader = new OutcomeReader(machine);
    const deadline = performance.now() + budget.milliseconds;
    const mostSteps = Math.min(budget.steps ?? Infinity, 2 ** 30);
    machine.unseenWork = 0;
    for (let reached = first; ; ) {
      if (reached === Reached.Choice) this.push(machine.decision, 0);
      else {
        const found = this.visit(machine, reached, reader, tally);
        if (found) return found;
        let depth = budget.departures === undefined ? this.depth - 1 : this.levelOfDeparture(budget.departures);
        while (depth >= floor && taken[depth] + 1 >= this.optionsAt(depth)) depth--;
        this.depth = depth + 1;
        if (depth < floor) return undefined;
        taken[depth]++;
        rewind(tops[depth], trailTops[depth]);
      }
      if (machine.unseenWork >= OPERATIONS_PER_STEP * STEPS_BETWEEN_CLOCKS) {
        this.steps += Math.floor(machine.unseenWork / OPERATIONS_PER_STEP);
        machine.unseenWork = 0;
        if (hasPassed(deadline)) return undefined;
      }
      if (++this.steps >= mostSteps) return undefined;
      if (this.steps % STEPS_BETWEEN_CLOCKS === 0) {
        if (budget.weighsDepth) this.steps += (weightAt(this.depth) - 1) * STEPS_BETWEEN_CLOCKS;
        if (hasPassed(deadline)) return undefined;
      }
      reached = scheduler.choose(decisions[this.depth - 1], taken[this.depth - 1]);
    }
  }

  /** The choice at which the path leaves the first option for the nth time, or else its last choice. */
  private levelOfDeparture(nth: number): number {
    let departures = 0;
    for (let level = 0; level < this.depth; level++) if (this.taken[level] > 0 && ++departures === nth) return level;
    return this.depth - 1;
  }

  private visit(
    machine: ExploredMachine,
    reached: Reached,
    reader: OutcomeReader,
    tally: Tally,
  ): Finding['kind'] | undefined {
    const { options, isSought, ignoresHangs, excusesHang } = this.query;
    const isExcused = reached === Reached.Hang && (ignoresHangs || excusesHang?.(reader.read() as Outcome));
    if (reached === Reached.DeadEnd || isExcused) {
      this.deadEnds++;
      return undefined;
    }
    if (reached !== Reached.Complete) return this.ifAccepted(machine, reached === Reached.Hang ? 'hang' : 'failure');
    this.executions++;
    const outcome = reader.read();
    if (!options.verifying || !isSought) tally.add(outcome, 1);
    return isSought?.(outcome as Outcome) ? this.ifAccepted(machine, 'outcome') : undefined;
  }

  /** How much of the tree lies before the first `depth` choices of the path, plus `part` of what lies under them. */
  private share(depth: number, part: number): number {
    let share = part;
    for (let level = depth - 1; level >= 0; level--)
      share = (this.taken[level] + share) / Math.max(this.optionsAt(level), this.taken[level] + 1);
    return share;
  }

  /** Whether a choice on the path has a wait that was demanded, and is still to be taken. */
  private hasDemandAt(level: number): boolean {
    const decision = this.decisions[level];
    const listed = get(decision, Decision.Listed);
    const isDemanded = get(decision, Decision.IsOnDemand) === 1 && this.optionsAt(level) === listed;
    return isDemanded && this.taken[level] + 1 < listed;
  }

  private levelsWithDemands(from: number, to: number): number[] {
    const levels: number[] = [];
    for (let level = from; level < to; level++) if (this.hasDemandAt(level)) levels.push(level);
    return levels;
  }

  private waitsAbove(floor: number): Work[] {
    return this.levelsWithDemands(0, floor).map((level) => ({
      from: [...this.taken.slice(0, level), this.optionsAt(level) - 1],
      floor: level + 1,
    }));
  }

  /** Splits off the untried options nearest the root, which are likely to be the largest. */
  private divide(floor: number, pieces: number): Work[] {
    const later: Work[] = [];
    let level = floor;
    for (let count = 1; level < this.depth && count < pieces; level++) {
      const untried = this.optionsAt(level) - this.taken[level] - 1;
      if (untried > 0) count++;
      // A wait on demand goes back by itself.
      if (untried > (this.hasDemandAt(level) ? 1 : 0))
        later.unshift({ from: [...this.taken.slice(0, level), this.taken[level] + 1], floor: level });
    }
    const demanded = this.levelsWithDemands(level, this.depth);
    return [{ from: this.taken.slice(0, this.depth), floor: level, demanded }, ...later];
  }
}
