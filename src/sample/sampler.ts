/** Runs one execution at a time, as a plan says, on the cores, the memory and the rules that the search uses. */

import type { Assumptions } from '../analysis/assumptions.js';
import type { Flow } from '../analysis/flow.js';
import { staysAsleep } from '../core/events.js';
import { Shared } from '../core/machine.js';
import { canJoin, hasCore, isOver } from '../core/progress.js';
import { Core, isActive, Status, statusOf } from '../core/state.js';
import { Kind, Service } from '../isa/operation.js';
import type { CoreHandle } from '../memory/handles.js';
import { type Checkpoint, checkpoint, get, heap, isHeapHalfFull, NONE, rewind, words } from '../memory/heap.js';
import { arePagesNearlyUsed } from '../memory/pages.js';
import { AFTER_MAIN } from '../runtime/threads.js';
import { ExploredMachine } from '../search/explored-machine.js';
import { FairRun, mayHang, showsProgress } from '../search/fair-run.js';
import { Reached } from '../search/reached.js';
import { REDUCTIONS } from '../search/reductions/index.js';
import type { SearchOptions } from '../search/settings.js';
import { hasPassed } from '../text/deadline.js';
import { Dice } from './dice.js';
import { forgetStretch } from './forgetting.js';
import { Mover, type Run } from './mover.js';
import { isDueToLength } from './overlong.js';
import { mix, type Plan } from './plan.js';
import { Turns } from './turns.js';

export type Ending = 'complete' | 'failure' | 'hang' | 'dead-end' | 'cut' | 'stopped';

export interface Bounds {
  /** The execution is cut after this many moves. */
  readonly moves: number;
  /** How many of them it makes before it forgets their order. Only tests need say. */
  readonly stretch?: number;
  /** It is stopped at this time, on the clock of `performance.now()`. */
  readonly deadline: number;
  /** Called with the machine before any core has begun. */
  readonly onStart?: (machine: ExploredMachine) => void;
  /** Called with the machine just before it forgets a stretch, and with the counts so far. */
  readonly onStretch?: (machine: ExploredMachine, moves: number, departures: number) => void;
}

/** A walk of the graph costs as much as the stretch is long, and starting a new one as much as there are cores. */
const MOVES_IN_FIRST_STRETCH = 1024;
const MOVES_PER_CORE_IN_STRETCH = 64;
const WORDS_PER_STRETCH = 2 ** 21;
/** Long private work counts as many moves, or no limit in moves would limit time. */
const WORDS_PER_MOVE = 1024;
/** Cores can hang without resting, as when each turn takes back its own addition. */
const MOVES_PER_CHECK = 512;
const WORDS_PER_CHECK = 2 ** 17;
/** Some waits that never end are no hang, only an execution that does not count. */
const MOST_STANDSTILLS = 32;

/** For each core, the first that runs the same code. */
function coresAlike({ program: { cores } }: Flow): number[] {
  return cores.map(({ entry, thread }) =>
    cores.findIndex((other) => other.entry === entry && other.thread?.start === thread?.start),
  );
}

/** For threads that outlive the process. They may never end, so a run that follows them twice as far is half as likely. */
function movesAfterEnd({ salt }: Plan): number {
  return MOVES_IN_FIRST_STRETCH * (2 ** Math.clz32(mix(salt, 1)) - 1);
}

/** It owns the heap from when it is made until a search or another sampler takes that. */
export class Sampler {
  readonly machine: ExploredMachine;
  /** Of the latest execution. */
  moves = 0;
  /** It has forgotten a stretch, and so cannot begin another execution. */
  isSpent = false;
  private readonly mover: Mover;
  private readonly fairRun: FairRun;
  /** The top of the heap at which a check for a hang gives up. */
  private checkCeiling = 0;
  private readonly start: Checkpoint;
  private run!: Run;
  /** The latest state from which the execution is sure to be able to go on. */
  private safe: Checkpoint;
  private standstills = 0;

