import { formatRegister, Register } from '../isa/registers.js';
import { type Outcome, observedValue } from '../program/outcome.js';
import type { Observation } from '../program/program.js';
import { InputError, type Position } from '../text/input-error.js';
import type { Scope } from './scope.js';
import type { Place } from './test.js';
import { asType, findType, INT, POINTER, type ValueType } from './types.js';

/** One register, location, array or array element that a test looks at. */
export interface Column {
  /** As herd7 prints it: `0:X1`, `[x]`, `t` or `t[1]`. */
  readonly name: string;
  readonly type: ValueType;
  readonly isArray: boolean;
  /** The indexes of its observations: one for each element, or two, low half first, for each of 128 bits. */
  readonly slots: readonly number[];
  /** herd7's order: registers by core and number, then locations by name, then array elements. */
  readonly rank: readonly [group: number, name: string, number: number];
  /** NZCV is held in the low bits, but read as MRS gives it. */
  readonly shift: bigint;
}

export function compareColumns({ rank: a }: Column, { rank: b }: Column): number {
  return a[0] - b[0] || (a[1] < b[1] ? -1 : a[1] > b[1] ? 1 : a[2] - b[2]);
}

/** The value of each element of a column, as its type reads it. */
export function elementsOf({ slots, type, shift }: Column, outcome: Outcome): bigint[] {
  const step = type.size > 8 ? 2 : 1;
  const elements: bigint[] = [];
  for (let index = 0; index < slots.length; index += step) {
    const high = step === 2 ? observedValue(outcome, slots[index + 1]) << 64n : 0n;
    elements.push(asType(type, (observedValue(outcome, slots[index]) | high) << shift));
  }
  return elements;
}

const LOCATION_GROUP = 1000;

/** Makes columns, and the list of observations that they need from the search. */
export class Columns {
  readonly observed: Observation[] = [];
  private readonly byName = new Map<string, Column>();
  /** Types by core and register. */
  private readonly registerTypes = new Map<number, ValueType>();

  constructor(
    private readonly scope: Scope,
    private readonly bigEndian: boolean,
  ) {
    for (const item of [...scope.test.initial, ...scope.test.locations]) {
      if ('kind' in item || item.place.kind !== 'register' || !item.type || /^RCW/i.test(item.place.name)) continue;
      // herd7 does not check the names of registers' types, and public suites have misspelt ones.
      const type = findType(item.type) ?? POINTER;
      for (const [core, register] of scope.registers(item.place, item.position)) {
        this.registerTypes.set(core * 64 + register, type.size > 8 ? { ...type, size: 8 } : type);
      }
    }
  }

  of(place: Place, position?: Position): Column {
    const [column, observations] = place.kind === 'register' ? this.ofRegister(place, position) : this.ofMemory(place, position);
    let known = this.byName.get(column.name);
    if (!known) {
      known = { ...column, slots: observations.map((observation) => this.observed.push(observation) - 1) };
      this.byName.set(column.name, known);
    }
    return known;
  }

  private ofRegister(place: Extract<Place, { kind: 'register' }>, position?: Position): [Omit<Column, 'slots'>, Observation[]] {
    const found = this.scope.registers(place, position);
    if (found.length !== 1) {
      throw new InputError(`${place.name} is ${found.length ? 'used by several cores' : 'not used in the code'}`, `name a core that uses it, as in 0:${place.name}`, position);
    }
    const [[core, register]] = found;
    const isFlags = register === Register.Flags;
    const name = `${core}:${isFlags ? 'NZCV' : formatRegister({ index: register, wide: true }).toUpperCase()}`;
    const type = this.registerTypes.get(core * 64 + register) ?? (isFlags ? POINTER : INT);
    const rank = [core, '', register === Register.Zero ? -1 : register] as const;
    return [{ name, type, isArray: false, rank, shift: isFlags ? 28n : 0n }, [{ core, register }]];
  }

  private ofMemory({ name, index }: Extract<Place, { kind: 'memory' }>, position?: Position): [Omit<Column, 'slots'>, Observation[]] {
    const { object, type, length } = this.scope.location(name, position);
    if (index !== undefined && index >= (length ?? 1)) {
      throw new InputError(`${name}[${index}] is out of bounds`, length ? `${name} has ${length} elements` : `${name} is not an array`, position);
    }
    const isArray = index === undefined && length !== undefined;
    const halves = type.size <= 8 ? [0] : this.bigEndian ? [8, 0] : [0, 8];
    const elements = isArray ? Array.from({ length }, (_, element) => element) : [index ?? 0];
    const observations = elements.flatMap((element) =>
      halves.map((half) => ({ address: object.address + element * type.size + half, size: Math.min(type.size, 8) })),
    );
    const rank = [index === undefined ? LOCATION_GROUP : LOCATION_GROUP + 1, name, index ?? 0] as const;
    return [{ name: index !== undefined ? `${name}[${index}]` : isArray ? name : `[${name}]`, type, isArray, rank, shift: 0n }, observations];
  }
}
