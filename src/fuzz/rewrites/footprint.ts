/** The memory that the two sides of a rewrite access, as offsets from the pointers that they are given or load. */
import { Fn, isAlwaysZero, Kind, type Operation, Role } from '../../isa/operation.js';
import { Register } from '../../isa/registers.js';
import { InputError, inFragment } from '../../text/input-error.js';
import { readerFrom, type Sequence, writesOf } from './sequence.js';

/** The value of a register that serves as an index. It is not zero, so that leaving it out shows, and keeps any alignment. */
export const INDEX = 16n;

/** A pointer: either an input register, or what the sequence loads from a cell. */
type Base = { readonly register: number } | { readonly cell: number };

/** The bytes of one access, or of half a pair. Accesses of different sizes give cells that overlap. */
export interface Cell {
  readonly base: number;
  readonly offset: number;
  readonly size: number;
  alignment: number;
  /** Its value is added to an address. */
  isIndex: boolean;
}

export interface Exclusive {
  readonly cell: number;
  readonly isPair: boolean;
  readonly isLoad: boolean;
}

export interface Footprint {
  readonly bases: readonly Base[];
  readonly cells: readonly Cell[];
  /** The inputs that are added to an address. */
  readonly indexes: readonly number[];
  /** Exclusives whose other half the surrounding code has to supply. */
  readonly loneStore?: Exclusive;
  readonly loneLoad?: Exclusive;
}

/** How a register's value came about. */
type Term =
  | { readonly kind: 'number'; readonly value: bigint }
  | { readonly kind: 'input'; readonly register: number }
  | { readonly kind: 'loaded'; readonly cell: number }
  | { readonly kind: 'computed'; readonly operation: Operation; readonly first: Term; readonly second: Term }
  | { readonly kind: 'unknown' };

const ZERO: Term = { kind: 'number', value: 0n };
const isZero = (term: Term): boolean => term.kind === 'number' && term.value === 0n;

const OFFSET_ARITHMETIC: Partial<Record<Fn, (a: bigint, b: bigint) => bigint>> = {
  [Fn.Move]: (_, b) => b,
  [Fn.Add]: (a, b) => a + b,
  [Fn.Subtract]: (a, b) => a - b,
  [Fn.And]: (a, b) => a & b,
  [Fn.Or]: (a, b) => a | b,
  [Fn.Xor]: (a, b) => a ^ b,
  [Fn.Multiply]: (a, b) => a * b,
  [Fn.ShiftLeft]: (a, b) => a << (b & 63n),
  [Fn.ShiftRight]: (a, b) => a >> (b & 63n),
  [Fn.SignExtend]: (a, b) => BigInt.asIntN(Number(b), a),
};

/** Cells further apart than this would make a location too large to declare. */
const LARGEST_OFFSET = 1 << 16;

const untraceable = (): InputError =>
  new InputError(
    'heddle cannot tell which location this instruction accesses',
    'form the address from a register or a loaded pointer, plus a small offset or an index',
  );

function computed(operation: Operation, first: Term, second: Term): Term {
  const { kind, fn } = operation;
  if (kind === Kind.Select) return first === second ? first : { kind: 'unknown' };
  if (isAlwaysZero(operation) || (fn === Fn.And && [first, second].some(isZero))) return ZERO;
  if (fn === Fn.Move || (isZero(first) && [Fn.Add, Fn.Or, Fn.Xor].includes(fn))) return second;
  return { kind: 'computed', operation, first, second };
}

/** Follows a sequence from top to bottom, as if no branch were taken. */
class Tracer {
  readonly bases: Base[] = [];
  readonly cells: Cell[] = [];
  readonly indexes = new Set<number>();

  /** `loadedIndex` is the value taken for an index that comes from memory. Gives the exclusives, in order. */
  trace(sequence: Sequence, loadedIndex: bigint): Exclusive[] {
    const registers = new Map<number, Term>([[Register.Zero, ZERO]]);
    const stored = new Map<number, Term>();
    const termIn = (register: number): Term => registers.get(register) ?? { kind: 'input', register };
    const exclusives: Exclusive[] = [];
    for (const { operations, position } of sequence) {
      for (const operation of operations) {
        const { kind, first, second, immediate, base, role } = operation;
        let values: Term[] = [];
        if (kind === Kind.Compute || kind === Kind.Select) {
          const operand: Term = second === Register.None ? { kind: 'number', value: immediate } : termIn(second);
          values = [computed(operation, termIn(first), operand)];
        } else if (kind === Kind.Update) values = [termIn(Register.Temp0), termIn(Register.Temp1)];
        else if (kind === Kind.Load || kind === Kind.Store) {
          const cells = inFragment(position, () => this.cellsOf(operation, termIn(base), loadedIndex));
          if (kind === Kind.Load) values = cells.map((cell) => stored.get(cell) ?? { kind: 'loaded', cell });
          else for (const [half, cell] of cells.entries()) stored.set(cell, termIn(half === 0 ? first : second));
          if (role === Role.Exclusive)
            exclusives.push({ cell: cells[0], isPair: cells.length > 1, isLoad: kind === Kind.Load });
        }
        for (const [index, register] of writesOf(operation).entries())
          registers.set(register, values[index] ?? { kind: 'unknown' });
      }
    }
    return exclusives;
  }

