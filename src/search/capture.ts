/** Copies what the search has built out of the heap, as plain data. */

import { type Site, shownStatement } from '../analysis/site.js';
import { Shared } from '../core/machine.js';
import { Core, readRegister, Status, statusOf } from '../core/state.js';
import type { Stop } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access, accessesOf, byteAt, coreOf, holdsInOneValue, isOpen, isWrite, valueAt } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import { Node, NodeState } from '../memory/graph.js';
import type { AccessHandle, ArrivalHandle, CoreHandle, NodeHandle, ValueHandle } from '../memory/handles.js';
import { get, NONE, words } from '../memory/heap.js';
import { cellAt } from '../memory/pages.js';
import { accessOf, cellOf, firstTouch, isPrivate, Touch, touchesOf } from '../memory/touch.js';
import { highOf, isKnown, lowMask, lowOf, valueIn } from '../memory/value.js';
import type { CoreEnd, Event, Execution } from '../program/execution.js';
import type { Fault, Outcome } from '../program/outcome.js';
import { isUsers } from '../program/places.js';
import { captureCalls } from './capture-calls.js';
import type { ExploredMachine } from './explored-machine.js';
import { Arrival } from './turns/arrivals.js';

/** Why a core stopped. If that is code that heddle cannot run, it throws the error. */
function supportedCause(machine: ExploredMachine, core: CoreHandle): Stop {
  const cause = machine.causeOfStop(core);
  if (cause.reason === 'unsupported') throw machine.errorAt(machine.siteOf(core), cause.error);
  return cause;
}

/** Reads the outcome of a complete execution into one object, which it reuses. */
export class OutcomeReader {
  private readonly outcome: { words: number[]; unknown: number[] | undefined; faults: Fault[] | undefined };
  /** For each observation, the heap word of its register, or NONE if it is of memory. */
  private readonly registerWords: number[];

  constructor(private readonly machine: ExploredMachine) {
    const { observed } = machine.program;
    this.outcome = { words: new Array(observed.length * 2).fill(0), unknown: undefined, faults: undefined };
    this.registerWords = observed.map((place) =>
      'core' in place ? machine.cores[place.core] + Core.Registers + place.register : NONE,
    );
  }

  read(): Omit<Outcome, 'count'> {
    const { outcome, registerWords, machine } = this;
    outcome.unknown = undefined;
    outcome.faults = get(machine.shared, Shared.Failed) === NONE ? undefined : this.faults();
    for (let index = 0; index < registerWords.length; index++) {
      if (registerWords[index] === NONE) this.readMemory(index);
      else this.put(index, valueIn(registerWords[index]), 8);
    }
    return outcome;
  }

  private put(index: number, value: ValueHandle, size: number): void {
    this.outcome.words[index * 2] = lowOf(value) & lowMask(size);
    this.outcome.words[index * 2 + 1] = size === 8 ? highOf(value) : 0;
    if (!isKnown(value)) this.markUnknown(index);
  }

  private markUnknown(index: number): void {
    this.outcome.unknown = [...new Set([...(this.outcome.unknown ?? []), index])];
    this.outcome.words.fill(0, index * 2, index * 2 + 2);
  }

  private readMemory(index: number): void {
    const { memory, program } = this.machine;
    const { address, size } = program.observed[index] as { address: number; size: number };
    const cell = cellAt(address);
    const last = cell === NONE ? NONE : accessOf(get(cell, Cell.Last));
    const isWhole = last !== NONE && get(cell, Cell.Size) === size && holdsInOneValue(last, address, size);
    if (isWhole) {
      this.put(index, get(last, Access.First), size);
      return;
    }
    const result = this.outcome.words.fill(0, index * 2, index * 2 + 2);
    for (let offset = 0; offset < size; offset++) {
      const holder = cellAt(address + offset);
      const write = holder === NONE ? NONE : accessOf(get(holder, Cell.Last));
      if (write !== NONE && !isKnown(valueAt(write, address + offset))) {
        this.markUnknown(index);
        return;
      }
      const byte =
        write === NONE
          ? memory.firstContents(address + offset, 1).bytes[0]
          : byteAt(write, address + offset, program.bigEndian);
      const position = program.bigEndian ? size - 1 - offset : offset;
      result[index * 2 + (position >> 2)] |= byte << (position * 8);
    }
  }

  private faults(): Fault[] {
    const { machine } = this;
    return machine.cores.flatMap((core, number): Fault[] => {
      const cause = statusOf(core) === Status.Stopped ? supportedCause(machine, core) : undefined;
      if (cause?.reason !== 'fault') return [];
      const { statement } = machine.siteOf(core);
      return [{ core: number, statement, type: cause.type, address: cause.address?.toString() }];
    });
  }
}

/** Numbers the nodes of the graph: the listed accesses, and then as joins whatever else lies before them. */
class Numbering {
  private readonly numbers: Map<number, number>;
  private readonly nodes: NodeHandle[];

  constructor(private readonly accesses: readonly AccessHandle[]) {
    this.nodes = [...accesses];
    this.numbers = new Map(accesses.map((access, number) => [access, number]));
  }

  /** -1 for one that is not listed. */
  ofAccess(access: AccessHandle): number {
    const number = this.numbers.get(access) ?? -1;
    return number < this.accesses.length ? number : -1;
  }

  predecessorsOf(node: NodeHandle): number[] {
    return [get(node, Node.Left), get(node, Node.Right)]
      .filter((earlier) => earlier !== NONE && get(earlier, Node.State) !== NodeState.Open)
      .map((earlier) => {
        if (!this.numbers.has(earlier)) this.numbers.set(earlier, this.nodes.push(earlier) - 1);
        return this.numbers.get(earlier) as number;
      });
  }

