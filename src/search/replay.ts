/**
 * Makes a finding again on a machine with no reduction, before it is reported. The steps of its path are written down,
 * and then taken one by one, each only if the model offers it. A hang is then confirmed by a fair run.
 *
 * One step is taken on trust: where a poll gave up after an idle turn, its remaining turns are not made.
 */

import type { Site } from '../analysis/site.js';
import { Decision, optionAt, StepResult } from '../core/decision.js';
import { UNDECIDED } from '../core/executor.js';
import { Shared } from '../core/machine.js';
import { hasCore, isOver } from '../core/progress.js';
import { NO_GUARDS } from '../core/solo.js';
import { Core, Status } from '../core/state.js';
import { Stepper } from '../core/stepper.js';
import type { Guards } from '../core/watchers.js';
import { accessesOf, coreOf } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import type { AccessHandle, CellHandle, CoreHandle, DecisionHandle, TouchHandle } from '../memory/handles.js';
import { get, isHeapNearlyFull, NONE } from '../memory/heap.js';
import { accessOf, cellOf, firstTouch, Touch, touchesOf } from '../memory/touch.js';
import type { Execution } from '../program/execution.js';
import { captureExecution } from './capture.js';
import { startTrace } from './capture-trace.js';
import type { ExploredMachine } from './explored-machine.js';
import type { Path } from './explorer.js';
import { type FairLimits, FairRun } from './fair-run.js';
import { Reached } from './reached.js';
import type { Starter } from './reduction.js';
import { Scheduler } from './scheduler.js';

/** Makes a step again on the second machine. False if it cannot. */
type Move = (stepper: Stepper, counterparts: Counterparts) => unknown;

class Recorder extends Stepper {
  readonly moves: Move[] = [];

  override advance(core: CoreHandle, choice: number = UNDECIDED): StepResult {
    const step = super.advance(core, choice);
    const operations = this.executor.executed;
    this.moves.push((stepper, counterparts) => {
      if (choice !== UNDECIDED && !optionsOf(stepper.machine.decision).includes(choice)) return false;
      const isAlive = stepper.advance(core, choice, operations) !== StepResult.Dead;
      counterparts.noteIssued(core);
      return isAlive;
    });
    return step;
  }

  override bind(touch: TouchHandle, entry: TouchHandle, isOrdered?: boolean): boolean {
    this.moves.push((stepper, counterparts) => {
      const sameTouch = counterparts.of(touch);
      if (sameTouch === undefined) return false;
      const sameEntry = counterparts.of(entry) ?? initialEntry(cellOf(sameTouch));
      return stepper.allows(sameTouch, sameEntry) && stepper.bind(sameTouch, sameEntry);
    });
    return super.bind(touch, entry, isOrdered);
  }

  override complete(access: AccessHandle): boolean {
    const touch = firstTouch(access);
    this.moves.push((stepper, counterparts) => stepper.complete(accessOf(counterparts.of(touch) as TouchHandle)));
    return super.complete(access);
  }

  override leavePoll(core: CoreHandle, limit: Site): void {
    this.moves.push((stepper) => stepper.leavePoll(core, limit));
    super.leavePoll(core, limit);
  }

  override emulate(core: CoreHandle, operations: number, guards: Guards): number {
    const executed = super.emulate(core, operations, guards);
    this.moves.push((stepper) => executed === 0 || stepper.emulate(core, executed, NO_GUARDS) === executed);
    return executed;
  }

  override chooseProcessor(hasLse: number): void {
    this.moves.push((stepper) => stepper.chooseProcessor(hasLse));
    super.chooseProcessor(hasLse);
  }

  override startNextStage(): boolean {
    this.moves.push((stepper) => void stepper.startNextStage());
    return super.startNextStage();
  }
}

/** Says which record of the second machine stands for each of the first. Each core issues the same touches in both. */
class Counterparts {
  private readonly places = new Map<number, readonly [core: number, position: number]>();
  private readonly touches: TouchHandle[][];

  /** Made while the first machine still has the heap. Both have their cores in the same places. */
  constructor(cores: readonly CoreHandle[]) {
    for (const [number, core] of cores.entries())
      for (const [position, touch] of touchesAfter(core, NONE).entries()) this.places.set(touch, [number, position]);
    this.touches = cores.map(() => []);
  }

  noteIssued(core: CoreHandle): void {
    const known = this.touches[get(core, Core.Number)];
    known.push(...touchesAfter(core, known.length > 0 ? accessOf(known[known.length - 1]) : NONE));
  }

  /** Undefined for the first value of a cell, and for a touch that the second machine has not issued. */
  of(touch: TouchHandle): TouchHandle | undefined {
    const [core, position] = this.places.get(touch) ?? [];
    return core === undefined ? undefined : this.touches[core][position as number];
  }
}

const touchesAfter = (core: CoreHandle, start: AccessHandle): TouchHandle[] =>
  accessesOf(core, start).flatMap(touchesOf);

function initialEntry(cell: CellHandle): TouchHandle {
  let entry = get(cell, Cell.Last);
  while (coreOf(accessOf(entry)) !== NONE) entry = get(entry, Touch.Earlier);
  return entry;
}

const optionsOf = (decision: DecisionHandle): number[] =>
  Array.from({ length: get(decision, Decision.Listed) }, (_, index) => optionAt(decision, index));

const WITHOUT_LIMITS: FairLimits = { isProgress: () => false, mayGoRound: () => !isHeapNearlyFull() };

/** Where a machine that has made all the moves ends. */
function endingOf(machine: ExploredMachine): Reached {
  const { cores, options, shared } = machine;
  if (options.verifying && get(shared, Shared.Failed) !== NONE) return Reached.Failure;
  const hasOpen = cores.some((core) => get(core, Core.FirstOpen) !== NONE);
  const hasEnded = !options.verifying || cores.every(isOver) || hasCore(machine, Status.Exited);
  return hasEnded && !hasOpen ? Reached.Complete : new FairRun(machine, WITHOUT_LIMITS).run();
}

export interface Replayed {
  readonly machine: ExploredMachine;
  readonly reached: Reached;
  /** The execution, with the trace that names its variables if the program has debug information. */
  capture(): Execution;
}

/** Takes the heap. `newMachine` makes machines that are alike. */
export function replay(newMachine: () => ExploredMachine, starters: readonly Starter[], path: Path): Replayed {
  const searched = newMachine();
  const scheduler = new Scheduler(searched, starters, Recorder);
  scheduler.start();
  for (const option of path) scheduler.choose(searched.decision, option);
  const counterparts = new Counterparts(searched.cores);

  const machine = newMachine();
  const addTrace = machine.program.debug && startTrace(machine);
  const stepper = new Stepper(machine, { watched: new Uint8Array(machine.sites.length), reach: () => StepResult.Done });
  const isMade = (scheduler.stepper as Recorder).moves.every((move) => move(stepper, counterparts) !== false);
  const capture = (): Execution => (addTrace ? addTrace(captureExecution(machine)) : captureExecution(machine));
  return { machine, reached: isMade ? endingOf(machine) : Reached.DeadEnd, capture };
}
