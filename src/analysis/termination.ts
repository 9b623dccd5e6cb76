/** Proves that a loop ends: its counter moves by one each time round, so it meets every value, one of which exits. */
import { calculate } from '../isa/arithmetic.js';
import { holds } from '../isa/conditions.js';
import { Fn, Kind, type Operation, Test } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { overlaps } from './assumptions.js';
import type { Site } from './site.js';

/** A register, or a stack slot by its address. */
type Variable = number;

/** A value within one iteration, in terms of the values at its start. */
type Symbolic =
  | { readonly kind: 'invariant'; readonly constant?: bigint }
  /** `isNarrow`: only its low 32 bits follow the variable. */
  | { readonly kind: 'counter'; readonly variable: Variable; readonly offset: bigint; readonly isNarrow: boolean }
  | { readonly kind: 'flags'; readonly left: Symbolic; readonly right: Symbolic; readonly wide: boolean }
  | { readonly kind: 'other' };

const OTHER: Symbolic = { kind: 'other' };
const constant = (value: bigint): Symbolic => ({ kind: 'invariant', constant: value });

function moved(value: Symbolic, by: bigint, wide: boolean): Symbolic {
  return value.kind === 'counter' ? { ...value, offset: value.offset + by, isNarrow: value.isNarrow || !wide } : OTHER;
}

function computed({ fn, wide }: Operation, left: Symbolic, right: Symbolic): Symbolic {
  if (fn === Fn.SubtractFlags) return { kind: 'flags', left, right, wide };
  if (left.kind === 'invariant' && right.kind === 'invariant') {
    const isConstant = fn === Fn.Move && right.constant !== undefined;
    return isConstant ? constant(BigInt.asUintN(wide ? 64 : 32, right.constant)) : { kind: 'invariant' };
  }
  if (fn === Fn.Move) return moved(right, 0n, wide);
  if (right.kind !== 'invariant' || right.constant === undefined || (fn !== Fn.Add && fn !== Fn.Subtract)) return OTHER;
  return moved(left, BigInt.asIntN(wide ? 64 : 32, right.constant) * (fn === Fn.Add ? 1n : -1n), wide);
}

/** The sites of a loop that every turn passes once, in order, and the other sites of its body. */
export interface Turn {
  readonly spine: readonly Site[];
  readonly others: readonly Site[];
  isPrivate(site: Site): boolean;
  /** The shared loads that are taken to give the same value in each turn. */
  readonly bounds?: readonly Site[];
}

interface Exit {
  readonly branch: Site;
  readonly flags: Symbolic;
  leaves(nzcv: number): boolean;
}

/** Follows the values through one turn. */
class Walk {
  readonly exits: Exit[] = [];
  private readonly values = new Map<Variable, Symbolic>([[Register.Zero, constant(0n)]]);
  private readonly body: ReadonlySet<Site>;
  private readonly stores: readonly Site[];
  private readonly changed: ReadonlySet<Variable>;

  constructor(private readonly turn: Turn) {
    const { spine, others } = turn;
    this.body = new Set([...spine, ...others]);
    this.stores = [...this.body].filter(({ operation, address }) => address >= 0 && operation.kind !== Kind.Load);
    this.changed = new Set([...this.body].flatMap((site) => variablesSetBy(site)));
    const setAside = others.flatMap((site) => variablesSetBy(site));
    const isAfterOthers = new Set(others.flatMap((site) => site.successors()));
    const arriveAt = (site: Site): void => {
      if (isAfterOthers.has(site)) for (const variable of setAside) this.values.set(variable, OTHER);
    };
    for (const site of spine) {
      arriveAt(site);
      this.pass(site);
    }
    arriveAt(spine[0]);
  }

  read(variable: Variable): Symbolic {
    const initial: Symbolic = this.changed.has(variable)
      ? { kind: 'counter', variable, offset: 0n, isNarrow: false }
      : { kind: 'invariant' };
    return this.values.get(variable) ?? initial;
  }

