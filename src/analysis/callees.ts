/** Which functions are small enough to be analysed with their caller, before any core is seen to call them. */
import { Kind, Linkage, type Operation } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { statementAt } from '../program/layout.js';
import type { Statements } from '../program/program.js';

/** In instructions, with a copy of each function that it calls. */
const LARGEST_SMALL = 120;

const TOO_LARGE = Infinity;

class Sizes {
  private readonly known = new Map<number, number>();

  constructor(private readonly statements: Statements) {}

  /** A walk that is cut short by `room` is not remembered, so no answer depends on what was asked before. */
  of(entry: number, room: number): number {
    const size = this.known.get(entry) ?? this.measure(entry, room);
    if (size !== TOO_LARGE || room === LARGEST_SMALL) this.known.set(entry, size);
    return size <= room ? size : TOO_LARGE;
  }

  private measure(entry: number, room: number): number {
    const reached = new Set([entry]);
    let size = 0;
    for (const statement of reached) {
      if (++size > room) return TOO_LARGE;
      const { operations } = this.statements.at(statement);
      const last = operations.at(-1);
      const target = last && directTarget(last, this.statements);
      const isCall = last?.linkage === Linkage.Call;
      if (isCall && target !== undefined) size += this.of(target, room - size);
      else if (target !== undefined) reached.add(target);
      const ends = last?.kind === Kind.Stop || (last?.kind === Kind.Jump && !isCall);
      if (!ends && !(target !== undefined && isCall && neverReturns(target, this.statements)))
        reached.add(statement + 1);
    }
    return size > room ? TOO_LARGE : size;
  }
}

export function directTarget({ kind, first, immediate }: Operation, statements: Statements): number | undefined {
  const isDirect = kind === Kind.Branch || (kind === Kind.Jump && first === Register.None);
  return isDirect ? statementAt(Number(immediate), statements) : undefined;
}

/** What follows a call of `abort` or the like may be another function. */
export const neverReturns = (entry: number, statements: Statements): boolean =>
  statements.at(entry).operations[0]?.kind === Kind.Stop;

const sizes = new WeakMap<Statements, Sizes>();

export function isSmall(entry: number, statements: Statements): boolean {
  if (!sizes.has(statements)) sizes.set(statements, new Sizes(statements));
  return (sizes.get(statements) as Sizes).of(entry, LARGEST_SMALL) !== TOO_LARGE;
}
