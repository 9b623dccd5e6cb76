/** The cores and the memory that they share, in the one execution that is being built. */

import { type Assumptions, inEachAlike, type Range, Revision } from '../analysis/assumptions.js';
import type { Flow } from '../analysis/flow.js';
import type { SetUp } from '../analysis/set-up.js';
import { type Site, shownStatement } from '../analysis/site.js';
import type { FaultType, Operation, Stop } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access } from '../memory/access.js';
import { resetWalks } from '../memory/graph.js';
import type { AccessHandle, CoreHandle, DecisionHandle, ValueHandle } from '../memory/handles.js';
import { allocate, allocateZeroed, clearHeap, get, heap, NONE, put, set, setWord, words } from '../memory/heap.js';
import { Memory } from '../memory/memory.js';
import { constant, constantOf, highOf, partlyKnown } from '../memory/value.js';
import { LocalOrder } from '../model/local-order.js';
import { tryInitialBytes } from '../program/layout.js';
import { errorAt } from '../program/places.js';
import type { Model, Program } from '../program/program.js';
import { InputError } from '../text/input-error.js';
import { Decision, type Question, StepResult } from './decision.js';
import { notePrinted } from './services.js';
import { Core, LOST_MONITOR, readRegister, Status, writeRegister } from './state.js';
import { originOfUndefined } from './undefined-bits.js';

/** The state that belongs to no core. */
export const enum Shared {
  /** The first core that stopped short. */
  Failed,
  Stage,
  /** The latest SEV, and the latest call that printed. */
  Signals,
  Printed,
  Words,
}

/** The ways to stop that are no failure. */
const QUIET_ENDS: Partial<Record<Stop['reason'], Status>> = {
  finished: Status.Finished,
  exit: Status.Exited,
  void: Status.Void,
};

const NEARBY = 1024;

function isSameStop(a: Stop, b: Stop): boolean {
  if (a.reason === 'fault' && b.reason === 'fault')
    return a.type === b.type && a.address === b.address && a.by === b.by;
  if (a.reason !== 'unsupported' || b.reason !== 'unsupported') return a === b;
  return a.error.message === b.error.message && a.error.position === b.error.position;
}

export class Machine {
  readonly sites: readonly Site[];
  readonly cores: CoreHandle[];
  readonly memory: Memory;
  readonly order: LocalOrder;
  readonly shared: number;
  /** For each core that stopped, an index into `stops`. */
  private readonly stopIndexes: number;
  private readonly stops: Stop[] = [];
  readonly zero: ValueHandle;
  readonly one: ValueHandle;
  readonly lastStage: number;
  decision: DecisionHandle = NONE;
  /** For each site, whether a core has executed it. Going back does not undo this. */
  readonly ran: Uint8Array;
  /** Work that makes no steps of the search, in emulated operations. Going back does not undo this either. */
  unseenWork = 0;
  /** When a stretch in the emulator is given up, on the clock of `performance.now()`. */
  deadline = Infinity;
  /** Told of each operation before it is executed. Only the replay of a finding has one. */
  onlooker: ((core: CoreHandle, site: Site) => void) | undefined = undefined;

  constructor(
    readonly program: Program,
    model: Model,
    readonly assumptions: Assumptions,
    readonly flow: Flow,
  ) {
    clearHeap();
    resetWalks();
    const { sites } = flow;
    this.sites = sites;
    this.lastStage = Math.max(...program.cores.map(({ stage }) => stage));
    this.ran = new Uint8Array(sites.length);
    this.zero = constant(0, 0);
    this.one = constant(1, 0);
    this.shared = allocateZeroed(Shared.Words);
    this.stopIndexes = allocateZeroed(program.cores.length);
    this.cores = program.cores.map(({ registers }, number) => {
      const core = allocateZeroed<CoreHandle>(Core.Registers + flow.registerCount);
      put(core, Core.Number, number);
      put(core, Core.Site, flow.entries[number].number);
      words.fill(this.zero, core + Core.Registers, core + Core.Registers + flow.registerCount);
      for (const [register, value] of registers)
        if (register < flow.registerCount) words[core + Core.Registers + register] = constantOf(value);
      return core;
    });
    put(this.shared, Shared.Stage, -1);
    this.memory = new Memory(program, this.cores, flow);
    if (flow.setUp) this.resume(flow.setUp);
    for (const { range, owner } of flow.cells)
      this.memory.makeCell(range[0], range[1], owner === undefined ? NONE : this.cores[owner]);
    this.order = new LocalOrder(model, (access) => this.operationOf(access));
  }

  private resume({ core: number, registers, origin, layer, ledger, blockCount, hasOpenMonitor }: SetUp): void {
    const core = this.cores[number];
    for (let register = 0; register < Math.min(this.flow.registerCount, registers.length); register++)
      if (register !== Register.Monitor && register !== Register.HasLse)
        writeRegister(core, register, partlyKnown(registers[register]));
    if (hasOpenMonitor) writeRegister(core, Register.Monitor, constant(0, LOST_MONITOR));
    put(core, Core.ForgottenOrigin, origin);
    put(core, Core.Blocks, blockCount);
    put(core, Core.Stretches, 1);
    this.memory.ledgers[number] = ledger;
    this.memory.addLayer(layer);
    if (layer.printed.length > 0) notePrinted(this, core);
  }

