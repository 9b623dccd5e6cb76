/** Says which core goes next: the one with the highest priority that can do something new. */

import { canJoin } from '../core/progress.js';
import { Core, isActive } from '../core/state.js';
import { Access, agreeOn, isWrite } from '../memory/access.js';
import { Cell } from '../memory/cell.js';
import type { AccessHandle, TouchHandle } from '../memory/handles.js';
import { get, NONE } from '../memory/heap.js';
import { accessOf, cellOf, endOfTouches, firstTouch, nextTouch, Touch } from '../memory/touch.js';
import type { ExploredMachine } from '../search/explored-machine.js';
import type { Dice } from './dice.js';

/** A core that has made this many moves gives way, so that none is starved. */
const MOST_MOVES = 400;
/** So does one that keeps reading what it has read before, though it counts its tries and so is never idle. */
const MOST_REREADS = 12;
const NOT_RESTING = -1 as AccessHandle;
/** The priorities of stalled cores are below this. */
const STALLED = -(2 ** 40);

export class Turns {
  private readonly priorities: number[];
  private highest = 2 ** 20;
  private lowest = 0;
  private readonly moves: number[];
  private readonly rereads: number[];
  /** For a core that spins: the first access of its idle iteration, or NONE. It rests until what that read changes. */
  private readonly restsOn: AccessHandle[];
  private resting = 0;

  constructor(
    private readonly machine: ExploredMachine,
    dice: Dice,
  ) {
    const { cores } = machine;
    this.priorities = cores.map((_, number) => dice.roll(number, this.highest));
    this.moves = cores.map(() => 0);
    this.rereads = cores.map(() => 0);
    this.restsOn = cores.map(() => NOT_RESTING);
  }

  /** The number of the core, or -1 if none can go on. */
  next(): number {
    const { cores } = this.machine;
    const { priorities, restsOn } = this;
    let best = -1;
    for (let number = 0; number < cores.length; number++) {
      if (restsOn[number] !== NOT_RESTING || (best >= 0 && priorities[number] <= priorities[best])) continue;
      const core = cores[number];
      if (isActive(core) || get(core, Core.FirstOpen) !== NONE || canJoin(core)) best = number;
    }
    if (best < 0) return best;
    if (priorities[best] < STALLED) this.demote(best);
    if (++this.moves[best] >= MOST_MOVES) this.stall(best);
    return best;
  }

  demote(number: number): void {
    this.priorities[number] = --this.lowest;
  }

  stall(number: number): void {
    this.priorities[number] = STALLED + --this.lowest;
    this.moves[number] = 0;
    this.rereads[number] = 0;
  }

  promote(number: number): void {
    this.priorities[number] = ++this.highest;
    this.wake(number);
  }

  rest(number: number, firstOfIteration: AccessHandle): void {
    if (this.hasNews(firstOfIteration)) return;
    this.restsOn[number] = firstOfIteration;
    this.resting++;
  }

  private wake(number: number): void {
    if (this.restsOn[number] !== NOT_RESTING) this.resting--;
    this.restsOn[number] = NOT_RESTING;
  }

  wakeAll(): void {
    this.restsOn.fill(NOT_RESTING);
    this.resting = 0;
  }

  /** Called after each shared access. */
  noteAccess(number: number, access: AccessHandle): void {
    if (isWrite(access)) {
      for (let other = 0; this.resting > 0 && other < this.restsOn.length; other++)
        if (this.restsOn[other] !== NOT_RESTING && this.hasNews(this.restsOn[other])) this.wake(other);
    } else if (isReread(firstTouch(access)) && ++this.rereads[number] >= MOST_REREADS) this.stall(number);
  }

  /** Whether a read from this access on would now get another value. */
  private hasNews(first: AccessHandle): boolean {
    for (let access = first; access !== NONE; access = get(access, Access.Next)) {
      for (let touch = firstTouch(access); !isWrite(access) && touch < endOfTouches(access); touch = nextTouch(touch)) {
        const cell = cellOf(touch);
        const [taken, latest] = [get(touch, Touch.Entry), get(cell, Cell.Last)];
        if (taken === latest || get(cell, Cell.Owner) !== NONE) continue;
        if (!agreeOn(cell, accessOf(taken), accessOf(latest), this.machine.program.bigEndian)) return true;
      }
    }
    return false;
  }
}

function isReread(touch: TouchHandle): boolean {
  const previous = get(touch, Touch.Previous);
  return (
    previous !== NONE &&
    get(previous, Touch.Entry) === get(touch, Touch.Entry) &&
    get(accessOf(previous), Access.Site) === get(accessOf(touch), Access.Site)
  );
}
