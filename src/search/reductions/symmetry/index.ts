/**
 * Cores that run the same code on interchangeable private data.
 *
 * Claim: while two such cores have made the same accesses and published nothing, swapping them maps the search onto
 * itself, dependencies included. So when one declines the writes that exist and waits, the other may do so too: had it
 * taken one, that is the first taking it, renamed. `entry-state.ts` says which cores are alike, and
 * `pointer-watch.ts` checks that their private addresses do not tell them apart.
 */

import type { Assumptions } from '../../../analysis/assumptions.js';
import type { Flow } from '../../../analysis/flow.js';
import type { Site } from '../../../analysis/site.js';
import { coreAsked, Decision, Question } from '../../../core/decision.js';
import { Core, Status, statusOf } from '../../../core/state.js';
import { Kind, type Operation, Service } from '../../../isa/operation.js';
import { Access, coreOf, isWrite } from '../../../memory/access.js';
import type { AccessHandle, CoreHandle, DecisionHandle, TouchHandle } from '../../../memory/handles.js';
import { get, NONE, put, set, words } from '../../../memory/heap.js';
import { accessOf, firstTouch, hasOneCell, Touch } from '../../../memory/touch.js';
import { objectIndex } from '../../../program/layout.js';
import { type ExploredMachine, isUnordered } from '../../explored-machine.js';
import type { Reduction, ReductionModule } from '../../reduction.js';
import { registersThatTellApart } from './entry-state.js';
import { PointerWatch } from './pointer-watch.js';
import { TwinThreads } from './twin-threads.js';

const sendsEvent = ({ kind, service }: Operation): boolean => kind === Kind.Service && service === Service.SendEvent;

/** For each core, the first core that it is interchangeable with; undefined if no two are. */
function symmetryClasses(flow: Flow): number[] | undefined {
  const { program } = flow;
  const signatures = program.cores.map(({ entry, stage, thread, registers, protection }, core) => {
    const values = registersThatTellApart(flow.codeOf(core), flow.entries[core]).map((register) => {
      const value = registers.get(register) ?? 0n;
      const object = program.objects[objectIndex(Number(value))];
      return `${register}=${object?.owner === core ? `${object.isStack}+${value - BigInt(object.address)}` : value}`;
    });
    return `${entry} ${stage} ${thread?.parent} ${protection.mask} ${protection.softwareMask} ${values}`;
  });
  const classes = signatures.map((signature) => signatures.indexOf(signature));
  return classes.some((first, core) => first !== core) ? classes : undefined;
}

class Twins implements Reduction {
  readonly values: PointerWatch;
  readonly threads: TwinThreads | undefined;
  readonly fallback: Partial<Assumptions> | undefined;
  /** A core's word for whether it has done something that sets it apart from cores with the same code. */
  private readonly isDistinct: number;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly classes: readonly number[],
  ) {
    const { threads } = machine.assumptions;
    this.isDistinct = machine.reserveCoreWord();
    this.values = new PointerWatch(machine, classes);
    this.threads = threads.length > 0 ? new TwinThreads(machine, classes, this.isDistinct) : undefined;
    this.fallback = this.threads && { asymmetric: true };
    // A parent must get to create all of some twins before any of them goes on alone.
    for (const { parent } of threads) put(machine.cores[parent], this.isDistinct, 1);
  }

  private setApart(core: CoreHandle): void {
    if (get(core, this.isDistinct) === 0) set(core, this.isDistinct, 1);
  }

  visit(core: CoreHandle, { operation }: Site): void {
    if (sendsEvent(operation)) this.setApart(core);
  }

  offer(touch: TouchHandle): void {
    const core = coreOf(accessOf(touch));
    if (get(core, Core.Ahead) !== 0) this.setApart(core);
    this.threads?.noteTouch(touch);
  }

  take(decision: DecisionHandle): void {
    const isOfCore =
      get(decision, Decision.Question) > Question.Place && get(decision, Decision.Question) !== Question.Processor;
    if (isOfCore && get(decision, Decision.Listed) > 1) this.setApart(coreAsked(decision));
  }

  performed(access: AccessHandle): boolean {
    const core = coreOf(access);
    if (get(core, this.isDistinct) === 0 && isWrite(access) && this.isPublished(access)) this.setApart(core);
    return true;
  }

  finish(): void {
    this.threads?.checkEnd();
  }

  mirrors(core: CoreHandle, other?: CoreHandle): boolean {
    const mayBeTwin = (each: CoreHandle): boolean => get(each, this.isDistinct) === 0 && get(each, Core.Ahead) === 0;
    if (other === undefined || !mayBeTwin(core)) return mayBeTwin(core);
    const areTwins = mayBeTwin(other) && this.areTwins(core, other);
    if (areTwins) this.machine.fired.add('symmetry');
    return areTwins;
  }

  /** Whether an access is to more than its own core's node or stack, or a cell that no core looks at. */
  private isPublished(access: AccessHandle): boolean {
    const { objects } = this.machine.program;
    const index = objectIndex(get(access, Access.Address));
    const owner = index >= 0 && index < objects.length ? objects[index].owner : undefined;
    return owner !== get(coreOf(access), Core.Number) && !isUnordered(firstTouch(access));
  }

  /** Whether two cores have taken the same writes, have published nothing, and now face the same read. */
  private areTwins(core: CoreHandle, other: CoreHandle): boolean {
    if (statusOf(other) !== Status.Running) return false;
    if (this.classes[get(core, Core.Number)] !== this.classes[get(other, Core.Number)]) return false;
    if (this.threads && this.threads.startOf(core) !== this.threads.startOf(other)) return false;
    let mine = get(core, Core.Oldest);
    let theirs = get(other, Core.Oldest);
    for (; mine !== NONE && theirs !== NONE; mine = get(mine, Access.Next), theirs = get(theirs, Access.Next)) {
      const isSameOperation = this.machine.operationOf(mine) === this.machine.operationOf(theirs);
      if (!isSameOperation || !hasOneCell(mine) || !hasOneCell(theirs)) return false;
      const [entry, theirEntry] = [get(firstTouch(mine), Touch.Entry), get(firstTouch(theirs), Touch.Entry)];
      if (entry === NONE || theirEntry === NONE) return entry === theirEntry && this.areSameRead(mine, theirs);
      if (!isWrite(mine) && this.isPublished(mine) && accessOf(entry) !== accessOf(theirEntry)) return false;
    }
    return false;
  }

  private areSameRead(mine: AccessHandle, theirs: AccessHandle): boolean {
    const isLast = get(mine, Access.Next) === NONE && get(theirs, Access.Next) === NONE;
    const same = (field: Touch): boolean => words[firstTouch(mine) + field] === words[firstTouch(theirs) + field];
    return isLast && same(Touch.Cell) && same(Touch.Stamp);
  }
}

export const symmetry: ReductionModule = {
  prepare(flow, { reductions }, { asymmetric, reusesCores }) {
    const classes = reductions.symmetry && !asymmetric && !reusesCores ? symmetryClasses(flow) : undefined;
    if (!classes) return undefined;
    return (machine, loops) => {
      machine.alike = classes;
      for (const site of flow.serviceSites) if (sendsEvent(site.operation)) loops.watch(site);
      return new Twins(machine, classes);
    };
  },
};
