/**
 * Judges whether a loop has gone round for nothing.
 *
 * Claim: if some iterations leave the live variables' values as they were, lose no dependency that could still order
 * anything, and make only writes that can be left out, then the execution without them is allowed too, and has the same
 * outcome. How many turns a dependency takes to wear off is not assumed: each comparison looks at the graph itself.
 */

import type { LoopHead } from '../../analysis/site.js';
import { Core, monitoredRead } from '../../core/state.js';
import { Role } from '../../isa/operation.js';
import { Register } from '../../isa/registers.js';
import { Access } from '../../memory/access.js';
import type { ArrivalHandle, CoreHandle, TouchHandle } from '../../memory/handles.js';
import { get, NONE } from '../../memory/heap.js';
import { accessOf, cellOf } from '../../memory/touch.js';
import type { ExploredMachine } from '../explored-machine.js';
import {
  Arrival,
  type Arrivals,
  Dependencies,
  hasChosenSince,
  hasReadSince,
  leavesTrace,
  stretchSince,
} from './arrivals.js';
import { keepsValue, previousLocalWrite, type Stretch, tellingWrites, writesIn } from './idle-writes.js';
import { type Interval, isOnlySummed, isTold, undoneBy } from './undone-turns.js';

/** The writes of some iterations, if none of them changes anything for good. */
export interface IdleWrites {
  /** Those that keep the value that was there. */
  readonly writes: readonly TouchHandle[];
  /** Those that are undone, and that another core may yet look into. */
  readonly undone: readonly Interval[];
}

/** Iterations that can be left out, unless the core goes on to read one of the `telling` writes. */
export interface Idleness extends IdleWrites {
  readonly since: ArrivalHandle;
  readonly telling: readonly TouchHandle[];
}

const NOTHING: readonly never[] = [];

export class IdleIterations {
  constructor(
    private readonly machine: ExploredMachine,
    private readonly arrivals: Arrivals,
  ) {}

  writesIn(stretch: Stretch): IdleWrites | undefined {
    const { machine } = this;
    const { undoing } = machine.options.reductions;
    const all = writesIn(machine, stretch, (write) => undoing || keepsValue(machine, write));
    if (all === undefined) return undefined;
    const changes = all.filter((write) => !keepsValue(machine, write));
    if (changes.length === 0) return { writes: all, undone: NOTHING };
    const cells = new Set(changes.map(cellOf));
    const undone: Interval[] = [];
    for (const cell of cells) {
      const interval = undoneBy(
        machine,
        all.filter((write) => cellOf(write) === cell),
      );
      if (interval && isOnlySummed(interval)) continue;
      if (!interval || isTold(machine, interval)) return undefined;
      undone.push(interval);
    }
    return { writes: all.filter((write) => !cells.has(cellOf(write))), undone };
  }

  /** Undefined unless the turns since an arrival are idle. */
  since(core: CoreHandle, head: LoopHead, since: ArrivalHandle): Idleness | undefined {
    const { machine, arrivals } = this;
    // The turns that gave a poll its slack must stay.
    if (head.poll !== undefined && get(since, Arrival.Slack) !== get(arrivals.latestAt(head), Arrival.Slack))
      return undefined;
    if (!arrivals.hasSameValues(core, head, since) || leavesTrace(machine, core, since, head)) return undefined;
    if (!machine.options.reductions.spins && (hasReadSince(core, since) || hasChosenSince(core, since)))
      return undefined;
    const stretch = stretchSince(core, since);
    const idle = this.writesIn(stretch);
    if (idle === undefined) return undefined;
    const { writes, undone } = idle;
    // A later read of its own core takes the write that restores a value as it does one that keeps it.
    const lasting = [...writes, ...undone.flatMap(({ last, isSum }) => (isSum ? [] : last))];
    if ([...writes, ...undone.map(({ first }) => first)].some((write) => liftsAtomicity(core, head, write)))
      return undefined;
    const dependencies = this.arrivals.compareDependencies(core, head, since);
    if (dependencies === Dependencies.Lost) return undefined;
    const isSettled =
      lasting.length === 0 ||
      (dependencies === Dependencies.Same && undone.length === 0 && this.isLoneAtomic(core, since, writes));
    return { since, writes, undone, telling: isSettled ? NOTHING : tellingWrites(this.machine, stretch, lasting) };
  }

  /**
   * If an iteration's only shared access is one atomic, the next starts with the same one. Should that read this write,
   * it is this iteration over again. So the core moves on only by reading another core's write. With several cells it
   * could read some of each, so `writes`, which counts cells, must have just one.
   */
  private isLoneAtomic(core: CoreHandle, since: ArrivalHandle, writes: readonly TouchHandle[]): boolean {
    const reads = get(core, Core.Reads) - get(since, Arrival.Reads);
    return writes.length === 1 && reads === 1 && this.machine.operationOf(accessOf(writes[0])).role === Role.Atomic;
  }
}

/** A core's first write between the halves of an exclusive frees the second half from the first. */
function liftsAtomicity(core: CoreHandle, { live }: LoopHead, write: TouchHandle): boolean {
  const exclusiveRead = monitoredRead(core);
  if (exclusiveRead === NONE || exclusiveRead > write || !live.registers.includes(Register.Monitor)) return false;
  const isMonitored = Math.abs(get(exclusiveRead, Access.Address) - get(accessOf(write), Access.Address)) < 16;
  return isMonitored && previousLocalWrite(write) < exclusiveRead;
}