  constructor(flow: Flow, options: SearchOptions, assumptions: Assumptions) {
    const machine = new ExploredMachine(flow, options, assumptions);
    machine.alike = coresAlike(flow);
    const modules = REDUCTIONS.filter(({ suitsSampling }) => suitsSampling);
    this.machine = machine;
    this.mover = new Mover(
      machine,
      modules.flatMap((module) => module.prepare(flow, options, assumptions) ?? []),
    );
    this.fairRun = new FairRun(machine, {
      isProgress: (write) => showsProgress(machine, write),
      mayGoRound: () => heap.top < this.checkCeiling,
    });
    this.start = checkpoint();
    this.safe = this.start;
  }

  get departures(): readonly number[] {
    return this.run.dice.made;
  }

  /** Whether threads were still running when the latest execution ended. */
  get hasSurvivors(): boolean {
    return this.machine.cores.some(isActive);
  }

  /** Leaves the machine as the execution ended. Throws a Revision if an assumption fails. */
  sample(plan: Plan, bounds: Bounds): Ending {
    const { machine } = this;
    const { verifying } = machine.options;
    this.begin(plan);
    bounds.onStart?.(machine);
    // A litmus test stays in one stretch, since a core of it can stop with a fault and let the others go on.
    let length = verifying ? MOVES_IN_FIRST_STRETCH : bounds.moves;
    let lastMove = bounds.moves;
    for (let base = this.start; ; length = machine.cores.length * MOVES_PER_CORE_IN_STRETCH) {
      const ending = this.runStretch(Math.min(this.moves + (bounds.stretch ?? length), lastMove)) ?? this.catchUp();
      if (ending) return ending;
      if (!verifying || arePagesNearlyUsed()) return 'cut';
      if (this.hasProcessEnded) lastMove = Math.min(lastMove, this.moves + movesAfterEnd(plan));
      if (this.moves >= lastMove) return this.hasProcessEnded ? 'complete' : 'cut';
      if (hasPassed(bounds.deadline)) return 'stopped';
      bounds.onStretch?.(machine, this.moves, this.run.dice.count);
      base = this.forget(base);
      if (isHeapHalfFull()) return 'cut';
    }
  }

  private forget(base: Checkpoint): Checkpoint {
    const { machine, run } = this;
    this.isSpent = true;
    machine.onlooker = undefined;
    run.maySleep = false;
    run.turns.wakeAll();
    run.dice.aimAgain();
    return forgetStretch(machine, base);
  }

  private begin(plan: Plan): void {
    const { machine, start } = this;
    rewind(start.top, start.trailTop);
    machine.onlooker = undefined;
    const dice = new Dice(plan, machine.cores.length);
    this.run = { dice, turns: new Turns(machine, dice), maySleep: true };
    this.mover.run = this.run;
    this.moves = 0;
    this.standstills = 0;
    if (machine.flow.asksForLse) this.mover.stepper.chooseProcessor((plan.salt >>> 7) & 1);
  }

  private get hasFailed(): boolean {
    return this.machine.options.verifying && get(this.machine.shared, Shared.Failed) !== NONE;
  }

  /** Undefined if the execution goes on after it. */
  private runStretch(lastMove: number): Ending | undefined {
    const { machine, mover } = this;
    const ceiling = heap.top + WORDS_PER_STRETCH;
    mover.spins.ceiling = ceiling;
    while (this.moves < lastMove && heap.top < ceiling) {
      const number = this.run.turns.next();
      const [top, before] = [heap.top, this.moves++];
      if (number >= 0 && !this.move(machine.cores[number])) return 'dead-end';
      this.moves += Math.floor(Math.max(heap.top - top, 0) / WORDS_PER_MOVE);
      const isDue = Math.floor(this.moves / MOVES_PER_CHECK) > Math.floor(before / MOVES_PER_CHECK);
      const ending = this.endingAfterMove(number < 0, isDue);
      if (ending) return ending;
    }
    return undefined;
  }

  private endingAfterMove(isStandstill: boolean, isDueForCheck: boolean): Ending | undefined {
    if (this.hasFailed) return this.catchUp();
    if (isStandstill) return this.atStandstill();
    if (!isDueForCheck) return undefined;
    if (hasCore(this.machine, Status.Void)) return 'dead-end';
    const ending = this.checkForHang();
    if (!ending) this.wakeSleepers();
    return ending;
  }

