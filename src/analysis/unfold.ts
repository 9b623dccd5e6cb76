/** Builds a core's graph of sites, giving each call its own copy of the callee, and finds the fixed addresses. */
import { atomicUnit, MISALIGNED } from '../isa/alignment.js';
import { isPlain, Kind, Linkage, mayWrite, type Operation } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { ADDRESS_LIMIT, objectHolding, readBytes, statementAt, tryInitialBytes } from '../program/layout.js';
import type { Program } from '../program/program.js';
import { checkLimit } from '../text/limits.js';
import type { Range } from './assumptions.js';
import { isSmall } from './callees.js';
import { Constants } from './constants.js';
import type { SetUp } from './set-up.js';
import { COMPUTED, type Context, newContext, type Site, sitesOfStatement, UNVISITED } from './site.js';

/** Past this many sites, calls share their caller's context, which is slower to search but just as exact. */
const MOST_UNFOLDED = 50_000;

/** What the cores' unfolders share. */
export interface Plan {
  readonly program: Program;
  readonly setUp: SetUp | undefined;
  readonly opensAll: boolean;
  /** For each jump that has been seen to go somewhere, those statements. */
  readonly targets: Map<number, readonly number[]>;
  /** The bytes of stacks that other cores reach. It receives those that a core does at fixed addresses. */
  readonly exposed: Set<number>;
  /** Receives the new sites. */
  readonly sites: Site[];
}

export class Unfolder {
  readonly entry: Site;
  /** The accesses to private stack slots. Their contents are tracked. */
  readonly slots = new Map<number, Range>();
  private readonly program: Program;
  private readonly sites: Site[];
  private readonly joins = new Map<Site, Constants>();
  private readonly queue = new Set<Site>();
  private readonly firstSite: number;

  constructor(
    private readonly plan: Plan,
    private readonly core: number,
  ) {
    this.program = plan.program;
    this.sites = plan.sites;
    this.firstSite = plan.sites.length;
    const setUp = plan.setUp?.core === core ? plan.setUp : undefined;
    const context = (setUp?.calls ?? []).reduce((caller, call) => calleeOf(caller, call, true), newContext());
    this.entry = this.siteAt(context, setUp?.statement ?? plan.program.cores[core].entry);
    const constants = setUp ? Constants.after(setUp, plan.program) : Constants.atStart(plan.program.cores[core]);
    this.joins.set(this.entry, constants);
    this.queue.add(this.entry);
    for (const site of this.queue) {
      this.queue.delete(site);
      this.follow(site, (this.joins.get(site) as Constants).copy());
    }
  }

  private siteAt(context: Context, statement: number): Site {
    const site = sitesOfStatement(this.program.statements, context, statement, this.sites);
    checkLimit('instructions', (this.sites.length - this.firstSite) / 8);
    return site;
  }

  private merge(site: Site, constants: Constants): void {
    const known = this.joins.get(site);
    if (!known) this.joins.set(site, constants.copy());
    if (!known || known.meet(constants)) this.queue.add(site);
  }

  private follow(start: Site, constants: Constants): void {
    for (let site = start; ; ) {
      const op = site.operation;
      site.addend = constants.addendOf(op);
      if (op.kind === Kind.Stop) return;
      if (op.kind === Kind.Jump || op.kind === Kind.Branch) {
        const taken = op.kind === Kind.Jump || constants.decide(op);
        if (taken !== false) this.branch(site, constants);
        if (taken) return;
      } else if (op.base === Register.None) constants.apply(op, undefined, false);
      else this.access(site, constants);
      site.next ??= this.siteAt(site.context, site.statement + 1);
      site = site.next;
      if (this.joins.has(site)) {
        this.merge(site, constants);
        return;
      }
    }
  }

