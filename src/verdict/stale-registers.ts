/**
 * Finds where a function that the harness calls uses a caller-saved register that it has not set. The harness leaves
 * there whatever the last call did, which a real caller will not.
 */

import { overlaps, type Range } from '../analysis/assumptions.js';
import { COMPUTED, type Site } from '../analysis/site.js';
import type { Subject } from '../harness/subject.js';
import { Check, isAlwaysZero, Kind, Linkage } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { objectHolding } from '../program/layout.js';
import type { Program } from '../program/program.js';
import { lineOf } from './reach.js';
import {
  ALL_BITS,
  either,
  type Join,
  onAnyPath,
  onEveryPath,
  type Stale,
  type State,
  staleBitsOf,
  within,
} from './stale-values.js';

const numbersFrom = (first: number, count: number): number[] => Array.from({ length: count }, (_, n) => first + n);

/** X0 to X2 are arguments. Of the vector registers, only the low halves of V8 to V15 are the callee's to save. */
const CALLER_SAVED = [
  ...numbersFrom(3, 16),
  Register.Flags,
  ...numbersFrom(0, 64)
    .filter((half) => half < 16 || half >= 32 || half % 2 === 1)
    .map((half) => Register.Vector + half),
];

function nameOf(register: number): string {
  if (register === Register.Flags) return 'NZCV';
  return register < Register.Vector ? `X${register}` : `V${(register - Register.Vector) >> 1}`;
}

/** What is the same for all the calls of a harness. */
interface Setting {
  readonly program: Program;
  readonly exposed: readonly Range[];
  readonly branchTargets: ReadonlySet<Site>;
  /** The registers that are stale on entry. */
  readonly registers: readonly number[];
  readonly join: Join;
}

/** Follows stale values through one call from the harness, and all that it calls. */
class Tracker {
  /** The first use that was found of each register. */
  readonly uses = new Map<number, Site>();
  private readonly states = new Map<Site, State>();
  private readonly queue = new Set<Site>();

  constructor(
    private readonly setting: Setting,
    private readonly call: Site,
  ) {
    const state: State = new Map(setting.registers.map((source) => [source, { bits: ALL_BITS, source }]));
    for (const entry of call.successors()) this.merge(entry, state);
    for (const site of this.queue) {
      this.queue.delete(site);
      this.follow(site);
    }
    // Only the uses that remain once every path has been joined count.
    this.uses.clear();
    for (const site of this.states.keys()) this.follow(site);
  }

  private merge(site: Site, state: State): void {
    const known = this.states.get(site);
    if (!known) this.states.set(site, new Map(state));
    if (!known || this.setting.join(known, state)) this.queue.add(site);
  }

  private follow(start: Site): void {
    const state = new Map(this.states.get(start));
    const returnsTo = this.call.statement + 1;
    for (let site: Site | undefined = start; site && site.statement !== returnsTo; site = site.next) {
      if (site !== start && this.setting.branchTargets.has(site)) {
        this.merge(site, state);
        return;
      }
      this.step(site, state);
      for (const target of site.targets?.values() ?? []) this.merge(target, state);
    }
  }

  private step(site: Site, state: State): void {
    const op = site.operation;
    const width = op.wide ? 8 : 4;
    const put = (register: number, stale: Stale | undefined): void => {
      if (stale) state.set(register, stale);
      else state.delete(register);
    };
    const use = (register: number, bytes: number): void => {
      const stale = within(state.get(register), bytes);
      // heddle's own routines pass on registers that a call may or may not have set.
      const isPassedOn = stale && this.setting.program.statements.at(site.statement).labels[0]?.startsWith('heddle.');
      if (stale && !isPassedOn && !this.uses.has(stale.source)) this.uses.set(stale.source, site);
    };
    const operands = (): Stale | undefined => within(either(state.get(op.first), state.get(op.second)), width);
    use(op.base, 8);
    if (op.kind === Kind.Branch || op.kind === Kind.Jump) use(op.first, width);
    else if (op.kind === Kind.Compute) {
      const stale = isAlwaysZero(op) ? undefined : operands();
      put(op.result, stale && within({ ...stale, bits: staleBitsOf(op, stale.bits) }, width));
    } else if (op.kind === Kind.Select) {
      const flags = state.get(Register.Flags);
      put(op.result, either(operands(), flags && within({ ...flags, bits: ALL_BITS }, width)));
    } else if (op.kind === Kind.Choose || op.kind === Kind.Service) state.delete(op.result);
    else if (op.kind === Kind.Load) {
      const offsets = this.isPrivate(site) ? [0, op.size] : [];
      const [first, second] = offsets.map((offset) => this.loaded(state, site.address + offset, op.size));
      put(op.result, first);
      if (op.result2 !== Register.None) put(op.result2, second);
    } else if (op.kind === Kind.Store || op.kind === Kind.Update) {
      // Below a frame of varying size, a register is saved at an address that is not known here.
      const isUntrackedSave = op.kind === Kind.Store && op.onStack && site.address === COMPUTED;
      if (op.kind === Kind.Store && this.isPrivate(site)) this.save(state, site);
      else if (!isUntrackedSave)
        for (const register of [op.first, op.second, op.compare, op.compare2]) use(register, op.size);
      state.delete(op.result);
      state.delete(op.result2);
      if (op.check !== Check.None) state.delete(Register.Flags);
    }
  }