  /** Threads that outlive the process are followed for a while, but nothing is lost when they are stopped. */
  private get hasProcessEnded(): boolean {
    const { machine } = this;
    const [main] = machine.cores;
    const [routine] = machine.program.statements.at(machine.siteOf(main).statement).labels;
    return hasCore(machine, Status.Exited) || (statusOf(main) === Status.Finished && routine === AFTER_MAIN);
  }

  private isAnyAhead(): boolean {
    const { cores } = this.machine;
    for (let number = 0; number < cores.length; number++) if (get(cores[number], Core.Ahead) !== 0) return true;
    return false;
  }

  /** After a dead end it goes back, and the next move makes no departure. Returns false if that is one too. */
  private move(core: CoreHandle): boolean {
    const { dice, turns } = this.run;
    const isSafe = !this.isAnyAhead();
    if (isSafe) this.safe = checkpoint();
    const wasCalm = dice.isCalm;
    const isAlive = this.mover.move(core);
    dice.isCalm = !isAlive;
    if (isAlive) return true;
    rewind(this.safe.top, this.safe.trailTop);
    turns.wakeAll();
    return !(wasCalm && isSafe);
  }

  /** Performs the open accesses. A failure counts only once the cores that ran ahead are shown to have been right. */
  private catchUp(): Ending | undefined {
    const { cores } = this.machine;
    const isBehind = (core: CoreHandle): boolean =>
      words[core + (this.hasFailed ? Core.Ahead : Core.FirstOpen)] !== NONE;
    for (let core = cores.find(isBehind); core !== undefined; core = cores.find(isBehind)) {
      this.run.dice.isCalm = true;
      if (!this.move(core)) return 'dead-end';
    }
    if (!this.hasFailed) return undefined;
    return isDueToLength(this.machine) ? 'cut' : 'failure';
  }

  /** The search's own check decides. If it finds no hang, the machine is left as it was. */
  private checkForHang(): Ending | undefined {
    const { machine } = this;
    if (!mayHang(machine) || this.isAnyAhead() || machine.cores.some(canJoin) || machine.cores.every(isOver))
      return undefined;
    const { top, trailTop } = checkpoint();
    this.checkCeiling = top + WORDS_PER_CHECK;
    const reached = this.fairRun.run();
    if (reached !== Reached.DeadEnd)
      return reached === Reached.Hang ? 'hang' : reached === Reached.Failure ? 'failure' : 'complete';
    rewind(top, trailTop);
    return undefined;
  }

  /** Every core has ended, rests, sleeps or is joining another. */
  private atStandstill(): Ending | undefined {
    const { machine } = this;
    const { verifying } = machine.options;
    const hasEnded = (core: CoreHandle): boolean => isOver(core) || (!verifying && statusOf(core) === Status.Stopped);
    if (machine.cores.every(hasEnded)) return this.mover.stepper.startNextStage() ? undefined : 'complete';
    const cannotHang = !verifying || machine.cores.some((core) => this.sleepsWithTimeout(core));
    if (hasCore(machine, Status.Void) || (cannotHang && ++this.standstills > MOST_STANDSTILLS)) return 'dead-end';
    const ending = this.checkForHang();
    if (ending) return ending;
    this.run.turns.wakeAll();
    this.wakeSleepers();
    return undefined;
  }

  /** Such a core has chosen not to time out. If nothing wakes it, that was the wrong choice. */
  private sleepsWithTimeout(core: CoreHandle): boolean {
    const { kind, service } = this.machine.siteOf(core).operation;
    return kind === Kind.Service && service === Service.NeverHangs;
  }

  /** Only those that an event has reached, so that one that has missed its event ends in a hang. */
  private wakeSleepers(): void {
    const { machine } = this;
    const sleepers = machine.cores.filter((core) => statusOf(core) === Status.Asleep);
    const { top, trailTop } = checkpoint();
    const reached = sleepers.filter((core) => !staysAsleep(machine, core));
    rewind(top, trailTop);
    for (const core of reached) this.mover.wake(core);
  }
}