  private access(site: Site, constants: Constants): void {
    const op = site.operation;
    const base = constants.get(op.base);
    const { program } = this;
    const untagged = base !== undefined && program.ignoresTopByte ? BigInt.asUintN(56, base) : base;
    const address = untagged === undefined || untagged >= ADDRESS_LIMIT ? COMPUTED : Number(untagged) + op.offset;
    const isInRange = address >= 0 && address < ADDRESS_LIMIT;
    const holder = isInRange ? objectHolding(program.objects, address, op.total) : undefined;
    // A block comes and goes. Threads are unfolded before their parents, so it is too late to expose a later core's stack.
    const object = holder?.isHeap || (holder?.isStack && (holder.owner as number) > this.core) ? undefined : holder;
    if (object?.isStack && object.owner !== this.core)
      for (let byte = address; byte < address + op.total; byte++) this.plan.exposed.add(byte);
    const kind = isInRange && !holder ? program.segmentHolding?.(address, op.total)?.kind : undefined;
    const bytes = kind === 'data' || (kind && !mayWrite(op)) ? tryInitialBytes(program, address, op.total) : undefined;
    const isStackAligned = !op.onStack || (constants.get(Register.Stack) ?? 1n) % 16n === 0n;
    const isValid =
      (object ?? bytes) !== undefined && isStackAligned && atomicUnit(op, address, program.lse2) !== MISALIGNED;
    site.address = isValid && (site.address === UNVISITED || site.address === address) ? address : COMPUTED;
    const isConstant = isValid && bytes !== undefined && kind !== 'data' && isPlain(op);
    site.readsConstant = isConstant && site.address >= 0;
    if (isConstant) {
      constants.loadConstant(op, (offset) => readBytes(bytes, offset, op.size, program.bigEndian));
      return;
    }
    const isOwnStack = isValid && object?.isStack === true && object.owner === this.core;
    const isPrivate = isOwnStack && !this.isExposed(address, op.total);
    if (isPrivate) this.slots.set(address * 32 + op.total, [address, op.total]);
    constants.apply(op, isOwnStack ? address : undefined, isPrivate);
  }

  private isExposed(address: number, size: number): boolean {
    for (let byte = address; byte < address + size; byte++) if (this.plan.exposed.has(byte)) return true;
    return false;
  }

  /** A large function costs nothing until a core is seen to call it from there. The harness calls only what it will run. */
  private isClosed({ operation, statement }: Site, callee: number): boolean {
    const { plan, program } = this;
    if (operation.linkage !== Linkage.Call || plan.opensAll || plan.targets.get(statement)?.includes(callee))
      return false;
    return program.statements.at(statement).author === 'user' && !isSmall(callee, program.statements);
  }

  private branch(site: Site, constants: Constants): void {
    const op = site.operation;
    const isDirect = op.kind === Kind.Branch || op.first === Register.None;
    const address = isDirect ? op.immediate : constants.get(op.first);
    const statements = [address === undefined ? undefined : statementAt(Number(address), this.program.statements)];
    if (address === undefined) {
      site.isComputedJump = true;
      if (op.linkage === Linkage.Return) statements.push(site.context.returnsTo);
      statements.push(...(this.plan.targets.get(site.statement) ?? []));
    }
    site.targets ??= new Map();
    for (const statement of statements) {
      if (statement === undefined) continue;
      if (this.isClosed(site, statement)) {
        site.isComputedJump = true;
        continue;
      }
      const target = site.targets.get(statement) ?? this.siteAt(this.contextAfter(site, op, statement), statement);
      site.targets.set(statement, target);
      if (isDirect) site.target = target;
      else site.onlyTarget = target;
      if (site.targets.size > 1) site.isComputedJump = true;
      this.merge(target, constants);
    }
  }

  private contextAfter({ context, statement }: Site, op: Operation, target: number): Context {
    const isCall = op.linkage === Linkage.Call;
    if (!isCall && op.first !== Register.None && context.returnsTo === target) return context.caller as Context;
    // A tail call into a library gets a copy too, so that what it does there can be shown as that call.
    const { statements } = this.program;
    const entersLibrary = statements.at(target).author === 'library' && statements.at(statement).author !== 'library';
    if (!isCall && (!entersLibrary || op.linkage === Linkage.Return)) return context;
    const callee = context.callees.get(statement);
    if (callee) return callee;
    // A recursion shares the copy that it is in.
    for (let outer: Context | undefined = context; outer; outer = outer.parent)
      if (outer.calledFrom === statement || outer.entry === target) return context;
    if (this.sites.length - this.firstSite > MOST_UNFOLDED) return context;
    return calleeOf(context, statement, isCall, target);
  }
}

function calleeOf(context: Context, statement: number, isCall: boolean, entry?: number): Context {
  const { caller, returnsTo } = isCall ? { caller: context, returnsTo: statement + 1 } : context;
  const callee = newContext({ entry, calledFrom: statement, parent: context, caller, returnsTo });
  context.callees.set(statement, callee);
  return callee;
}