  /** Whether it accesses a stack slot that nothing else reaches. */
  private isPrivate({ address, operation }: Site): boolean {
    const object = objectHolding(this.setting.program.objects, address, operation.total);
    if (!object?.isStack) return false;
    return !this.setting.exposed.some((range) => overlaps(range, address, operation.total));
  }

  /** How far to shift a value of `size` bytes to get the byte at `offset`. */
  private shiftOf(offset: number, size: number): bigint {
    return BigInt((this.setting.program.bigEndian ? size - 1 - offset : offset) * 8);
  }

  private save(state: State, { address, operation: { first, second, size, total } }: Site): void {
    for (let offset = 0; offset < total; offset++) {
      const stale = state.get(offset < size ? first : second);
      const byte = stale && within({ ...stale, bits: stale.bits >> this.shiftOf(offset % size, size) }, 1);
      if (byte) state.set(address + offset, byte);
      else state.delete(address + offset);
    }
  }

  private loaded(state: State, address: number, size: number): Stale | undefined {
    let value: Stale | undefined;
    for (let offset = 0; offset < size; offset++) {
      const byte = state.get(address + offset);
      value = either(value, byte && { ...byte, bits: byte.bits << this.shiftOf(offset, size) });
    }
    return value;
  }
}

/** The caller-saved registers that any operation reads. The others need not be followed. */
function callerSavedRead(sites: readonly Site[]): number[] {
  const read = new Set<number>();
  for (const { operation: op } of sites) {
    read.add(op.first).add(op.second).add(op.base).add(op.compare).add(op.compare2);
    if (op.kind === Kind.Select) read.add(Register.Flags);
  }
  return CALLER_SAVED.filter((register) => read.has(register));
}

/**
 * A value is used when it decides a branch or an address, or is written to memory that others can read. So saving a
 * register and restoring it is no use, and nor is computing a value that goes nowhere.
 */
export function staleRegisterWarnings(
  { program, calls, source }: Subject,
  sites: readonly Site[],
  exposed: readonly Range[],
): string[] {
  if (!calls) return [];
  // A compiler leaves a register unset on a path that it knows cannot reach the use, which is not known here.
  const isCompiled = source.files !== undefined || /^[ \t]*\.(ident|loc)\s/m.test(source.text);
  const setting: Setting = {
    program,
    exposed,
    branchTargets: new Set(sites.flatMap(({ targets }) => [...(targets?.values() ?? [])])),
    registers: callerSavedRead(sites),
    join: isCompiled ? onEveryPath : onAnyPath,
  };
  const warnings = new Map<string, string>();
  for (const call of sites.filter(({ statement }) => calls.has(statement)).sort((a, b) => a.statement - b.statement)) {
    const callee = call.operation.linkage === Linkage.Call ? calls.get(call.statement) : undefined;
    if (callee === undefined) continue;
    for (const [register, site] of new Tracker(setting, call).uses) {
      const use = `${callee} uses ${nameOf(register)}`;
      if (warnings.has(use)) continue;
      warnings.set(
        use,
        `${use} at ${lineOf(program, site)} without setting it; it is caller-saved, so a real caller may leave anything there`,
      );
    }
  }
  return [...warnings.values()];
}
