/** What each operation of one core does with its registers and private stack cells. */
import { Check, Kind, Role } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import type { Range } from './assumptions.js';
import type { Live, Site } from './site.js';

/** A set of variables: registers first, then cells. */
export type Variables = bigint;

/**
 * No part of a core's state. Only differences of the counter are taken to matter, and a turn that is idle but for
 * using up the one early wake only leaves less that can happen.
 */
const UNTRACKED = [Register.Zero, Register.Counter, Register.HasWokenEarly];

const BITS: Variables[] = [];

function bitOf(register: number): Variables {
  BITS[register] ??= UNTRACKED.includes(register) ? 0n : 1n << BigInt(register);
  return BITS[register];
}

export function registerSet(...registers: number[]): Variables {
  let set = 0n;
  for (const register of registers)
    if (register !== Register.None) set = set === 0n ? bitOf(register) : set | bitOf(register);
  return set;
}

export interface Effect {
  readonly defines: Variables;
  /** What the variables that it defines are made from. */
  readonly uses: Variables;
  /** What decides where the core goes, or which address it accesses. Both count even where they are always the same. */
  readonly steers: Variables;
  /** What goes into a write that other cores can see, or decides whether there is one. */
  readonly publishes: Variables;
  /** It is a plain load or store of private cells alone, or a load of a constant. */
  readonly isPrivate: boolean;
}

/** Whether a core may stop here, by finishing or by a fault. Its registers are then part of the outcome. */
export function mayStopAt({ operation, address, isComputedJump, targets }: Site): boolean {
  const mayFault = operation.base !== Register.None && address < 0;
  return (
    operation.kind === Kind.Stop || operation.kind === Kind.Service || mayFault || isComputedJump || targets?.size === 0
  );
}

export class Effects {
  /** For each byte of a private cell, that cell's index. */
  private readonly indexes = new Map<number, number>();

  constructor(
    private readonly registerCount: number,
    private readonly cells: readonly Range[],
  ) {
    for (const [index, [start, size]] of cells.entries())
      for (let byte = start; byte < start + size; byte++) this.indexes.set(byte, index);
  }

  of(site: Site): Effect {
    if (site.effect) return site.effect;
    const { defines = 0n, uses = 0n, steers = 0n, publishes = 0n, isPrivate = false } = this.describe(site);
    site.effect = { defines, uses, steers, publishes, isPrivate };
    return site.effect;
  }

  private describe(site: Site): Partial<Effect> {
    const { kind, result, first, second } = site.operation;
    switch (kind) {
      case Kind.Compute:
        return { defines: registerSet(result), uses: registerSet(first, second) };
      case Kind.Select:
        return { defines: registerSet(result), uses: registerSet(first, second, Register.Flags) };
      case Kind.Load:
      case Kind.Store:
      case Kind.Update:
        return this.describeAccess(site);
      case Kind.Choose:
        return { defines: registerSet(result), steers: registerSet(first) };
      case Kind.Service: {
        const wakers = site.maySleep ? registerSet(Register.Event, Register.Monitor) : 0n;
        const { compare, compare2 } = site.operation;
        return { defines: registerSet(result), steers: registerSet(first, second, compare, compare2) | wakers };
      }
      case Kind.ClearExclusive:
        return { defines: registerSet(Register.Monitor) };
      default:
        return { steers: registerSet(first) };
    }
  }

  private describeAccess(site: Site): Partial<Effect> {
    const op = site.operation;
    const { cells, bytes } = this.cellsOf(site);
    const isPrivate = site.readsConstant || (bytes === op.total && op.role === Role.Plain);
    const steers = registerSet(op.base, op.onStack ? Register.Stack : Register.None);
    const monitor = registerSet(op.role === Role.Exclusive ? Register.Monitor : Register.None);
    const results = registerSet(op.result, op.result2) | monitor;
    if (op.kind === Kind.Load) return { defines: results, uses: cells, steers, isPrivate };
    const data = registerSet(op.first, op.second, op.compare, op.compare2);
    if (isPrivate) return { defines: cells, uses: data, steers, isPrivate };
    const flags = registerSet(op.check === Check.None ? Register.None : Register.Flags);
    const oldValue = registerSet(Register.Temp0, op.total > op.size ? Register.Temp1 : Register.None);
    return { defines: results | flags, steers, publishes: data | monitor | (op.kind === Kind.Update ? oldValue : 0n) };
  }

  private cellsOf({ address, operation }: Site): { cells: Variables; bytes: number } {
    let [cells, bytes] = [0n, 0];
    for (let byte = address; address >= 0 && byte < address + operation.total; ) {
      const index = this.indexes.get(byte);
      const size = index === undefined ? 1 : this.cells[index][1];
      byte += size;
      if (index === undefined) continue;
      cells |= 1n << BigInt(this.registerCount + index);
      bytes += size;
    }
    return { cells, bytes };
  }

  list(set: Variables): Live {
    const [registers, cells]: [number[], Range[]] = [[], []];
    const bits = set.toString(2);
    for (let at = bits.lastIndexOf('1'); at >= 0; at = at > 0 ? bits.lastIndexOf('1', at - 1) : -1) {
      const variable = bits.length - 1 - at;
      if (variable < this.registerCount) registers.push(variable);
      else cells.push(this.cells[variable - this.registerCount]);
    }
    return { registers, cells };
  }
}
