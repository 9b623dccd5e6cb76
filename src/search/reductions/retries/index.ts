/**
 * Drops the first try of a loop that then only starts again with a newer value, as after a CAS that fails.
 *
 * Claim: if the read before the loop, had it taken the write that the try's last read took, would have led to the same
 * live state, then the execution in which it does so is allowed too, and has the same outcome. That read must be
 * ordered after no more, and before no more, than the last read is, dependencies included.
 */

import type { LoopHead, Site } from '../../../analysis/site.js';
import { Ending } from '../../../core/atomics.js';
import { coreAsked, Decision, Question, type StepResult } from '../../../core/decision.js';
import { Core, readRegister } from '../../../core/state.js';
import { Atomic, Kind, Role } from '../../../isa/operation.js';
import { Register } from '../../../isa/registers.js';
import { isWrite } from '../../../memory/access.js';
import { isMember, Node, NodeState, passesOutside } from '../../../memory/graph.js';
import type { AccessHandle, ArrivalHandle, CoreHandle, DecisionHandle, NodeHandle } from '../../../memory/handles.js';
import { get, NONE, words } from '../../../memory/heap.js';
import { cellOf, firstTouch, Touch } from '../../../memory/touch.js';
import { dependenciesOf, picksOf } from '../../../memory/value.js';
import { acquiresNoMore, holdsBackWrites } from '../../../model/consequences.js';
import type { ExploredMachine } from '../../explored-machine.js';
import { MOST_OPERATIONS, TracedPreview } from '../../preview.js';
import { keepOptions, type Reduction, type ReductionModule } from '../../reduction.js';
import { Arrival, leavesTrace, stretchSince } from '../../turns/arrivals.js';
import { keepsTurn } from '../../turns/freed-turns.js';
import { writesIn } from '../../turns/idle-writes.js';
import { isImplied, isImpliedPick } from '../../turns/implied-order.js';
import type { LoopWatch } from '../../turns/loop-watch.js';
import { ScratchStores, scratchStoresIn } from './scratch-stores.js';

const mayFail = ({ operation: op }: Site): boolean =>
  op.kind === Kind.Update ? op.atomic === Atomic.CompareAndSwap : op.kind === Kind.Store && op.role === Role.Exclusive;

/** The registers that may be set on the way from a read to a head. Undefined if that way is long. */
function registersSetAfter(read: Site, head: LoopHead): Set<number> | undefined {
  const sites = new Set([read]);
  for (const site of sites) {
    if (sites.size > MOST_OPERATIONS * 4) return undefined;
    for (const next of site.successors())
      if (next.head !== head && next.operation.base === Register.None) sites.add(next);
  }
  return new Set([Register.Monitor, ...[...sites].map(({ operation }) => operation.result)]);
}

class Retries implements Reduction {
  /** By the site of the read and the number of the head. */
  private readonly setOnTheWay = new Map<number, Set<number> | undefined>();

  constructor(
    private readonly machine: ExploredMachine,
    private readonly loops: LoopWatch,
    /** Those of the loops that hold a CAS or a store-exclusive. */
    private readonly heads: ReadonlySet<LoopHead>,
    private readonly preview = new TracedPreview(machine, loops),
  ) {}

  /**
   * A CAS that succeeds has its result from the expected value or from the old one. If the expected value was read from
   * the same place, it may order no more than the old one does, and the other ending then allows nothing further.
   */
  narrow(decision: DecisionHandle): void {
    const options = decision + Decision.Options;
    const isOfEndings = get(decision, Decision.Question) === Question.Ending && get(decision, Decision.Listed) === 2;
    if (!isOfEndings || words[options] !== Ending.WritesPicked || words[options + 1] !== Ending.Writes) return;
    const core = coreAsked(decision);
    const op = this.machine.siteOf(core).operation;
    const [expected, old] = [readRegister(core, op.compare), readRegister(core, Register.Temp0)];
    const ordersNoMore =
      op.total === op.size &&
      isImplied(core, dependenciesOf(expected), dependenciesOf(old)) &&
      isImpliedPick(core, picksOf(expected), picksOf(old));
    if (!ordersNoMore) return;
    keepOptions(decision, (ending) => ending === Ending.WritesPicked);
    this.machine.fired.add('retries');
  }

