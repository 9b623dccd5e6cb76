/** All that is worked out about a program before it is searched. */

import { atomicUnit } from '../isa/alignment.js';
import { Kind, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { releases } from '../model/consequences.js';
import { objectHolding } from '../program/layout.js';
import { type Program, withThreads } from '../program/program.js';
import { type Assumptions, overlaps, type Range } from './assumptions.js';
import type { Delay } from './delays.js';
import { Effects, registerSet } from './effects.js';
import type { Code } from './liveness.js';
import { describeLoops, type Goals } from './loop-facts.js';
import { type Shape, shapeOf } from './loops.js';
import type { Site } from './site.js';
import { markSleeps } from './sleeps.js';
import { Unfolder } from './unfold.js';

/** The bit of a write mask that stands for any cell that is not private. */
const ANYWHERE = 1 << 30;

export interface FixedCell {
  readonly range: Range;
  /** The core whose private stack slot it is. */
  readonly owner?: number;
}

function registersNeeded({ observed }: Program, sites: readonly Site[]): number {
  let highest: number = Register.Temp2;
  // A service may look at any register of the runtime.
  if (sites.some(({ operation }) => operation.kind === Kind.Service)) highest = Register.Vector - 1;
  for (const place of observed) if ('core' in place) highest = Math.max(highest, place.register);
  for (const { operation: op } of sites)
    highest = Math.max(highest, op.result, op.result2, op.first, op.second, op.base);
  return highest + 1;
}

/** The fewest disjoint ranges such that each of `ranges` is made of some of them. */
function partition(ranges: readonly Range[]): Range[] {
  const depthChanges = new Map<number, number>();
  for (const [start, size] of ranges) {
    depthChanges.set(start, (depthChanges.get(start) ?? 0) + 1);
    depthChanges.set(start + size, (depthChanges.get(start + size) ?? 0) - 1);
  }
  const edges = [...depthChanges.keys()].sort((a, b) => a - b);
  const parts: Range[] = [];
  let depth = 0;
  edges.forEach((edge, index) => {
    depth += depthChanges.get(edge) as number;
    if (depth > 0) parts.push([edge, edges[index + 1] - edge]);
  });
  return parts;
}

export class Flow {
  readonly sites: Site[] = [];
  readonly entries: Site[];
  readonly registerCount: number;
  /** The cells that accesses at fixed addresses need. */
  readonly cells: FixedCell[];
  /** For each site, whether a loop begins there, or a poll is entered or has just tested its count. */
  readonly loopSites: Uint8Array;
  readonly serviceSites: readonly Site[];
  readonly delays: Delay[] = [];
  readonly shapes: readonly Shape[];
  private readonly codes: Code[] = [];
  /** Some core may call an outline atomic, which goes one way with FEAT_LSE and another without. */
  readonly asksForLse: boolean;
  /** For each core, whether it has a WFE that must be tried asleep. */
  readonly hasSleeps: readonly boolean[];
  loopCount = 0;
  /** The fixed ranges that are written, each with its bit. Sharing a bit costs time, never an outcome. */
  private readonly written = new Map<number, { range: Range; bit: number }>();

  /** With a core for each thread. */
  readonly program: Program;
  /** Where the cells of the heap must end, which are made only as blocks are used. */
  readonly heapEdges = new Set<number>();
  readonly usesHeap: boolean;
  readonly frees: boolean;
  readonly sendsEvents: boolean;

  constructor(given: Program, assumptions: Assumptions, goals: Goals = {}) {
    const program = withThreads(given, assumptions.threads);
    this.program = program;
    const exposed = [...assumptions.exposed];
    const unfolded = [...program.cores.keys()]
      .reverse()
      .map((core) => new Unfolder(program, core, assumptions, exposed, this.sites))
      .reverse();
    this.serviceSites = this.sites.filter(({ operation }) => operation.kind === Kind.Service);
    const asksFor = (...services: Service[]): boolean =>
      this.serviceSites.some(({ operation }) => services.includes(operation.service));
    this.usesHeap = asksFor(Service.Allocate, Service.AllocateZeroed);
    this.frees = asksFor(Service.HeaderOfBlock);
    this.sendsEvents = asksFor(Service.SendEvent);
    const isOnHeap = ([start]: Range): boolean => objectHolding(program.objects, start, 1)?.isHeap === true;
    for (const [start, size] of assumptions.ranges.filter(isOnHeap)) this.heapEdges.add(start).add(start + size);
    const ranges = assumptions.ranges.filter((range) => !isOnHeap(range));
    this.registerCount = registersNeeded(program, this.sites);
    this.entries = unfolded.map(({ entry }) => entry);
    this.asksForLse = this.sites.some(({ operation }) => operation.first === Register.HasLse);
    const slots = unfolded.map((core) => partition(core.slots));
    this.cells = partition([...this.fixedRanges(), ...slots.flat(), ...ranges]).map((range) => {
      const owner = slots.findIndex((ranges) => ranges.some((slot) => overlaps(slot, range[0], range[1])));
      return { range, owner: owner < 0 ? undefined : owner };
    });
    this.shapes = this.entries.map(shapeOf);
    this.shapes.forEach((shape, core) => {
      if (goals.verifying) markSleeps(shape);
      this.spreadWrites(shape, slots[core]);
      if (shape.heads.size === 0 && !goals.verifying) return;
      const { heads, delays } = describeLoops(shape, this.codeOf(core), goals, assumptions, this.loopCount);
      this.loopCount += heads;
      this.delays.push(...delays);
    });
    this.hasSleeps = this.shapes.map(({ postorder }) => postorder.some(({ maySleep }) => maySleep));
    this.loopSites = new Uint8Array(this.sites.length);
    for (const site of this.loopCount > 0 ? this.sites : []) {
      if (site.head || site.enters) this.loopSites[site.number] = 1;
      if (site.limits) for (const { number } of site.successors()) this.loopSites[number] = 1;
    }
  }

  private fixedRanges(): Range[] {
    const ranges: Range[] = [];
    for (const { address, operation, readsConstant } of this.sites) {
      if (address < 0 || readsConstant) continue;
      const unit = atomicUnit(operation, address, this.program.lse2);
      for (let offset = 0; offset < operation.total; offset += unit) ranges.push([address + offset, unit]);
    }
    return ranges;
  }

  /** The bits of a write mask that say a write may reach these bytes. */
  maskOf(address: number, size: number): number {
    let mask = ANYWHERE;
    for (const { range, bit } of this.written.values()) if (overlaps(range, address, size)) mask |= bit;
    return mask;
  }

  private writeBit({ operation, address, isComputedJump }: Site, slots: readonly Range[]): number {
    if (isComputedJump || (operation.kind === Kind.Service && operation.service === Service.Spawn)) return ANYWHERE;
    if (operation.kind !== Kind.Store && operation.kind !== Kind.Update) return 0;
    if (address < 0) return ANYWHERE;
    if (slots.some(([start, size]) => start <= address && address + operation.total <= start + size)) return 0;
    const key = address * 32 + operation.total;
    if (!this.written.has(key))
      this.written.set(key, { range: [address, operation.total], bit: 1 << (this.written.size % 30) });
    return this.written.get(key)?.bit as number;
  }

  private spreadWrites({ postorder, heads }: Shape, slots: readonly Range[]): void {
    for (const site of postorder) {
      site.mayWrite = this.writeBit(site, slots);
      site.mayWriteEarly = releases(site.operation) ? 0 : site.mayWrite;
    }
    for (let changed = true; changed; changed &&= heads.size > 0) {
      changed = false;
      for (const site of postorder) {
        for (const next of site.successors()) {
          changed ||= ((next.mayWrite & ~site.mayWrite) | (next.mayWriteEarly & ~site.mayWriteEarly)) !== 0;
          site.mayWrite |= next.mayWrite;
          site.mayWriteEarly |= next.mayWriteEarly;
        }
      }
    }
  }

  codeOf(core: number): Code {
    if (this.codes[core]) return this.codes[core];
    const { postorder } = this.shapes[core];
    const observed = this.program.observed.flatMap((place) =>
      'core' in place && place.core === core ? [place.register] : [],
    );
    const cells = this.cells.filter(({ owner }) => owner === core).map(({ range }) => range);
    this.codes[core] = {
      postorder,
      effects: new Effects(this.registerCount, cells),
      observed: registerSet(...observed),
    };
    return this.codes[core];
  }
}
