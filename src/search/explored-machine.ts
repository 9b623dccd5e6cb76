/** The machine, with what the search keeps beside it. */
import type { Assumptions, Range } from '../analysis/assumptions.js';
import type { Flow } from '../analysis/flow.js';
import { Machine } from '../core/machine.js';
import { Core } from '../core/state.js';
import { Cell } from '../memory/cell.js';
import type { TouchHandle } from '../memory/handles.js';
import { allocateZeroed, get } from '../memory/heap.js';
import { cellOf } from '../memory/touch.js';
import { type MemoryObject, objectIndex } from '../program/layout.js';
import { Hooks } from './reduction.js';
import type { SearchOptions } from './settings.js';
import type { Reductions } from './switches.js';

/** The search's own words in each core's record. Those of the reductions follow. */
export const enum CoreNote {
  /** The weight of the choices that the search has made for it. */
  Choices = Core.Notes + 0,
  /** Where the heap was when it was last given another answer than the first, which is the fair one. */
  DepartedAt,
  /** Where it was when the core was last asked what no access decides, such as whether a poll gives up. */
  ChoseAt,
  /** How many turns it has kept that are idle unless another core looks into them. */
  KeptTurns,
  FirstFree,
}

/** The same for each cell. */
export const enum CellNote {
  /** Some read of it has left its wait to be demanded. Going back need not undo this. */
  HasOffers = Cell.Notes + 0,
  Readership,
  FirstFree,
}

/** Who looks at the values in a cell. The search keeps the order of its writes only for `Any`. */
export const enum Readership {
  Any,
  /** While several cores run, they only add to it. A core that runs alone, before or after, may do anything. */
  Sum,
  None,
  /** No core has looked so far, and none will. */
  Count,
}

export const readershipAt = (touch: TouchHandle): Readership => get(cellOf(touch), CellNote.Readership);
export const isUnordered = (touch: TouchHandle): boolean => readershipAt(touch) !== Readership.Any;

export class ExploredMachine extends Machine {
  readonly hooks = new Hooks();
  /** Words of the heap: the latest arrival at each loop head, and the next two. */
  readonly arrivals: number;
  /** No waiting read can be fed any more, and cores run on only to show what they would write. */
  readonly isProbing = allocateZeroed(1);
  /** The last access of the idle turn that has been kept because it touches the heap. */
  readonly keptForHeap = allocateZeroed(1);
  /** Some loop was cut at the unrolling limit. */
  wasCut = false;
  /** The reductions that have had an effect. */
  readonly fired = new Set<keyof Reductions>();
  /** For each core, the first that is likely to share the same parts of its stack. */
  alike: readonly number[] | undefined = undefined;
  private nextCoreNote: number = CoreNote.FirstFree;
  private nextCellNote: number = CellNote.FirstFree;

  constructor(
    flow: Flow,
    readonly options: SearchOptions,
    assumptions: Assumptions,
  ) {
    super(flow.program, options.model, assumptions, flow);
    this.arrivals = allocateZeroed(flow.loopCount);
  }

  /** The offset of a word in every core's record, which starts as zero and is the caller's alone. */
  reserveCoreWord(): number {
    if (this.nextCoreNote >= Core.Registers) throw new Error('the cores have no more room for notes');
    return this.nextCoreNote++;
  }

  reserveCellWord(): number {
    if (this.nextCellNote >= Cell.Touches) throw new Error('the cells have no more room for notes');
    return this.nextCellNote++;
  }

  /** Cores that are alike must stay so, and would each share the same part of their own stack sooner or later. */
  override expose(address: number, size: number): never {
    const { alike, program, assumptions } = this;
    const stack = program.objects[objectIndex(address)];
    const classOf = ({ owner = -1 }: MemoryObject): number => alike?.[owner] ?? owner;
    const isAlike = (other: MemoryObject): boolean =>
      other.isStack === true && other.isThreadBlock === stack.isThreadBlock && classOf(other) === classOf(stack);
    const ranges = [...new Set(program.objects)]
      .filter(isAlike)
      .map((other): Range => [other.address + address - stack.address, size]);
    return this.revise({ exposed: [...assumptions.exposed, ...ranges] });
  }
}

declare module '../memory/handles.js' {
  interface Layouts {
    coreNotes: Layout<CoreHandle, CoreNote>;
    cellNotes: Layout<CellHandle, CellNote>;
  }
}
