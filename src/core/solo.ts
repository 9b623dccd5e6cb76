/** Hands a core to the emulator for a stretch, and takes back what it has done. */

import { type Site, shownStatement } from '../analysis/site.js';
import { Emulator, emulate, type World } from '../emulator/emulator.js';
import { FlatMemory, type Past } from '../emulator/flat-memory.js';
import { Mark, RegisterFile } from '../emulator/register-file.js';
import { LocalServices } from '../emulator/services.js';
import { alu } from '../isa/alu.js';
import { Kind } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access, accessesOf } from '../memory/access.js';
import { Block, HEADER } from '../memory/blocks.js';
import { Cell } from '../memory/cell.js';
import { latestContents } from '../memory/contents.js';
import { precedes, wasVisited } from '../memory/graph.js';
import type { CellHandle, CoreHandle } from '../memory/handles.js';
import { get, heap, NONE, set } from '../memory/heap.js';
import { ByteFlag, PAGE_BITS, PAGE_SIZE, type Page, Plane } from '../memory/layers.js';
import { cellAt, cellsIn } from '../memory/pages.js';
import { isPrivate } from '../memory/touch.js';
import { constant, highOf, isKnown, lowOf, partlyKnown, picksOf, undefinedBitsOf } from '../memory/value.js';
import { OrderSet } from '../model/order-sets.js';
import { hasPassed } from '../text/deadline.js';
import type { Machine } from './machine.js';
import { canJoin } from './progress.js';
import { notePrinted } from './services.js';
import { Core, LOST_MONITOR, readRegister, Status, statusOf, writeRegister } from './state.js';
import { originOfUndefined } from './undefined-bits.js';
import type { Guards } from './watchers.js';

const never = (): boolean => false;
export const NO_GUARDS: Guards = { isBarred: never, isFixedOnly: never, isBarredCell: never };

const STANDING_STILL = [Status.Unstarted, Status.Finished, Status.Joining];

/** Whether no other core can move, and all that they have done to shared memory is ordered before this one's next step. */
export function isAlone({ cores }: Machine, core: CoreHandle): boolean {
  const others = cores.filter((other) => other !== core);
  const standsStill = (other: CoreHandle): boolean =>
    STANDING_STILL.includes(statusOf(other)) && get(other, Core.FirstOpen) === NONE && !canJoin(other);
  if (!others.every(standsStill)) return false;
  precedes(NONE, get(core, OrderSet.BeforeAll));
  return others.every((other) => accessesOf(other).every((access) => wasVisited(access) || isPrivate(access)));
}

function pastOf({ memory, cores, program }: Machine, core: CoreHandle, guards: Guards): Past {
  const flagsOf = (cell: CellHandle): number => {
    const owner = get(cell, Cell.Owner);
    const write = memory.latestWrite(cell);
    const values = [get(write, Access.First), get(write, Access.Second)];
    const holdsBarred = values.some((value) => value !== NONE && guards.isBarred(value));
    if ((owner !== NONE && owner !== core) || holdsBarred || guards.isBarredCell(cell)) return ByteFlag.Barred;
    return owner === core || guards.isFixedOnly(cell) ? ByteFlag.FixedOnly : 0;
  };
  const overlay = (page: Page, start: number, end: number): void => {
    for (const cell of cellsIn(start, end)) {
      const { bytes, unknown } = latestContents(cell, program.bigEndian);
      const [first, flags] = [get(cell, Cell.Address), flagsOf(cell)];
      for (let address = Math.max(first, start); address < Math.min(first + bytes.length, end); address++) {
        const offset = address & (PAGE_SIZE - 1);
        page.bytes[offset] = bytes[address - first];
        page.bytes[Plane.Flags + offset] |= flags;
        page.bytes[Plane.Unknown + offset] = unknown[address - first];
        page.mayHaveUnknown ||= unknown[address - first] !== 0;
      }
    }
  };
  const hasFreed = (address: number): boolean => {
    const header = cellAt(address - HEADER);
    return header !== NONE && get(get(header, Cell.Block), Block.IsFreed) === 1;
  };
  const blockCounts = cores.map((each) => get(each, Core.Blocks));
  return { layer: memory.layer, ledgers: memory.ledgers, blockCounts, overlay, hasFreed };
}

/** While others run, a value with a dependency can order something, which the emulator would lose. */
function registersOf({ flow }: Machine, core: CoreHandle, alone: boolean, guards: Guards): RegisterFile {
  const registers = new RegisterFile(flow.registerCount);
  for (let register = 0; register < flow.registerCount; register++) {
    const value = readRegister(core, register);
    registers.put(register, lowOf(value), highOf(value));
    if (guards.isBarred(value) || (!alone && picksOf(value) !== NONE) || (!isKnown(value) && !flow.usesHeap))
      registers.marks[register] = Mark.Barred;
    else if (!isKnown(value))
      registers.setUnknown(register, undefinedBitsOf(value), originOfUndefined(core, value) ?? 0);
  }
  return registers;
}

/** Thrown from a stretch that began at a site. */
export class OutOfTime {
  constructor(readonly site: Site) {}
}

class Stretch implements World {
  readonly statements: World['statements'];
  readonly memory: FlatMemory | undefined;
  readonly services: LocalServices | undefined;
  readonly emulator: Emulator;
  readonly ran: Uint8Array;
  readonly checkTime: World['checkTime'];
  readonly onAccess: World['onAccess'];