  private pass(site: Site): void {
    const { values } = this;
    const { operation: op, address } = site;
    if (op.kind === Kind.Compute) {
      const second = op.second === Register.None ? constant(op.immediate) : this.read(op.second);
      values.set(op.result, computed(op, this.read(op.first), second));
    } else if (op.kind === Kind.Branch) this.noteExit(site);
    else if (this.turn.bounds?.includes(site))
      for (const result of variablesSetBy(site)) values.set(result, { kind: 'invariant' });
    else {
      const copy = this.copiedBy(site, this.read(op.kind === Kind.Load ? address : op.first));
      for (const variable of variablesSetBy(site)) values.set(variable, OTHER);
      if (op.kind === Kind.Load || op.kind === Kind.Store)
        values.set(op.kind === Kind.Load ? op.result : address, copy);
    }
  }

  /** Only a private slot that is always accessed whole keeps a value. */
  private copiedBy(site: Site, value: Symbolic): Symbolic {
    const { operation: op, address } = site;
    const isApartOrSame = (other: Site): boolean =>
      !overlaps([address, op.total], other.address, other.operation.total) ||
      (other.address === address && other.operation.total === op.size);
    const isPlainSlot = op.size >= 4 && op.total === op.size && !op.signed && this.turn.isPrivate(site);
    if (!isPlainSlot || !this.stores.every(isApartOrSame)) return OTHER;
    return value.kind === 'invariant' ? { kind: 'invariant' } : moved(value, 0n, op.size === 8);
  }

  private noteExit(branch: Site): void {
    const { operation: op, target, next } = branch;
    if (!target || !next || this.body.has(target) === this.body.has(next)) return;
    const staysIfTaken = this.body.has(target);
    const flags: Symbolic =
      op.test === Test.Condition
        ? this.read(op.first)
        : { kind: 'flags', left: this.read(op.first), right: constant(0n), wide: op.wide };
    const isTaken = (nzcv: number): boolean =>
      op.test === Test.Condition ? holds(op.condition, nzcv) : ((nzcv & 4) !== 0) === (op.test === Test.Zero);
    this.exits.push({ branch, flags, leaves: (nzcv) => isTaken(nzcv) !== staysIfTaken });
  }
}

function variablesSetBy({ operation: op, address }: Site): Variable[] {
  const writes = op.kind === Kind.Store || op.kind === Kind.Update;
  const set = [op.result, op.result2, writes ? address : Register.None, op.check ? Register.Flags : Register.None];
  return set.filter((variable) => variable >= 0);
}

function isTakenInTheEnd(walk: Walk, { flags, leaves }: Exit): boolean {
  if (flags.kind !== 'flags') return false;
  const { left, right, wide } = flags;
  const [counter, bound] = left.kind === 'counter' ? [left, right] : [right, left];
  if (counter.kind !== 'counter' || bound.kind !== 'invariant') return false;
  const next = walk.read(counter.variable);
  if (next.kind !== 'counter' || next.variable !== counter.variable) return false;
  if ((next.offset !== 1n && next.offset !== -1n) || (wide && (counter.isNarrow || next.isNarrow))) return false;
  const limit = bound.constant ?? 0n;
  const flagsAt = (value: bigint): bigint =>
    counter === left
      ? calculate(Fn.SubtractFlags, wide, value, limit)
      : calculate(Fn.SubtractFlags, wide, limit, value);
  const nearLimit = bound.constant === undefined ? [limit] : [limit, limit - 1n, limit + 1n];
  return nearLimit.some((value) => leaves(Number(flagsAt(value))));
}

/** The branches that leave a loop once its counter gets there. */
export function countedExits(turn: Turn): Site[] {
  const walk = new Walk(turn);
  return walk.exits.filter((exit) => isTakenInTheEnd(walk, exit)).map(({ branch }) => branch);
}
