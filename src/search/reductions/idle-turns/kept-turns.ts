/**
 * Turns that are idle unless something happens later: another core's write comes directly before a store that they
 * repeat, or a read looks between an addition and its undoing.
 *
 * Claim: if a core has more such turns than have mattered, one can be left out. So each core keeps `repeats` of them,
 * and the search starts again with one more when all that a core may keep have mattered.
 */

import { coreOf, isWrite } from '../../../memory/access.js';
import type { ArrivalHandle, CoreHandle, TouchHandle } from '../../../memory/handles.js';
import { allocate, get, NONE, set, setWord, words } from '../../../memory/heap.js';
import { accessOf, cellOf, Touch, touchIn } from '../../../memory/touch.js';
import type { ExploredMachine } from '../../explored-machine.js';
import type { IdleWrites } from '../../turns/idle-iterations.js';
import { isUnbound, previousLocalWrite } from '../../turns/idle-writes.js';
import { type Interval, isBlindAddition, isInterrupted, tellsOf } from '../../turns/undone-turns.js';

/** Past this many `repeats`, such a turn counts as a change. */
const MOST_REPEATS = 4;

/** A kept interval, in its core's list. */
const enum Undone {
  Previous,
  First,
  Last,
  HasMattered,
  Words,
}

/** The note of a store that a kept turn repeats, until another core's write comes directly before it. */
const IS_REPEAT = 1;

export class KeptTurns {
  /** A core's words: how many such turns it has kept, where the last ended, how many have mattered, and its intervals. */
  private readonly repeats: number;
  private readonly lastRepeat: number;
  private readonly mattered: number;
  private readonly undone: number;
  /** A cell's word for whether it has had an addition that a kept turn undid. */
  private readonly hasUndone: number;

  constructor(private readonly machine: ExploredMachine) {
    this.repeats = machine.reserveCoreWord();
    this.lastRepeat = machine.reserveCoreWord();
    this.mattered = machine.reserveCoreWord();
    this.undone = machine.reserveCoreWord();
    this.hasUndone = machine.reserveCellWord();
  }

  /** Whether the turns from the arrival `since` to `until` can be dropped. If not, they may be counted as kept. */
  mayDrop(core: CoreHandle, since: ArrivalHandle, until: number, { writes, undone }: IdleWrites): boolean {
    if (undone.length === 0 && !writes.some(isUnbound)) return true;
    const { repeats } = this.machine.assumptions;
    if (repeats > MOST_REPEATS || since < get(core, this.lastRepeat)) return false;
    if (get(core, this.repeats) >= repeats) return true;
    for (const write of writes) if (isUnbound(write)) set(write, Touch.Note, IS_REPEAT);
    for (const { first, last } of undone) {
      const record = allocate(Undone.Words);
      words.set([get(core, this.undone), first, last, 0], record);
      set(core, this.undone, record);
      set(cellOf(first), this.hasUndone, 1);
    }
    set(core, this.repeats, get(core, this.repeats) + 1);
    set(core, this.lastRepeat, until);
    return false;
  }

  private noteMattered(core: CoreHandle): void {
    const count = get(core, this.mattered) + 1;
    set(core, this.mattered, count);
    if (count >= this.machine.assumptions.repeats) this.machine.revise({ repeats: count + 1 });
  }

  /** Called before a write is placed after an entry. */
  notePlace(write: TouchHandle, earlier: TouchHandle): void {
    const later = get(earlier, Touch.Later);
    if (later !== NONE && get(later, Touch.Note) === IS_REPEAT) this.noteSeparated(later);
    if (get(write, Touch.Note) === IS_REPEAT && earlier !== previousLocalWrite(write)) this.noteSeparated(write);
  }

  private noteSeparated(repeat: TouchHandle): void {
    set(repeat, Touch.Note, 0);
    this.noteMattered(coreOf(accessOf(repeat)));
  }

  /** Called before a read takes an entry. */
  noteSource(touch: TouchHandle, entry: TouchHandle): void {
    if (get(cellOf(touch), this.hasUndone) === 0) return;
    this.noteIntervals((interval) => tellsOf(this.machine, interval, accessOf(touch), entry));
  }

  /** Called once a write has its place. */
  notePlaced(write: TouchHandle): void {
    if (get(cellOf(write), this.hasUndone) === 0) return;
    this.noteIntervals((interval) => interval.last === write && isInterrupted(this.machine, interval));
  }

  private noteIntervals(matters: (interval: Interval) => boolean): void {
    for (const core of this.machine.cores) {
      for (let record = get(core, this.undone); record !== NONE; record = words[record + Undone.Previous]) {
        const interval = { first: touchIn(record + Undone.First), last: touchIn(record + Undone.Last) };
        if (words[record + Undone.HasMattered] === 1 || !matters(interval)) continue;
        setWord(record + Undone.HasMattered, 1);
        this.noteMattered(core);
      }
    }
  }

  /** A read that waits for such a count to fall is taken to see that in the end. */
  noteOffer(touch: TouchHandle): void {
    const read = accessOf(touch);
    if (get(cellOf(touch), this.hasUndone) === 0 || isWrite(read)) return;
    const { machine } = this;
    const mayWatch = machine.siteOfAccess(read).inLoop && !isBlindAddition(machine, read);
    if (mayWatch && !machine.assumptions.watchesCounts) machine.revise({ watchesCounts: true });
  }
}
