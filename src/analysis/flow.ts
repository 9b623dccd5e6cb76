/** All that is worked out about a program before it is searched. */

import { Kind, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { releases } from '../model/consequences.js';
import { objectHolding } from '../program/layout.js';
import type { Program } from '../program/program.js';
import { type Assumptions, overlaps, type Range } from './assumptions.js';
import type { Delay } from './delays.js';
import { Effects, registerSet } from './effects.js';
import type { Code } from './liveness.js';
import { describeLoops, type Goals } from './loop-facts.js';
import { type Shape, shapeOf } from './loops.js';
import type { SetUp } from './set-up.js';
import type { Site } from './site.js';
import { markSleeps } from './sleeps.js';
import type { FixedCell, Unfolding } from './unfolding.js';
import { partition } from './unfolding.js';

/** The bit of a write mask that stands for any cell that is not private. */
export const ANYWHERE = 1 << 30;

function registersNeeded({ observed }: Program, sites: readonly Site[]): number {
  let highest: number = Register.Temp2;
  // A service may look at any register of the runtime.
  if (sites.some(({ operation }) => operation.kind === Kind.Service)) highest = Register.Vector - 1;
  for (const place of observed) if ('core' in place) highest = Math.max(highest, place.register);
  for (const { operation: op } of sites)
    highest = Math.max(highest, op.result, op.result2, op.first, op.second, op.base);
  return highest + 1;
}

export class Flow {
  readonly sites: readonly Site[];
  readonly entries: readonly Site[];
  readonly setUp: SetUp | undefined;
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
  readonly sharesLocals: boolean;
  readonly usesHeap: boolean;
  readonly frees: boolean;
  readonly sendsEvents: boolean;

  constructor(unfolding: Unfolding, assumptions: Assumptions, goals: Goals = {}) {
    const { program, owners, setUp } = unfolding;
    this.program = program;
    this.sharesLocals = assumptions.sharesLocals;
    this.sites = unfolding.sites;
    this.entries = unfolding.entries;
    this.setUp = setUp;
    this.serviceSites = this.sites.filter(({ operation }) => operation.kind === Kind.Service);
    const asksFor = (...services: Service[]): boolean =>
      this.serviceSites.some(({ operation }) => services.includes(operation.service));
    this.usesHeap = asksFor(Service.Allocate, Service.AllocateZeroed) || (setUp?.blockCount ?? 0) > 0;
    this.frees = asksFor(Service.HeaderOfBlock);
    this.sendsEvents = asksFor(Service.SendEvent);
    const isOnHeap = ([start]: Range): boolean => objectHolding(program.objects, start, 1)?.isHeap === true;
    for (const [start, size] of assumptions.ranges.filter(isOnHeap)) this.heapEdges.add(start).add(start + size);
    const ranges = assumptions.ranges.filter((range) => !isOnHeap(range));
    this.registerCount = registersNeeded(program, this.sites);
    this.asksForLse = this.sites.some(({ operation }) => operation.first === Register.HasLse);
    const divided = partition([...unfolding.cells.map(({ range }) => range), ...ranges]);
    this.cells = divided.map((range) => ({ range, owner: owners.get(range[0]) }));
    this.shapes = this.entries.map(shapeOf);
    this.shapes.forEach((shape, core) => {
      if (goals.verifying) markSleeps(shape);
      this.spreadWrites(shape, (byte) => owners.get(byte) === core);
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

  /** The bits of a write mask that say a write may reach these bytes. */
  maskOf(address: number, size: number): number {
    const isOwnersAlone = !this.sharesLocals && objectHolding(this.program.objects, address, 1)?.isThreadBlock === true;
    let mask = isOwnersAlone ? 0 : ANYWHERE;
    for (const { range, bit } of this.written.values()) if (overlaps(range, address, size)) mask |= bit;
    return mask;
  }

  private writeBit({ operation, address, isComputedJump }: Site, isPrivate: (byte: number) => boolean): number {
    if (isComputedJump || (operation.kind === Kind.Service && operation.service === Service.Spawn)) return ANYWHERE;
    if (operation.kind !== Kind.Store && operation.kind !== Kind.Update) return 0;
    if (address < 0) return ANYWHERE;
    let byte = address;
    while (byte < address + operation.total && isPrivate(byte)) byte++;
    if (byte === address + operation.total) return 0;
    const key = address * 32 + operation.total;
    if (!this.written.has(key))
      this.written.set(key, { range: [address, operation.total], bit: 1 << (this.written.size % 30) });
    return this.written.get(key)?.bit as number;
  }

  private spreadWrites({ postorder, heads }: Shape, isPrivate: (byte: number) => boolean): void {
    for (const site of postorder) {
      site.mayWrite = this.writeBit(site, isPrivate);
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
