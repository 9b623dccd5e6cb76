/** One run of all the cores in the emulator, taking turns at random. It proves nothing, and only shows what they do. */

import type { SetUp } from '../analysis/set-up.js';
import type { Site } from '../analysis/site.js';
import { Kind, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { highWord, lowWord } from '../isa/words.js';
import { Ledger } from '../memory/blocks.js';
import {
  FIRST_THREAD_ID,
  type Program,
  THREAD_FUNCTION_REGISTER,
  type Thread,
  threadAskedFor,
} from '../program/program.js';
import { LIMITS } from '../text/limits.js';
import { REGISTERS } from './bare-code.js';
import { Emulator, seemsToSpin, type World } from './emulator.js';
import { FlatMemory } from './flat-memory.js';
import { RegisterFile } from './register-file.js';
import { LocalServices } from './services.js';

/** Who watches a rehearsal, and gives it its code. */
export interface Director {
  /** With a core for each thread that is known so far. */
  readonly program: Program;
  /** The number of the core for a thread. Undefined stops its parent. */
  coreFor(thread: Thread, isFree: (core: number) => boolean): number | undefined;
  /** The number of the queue for the futex at an address. */
  queueFor(address: number): number;
  entryOf(core: number): Site | undefined;
  after(site: Site): Site | undefined;
  targetOf(site: Site, address: number): Site | undefined;
  onStart(core: number): void;
  onJump(core: number, from: Site, to: Site): void;
  onAccess(core: number, site: Site, address: number): void;
}

/** A core runs for up to so many operations at a time. In the first run each goes on for as long as it can. */
const LONGEST_TURNS = [2048, 8, 32, 128, 16, 512, 64];

const BETWEEN_LOOKS = 2000;

export class Rehearsal implements World {
  readonly statements: World['statements'];
  readonly memory: FlatMemory;
  readonly isGuessing = true;
  executed = 0;
  private readonly ledgers: Ledger[] = [];
  private readonly services: LocalServices;
  /** Each core that has begun, by number, and those that have not stopped for good. */
  private readonly emulators: Emulator[] = [];
  private running: Emulator[] = [];
  private readonly joiners = new Map<number, number>();
  private readonly jumps = new Set<Site>();
  /** The counts of operations at the latest new jump, and when it last looked whether every core spins. */
  private newsAt = 0;
  private lookedAt = 0;
  private core = 0;
  private state: number;

  constructor(
    private readonly director: Director,
    private readonly setUp: SetUp | undefined,
    private readonly seed: number,
  ) {
    const blockCounts: number[] = [];
    if (setUp) {
      this.ledgers[setUp.core] = setUp.ledger;
      blockCounts[setUp.core] = setUp.blockCount;
    }
    this.statements = director.program.statements;
    this.memory = new FlatMemory(director.program, { layer: setUp?.layer, ledgers: this.ledgers, blockCounts });
    this.services = new LocalServices(this.memory, ({ statement }) => statement);
    this.state = Math.imul(seed + 1, 0x9e3779b9);
  }

  /** It ends once it has gone on for so many operations with no jump that is new to it. */
  run(operations: number): void {
    const { cores } = this.director.program;
    const stages = [...new Set(cores.map(({ stage }) => stage))].sort((a, b) => a - b);
    for (const stage of stages) {
      for (const [number, core] of cores.entries()) if (core.stage === stage && !core.thread) this.start(number);
      this.runStage(operations);
      if (this.running.length > 0 || !this.emulators.every((emulator) => hasEnded(emulator))) return;
    }
  }

  private runStage(operations: number): void {
    const longest = LONGEST_TURNS[this.seed % LONGEST_TURNS.length];
    for (let turn = 0; this.executed < this.newsAt + operations && this.running.length > 0; turn++) {
      if (this.executed > this.lookedAt + BETWEEN_LOOKS && this.allSpin()) return;
      const emulator = this.running[this.seed === 0 ? turn % this.running.length : this.random(this.running.length)];
      const before = emulator.executed;
      this.core = emulator.core;
      const goesOn = emulator.run(this.seed === 0 ? longest : 1 + this.random(longest));
      this.executed += emulator.executed - before + 1;
      if (!goesOn) this.running = this.running.filter((other) => other !== emulator);
      if (!goesOn && hasEnded(emulator)) this.wakeJoiners();
    }
  }

  private allSpin(): boolean {
    this.lookedAt = this.executed;
    return this.running.every((emulator) => {
      this.core = emulator.core;
      return seemsToSpin(emulator);
    });
  }

  private wakeJoiners(): void {
    const isJoining = ({ site: { operation: op } }: Emulator): boolean =>
      op.kind === Kind.Service && op.service === Service.Join;
    this.running.push(...this.emulators.filter((emulator) => isJoining(emulator) && !this.running.includes(emulator)));
  }

  private random(count: number): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) | 0;
    return (this.state >>> 8) % count;
  }

  private start(core: number): Emulator | undefined {
    const { director, setUp, memory } = this;
    const entry = director.entryOf(core);
    if (!entry) return undefined;
    const registers = RegisterFile.of(REGISTERS, director.program.cores[core].registers);
    for (const [register, { bits }] of setUp?.core === core ? setUp.registers.entries() : [])
      registers.put(register, lowWord(bits), highWord(bits));
    registers.put(Register.HasLse, 1 - (this.seed % 2), 0);
    memory.program = director.program;
    for (const number of director.program.cores.keys()) {
      this.ledgers[number] ??= new Ledger();
      memory.blockCounts[number] ??= 0;
    }
    director.onStart(core);
    this.emulators[core] = new Emulator(core, entry, registers, this);
    this.running.push(this.emulators[core]);
    return this.emulators[core];
  }

  serve(emulator: Emulator, site: Site): boolean {
    const { kind, service, result, first } = site.operation;
    const { registers } = emulator;
    if (kind === Kind.Choose) registers.put(result, this.random(4) === 0 ? 0 : 1, 0);
    else if (kind !== Kind.Service) return this.services.serve(emulator, site);
    else if (service === Service.Spawn) return this.spawn(emulator, site);
    else if (service === Service.Join) return this.join(emulator, site);
    else if (service === Service.QueueOfFutex)
      registers.put(result, this.director.queueFor(registers.low[first]) * 8, 0);
    else if (!IDLE_SERVICES.includes(service)) return this.services.serve(emulator, site);
    return true;
  }

  private spawn({ core, registers }: Emulator, { operation: op }: Site): boolean {
    const thread = threadAskedFor(core, op, (register) => registers.bitsOf(register));
    const number = this.director.coreFor(thread, (each) => !this.emulators[each] || this.joiners.get(each) === core);
    if (number === undefined) return false;
    const generation = (this.emulators[number]?.registers.low[Register.Generation] ?? -LIMITS.cores) + LIMITS.cores;
    const child = this.start(number);
    if (!child) return false;
    child.registers.put(Register.Generation, generation, 0);
    this.joiners.delete(child.core);
    child.registers.put(0, registers.low[op.second], registers.high[op.second]);
    child.registers.put(THREAD_FUNCTION_REGISTER, registers.low[op.first], registers.high[op.first]);
    registers.put(op.result, FIRST_THREAD_ID + child.core + generation, 0);
    return true;
  }

  private join({ core, registers }: Emulator, { operation: op }: Site): boolean {
    const target = this.emulators[(registers.low[op.first] - FIRST_THREAD_ID) % LIMITS.cores];
    if (!target || !hasEnded(target)) return false;
    this.joiners.set(target.core, core);
    const { low, high } = target.registers;
    registers.put(op.result, low[Register.ThreadResult], high[Register.ThreadResult]);
    return true;
  }

  after(site: Site): Site | undefined {
    return this.director.after(site);
  }

  targetOf(site: Site, address: number): Site | undefined {
    return this.director.targetOf(site, address);
  }

  onJump(from: Site, to: Site): void {
    if (this.jumps.size < this.jumps.add(from).size) this.newsAt = this.lookedAt = this.executed;
    this.director.onJump(this.core, from, to);
  }

  onAccess(site: Site, address: number): void {
    this.director.onAccess(this.core, site, address);
  }
}

const IDLE_SERVICES = [Service.Print, Service.NeverHangs, Service.WaitForEvent, Service.WaitBriefly, Service.SendEvent];

function hasEnded({ site: { operation: op } }: Emulator): boolean {
  return op.kind === Kind.Stop && (op.stop?.reason ?? 'finished') === 'finished';
}
