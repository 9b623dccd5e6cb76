/** The machine, with what the search keeps beside it. */
import type { Assumptions, Range } from '../analysis/assumptions.js';
import type { Flow } from '../analysis/flow.js';
import { Machine } from '../core/machine.js';
import { allocateZeroed } from '../memory/heap.js';
import { type MemoryObject, objectIndex } from '../program/layout.js';
import type { Program } from '../program/program.js';
import type { SearchOptions } from './settings.js';

export class ExploredMachine extends Machine {
  /** The latest arrival at each loop head. */
  readonly arrivals: number;
  readonly lastStage: number;
  readonly foresees: boolean;
  /** Some loop was cut at the unrolling limit. */
  wasCut = false;
  /** The words of the heap that a check for a hang may use before it gives up. Only sampling may set a limit. */
  roomToClose = 2 ** 30 - 1;

  constructor(
    program: Program,
    readonly options: SearchOptions,
    assumptions: Assumptions,
    flow: Flow,
    /** For each core, the first that it is interchangeable with. */
    readonly classes: readonly number[] | undefined,
    /** For each core, the first that is likely to share the same parts of its stack. */
    private readonly alike = classes,
  ) {
    super(program, options.model, assumptions, flow);
    this.arrivals = allocateZeroed(flow.loopCount);
    this.foresees = options.reductions.foresight && options.reductions.spins;
    this.lastStage = Math.max(...program.cores.map(({ stage }) => stage));
  }

  /** Interchangeable cores must stay so, and would each share the same part of their own stack sooner or later. */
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
