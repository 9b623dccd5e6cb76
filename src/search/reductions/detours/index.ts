/**
 * Refuses a value at a second read of a cell, when the first read would have got the core to the same place with it.
 *
 * Claim: suppose that a core only reads between the two, and that from either read this value leads, with no access on
 * the way, to one site with the same live values. Then the execution in which the first read takes it is allowed too,
 * and has the same outcome. The first read must be ordered after no more than the second, and before no more, so each
 * register and branch that depends on the first must depend on the second.
 */

import type { Site } from '../../../analysis/site.js';
import { Decision, optionAt, Question, touchAsked, WAIT } from '../../../core/decision.js';
import { holdsWriteBack } from '../../../core/failed-cas.js';
import { Core, readRegister } from '../../../core/state.js';
import { Role } from '../../../isa/operation.js';
import { Access, coreOf, isWrite } from '../../../memory/access.js';
import { isJoin, isMember, Node } from '../../../memory/graph.js';
import type { AccessHandle, CoreHandle, DecisionHandle, NodeHandle, TouchHandle } from '../../../memory/handles.js';
import { get, NONE, words } from '../../../memory/heap.js';
import { accessOf, Bond, firstTouch, Touch } from '../../../memory/touch.js';
import { picksOf } from '../../../memory/value.js';
import { acquires, acquiresNoMore } from '../../../model/consequences.js';
import { demandWaitOf } from '../../demand.js';
import type { ExploredMachine } from '../../explored-machine.js';
import { Preview, TracedPreview } from '../../preview.js';
import { keepOptions, type Reduction, type ReductionModule } from '../../reduction.js';
import { leavesTrace } from '../../turns/arrivals.js';
import { mayUseFreed } from '../../turns/freed-turns.js';
import type { LoopWatch } from '../../turns/loop-watch.js';
import { DetourFacts } from './facts.js';

const MOST_ACCESSES = 8;

const NOWHERE = (): boolean => false;

/** Whether `nodes`, or both of its halves, are in a set. */
function isWithin(nodes: NodeHandle, set: NodeHandle): boolean {
  if (nodes === NONE || isMember(nodes, set)) return true;
  return isJoin(nodes) && isMember(get(nodes, Node.Left), set) && isMember(get(nodes, Node.Right), set);
}

const isAllThatIsOpen = (core: CoreHandle, read: AccessHandle): boolean =>
  get(core, Core.FirstOpen) === read && get(core, Core.Newest) === read && get(core, Core.Ahead) === 0;

class Detours implements Reduction {
  constructor(
    private readonly machine: ExploredMachine,
    private readonly factsOf: (core: number) => DetourFacts,
    loops: LoopWatch,
    /** Where the value leads from the first read, and from the second. */
    private readonly direct = new TracedPreview(machine, loops),
    private readonly roundabout = new TracedPreview(machine, loops),
    private readonly entering = new Preview(machine, loops),
  ) {}

  narrow(decision: DecisionHandle): void {
    if (get(decision, Decision.Question) !== Question.Source || get(decision, Decision.Listed) === 0) return;
    if (words[decision + Decision.Options] === WAIT) return;
    const second = accessOf(touchAsked(decision));
    if (this.refusesToEnter(decision, second)) return;
    const first = this.firstLookBefore(coreOf(second), second);
    if (first === NONE || !keepOptions(decision, (entry: TouchHandle) => !this.isNeedless(first, second, entry)))
      return;
    demandWaitOf(first);
    this.machine.fired.add('detours');
  }

  /** For the first look of a wait: takes out the values that lead into its loop, and says whether there were any. */
  private refusesToEnter(decision: DecisionHandle, read: AccessHandle): boolean {
    const { machine, entering } = this;
    const [core, site] = [coreOf(read), machine.siteOfAccess(read)];
    const mayWait = site.inLoop && optionAt(decision, get(decision, Decision.Listed) - 1) === WAIT;
    const second = mayWait ? this.factsOf(get(core, Core.Number)).secondLookOf(site) : undefined;
    if (second === undefined || !isAllThatIsOpen(core, read) || !entering.canFollow(read)) return false;
    const isSecond = (each: Site): boolean => each === second;
    const hasRefused = keepOptions(decision, (entry: TouchHandle) => entering.after(read, entry, isSecond) !== second);
    if (hasRefused) machine.fired.add('detours');
    return hasRefused;
  }

  /** The earlier read that might take the place of this one, or NONE. */
  private firstLookBefore(core: CoreHandle, second: AccessHandle): AccessHandle {
    const { machine, direct } = this;
    const previous = get(firstTouch(second), Touch.Previous);
    if (previous === NONE || isWrite(accessOf(previous))) return NONE;
    if (!isAllThatIsOpen(core, second)) return NONE;
    const first = accessOf(previous);
    const [firstOp, secondOp] = [machine.operationOf(first), machine.operationOf(second)];
    if (firstOp.role === Role.Atomic || secondOp.role === Role.Atomic || !acquiresNoMore(firstOp, secondOp))
      return NONE;
    if (!direct.canFollow(first) || !direct.canFollow(second) || !this.onlyReadsBetween(first, second)) return NONE;
    if (leavesTrace(machine, core, first) || mayUseFreed(machine, { core, start: first, end: second }, first))
      return NONE;
    const before = get(second, Node.Left);
    return isMember(first, before) || isWithin(get(first, Node.Left), before) ? first : NONE;
  }

  private onlyReadsBetween(first: AccessHandle, second: AccessHandle): boolean {
    const { machine } = this;
    let count = 0;
    for (let access = get(first, Access.Next); access !== second; access = get(access, Access.Next)) {
      if (isWrite(access) || ++count > MOST_ACCESSES) return false;
      // A failed CAS that writes back can allow more, unless all later reads would be ordered after it.
      const hasFailed = get(firstTouch(access), Touch.Bond) === Bond.Failed;
      if (hasFailed && !holdsWriteBack(machine.siteOfAccess(access), machine.operationOf(second))) return false;
    }
    return true;
  }

  private isNeedless(first: AccessHandle, second: AccessHandle, entry: TouchHandle): boolean {
    const { direct, roundabout, machine } = this;
    const core = coreOf(first);
    const meeting = direct.after(first, entry, NOWHERE);
    if (meeting === undefined || meeting !== roundabout.after(second, entry, NOWHERE)) return false;
    if (direct.hasBranched && !roundabout.hasBranched && !acquires(machine.operationOf(second))) return false;
    const facts = this.factsOf(get(core, Core.Number));
    const changed = facts.registersSetBetween(machine.siteOfAccess(first), machine.siteOfAccess(second));
    if (changed === undefined) return false;
    for (const register of direct.inputs)
      if (changed.has(register) || picksOf(readRegister(core, register)) !== NONE) return false;
    return facts.registersLiveAt(meeting).every((register) => this.isSameEitherWay(register, changed));
  }

  private isSameEitherWay(register: number, changed: ReadonlySet<number>): boolean {
    const { direct, roundabout } = this;
    if (!direct.results.has(register)) return !changed.has(register) && !roundabout.results.has(register);
    return (!direct.isDerived(register) || roundabout.isDerived(register)) && direct.agreesOn(register, roundabout);
  }
}

export const detours: ReductionModule = {
  prepare(flow, { reductions }) {
    if (!reductions.detours) return undefined;
    const facts: DetourFacts[] = [];
    const factsOf = (core: number): DetourFacts => {
      facts[core] ??= new DetourFacts(flow.codeOf(core), flow.hasSleeps[core]);
      return facts[core];
    };
    return (machine, loops) => new Detours(machine, factsOf, loops);
  },
};
