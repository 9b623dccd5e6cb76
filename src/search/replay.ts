/**
 * Makes a finding again on a machine with no reduction, before it is reported. The steps of its path are written down,
 * and then taken one by one, each only if the model offers it. A hang is then confirmed by a fair run.
 *
 * One step is taken on trust: where a poll gave up after an idle turn, its remaining turns are not made.
 */

import type { Site } from '../analysis/site.js';
import { Decision, StepResult } from '../core/decision.js';
import { UNDECIDED } from '../core/executor.js';
import { type Machine, Shared } from '../core/machine.js';
import { hasCore, isOver } from '../core/progress.js';
import { Core, Status } from '../core/state.js';
import { Stepper } from '../core/stepper.js';
import {
  Access,
  accessOf,
  Cell,
  cellOf,
  coreOf,
  endOfTouches,
  firstAfter,
  firstTouch,
  nextTouch,
  Touch,
} from '../memory/access.js';
import type { AccessHandle, CellHandle, CoreHandle, TouchHandle } from '../memory/handles.js';
import { get, isHeapNearlyFull, NONE, words } from '../memory/heap.js';
import type { Execution } from '../program/execution.js';
import { captureExecution } from './capture.js';
import { startTrace } from './capture-trace.js';
import type { ExploredMachine } from './explored-machine.js';
import type { Path } from './explorer.js';
import { type FairLimits, FairRun } from './fair-run.js';
import { Reached } from './reached.js';
import type { Starter } from './reduction.js';
import { Scheduler } from './scheduler.js';

type Move =
  | { readonly kind: 'run'; readonly core: CoreHandle; readonly choice: number; readonly operations: number }
  | { readonly kind: 'leave poll'; readonly core: CoreHandle; readonly limit: Site }
  | { readonly kind: 'bind'; readonly touch: TouchHandle; readonly entry: TouchHandle }
  | { readonly kind: 'complete'; readonly access: AccessHandle }
  | { readonly kind: 'processor'; readonly hasLse: number }
  | { readonly kind: 'stage' };

class Recorder extends Stepper {
  readonly moves: Move[] = [];

  override advance(core: CoreHandle, choice: number = UNDECIDED): StepResult {
    const step = super.advance(core, choice);
    this.moves.push({ kind: 'run', core, choice, operations: this.executor.executed });
    return step;
  }

  override leavePoll(core: CoreHandle, limit: Site): void {
    this.moves.push({ kind: 'leave poll', core, limit });
    super.leavePoll(core, limit);
  }

  override bind(touch: TouchHandle, entry: TouchHandle, isOrdered?: boolean): boolean {
    this.moves.push({ kind: 'bind', touch, entry });
    return super.bind(touch, entry, isOrdered);
  }

  override complete(access: AccessHandle): boolean {
    this.moves.push({ kind: 'complete', access });
    return super.complete(access);
  }

  override chooseProcessor(hasLse: number): void {
    this.moves.push({ kind: 'processor', hasLse });
    super.chooseProcessor(hasLse);
  }

  override startNextStage(): boolean {
    this.moves.push({ kind: 'stage' });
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

function touchesAfter(core: CoreHandle, start: AccessHandle): TouchHandle[] {
  const touches: TouchHandle[] = [];
  for (let access = firstAfter(core, start); access !== NONE; access = get(access, Access.Next))
    for (let touch = firstTouch(access); touch < endOfTouches(access); touch = nextTouch(touch)) touches.push(touch);
  return touches;
}

function initialEntry(cell: CellHandle): TouchHandle {
  let entry = get(cell, Cell.Last);
  while (coreOf(accessOf(entry)) !== NONE) entry = get(entry, Touch.Earlier);
  return entry;
}

function isAnswerOffered({ decision }: Machine, choice: number): boolean {
  const first = decision + Decision.Options;
  return words.subarray(first, first + get(decision, Decision.Listed)).includes(choice);
}

/** False if the machine cannot make the move. */
function make(stepper: Stepper, move: Move, counterparts: Counterparts): boolean {
  switch (move.kind) {
    case 'run': {
      const { core, choice, operations } = move;
      if (choice !== UNDECIDED && !isAnswerOffered(stepper.machine, choice)) return false;
      const step = stepper.advance(core, choice, operations);
      counterparts.noteIssued(core);
      return step !== StepResult.Dead;
    }
    case 'bind': {
      const touch = counterparts.of(move.touch);
      if (touch === undefined) return false;
      const entry = counterparts.of(move.entry) ?? initialEntry(cellOf(touch));
      return stepper.allows(touch, entry) && stepper.bind(touch, entry);
    }
    case 'complete':
      return stepper.complete(accessOf(counterparts.of(firstTouch(move.access)) as TouchHandle));
    case 'leave poll':
      stepper.leavePoll(move.core, move.limit);
      return true;
    case 'processor':
      stepper.chooseProcessor(move.hasLse);
      return true;
    case 'stage':
      stepper.startNextStage();
      return true;
  }
}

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
  const scheduler = new Scheduler(searched, starters, (observer) => new Recorder(searched, observer));
  scheduler.start();
  for (const option of path) scheduler.choose(searched.decision, option);
  const counterparts = new Counterparts(searched.cores);

  const machine = newMachine();
  const addTrace = machine.program.debug && startTrace(machine);
  const stepper = new Stepper(machine, { watched: new Uint8Array(machine.sites.length), reach: () => StepResult.Done });
  const isMade = (scheduler.stepper as Recorder).moves.every((move) => make(stepper, move, counterparts));
  const capture = (): Execution => (addTrace ? addTrace(captureExecution(machine)) : captureExecution(machine));
  return { machine, reached: isMade ? endingOf(machine) : Reached.DeadEnd, capture };
}
