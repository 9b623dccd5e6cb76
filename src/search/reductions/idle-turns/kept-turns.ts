/**
 * Turns that are idle unless something happens later: another core's write comes directly before a store that they
 * repeat, or it looks between a write and its undoing.
 *
 * Claim: if a core has more such turns than have mattered, one can be left out. So each core keeps `repeats` of them,
 * and the search starts again with one more when all that a core may keep have mattered.
 */

import { coreOf, isWrite } from '../../../memory/access.js';
import type { ArrivalHandle, CoreHandle, TouchHandle } from '../../../memory/handles.js';
import { allocate, get, NONE, set, setWord, words } from '../../../memory/heap.js';
import { accessOf, cellOf, Touch, touchIn } from '../../../memory/touch.js';
import type { ExploredMachine } from '../../explored-machine.js';
import { CoreNote } from '../../explored-machine.js';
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
  IsSum,
  HasMattered,
  Words,
}

/** The note of a store that a kept turn repeats, until another core's write comes directly before it. */
const IS_REPEAT = 1;

const SEVERAL = -1;

export class KeptTurns {
  /** A core's words: where its last such turn ended, how many have mattered, and its intervals. */
  private readonly lastRepeat: number;
  private readonly mattered: number;
  private readonly undone: number;
  /** A cell's word for the core whose kept turn has undone a write to it, or SEVERAL. */
  private readonly hasUndone: number;

  constructor(private readonly machine: ExploredMachine) {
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
    if (get(core, CoreNote.KeptTurns) >= repeats) return true;
    for (const write of writes) if (isUnbound(write)) set(write, Touch.Note, IS_REPEAT);
    for (const { first, last, isSum } of undone) {
      const record = allocate(Undone.Words);
      words.set([get(core, this.undone), first, last, isSum ? 1 : 0, 0], record);
      set(core, this.undone, record);
      set(
        cellOf(first),
        this.hasUndone,
        [NONE, core as number].includes(get(cellOf(first), this.hasUndone)) ? core : SEVERAL,
      );
    }
    set(core, CoreNote.KeptTurns, get(core, CoreNote.KeptTurns) + 1);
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
    this.noteIntervals((interval) => cellOf(interval.last) === cellOf(write) && isInterrupted(this.machine, interval));
  }

  /** A read that waits on such a cell is taken to see each of its values in the end. */
  noteOffer(touch: TouchHandle): void {
    const read = accessOf(touch);
    const { machine } = this;
    if (get(cellOf(touch), this.hasUndone) === 0 || isWrite(read) || machine.assumptions.watchesCounts) return;
    const isForeign = get(cellOf(touch), this.hasUndone) !== coreOf(read);
    if (isForeign && machine.siteOfAccess(read).inLoop && !isBlindAddition(machine, read))
      machine.revise({ watchesCounts: true });
  }

  private noteIntervals(matters: (interval: Interval) => boolean): void {
    for (const core of this.machine.cores) {
      for (let record = get(core, this.undone); record !== NONE; record = words[record + Undone.Previous]) {
        const interval = {
          first: touchIn(record + Undone.First),
          last: touchIn(record + Undone.Last),
          isSum: words[record + Undone.IsSum] === 1,
        };
        if (words[record + Undone.HasMattered] === 1 || !matters(interval)) continue;
        setWord(record + Undone.HasMattered, 1);
        this.noteMattered(core);
      }
    }
  }
}
