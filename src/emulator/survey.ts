/**
 * Learns in one go what the search would otherwise learn by starting again for each: the threads, the futexes, where
 * calls and jumps go, which stack slots are shared, and how memory divides. It rehearses the program a few times, first
 * on bare code, and then on the code as it is analysed. The search still checks every assumption.
 */

import type { Assumptions } from '../analysis/assumptions.js';
import { REUSING_CORES } from '../analysis/assumptions.js';
import { isSmall } from '../analysis/callees.js';
import type { SetUp } from '../analysis/set-up.js';
import type { Site } from '../analysis/site.js';
import type { Unfolding } from '../analysis/unfolding.js';
import { Linkage } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { statementAt } from '../program/layout.js';
import { findCore, type Program, type Thread, withThreads } from '../program/program.js';
import { LIMITS } from '../text/limits.js';
import { BareCode } from './bare-code.js';
import { CallStack } from './calls.js';
import { Footprints } from './footprints.js';
import { type Director, Rehearsal } from './rehearsal.js';

/** How long a rehearsal goes on with nothing new. The first must get past the longest loops. */
const OPERATIONS_PER_REHEARSAL = 30_000;
const OPERATIONS_OF_FIRST = 4_000_000;
const MOST_REHEARSALS = 64;
const MOST_OPERATIONS = 300_000;
/** It ends once so many rehearsals in a row have reached no new code. */
const PATIENCE = 6;
const MOST_UNFOLDINGS = 4;

class Survey implements Director {
  program: Program;
  lacksCores = false;
  private readonly threads: Thread[];
  private readonly futexes: number[];
  private readonly targets: Map<string, readonly [from: number, to: number]>;
  private readonly seenJumps = new Map<Site, Site>();
  private readonly code: BareCode;
  private readonly footprints: Footprints;
  private readonly stacks: CallStack[] = [];
  /** Undefined while the code is bare. */
  private unfolding: Unfolding | undefined;
  /** The rehearsals that reached new code. The others need not be made again. */
  private readonly seeds: number[] = [];

  constructor(
    private readonly given: Program,
    private readonly setUp: SetUp | undefined,
    private readonly before: Assumptions,
  ) {
    this.program = withThreads(given, before.threads);
    this.threads = [...before.threads];
    this.futexes = [...before.futexes];
    this.targets = new Map(before.targets.map((pair) => [String(pair), pair]));
    this.code = new BareCode(given.statements);
    this.footprints = new Footprints(before);
  }

  get assumptions(): Assumptions {
    const { threads, futexes } = this;
    const lessons = { threads: [...threads], futexes: [...futexes], targets: [...this.targets.values()] };
    return { ...this.before, ...lessons, ...this.footprints.lessons(this.program), isSurveyed: true };
  }

  rehearseBare(): void {
    let operations = 0;
    for (let seed = 0; seed < MOST_REHEARSALS && operations < MOST_OPERATIONS; seed++) {
      const news = (): number => this.code.sites.length + this.targets.size + this.threads.length;
      const known = news();
      operations += Math.min(this.rehearse(seed), OPERATIONS_PER_REHEARSAL);
      if (news() > known) this.seeds.push(seed);
      else if (seed - (this.seeds.at(-1) ?? 0) >= Math.max(PATIENCE, this.seeds.length * 3)) return;
    }
  }

  rehearseOn(unfolding: Unfolding): void {
    this.unfolding = unfolding;
    this.footprints.compareWith(unfolding);
    for (const seed of this.seeds) this.rehearse(seed);
  }

  private rehearse(seed: number): number {
    const rehearsal = new Rehearsal(this, this.setUp, seed);
    rehearsal.run(seed === 0 ? OPERATIONS_OF_FIRST : OPERATIONS_PER_REHEARSAL);
    return rehearsal.executed;
  }

  coreFor(thread: Thread, isFree: (core: number) => boolean): number | undefined {
    const { cores } = this.program;
    const found = findCore(cores, thread, this.before.reusesCores ? isFree : undefined);
    if (typeof found === 'number') return found;
    this.lacksCores ||= cores.length >= LIMITS.cores;
    if (this.unfolding || this.lacksCores || !this.given.withThreads) return undefined;
    this.threads.push(found);
    this.program = withThreads(this.given, this.threads);
    return cores.length;
  }

  queueFor(address: number): number {
    if (!this.futexes.includes(address) && this.futexes.length < LIMITS.locations) this.futexes.push(address);
    return Math.max(this.futexes.indexOf(address), 0);
  }

  entryOf(core: number): Site | undefined {
    const { unfolding, setUp, program } = this;
    return unfolding
      ? unfolding.entries[core]
      : this.code.at(setUp?.core === core ? setUp.statement : program.cores[core].entry);
  }

  after(site: Site): Site | undefined {
    return this.unfolding ? undefined : this.code.after(site);
  }

  targetOf(site: Site, address: number): Site | undefined {
    if (!this.unfolding) return this.code.targetOf(site, address);
    const statement = statementAt(address, this.given.statements);
    if (statement !== undefined && site.isComputedJump) this.addTarget(site.statement, statement);
    return undefined;
  }

  private addTarget(from: number, to: number): void {
    this.targets.set(`${from},${to}`, [from, to]);
  }

  onStart(core: number): void {
    this.stacks[core] = new CallStack(this.given.statements, this.setUp?.core === core ? [...this.setUp.calls] : []);
  }

  onJump(core: number, from: Site, to: Site): void {
    if (this.unfolding) return;
    const stack = this.stacks[core];
    const call = stack.calls.at(-1) as number;
    // The analysis knows where a return goes, unless recursion has made it share the callee.
    if (stack.follow(from, to) && stack.calls.at(-1) !== call) return;
    const { linkage, first } = from.operation;
    if ((first === Register.None && linkage !== Linkage.Call) || this.seenJumps.get(from) === to) return;
    this.seenJumps.set(from, to);
    for (const [statement, site] of from.targets ?? [])
      if (site === to && (first !== Register.None || !isSmall(statement, this.given.statements)))
        this.addTarget(from.statement, statement);
  }

  onAccess(core: number, site: Site, address: number): void {
    this.footprints.note(this.program, core, site, address);
  }
}

export function survey(
  program: Program,
  setUp: SetUp | undefined,
  before: Assumptions,
  unfold: (assumptions: Assumptions) => Unfolding,
): Assumptions {
  const surveyor = new Survey(program, setUp, before);
  surveyor.rehearseBare();
  if (surveyor.lacksCores && !before.reusesCores) return survey(program, setUp, REUSING_CORES, unfold);
  let { assumptions } = surveyor;
  for (let count = 0; count < MOST_UNFOLDINGS; count++) {
    surveyor.rehearseOn(unfold(assumptions));
    const earlier = assumptions;
    assumptions = surveyor.assumptions;
    if (assumptions.targets.length === earlier.targets.length && assumptions.exposed.length === earlier.exposed.length)
      break;
  }
  return assumptions;
}
