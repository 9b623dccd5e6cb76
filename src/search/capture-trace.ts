/** Notes, as an execution is made again, the registers and the calls that the search does not keep. */

import type { Site } from '../analysis/site.js';
import { Core, readRegister } from '../core/state.js';
import { Kind, Linkage } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { Access, accessesOf, byteAt, coreOf, isWrite, valueAt } from '../memory/access.js';
import type { AccessHandle, CoreHandle, ValueHandle } from '../memory/handles.js';
import { allocateZeroed, get, NONE, setWord, words } from '../memory/heap.js';
import { highOf, isKnown, lowOf } from '../memory/value.js';
import { type Execution, type Frame, NO_ADDRESS, type Spill } from '../program/execution.js';
import { ADDRESS_LIMIT, codeAddress, objectIndex, readBytes } from '../program/layout.js';
import { listedAccesses } from './capture.js';
import type { ExploredMachine } from './explored-machine.js';

const NOTED_REGISTERS = [...Array(Register.Link + 1).keys(), Register.Stack];
/** For each core. The rest of a longer execution goes without. */
const MOST_NOTES = 20_000;

/** A frame, while its values are still in the heap and may be pending. A core's newest access serves as its clock. */
interface Note {
  readonly site: Site;
  readonly values: readonly ValueHandle[];
  readonly caller: Note | undefined;
  readonly time: AccessHandle;
}

const addressIn = (value: ValueHandle): number =>
  isKnown(value) && highOf(value) === 0 && lowOf(value) >= 0 ? lowOf(value) : NO_ADDRESS;

const isTailCall = ({ site }: Note): boolean => site.operation.linkage !== Linkage.Call;

class Diary {
  private readonly allCalls: Note[] = [];
  /** By the core's newest access at the time. */
  private readonly accesses = new Map<AccessHandle, Note>();
  /** How many calls there have been, and which the core is in, from 1. These are in the heap, so going back undoes them. */
  private readonly callCount = allocateZeroed(1);
  private readonly callNumber = allocateZeroed(1);

  private stretches = 0;

  constructor(private readonly core: CoreHandle) {}

  get calls(): Note[] {
    this.allCalls.length = words[this.callCount];
    return this.allCalls;
  }

  private get call(): Note | undefined {
    return this.allCalls[words[this.callNumber] - 1];
  }

  private set call(note: Note | undefined) {
    setWord(this.callNumber, note ? this.calls.lastIndexOf(note) + 1 : 0);
  }

  private get isFull(): boolean {
    return this.calls.length + this.accesses.size >= MOST_NOTES;
  }

  /** The core as it is now. */
  noteAt(site: Site): Note | undefined {
    if (this.isFull) return undefined;
    const { core } = this;
    const values = NOTED_REGISTERS.map((register) => readRegister(core, register));
    return { site, values, caller: this.call, time: get(core, Core.Newest) };
  }

  visit(site: Site): void {
    // The emulator has made calls and returns that were not seen here.
    if (get(this.core, Core.Stretches) !== this.stretches) this.call = undefined;
    this.stretches = get(this.core, Core.Stretches);
    const { kind, linkage, first } = site.operation;
    if (kind === Kind.Jump && linkage !== Linkage.Call && first !== Register.None && this.returnsBy(first)) return;
    const isAccess = kind === Kind.Load || kind === Kind.Store || kind === Kind.Update;
    const isCall = kind === Kind.Jump && (linkage === Linkage.Call || site.context.callees.has(site.statement));
    // A jump that waits for its address is visited again.
    const isRepeat = this.call?.site === site && this.hasStackOf(this.call);
    const note = isAccess || (isCall && !isRepeat) ? this.noteAt(site) : undefined;
    if (note && isAccess) this.accesses.set(note.time, note);
    else if (note) {
      setWord(this.callCount, this.calls.push(note));
      this.call = note;
    }
  }

  /** An operation may issue several accesses, which then share a note. */
  notesByAccess(): Map<AccessHandle, Note> {
    const notes = new Map<AccessHandle, Note>();
    let note: Note | undefined;
    let previous: AccessHandle = NONE;
    for (const access of accessesOf(this.core)) {
      note = this.accesses.get(previous) ?? (this.isFull ? undefined : note);
      if (note?.site.number === get(access, Access.Site)) notes.set(access, note);
      previous = access;
    }
    return notes;
  }

  private hasStackOf({ values }: Note): boolean {
    return lowOf(readRegister(this.core, Register.Stack)) === lowOf(values[values.length - 1]);
  }

  /** Leaves the latest call, if a jump to this register returns from it. */
  private returnsBy(register: number): boolean {
    let { call } = this;
    while (call && isTailCall(call)) call = call.caller;
    const target = addressIn(readRegister(this.core, register));
    if (!call || target !== Number(codeAddress(call.site.statement + 1)) || !this.hasStackOf(call)) return false;
    this.call = call.caller;
    return true;
  }
}

function spillsOf({ program: { objects, bigEndian } }: ExploredMachine, write: AccessHandle): Spill[] {
  const [start, size] = [get(write, Access.Address), get(write, Access.Size)];
  if (!isWrite(write) || !objects[objectIndex(start)]?.isStack) return [];
  const spills: Spill[] = [];
  for (let address = start - (start % 8); address < start + size; address += 8) {
    const isWhole = address >= start && address + 8 <= start + size;
    const isReadable = isWhole && isKnown(valueAt(write, address)) && isKnown(valueAt(write, address + 7));
    const bytes = Array.from({ length: isReadable ? 8 : 0 }, (_, index) => byteAt(write, address + index, bigEndian));
    const number = isReadable ? Number(readBytes(bytes, 0, 8, bigEndian)) : ADDRESS_LIMIT;
    const value = number < ADDRESS_LIMIT ? number : NO_ADDRESS;
    spills.push({ core: get(coreOf(write), Core.Number), time: write, address, value });
  }
  return spills;
}

function annotated(execution: Execution, machine: ExploredMachine, diaries: readonly Diary[]): Execution {
  const accesses = listedAccesses(machine);
  const frames: Frame[] = [];
  const numbers = new Map<Note, number>();
  const numberOf = (core: number, note: Note | undefined): number | undefined => {
    if (note && !numbers.has(note)) {
      const { site, values, time } = note;
      const caller = note.caller && numbers.get(note.caller);
      numbers.set(note, frames.length);
      frames.push({ core, statement: site.statement, registers: values.map(addressIn), caller, time });
    }
    return note && numbers.get(note);
  };
  for (const [core, { calls }] of diaries.entries()) for (const call of calls) numberOf(core, call);
  const notes = diaries.map((diary) => diary.notesByAccess());
  const events = execution.events.map((event, index) => ({
    ...event,
    frame: numberOf(event.core, notes[event.core].get(accesses[index])),
  }));
  const ends = execution.ends.map((end, core) => ({
    ...end,
    frame: numberOf(core, diaries[core].noteAt(machine.siteOf(machine.cores[core]))),
  }));
  const spills = notes.flatMap((own) => [...own.keys()].flatMap((access) => spillsOf(machine, access)));
  return { ...execution, events, ends, trace: { frames, spills } };
}

/** Watches a machine whose cores have not begun. Returns what adds the trace to the execution that it ends with. */
export function startTrace(machine: ExploredMachine): (execution: Execution) => Execution {
  const diaries = machine.cores.map((core) => new Diary(core));
  machine.onlooker = (core, site) => diaries[get(core, Core.Number)].visit(site);
  return (execution) => annotated(execution, machine, diaries);
}