  /** Call this once the predecessors of all the accesses have been asked for. */
  joins(): number[][] {
    const joins: number[][] = [];
    for (let number = this.accesses.length; number < this.nodes.length; number++)
      joins.push(this.predecessorsOf(this.nodes[number]));
    return joins;
  }
}

const statementOf = ({ program }: ExploredMachine, site: Site): number => shownStatement(program.statements, site);

function describeAccess(machine: ExploredMachine, access: AccessHandle, numbering: Numbering): Event {
  const bytes: number[] = [];
  const sources: number[] = [];
  for (const touch of touchesOf(access)) {
    const start = get(cellOf(touch), Cell.Address);
    const entry = get(touch, Touch.Entry);
    for (let address = start; address < start + get(cellOf(touch), Cell.Size); address++) {
      bytes.push(byteAt(accessOf(entry), address, machine.program.bigEndian));
      sources.push(numbering.ofAccess(accessOf(isWrite(access) ? get(touch, Touch.Earlier) : entry)));
    }
  }
  const site = machine.sites[get(access, Access.Site)];
  return {
    core: get(coreOf(access), Core.Number),
    statement: statementOf(machine, site),
    routine: routineAt(machine, site),
    isWrite: isWrite(access),
    address: get(access, Access.Address),
    bytes,
    sources,
    after: numbering.predecessorsOf(access),
  };
}

/** The function of heddle's that the user's code called to get to a site, if it is in one. */
function routineAt({ program: { statements } }: ExploredMachine, site: Site): string | undefined {
  let statement = statements.at(site.statement);
  let routine: string | undefined;
  for (let { context } = site; !isUsers(statement) && context.parent; context = context.parent) {
    routine = statement.labels[0] ?? routine;
    statement = statements.at(context.calledFrom as number);
  }
  return routine;
}

/** The last read of a spinning core's turn that is of a cell that the turn leaves alone, if it writes others. */
function watchedRead(machine: ExploredMachine, core: CoreHandle): AccessHandle | undefined {
  const { head } = machine.siteOf(core);
  const arrival = head ? (words[machine.arrivals + head.number] as ArrivalHandle) : NONE;
  const turn =
    arrival === NONE ? [] : accessesOf(core, get(arrival, Arrival.Newest)).filter((access) => !isPrivate(access));
  const written = turn.filter(isWrite).map((write) => cellOf(firstTouch(write)));
  const isWatched = (read: AccessHandle): boolean =>
    !written.includes(cellOf(firstTouch(read))) && !routineAt(machine, machine.siteOfAccess(read));
  return written.length > 0 ? turn.findLast(isWatched) : undefined;
}

function describeWait(machine: ExploredMachine, core: CoreHandle): Omit<CoreEnd, 'statement'> {
  const status = statusOf(core);
  const detail = routineAt(machine, machine.siteOf(core));
  if (status === Status.Joining)
    return { state: 'joining', detail, awaited: get(get(core, Core.Awaited), Core.Number) };
  if (status === Status.Asleep) return { state: 'asleep' };
  if (status !== Status.Spinning) return { state: status === Status.Finished ? 'finished' : 'running' };
  const watched = watchedRead(machine, core);
  if (watched !== undefined) return { state: 'spinning', watched: get(watched, Access.Address) };
  const object =
    detail && machine.flow.registerCount > Register.Awaited ? lowOf(readRegister(core, Register.Awaited)) : 0;
  return object ? { state: 'spinning', detail, address: String(object) } : { state: 'spinning' };
}

function describeEnd(machine: ExploredMachine, core: CoreHandle): CoreEnd {
  const statement = statementOf(machine, machine.siteOf(core));
  if (statusOf(core) !== Status.Stopped) return { ...describeWait(machine, core), statement };
  const cause = supportedCause(machine, core);
  const stackPointer = lowOf(readRegister(core, Register.Stack));
  if (cause.reason === 'fault') {
    const { type, address, by } = cause;
    return { state: 'fault', statement, stackPointer, detail: type, address: address?.toString(), by };
  }
  const registers = [0, 1, 2, 3].map((register) => lowOf(readRegister(core, register)));
  if (cause.reason !== 'assertion') return { state: 'mutual-exclusion', statement };
  return { state: 'assertion', statement, detail: cause.callee, registers, stackPointer };
}

function describeHurry(machine: ExploredMachine, core: CoreHandle): Pick<CoreEnd, 'gaveUpAt'> {
  const limit = get(core, Core.Hurried);
  return limit === 0 ? {} : { gaveUpAt: statementOf(machine, machine.sites[limit - 1]) };
}

/** The performed accesses, but for those to private stack slots. */
export const listedAccesses = ({ cores }: ExploredMachine): AccessHandle[] =>
  cores.flatMap((core) => accessesOf(core)).filter((access) => !isOpen(access) && !isPrivate(access));

export function captureExecution(machine: ExploredMachine): Execution {
  const accesses = listedAccesses(machine);
  const numbering = new Numbering(accesses);
  return {
    events: accesses.map((access) => describeAccess(machine, access, numbering)),
    joins: numbering.joins(),
    ends: machine.cores.map((core) => ({ ...describeEnd(machine, core), ...describeHurry(machine, core) })),
    ...captureCalls(machine),
    hasLse: machine.flow.asksForLse ? lowOf(readRegister(machine.cores[0], Register.HasLse)) === 1 : undefined,
  };
}
