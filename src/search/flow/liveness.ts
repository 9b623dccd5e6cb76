/**
 * Which registers and private stack cells can still matter at each site. A value that only feeds values which do not
 * matter, such as a count of spins that nothing reads, does not matter either.
 */
import { Check, Kind, type Operation, Role } from '../../isa/operation.js';
import { Register } from '../../isa/registers.js';
import { overlaps, type Range } from '../assumptions.js';
import type { Live, Site } from './site.js';

/** A set of variables: registers first, then cells. */
export type Variables = bigint;

export function registerSet(...registers: number[]): Variables {
  return registers.reduce(
    (set, register) =>
      register === Register.None || register === Register.Zero ? set : set | (1n << BigInt(register)),
    0n,
  );
}

/** What an operation reads and writes. `uses` matter only if something that it `defines` does; `needs` always do. */
export interface Effect {
  readonly defines: Variables;
  readonly uses: Variables;
  readonly needs: Variables;
}

export class Liveness {
  private readonly before = new Map<Site, Variables>();

  constructor(
    private readonly registerCount: number,
    private readonly cells: readonly Range[],
    /** The registers that are part of an outcome. */
    private readonly observed: Variables,
  ) {}

  /** The private cells that a site accesses, and whether they are all that it does. */
  cellsOf({ address, operation }: Site): [cells: Variables, isPrivate: boolean] {
    let set = 0n;
    let bytes = 0;
    this.cells.forEach((cell, index) => {
      if (address < 0 || !overlaps(cell, address, operation.total)) return;
      set |= 1n << BigInt(this.registerCount + index);
      bytes += cell[1];
    });
    return [set, bytes === operation.total];
  }

  private accessEffect(site: Site, op: Operation): Effect {
    const [cells, isPrivate] = this.cellsOf(site);
    const monitor = op.role === Role.Exclusive ? registerSet(Register.Monitor) : 0n;
    const results =
      registerSet(
        op.result,
        op.result2,
        op.check === Check.None || op.kind === Kind.Load ? Register.None : Register.Flags,
      ) | monitor;
    // An access at a computed address may fault, and then the registers are the outcome.
    const needs = (isPrivate ? 0n : registerSet(op.base)) | (site.address < 0 ? this.observed : 0n);
    if (op.kind === Kind.Load) return { defines: results, uses: cells, needs };
    const data = registerSet(op.first, op.second, op.compare, op.compare2);
    if (isPrivate && op.role === Role.Plain) return { defines: cells, uses: data, needs };
    const old =
      op.kind === Kind.Update ? registerSet(Register.Temp0, op.total > op.size ? Register.Temp1 : Register.None) : 0n;
    return { defines: results, uses: 0n, needs: needs | data | old | monitor };
  }

  effectOf(site: Site): Effect {
    const op = site.operation;
    switch (op.kind) {
      case Kind.Compute:
      case Kind.Select:
        return {
          defines: registerSet(op.result),
          uses: registerSet(op.first, op.second, op.kind === Kind.Select ? Register.Flags : Register.None),
          needs: 0n,
        };
      case Kind.Load:
      case Kind.Store:
      case Kind.Update:
        return this.accessEffect(site, op);
      case Kind.ClearExclusive:
        return { defines: registerSet(Register.Monitor), uses: 0n, needs: 0n };
      case Kind.Branch:
        return { defines: 0n, uses: 0n, needs: registerSet(op.first) };
      default:
        return {
          defines: 0n,
          uses: 0n,
          needs: op.kind === Kind.Stop || site.isComputedJump ? registerSet(op.first) | this.observed : 0n,
        };
    }
  }

  /** `idle` branches decide nothing but how long the core takes, so their conditions do not matter. */
  solve(postorder: readonly Site[], idle: ReadonlySet<Site> = new Set()): void {
    const steps = postorder.map((site) => ({ site, successors: site.successors(), ...this.effectOf(site) }));
    this.before.clear();
    for (let changed = true; changed; ) {
      changed = false;
      for (const { site, successors, defines, uses, needs } of steps) {
        const after = successors.reduce((set, next) => set | this.setAt(next), 0n);
        const live = (after & ~defines) | (after & defines ? uses : 0n) | (idle.has(site) ? 0n : needs);
        changed ||= live !== this.setAt(site);
        this.before.set(site, live);
      }
    }
  }

  setAt(site: Site): Variables {
    return this.before.get(site) ?? 0n;
  }

  list(set: Variables): Live {
    const isLive = (variable: number): boolean => ((set >> BigInt(variable)) & 1n) === 1n;
    return {
      registers: Array.from({ length: this.registerCount }, (_, register) => register).filter(isLive),
      cells: this.cells.filter((_, index) => isLive(this.registerCount + index)),
    };
  }
}
