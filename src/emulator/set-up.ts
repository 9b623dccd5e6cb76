/** Runs a program up to its first thread, once. Every search and sample then starts from there, and analyses none of it. */

import type { SetUp } from '../analysis/set-up.js';
import type { Site } from '../analysis/site.js';
import { Kind, type Operation, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Ledger } from '../memory/blocks.js';
import { isUsers } from '../program/places.js';
import type { Program } from '../program/program.js';
import { parseOutline } from '../runtime/outline-atomics.js';
import { BareCode, REGISTERS } from './bare-code.js';
import { CallStack } from './calls.js';
import { Emulator, emulate, seemsToSpin, type World } from './emulator.js';
import { FlatMemory } from './flat-memory.js';
import { Mark, RegisterFile } from './register-file.js';
import { LocalServices } from './services.js';

/** The search takes over after this many operations. It can pause, and can tell a long loop from one that never ends. */
const MOST_OPERATIONS = 2 ** 29;
const FIRST_LOOK = 2 ** 11;

class SetUpRun implements World {
  readonly statements: Program['statements'];
  readonly memory: FlatMemory;
  readonly ledgers: Ledger[];
  readonly services: LocalServices;
  readonly emulator: Emulator;
  readonly after: World['after'];
  readonly targetOf: World['targetOf'];
  readonly stack: CallStack;
  /** The latest jump in the user's code, which is what led into any routine that is running. */
  private latestJump: number;

  constructor(program: Program, core: number, code: BareCode) {
    const { statements, cores } = program;
    this.statements = statements;
    this.ledgers = cores.map(() => new Ledger());
    this.memory = new FlatMemory(program, { layer: undefined, ledgers: this.ledgers, blockCounts: cores.map(() => 0) });
    this.services = new LocalServices(this.memory, () => this.latestJump);
    this.stack = new CallStack(statements);
    this.after = code.after;
    this.targetOf = code.targetOf;
    this.latestJump = cores[core].entry;
    const registers = RegisterFile.of(REGISTERS, cores[core].registers);
    registers.put(Register.HasLse, 1, 0);
    registers.marks[Register.HasLse] = Mark.Barred;
    this.emulator = new Emulator(core, code.at(cores[core].entry) as Site, registers, this);
  }

  serve(emulator: Emulator, site: Site): boolean {
    return this.services.serve(emulator, site);
  }

  /** With one core, an outline atomic does the same with FEAT_LSE as without. */
  mayAssume({ statement }: Site): boolean {
    return parseOutline(this.statements.at(statement).labels[0] ?? '') !== undefined;
  }

  onJump(from: Site, to: Site): void {
    if (isUsers(this.statements.at(from.statement))) this.latestJump = from.statement;
    this.stack.follow(from, to);
  }
}

function drive(emulator: Emulator): void {
  while (emulator.run(Math.max(emulator.executed, FIRST_LOOK)))
    if (emulator.executed >= MOST_OPERATIONS || seemsToSpin(emulator)) return;
}

/** The core that runs before any other, if one does. */
function firstCore({ cores, withThreads }: Program): number | undefined {
  const stage = Math.min(...cores.map((core) => core.stage));
  const first = cores.flatMap((core, number) => (core.stage === stage ? [number] : []));
  return withThreads && first.length === 1 ? first[0] : undefined;
}

/** Any other end of a set-up may be a failure in it, whose report needs its steps. So it must be this much longer to be left out. */
const TO_SHOW_A_FAILURE = 20;

const isHandOver = ({ kind, service, stop }: Operation): boolean =>
  kind === Kind.Service ? service === Service.Spawn : kind === Kind.Stop && (stop?.reason ?? 'finished') === 'finished';

function runSetUp(program: Program, least: number): SetUp | undefined {
  const core = firstCore(program);
  const code = new BareCode(program.statements);
  if (core === undefined || !code.at(program.cores[core].entry)) return undefined;
  const { emulator, memory, ledgers, services, stack } = emulate(() => new SetUpRun(program, core, code), drive);
  const { site, registers, executed } = emulator;
  if (executed < least * (isHandOver(site.operation) ? 1 : TO_SHOW_A_FAILURE) || executed === 0) return undefined;
  const { base, first, second } = site.operation;
  return {
    core,
    statement: site.statement,
    calls: stack.calls,
    registers: Array.from({ length: REGISTERS }, (_, register) => registers.get(register)),
    origin: registers.originIn([base, first, second, ...registers.marks.keys()]),
    hasOpenMonitor: emulator.hasOpenMonitor,
    ledger: ledgers[core],
    blockCount: memory.blockCounts[core],
    layer: memory.toLayer(services.printed),
    ran: code.sites,
  };
}

const known = new WeakMap<Program, { least: number; setUp: SetUp | undefined }>();

/** Undefined if the search is to start at the very beginning. `least` is in operations. */
export function setUpOf(program: Program, least: number): SetUp | undefined {
  if (least === Infinity) return undefined;
  if (known.get(program)?.least !== least) known.set(program, { least, setUp: runSetUp(program, least) });
  return known.get(program)?.setUp;
}
