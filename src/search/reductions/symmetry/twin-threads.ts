/**
 * Symmetry for threads, which their parent creates and joins one at a time.
 *
 * Claim: a twin that starts ordered after only what an earlier twin was has lost order, so no failure is hidden; one
 * that needs that loss is looked for again without symmetry. Joins treat twins alike if, from the first to the last, the
 * joiner takes no result and touches only cells that no other core ever does. Their numbers tell them apart in no
 * other way unless they ask for them, which makes the core's number live.
 */

import { hasCore } from '../../../core/progress.js';
import { Core, Status, statusOf } from '../../../core/state.js';
import type { ThreadWatcher } from '../../../core/watchers.js';
import { Access, coreOf, firstAfter } from '../../../memory/access.js';
import { Cell } from '../../../memory/cell.js';
import type { AccessHandle, CoreHandle, NodeHandle, TouchHandle } from '../../../memory/handles.js';
import { get, NONE, set, words } from '../../../memory/heap.js';
import { accessOf, cellOf, isPrivate } from '../../../memory/touch.js';
import { OrderSet } from '../../../model/order-sets.js';
import type { ExploredMachine } from '../../explored-machine.js';

/** A loop that makes twins stores each one's number, and little else. */
const MOST_BETWEEN_TWINS = 3;

/** Sharing a start across more of the parent's work would add many executions that cannot happen. */
function isJustBorn(parent: CoreHandle, bornAfter: AccessHandle): boolean {
  let count = 0;
  for (let access = firstAfter(parent, bornAfter); access !== NONE; access = get(access, Access.Next))
    if (!isPrivate(access)) count++;
  return count <= MOST_BETWEEN_TWINS;
}

export class TwinThreads implements ThreadWatcher {
  /** For each core, by number, the others of its class. */
  private readonly twins: readonly (readonly CoreHandle[])[];
  /** A core's words: what its start is taken to be ordered after, and its parent's latest access at the time. */
  private readonly start: number;
  private readonly bornAfter: number;
  /** Who joins its class, and how many twins it has yet to join. */
  private readonly joiner: number;
  private readonly joinsLeft: number;
  /** A cell's word for the one core that may touch it. */
  private readonly keptBy: number;

  constructor(
    private readonly machine: ExploredMachine,
    classes: readonly number[],
    private readonly isDistinct: number,
  ) {
    this.start = machine.reserveCoreWord();
    this.bornAfter = machine.reserveCoreWord();
    this.joiner = machine.reserveCoreWord();
    this.joinsLeft = machine.reserveCoreWord();
    this.keptBy = machine.reserveCellWord();
    this.twins = classes.map((own, core) =>
      machine.cores.filter((_, other) => other !== core && classes[other] === own),
    );
  }

  startOf(core: CoreHandle): number {
    return get(core, this.start);
  }

  private twinsOf(core: CoreHandle): readonly CoreHandle[] {
    return this.twins[get(core, Core.Number)];
  }

  private require(isSymmetric: boolean): void {
    if (!isSymmetric) this.machine.revise({ asymmetric: true });
  }

  noteStart(parent: CoreHandle, child: CoreHandle): void {
    this.require(this.twinsOf(parent).length === 0 && get(parent, this.joinsLeft) === 0);
    const twin = this.twinsOf(child).findLast(
      (other) =>
        get(other, this.isDistinct) === 0 &&
        statusOf(other) !== Status.Unstarted &&
        isJustBorn(parent, get(other, this.bornAfter) as AccessHandle),
    );
    set(child, this.bornAfter, get(parent, Core.Newest));
    if (twin !== undefined) set(child, OrderSet.BeforeAll, get(twin, this.start) as NodeHandle);
    set(child, this.start, get(child, OrderSet.BeforeAll));
  }

  noteJoin(core: CoreHandle, target: CoreHandle, takesResult: boolean): void {
    const twins = this.twinsOf(target);
    if (get(core, this.isDistinct) === 0) set(core, this.isDistinct, 1);
    if (twins.length === 0) return;
    this.require(!takesResult);
    const joiner = get(target, this.joiner);
    if (joiner === NONE) {
      for (const twin of [target, ...twins]) set(twin, this.joiner, core);
      set(core, this.joinsLeft, get(core, this.joinsLeft) + twins.length + 1);
    } else this.require(joiner === core);
    if (get(target, Core.JoinedBy) !== NONE) set(core, this.joinsLeft, get(core, this.joinsLeft) - 1);
  }

  /** Called before each cell of an access is offered its options. */
  noteTouch(touch: TouchHandle): void {
    const [core, cell] = [coreOf(accessOf(touch)), cellOf(touch)];
    const keeper = get(cell, this.keptBy);
    if (keeper !== NONE) this.require(keeper === core);
    else if (get(core, this.joinsLeft) !== 0) {
      const { cores } = this.machine;
      this.require(!this.machine.operationOf(accessOf(touch)).frees);
      this.require(cores.every((other, number) => other === core || words[cell + Cell.Touches + number] === NONE));
      set(cell, this.keptBy, core);
    }
  }

  /** Called at the end of an execution. A core must have joined all of some twins or none, unless it hangs in between. */
  checkEnd(): void {
    const hangs = (core: CoreHandle): boolean =>
      statusOf(core) === Status.Joining && !hasCore(this.machine, Status.Exited);
    for (const core of this.machine.cores) this.require(get(core, this.joinsLeft) === 0 || hangs(core));
  }
}