  private cellsOf({ offset, size, total, role }: Operation, address: Term, loadedIndex: bigint): number[] {
    const [base, displacement] = this.pointer(address, loadedIndex);
    const start = Number(BigInt.asIntN(64, displacement)) + offset;
    if (Math.abs(start) > LARGEST_OFFSET) throw untraceable();
    const halves = [this.cell(base, start, size, role === Role.Plain ? size : total)];
    if (total > size) halves.push(this.cell(base, start + size, size, size));
    // Another core can access a pair of words at once.
    if (total > size && total <= 8 && role !== Role.Plain) this.cell(base, start, total, total);
    return halves;
  }

  private cell(base: number, offset: number, size: number, alignment: number): number {
    const known = this.cells.findIndex((cell) => cell.base === base && cell.offset === offset && cell.size === size);
    if (known < 0) return this.cells.push({ base, offset, size, alignment, isIndex: false }) - 1;
    this.cells[known].alignment = Math.max(this.cells[known].alignment, alignment);
    return known;
  }

  private base(base: Base): number {
    const known = this.bases.findIndex((other) => JSON.stringify(other) === JSON.stringify(base));
    return known < 0 ? this.bases.push(base) - 1 : known;
  }

  private pointer(term: Term, loadedIndex: bigint): [base: number, offset: bigint] {
    if (term.kind === 'input' && term.register <= Register.Link) return [this.base({ register: term.register }), 0n];
    if (term.kind === 'loaded' && this.cells[term.cell].size === 8) return [this.base({ cell: term.cell }), 0n];
    if (term.kind !== 'computed' || !term.operation.wide) throw untraceable();
    const { fn } = term.operation;
    const [base, offset] = this.pointer(term.first, loadedIndex);
    const step = this.number(term.second, loadedIndex);
    if (fn === Fn.Add || fn === Fn.Subtract) return [base, fn === Fn.Add ? offset + step : offset - step];
    if (step === 0n && [Fn.Or, Fn.Xor, Fn.ShiftLeft].includes(fn)) return [base, offset];
    throw untraceable();
  }

  private number(term: Term, loadedIndex: bigint): bigint {
    if (term.kind === 'number') return term.value;
    if (term.kind === 'input' && term.register <= Register.Link) {
      this.indexes.add(term.register);
      return INDEX;
    }
    if (term.kind === 'loaded') {
      this.cells[term.cell].isIndex = true;
      return loadedIndex;
    }
    const apply = term.kind === 'computed' && OFFSET_ARITHMETIC[term.operation.fn];
    if (!apply) throw untraceable();
    const value = apply(this.number(term.first, loadedIndex), this.number(term.second, loadedIndex));
    return BigInt.asUintN(term.operation.wide ? 64 : 32, value);
  }
}

export function footprintOf(pattern: Sequence, replacement: Sequence): Footprint {
  const tracer = new Tracer();
  const exclusives = tracer.trace(pattern, 0n);
  tracer.trace(pattern, INDEX);
  for (const loadedIndex of [0n, INDEX]) tracer.trace(replacement, loadedIndex);
  const last = exclusives.at(-1);
  return {
    bases: tracer.bases,
    cells: tracer.cells,
    indexes: [...tracer.indexes],
    loneStore: readerFrom(pattern, 0, Register.Monitor) && exclusives.find(({ isLoad }) => !isLoad),
    loneLoad: last?.isLoad ? last : undefined,
  };
}

/** The base that is the pointer in a cell, or -1. */
export const baseLoadedFrom = ({ bases }: Footprint, cell: number): number =>
  bases.findIndex((base) => 'cell' in base && base.cell === cell);

export const decidesAddress = (footprint: Footprint, cell: number): boolean =>
  footprint.cells[cell].isIndex || baseLoadedFrom(footprint, cell) >= 0;

export const overlap = (a: Cell, b: Cell): boolean =>
  a.base === b.base && a.offset < b.offset + b.size && b.offset < a.offset + a.size;

/** Whether some bytes are accessed in two sizes. Values must then be recognisable from any of their bytes. */
export const isMixed = ({ cells }: Footprint): boolean =>
  cells.some((cell) => cells.some((other) => other !== cell && overlap(cell, other)));