  judgeTurn(core: CoreHandle, _site: Site, head: LoopHead, latest: ArrivalHandle): StepResult | undefined {
    const { machine } = this;
    if (!this.heads.has(head) || !this.isNeedless(core, head, latest)) return undefined;
    if (keepsTurn(machine, stretchSince(core, latest), get(latest, Arrival.Newest))) return undefined;
    machine.fired.add('retries');
    return this.loops.drop(core, latest);
  }

  private isNeedless(core: CoreHandle, head: LoopHead, since: ArrivalHandle): boolean {
    const { machine, preview } = this;
    const [first, last] = [get(since, Arrival.Newest), get(core, Core.Newest)];
    if (first === NONE || first === last || get(core, Core.FirstOpen) !== NONE || !this.mayStandIn(first, last))
      return false;
    if (leavesTrace(machine, core, first) || !this.loops.arrivals.hasSameCells(core, head, since)) return false;
    if (writesIn(machine, stretchSince(core, since), () => false) === undefined) return false;
    const end = preview.after(first, get(firstTouch(last), Touch.Entry), (site) => site.head === head);
    if (end?.head !== head || (preview.hasBranched && !holdsBackWrites(core, last))) return false;
    return this.isAsPreviewed(core, head, since);
  }

  private mayStandIn(first: AccessHandle, last: AccessHandle): boolean {
    const { machine, preview } = this;
    if (isWrite(first) || isWrite(last) || cellOf(firstTouch(first)) !== cellOf(firstTouch(last))) return false;
    // The first read could not have taken a store that its core made after it.
    if (get(firstTouch(last), Touch.LocalWrite) > first) return false;
    const [firstOp, { operation, statement }] = [machine.operationOf(first), machine.siteOfAccess(last)];
    if (!preview.canFollow(first) || !preview.canFollow(last) || firstOp.role === Role.Atomic || operation.noReturn)
      return false;
    if (!acquiresNoMore(firstOp, operation) || machine.assumptions.writeBacks.includes(statement)) return false;
    const isJoin = (node: NodeHandle): boolean => get(node, Node.State) === NodeState.Join;
    return passesOutside(get(first, Node.Left), get(last, Node.Left), isJoin);
  }

  private isAsPreviewed(core: CoreHandle, head: LoopHead, since: ArrivalHandle): boolean {
    const { preview } = this;
    const read = this.machine.siteOfAccess(get(since, Arrival.Newest));
    const key = read.number * this.machine.flow.loopCount + head.number;
    if (!this.setOnTheWay.has(key)) this.setOnTheWay.set(key, registersSetAfter(read, head));
    const setOnTheWay = this.setOnTheWay.get(key);
    const { registers } = head.live;
    /** It is now what it was at the first read. */
    const isUntouched = (register: number): boolean =>
      setOnTheWay?.has(register) === false &&
      registers.includes(register) &&
      readRegister(core, register) === words[since + Arrival.Live + registers.indexOf(register)];
    const isPlainInput = (register: number): boolean =>
      register === Register.Zero || (isUntouched(register) && picksOf(readRegister(core, register)) === NONE);
    const last = get(core, Core.Newest);
    const matches = (register: number): boolean => {
      if (!preview.results.has(register)) return isUntouched(register);
      const dependsOnLast = (): boolean => isMember(last, dependenciesOf(readRegister(core, register)));
      return preview.agreesOn(register) && (!preview.isDerived(register) || dependsOnLast());
    };
    return preview.inputs.every(isPlainInput) && registers.every(matches);
  }
}

export const retries: ReductionModule = {
  prepare(flow, { reductions }, { racedStores }) {
    if (!reductions.retries || !flow.sites.some(mayFail)) return undefined;
    const heads = new Set<LoopHead>();
    const scratch = new Map<Site, LoopHead>();
    flow.shapes.forEach((shape, core) => {
      for (const site of shape.heads) {
        const { head } = site;
        if (!head?.body || head.poll || ![...head.body].some(mayFail)) continue;
        heads.add(head);
        for (const store of scratchStoresIn(flow.codeOf(core), site, head.body, racedStores)) scratch.set(store, head);
      }
    });
    return (machine, loops) => {
      if (scratch.size > 0) machine.hooks.add(new ScratchStores(machine, loops.arrivals, scratch));
      return new Retries(machine, loops, heads);
    };
  },
};