  siteOf(core: CoreHandle): Site {
    return this.sites[get(core, Core.Site)];
  }

  siteOfAccess(access: AccessHandle): Site {
    return this.sites[get(access, Access.Site)];
  }

  operationOf(access: AccessHandle): Operation {
    return this.sites[get(access, Access.Site)].operation;
  }

  /** Starts a decision. The caller appends its options, and nothing else, to the heap, and then calls `ask`. */
  beginDecision(question: Question, subject: number): DecisionHandle {
    const decision = allocate<DecisionHandle>(Decision.Options);
    put(decision, Decision.Question, question);
    put(decision, Decision.Subject, subject);
    return decision;
  }

  /** Ends the list of options that `beginDecision` started. */
  ask(decision: DecisionHandle): StepResult {
    const count = heap.top - decision - Decision.Options;
    put(decision, Decision.Count, count);
    put(decision, Decision.Listed, count);
    put(decision, Decision.IsOnDemand, 0);
    this.decision = decision;
    return count === 0 ? StepResult.Dead : StepResult.Decide;
  }

  stop(core: CoreHandle, cause: Stop): StepResult {
    const status = QUIET_ENDS[cause.reason];
    set(core, Core.Status, status ?? Status.Stopped);
    if (status !== undefined) return StepResult.Done;
    const index = this.stops.findIndex((known) => isSameStop(known, cause));
    setWord(this.stopIndexes + get(core, Core.Number), index < 0 ? this.stops.push(cause) - 1 : index);
    if (get(this.shared, Shared.Failed) === NONE) set(this.shared, Shared.Failed, core);
    return StepResult.Done;
  }

  fault(core: CoreHandle, type: FaultType, address: bigint): StepResult {
    return this.stop(core, { reason: 'fault', type, address });
  }

  /** Why a core whose status is Stopped did. */
  causeOfStop(core: CoreHandle): Stop {
    return this.stops[words[this.stopIndexes + get(core, Core.Number)]];
  }

  revise(changes: Partial<Assumptions>): never {
    throw new Revision({ ...this.assumptions, ...changes });
  }

  /** For an instruction whose result depends on the core's monitor. */
  requireMonitor(core: CoreHandle): void {
    // What the survey has learnt is of the code after the set-up.
    if (highOf(readRegister(core, Register.Monitor)) === LOST_MONITOR)
      this.revise({ keepsMonitors: true, isSurveyed: false });
  }

  /** An access ends within a cell. A loop over an array would do so at every turn, so each time more of it is divided. */
  divide(address: number, size: number): never {
    const { ranges } = this.assumptions;
    const isEarlierTurn = ([start, length]: Range): boolean => length === size && Math.abs(address - start) <= NEARBY;
    const reach = ranges.filter(isEarlierTurn).length >> 1;
    const around = Array.from({ length: reach * 2 + 1 }, (_, index): Range => [address + (index - reach) * size, size]);
    const isMemory = ([start]: Range): boolean => tryInitialBytes(this.program, start, size) !== undefined;
    return this.revise({
      ranges: [...ranges, ...around.flatMap((range) => inEachAlike(this.program, range)).filter(isMemory)],
    });
  }

  /** Part of a stack has turned out not to be private. */
  expose(address: number, size: number): never {
    return this.revise({ exposed: [...this.assumptions.exposed, [address, size]] });
  }

  /** A jump goes where the analysis has not followed it. */
  discover({ statement: from }: Site, to: number): never {
    return this.revise({ targets: [...this.assumptions.targets, [from, to]] });
  }

  /** A branch or an address rests on an UNKNOWN. That is a fault if it comes from the heap. */
  useUnknown(core: CoreHandle, site: Site, what: string, value: ValueHandle): StepResult {
    const address = this.flow.usesHeap ? originOfUndefined(core, value) : undefined;
    return address === undefined ? this.refuseUnknown(site, what) : this.fault(core, 'Uninitialised', BigInt(address));
  }

  refuseUnknown(site: Site, what: string): never {
    const hint = `it comes from ${this.flow.usesHeap ? 'uninitialised heap, or ' : ''}an instruction run under --unpredictable unknown`;
    throw this.errorAt(site, new InputError(`${what} is UNKNOWN here`, hint));
  }

  errorAt(site: Site, error: InputError): InputError {
    const { statements } = this.program;
    return errorAt(error, statements.at(shownStatement(statements, site)));
  }
}

declare module '../memory/handles.js' {
  interface Layouts {
    shared: Layout<number, Shared, Fields<number, Shared.Failed, CoreHandle>>;
  }
}
