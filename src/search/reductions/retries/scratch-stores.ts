/**
 * Stores that a retry makes again before it does anything else, such as the link of a node that is being pushed.
 *
 * Claim: such a store can be left out with its turn, since the next turn overwrites it, unless a read falls in between.
 * The search also lets a later read of the turn wait, with the store in place. There such a read is seen to race with it.
 */

import { registerSet } from '../../../analysis/effects.js';
import type { Code } from '../../../analysis/liveness.js';
import { Blind, type LoopHead, type Site } from '../../../analysis/site.js';
import { Kind, Role } from '../../../isa/operation.js';
import { Access, accessesOf, coreOf, isWrite } from '../../../memory/access.js';
import { Cell } from '../../../memory/cell.js';
import { precedes } from '../../../memory/graph.js';
import type { AccessHandle, ArrivalHandle, TouchHandle } from '../../../memory/handles.js';
import { get, NONE, set } from '../../../memory/heap.js';
import { accessOf, cellOf, firstTouch, isPrivate, readersOf, Touch, touchesOf } from '../../../memory/touch.js';
import { releases } from '../../../model/consequences.js';
import { floorOf } from '../../../model/observation.js';
import { type ExploredMachine, isUnordered } from '../../explored-machine.js';
import type { Reduction } from '../../reduction.js';
import type { Arrivals } from '../../turns/arrivals.js';
import { firstOf, type Stretch } from '../../turns/idle-writes.js';

/** The stores that come before the first branch of each turn, to an address that the loop does not change. */
export function scratchStoresIn(code: Code, head: Site, body: ReadonlySet<Site>, raced: readonly number[]): Site[] {
  const stores: Site[] = [];
  const changed = [...body].reduce((set, site) => set | code.effects.of(site).defines, 0n);
  const isStraight = ({ operation: op }: Site): boolean => op.kind !== Kind.Branch && op.kind !== Kind.Jump;
  for (let site: Site | undefined = head; site && isStraight(site); site = site.next) {
    const { kind, role, base, size, total } = site.operation;
    const isPlain = kind === Kind.Store && role === Role.Plain && !releases(site.operation) && size === total;
    const staysPut = site.address >= 0 || (changed & registerSet(base)) === 0n;
    if (isPlain && staysPut && !code.effects.of(site).isPrivate && !raced.includes(site.statement)) stores.push(site);
  }
  return stores;
}

export class ScratchStores implements Reduction {
  /** A cell's word for whether it has had such a store. */
  private readonly hasScratch: number;

  constructor(
    private readonly machine: ExploredMachine,
    private readonly arrivals: Arrivals,
    /** For each such store, the head of its loop. */
    private readonly heads: ReadonlyMap<Site, LoopHead>,
  ) {
    this.hasScratch = machine.reserveCellWord();
  }

  private headOf(store: AccessHandle): LoopHead | undefined {
    return this.heads.get(this.machine.siteOfAccess(store));
  }

  offer(touch: TouchHandle): void {
    if (isUnordered(touch)) return;
    const head = isWrite(accessOf(touch)) ? this.headOf(accessOf(touch)) : undefined;
    if (head !== undefined) this.checkStore(touch, this.arrivals.latestAt(head));
    else if (get(cellOf(touch), this.hasScratch) !== 0 && !isWrite(accessOf(touch))) this.checkRead(touch);
  }

  /** The next turn starts as this one did, and so stores where this one first did. */
  hides(store: AccessHandle, turn?: Stretch): boolean {
    const head = this.headOf(store);
    if (head === undefined || turn === undefined) return head !== undefined;
    if (head.number !== turn.head) return false;
    let first = firstOf(turn);
    while (get(first, Access.Site) !== get(store, Access.Site)) first = get(first, Access.Next);
    return get(first, Access.Address) === get(store, Access.Address) && isWatched(this.machine, store, turn.end);
  }

  private noteRace(store: AccessHandle): never {
    const { machine } = this;
    return machine.revise({ racedStores: [...machine.assumptions.racedStores, machine.siteOfAccess(store).statement] });
  }

  /** `arrival` began the store's turn. */
  private checkStore(touch: TouchHandle, arrival: ArrivalHandle): void {
    const store = accessOf(touch);
    for (let previous = get(touch, Touch.Previous); previous > arrival; previous = get(previous, Touch.Previous))
      if (!isWrite(accessOf(previous))) this.noteRace(store);
    set(cellOf(touch), this.hasScratch, 1);
    const floor = floorOf(touch);
    const last = get(cellOf(touch), Cell.Last);
    for (let entry = last; entry !== NONE; entry = entry === floor ? NONE : get(entry, Touch.Earlier)) {
      for (let reader = get(entry, Touch.Readers); reader !== NONE; reader = get(reader, Touch.Readers))
        if (coreOf(accessOf(reader)) !== coreOf(store) && !precedes(accessOf(reader), store)) this.noteRace(store);
    }
  }

  private checkRead(touch: TouchHandle): void {
    const read = accessOf(touch);
    const floor = floorOf(touch);
    const last = get(cellOf(touch), Cell.Last);
    for (let entry = last; entry !== floor && entry !== NONE; entry = get(entry, Touch.Earlier)) {
      const store = accessOf(entry);
      const isForeign = coreOf(store) !== NONE && coreOf(store) !== coreOf(read);
      if (isForeign && this.headOf(store) !== undefined && !precedes(store, read)) this.noteRace(store);
    }
  }
}

/** Whether no other core has read a store, and its core can wait after it, at a read up to the access `end`. */
function isWatched(machine: ExploredMachine, store: AccessHandle, end: AccessHandle): boolean {
  const core = coreOf(store);
  const isReadByOther = (touch: TouchHandle): boolean => readersOf(touch).some((read) => coreOf(read) !== core);
  const isLook = (later: AccessHandle): boolean =>
    !isWrite(later) &&
    !isPrivate(later) &&
    !isUnordered(firstTouch(later)) &&
    machine.siteOfAccess(later).blind === Blind.No;
  return !touchesOf(store).some(isReadByOther) && accessesOf(core, store, end).some(isLook);
}
