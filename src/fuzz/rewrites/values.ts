/** The values that a sequence's registers and memory can start with. */
import { Fn, Kind } from '../../isa/operation.js';
import { Register } from '../../isa/registers.js';
import type { Values } from './context.js';
import { baseLoadedFrom, INDEX, isMixed, overlap } from './footprint.js';
import { inEveryByte } from './locations.js';
import type { Rewrite } from './rewrite.js';

const MOST_LIKELY_ROWS = 300;
const MOST_EDGE_ROWS = 700;
const EVERY_BYTE_DIFFERENT = 0x8796a5b4c3d2e1f0n;

/** A register or a cell, with the values to try in it. The first is the usual one. */
interface Variable {
  readonly register?: number;
  readonly cell?: number;
  readonly choices: readonly bigint[];
}

const distinct = (values: readonly bigint[], bytes: number): bigint[] => [
  ...new Set(values.map((value) => BigInt.asUintN(bytes * 8, value))),
];

/** Each constant in the code, the numbers on either side of it, and what gives it when another is added or taken away. */
function constantsOf({ pattern, replacement }: Rewrite): bigint[] {
  const computations = [...pattern, ...replacement]
    .flatMap(({ operations }) => operations)
    .filter(({ kind, second }) => kind === Kind.Compute && second === Register.None);
  const immediatesOf = (...fns: Fn[]): bigint[] =>
    computations.filter(({ fn }) => fns.includes(fn)).map(({ immediate }) => immediate);
  const compared = [
    ...immediatesOf(Fn.SubtractFlags, Fn.AndFlags, Fn.And, Fn.Xor, Fn.Move, Fn.Subtract),
    ...immediatesOf(Fn.AddFlags, Fn.Add).map((value) => -value),
  ];
  const steps = [0n, 1n, -1n, ...immediatesOf(Fn.Subtract), ...immediatesOf(Fn.Add).map((value) => -value)];
  return steps.flatMap((step) => compared.map((value) => value + step));
}

/** The registers that hold numbers, of those given, and the cells. Operands are 1, 2, 3 and so on, and memory is 0. */
function variablesOf(rewrite: Rewrite, registers: readonly number[], others: readonly bigint[]): Variable[] {
  const { bases, cells, indexes, inputs, wide } = rewrite;
  const numbers = registers.filter(
    (register) => !bases.some((base) => 'register' in base && base.register === register),
  );
  const operands = numbers.map((_, index) => (isMixed(rewrite) ? inEveryByte(BigInt(index + 1)) : BigInt(index + 1)));
  const ofRegister = (register: number, index: number): bigint[] => {
    if (register === Register.Flags) return Array.from({ length: 16 }, (_, flags) => BigInt(flags));
    // The old value of a result matters only in that it may be left there.
    if (!inputs.includes(register)) return distinct([operands[index], -1n], wide.has(register) ? 8 : 4);
    return indexes.includes(register)
      ? [INDEX]
      : distinct([operands[index], 0n, ...others], wide.has(register) ? 8 : 4);
  };
  const ofCell = (cell: number): bigint[] => {
    if (baseLoadedFrom(rewrite, cell) >= 0) return [1n, 0n];
    if (cells[cell].isIndex) return [0n, INDEX];
    const isCovered = cells
      .slice(0, cell)
      .some((earlier) => overlap(earlier, cells[cell]) && earlier.size >= cells[cell].size);
    return isCovered ? [0n] : distinct([0n, ...operands, ...others], cells[cell].size);
  };
  return [
    ...numbers.map((register, index) => ({ register, choices: ofRegister(register, index) })),
    ...cells.map((_, cell) => ({ cell, choices: ofCell(cell) })),
  ];
}

export function valuesOf(variables: readonly Variable[], row: readonly bigint[]): Values {
  const registers = new Map(
    variables.flatMap(({ register }, index) => (register === undefined ? [] : [[register, row[index]] as const])),
  );
  return { registers, cells: row.slice(registers.size), written: [] };
}

/** The rows in which exactly `count` variables, from `first` on, differ from their usual value. */
function* rowsChanging(
  variables: readonly Variable[],
  count: number,
  row: readonly bigint[],
  first = 0,
): Generator<readonly bigint[]> {
  if (count === 0) yield row;
  else {
    // Cells come last, and decide the most.
    for (let index = variables.length - 1; index >= first; index--)
      for (const value of variables[index].choices.slice(1))
        yield* rowsChanging(variables, count - 1, row.with(index, value), index + 1);
  }
}

/** Up to `most` combinations: the usual values, then one variable changed, then two and so on. */
function combinations(variables: readonly Variable[], most: number): Values[] {
  const usual = variables.map(({ choices }) => choices[0]);
  const found: Values[] = [];
  for (let count = 0; count <= variables.length; count++) {
    for (const row of rowsChanging(variables, count, usual))
      if (found.push(valuesOf(variables, row)) === most) return found;
  }
  return found;
}

/** All that the sequence starts with, the old values of its results too, with the edges of each size that it uses. */
export function edgeVariables(rewrite: Rewrite): Variable[] {
  const { inputs, results, dropped, cells, wide } = rewrite;
  const registers = [...new Set([...inputs, ...results, ...dropped])];
  const sizes = new Set([...cells.map(({ size }) => size), 4]);
  const variables = variablesOf(rewrite, registers, []);
  if (variables.some(({ register }) => register !== undefined && wide.has(register))) sizes.add(8);
  const edges = [...sizes].map((size) => 1n << BigInt(size * 8 - 1)).flatMap((sign) => [sign - 1n, sign, sign * 2n]);
  return variablesOf(rewrite, registers, [1n, -1n, EVERY_BYTE_DIFFERENT, ...edges, ...constantsOf(rewrite)]);
}

export const edgeValues = (rewrite: Rewrite): Values[] => combinations(edgeVariables(rewrite), MOST_EDGE_ROWS);

/** Combinations of the values that the sequence is likely to compare. */
export function likelyValues(rewrite: Rewrite): Values[] {
  return combinations(variablesOf(rewrite, rewrite.inputs, [1n, ...constantsOf(rewrite), -1n]), MOST_LIKELY_ROWS);
}