  constructor(machine: Machine, core: CoreHandle, alone: boolean, guards: Guards) {
    const { statements } = machine.program;
    this.statements = statements;
    this.ran = machine.ran;
    this.onAccess = guards.onAccess;
    this.memory = alone ? new FlatMemory(machine.program, pastOf(machine, core, guards)) : undefined;
    this.services = this.memory && new LocalServices(this.memory, (site) => shownStatement(statements, site));
    const registers = registersOf(machine, core, alone, guards);
    this.emulator = new Emulator(get(core, Core.Number), machine.siteOf(core), registers, this);
    this.emulator.hasOpenMonitor = highOf(readRegister(core, Register.Monitor)) !== 0;
    this.checkTime = () => {
      if (hasPassed(machine.deadline)) throw new OutOfTime(machine.siteOf(core));
    };
  }

  /** The search has yet to learn of such a way. */
  readonly after = (): undefined => undefined;
  readonly targetOf = (): undefined => undefined;

  serve(emulator: Emulator, site: Site): boolean {
    return this.services?.serve(emulator, site) === true;
  }
}

function takeRegisters(
  { zero }: Machine,
  core: CoreHandle,
  { registers, site, hasOpenMonitor, transfers }: Emulator,
): void {
  for (let register = 0; register < registers.count; register++)
    if (register !== Register.Monitor && registers.marks[register] !== Mark.Barred)
      writeRegister(core, register, partlyKnown(registers.get(register)));
  if (transfers) writeRegister(core, Register.Monitor, hasOpenMonitor ? constant(0, LOST_MONITOR) : zero);
  const { base, first, second } = site.operation;
  set(core, Core.ForgottenOrigin, registers.originIn([base, first, second, ...registers.marks.keys()]));
}

/** A cell that the stretch has changed starts afresh, with the new bytes as its first value. */
function renewCells({ memory, program }: Machine, number: number, { bytes: page }: Page): void {
  for (const cell of cellsIn(number << PAGE_BITS, (number + 1) << PAGE_BITS)) {
    const offset = get(cell, Cell.Address) & (PAGE_SIZE - 1);
    const { bytes, unknown } = latestContents(cell, program.bigEndian);
    let hasChanged = false;
    for (let index = 0; index < bytes.length; index++) {
      if ((page[Plane.Flags + offset + index] & ByteFlag.Readable) === 0) continue;
      hasChanged ||= bytes[index] !== page[offset + index] || unknown[index] !== page[Plane.Unknown + offset + index];
      bytes[index] = page[offset + index];
      unknown[index] = page[Plane.Unknown + offset + index];
    }
    if (hasChanged) memory.renew(cell, { bytes, unknown });
  }
}

function takeMemory(machine: Machine, core: CoreHandle, flat: FlatMemory, printed: readonly string[]): void {
  const layer = flat.toLayer(printed);
  machine.memory.addLayer(layer);
  set(core, Core.Blocks, flat.blockCounts[get(core, Core.Number)]);
  for (const [number, page] of layer.pages) renewCells(machine, number, page);
  for (const [address, free] of layer.freed) {
    const header = cellAt(address - HEADER);
    if (header !== NONE) machine.memory.markFreed(get(header, Cell.Block), free);
  }
  if (printed.length > 0) notePrinted(machine, core);
}

/** Gives some bytes new first values. All accesses to them must be ordered before whatever comes next. */
export function overwrite(machine: Machine, core: CoreHandle, start: number, bytes: Uint8Array): void {
  const flat = new FlatMemory(machine.program, pastOf(machine, core, NO_GUARDS));
  const differs = (byte: number, offset: number): boolean => {
    flat.permits(start + offset, 1, ByteFlag.Writable, 0);
    flat.read(start + offset, 1);
    return alu.low !== byte || flat.unknown !== undefined;
  };
  const changes = [...bytes.entries()].filter(([offset, byte]) => differs(byte, offset));
  for (const [offset, byte] of changes) flat.write(start + offset, 1, byte, 0);
  if (changes.length > 0) takeMemory(machine, core, flat, []);
}

/**
 * Emulates about so many operations of a core that has no open access, and returns how many. Unless it is `alone`,
 * those are only such as stay within its registers. If it is, an open monitor is lost.
 */
export function runSolo(machine: Machine, core: CoreHandle, operations: number, guards: Guards): number {
  const alone = isAlone(machine, core);
  const { emulator, memory, services } = emulate(
    () => new Stretch(machine, core, alone, guards),
    (each) => each.run(operations),
  );
  if (emulator.executed === 0) return 0;
  takeRegisters(machine, core, emulator);
  if (memory && services) takeMemory(machine, core, memory, services.printed);
  set(core, Core.Site, emulator.site.number);
  set(core, Core.Arrived, 0);
  set(core, Core.LastDeed, heap.top);
  set(core, Core.Stretches, get(core, Core.Stretches) + 1);
  set(core, Core.Emulated, get(core, Core.Emulated) + Math.ceil(emulator.executed / 1024));
  return emulator.executed;
}

/** Whether a core that is alone would come to its end, with no failure, within so many operations. Nothing is changed. */
export function runsToEnd(machine: Machine, core: CoreHandle, operations: number, guards: Guards): boolean {
  const { emulator } = new Stretch(machine, core, true, guards);
  emulator.runExactly(operations);
  machine.unseenWork += emulator.executed;
  const { kind, stop } = emulator.site.operation;
  const reason = stop?.reason ?? 'finished';
  return kind === Kind.Stop && (reason === 'finished' || reason === 'exit');
}
