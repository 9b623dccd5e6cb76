/** Gives an access its source or its place, from among those that the model offers to the search. */
import type { Dataflow } from '../core/dataflow.js';
import { Core } from '../core/state.js';
import { isConditional, Role } from '../isa/operation.js';
import { Access, accessOf, Cell, cellOf, coreOf, endOfTouches, firstTouch, isWrite, Touch } from '../memory/access.js';
import { checkpoint, heap, NONE, rewind, set, words } from '../memory/heap.js';
import { offerPlaces, offerSources, readFrom, writeAfter } from '../model/observation.js';
import type { ExploredMachine } from '../search/explored-machine.js';
import { markPerformed, moveFirstOpen } from '../search/progress.js';
import { Offer } from '../search/reductions/demand.js';

/** Given how many entries there are to choose from, latest first, says which to try first. */
export type Preference = (count: number) => number;

function bind(touch: number, entry: number): boolean {
  if (isWrite(accessOf(touch))) return writeAfter(touch, entry);
  words[touch + Touch.Offer] = Offer.Settled;
  return readFrom(touch, entry);
}

export class Performer {
  constructor(
    private readonly machine: ExploredMachine,
    private readonly dataflow: Dataflow,
  ) {}

  /** With no `preference`, it takes the latest entry that it can. Returns false at a dead end. */
  perform(access: number, preference?: Preference): boolean {
    const core = coreOf(access);
    // Listing the options walks the graph. An access in program order can do without, since the latest is always one.
    const isFree = words[core + Core.Ahead] === 0 && words[access + Access.Read] === NONE && preference === undefined;
    for (let touch = firstTouch(access); touch < endOfTouches(access); touch += Touch.Words) {
      const isBound = isFree ? bind(touch, words[cellOf(touch) + Cell.Last]) : this.bindAny(touch, preference);
      if (!isBound) return false;
    }
    if (!markPerformed(this.machine, this.dataflow, access)) return false;
    if (moveFirstOpen(core) === NONE && words[core + Core.Ahead] !== 0) set(core + Core.Ahead, 0);
    return true;
  }

  private bindAny(touch: number, preference: Preference | undefined): boolean {
    const options = heap.top;
    const op = this.machine.operationOf(accessOf(touch));
    if (isWrite(accessOf(touch))) offerPlaces(touch);
    else offerSources(touch, op.role === Role.Atomic && !isConditional(op), false);
    const count = heap.top - options;
    if (count <= 1) return count === 1 && bind(touch, words[options]);
    const first = preference?.(count) ?? 0;
    const { top, trailTop } = checkpoint();
    for (let tried = 0; tried < count; tried++) {
      if (bind(touch, words[options + ((first + tried) % count)])) return true;
      rewind(top, trailTop);
    }
    return false;
  }
}
