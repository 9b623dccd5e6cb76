/** Gives addresses and numbers to a litmus test's names. */

import { parseRegister, Register } from '../isa/registers.js';
import { areaOfRegister, unsupported } from '../isa/unsupported.js';
import { allocate, codeAddress, type MemoryObject } from '../program/layout.js';
import { nameOfAddress } from '../program/symbol-index.js';
import { InputError, type Position } from '../text/input-error.js';
import { didYouMean } from '../text/nearest.js';
import { translatedName } from './system-terms.js';
import { atomsOf, type Declaration, type LitmusTest, type Place, type Value } from './test.js';
import { INT, POINTER, typeNamed, type ValueType } from './types.js';

export interface Location {
  readonly object: MemoryObject;
  /** Of the location, or of each element if it is an array. */
  readonly type: ValueType;
  readonly length?: number;
  /** Declared with no type or as `int`. Tests keep 64-bit values in such locations, so they have room for one. */
  readonly loose: boolean;
}

type RegisterPlace = Extract<Place, { kind: 'register' }>;

const BELOW = /^(.+)-\d+$/;

const isAddressOf = (name: string, value?: Value): boolean => value?.kind === 'symbol' && value.name === name;

const needsTranslation = (name: string): InputError => unsupported('translation', `"${name}", as herd7 reads it,`);

const LOWEST_ADDRESS = codeAddress(0);

export const SYMBOLIC_REGISTER = /\b([wx])(%[\w.$/]+)|()(%[\w.$/]+)/gi;

/** Gives each `%name` in a core's code the lowest register that nothing else on that core names. */
function assignSymbolicRegisters(test: LitmusTest, core: number): Map<string, number> {
  const assigned = new Map<string, number>();
  const lines = test.cores[core].filter(({ kind, text }) => kind === 'instruction' && text.includes('%'));
  if (lines.length === 0) return assigned;
  const initialised = test.initial.flatMap(({ place }) =>
    place.kind === 'register' && place.core === core ? [place.name] : [],
  );
  const words = [...test.cores[core].flatMap(({ text }) => text.match(/%[\w.$/]+|\w+/g) ?? []), ...initialised];
  const taken = new Set(words.map((word) => parseRegister(word)?.index));
  let next = 0;
  for (const { text, position } of lines) {
    for (const name of text.match(/%[\w.$/]+/g) ?? []) {
      if (assigned.has(name)) continue;
      while (taken.has(next)) next++;
      if (next >= Register.Link)
        throw new InputError(`P${core} has no register left for ${name}`, 'use fewer registers', position);
      assigned.set(name, next++);
    }
  }
  return assigned;
}

/** What the names in a litmus test stand for. */
export class Scope {
  readonly objects: MemoryObject[] = [];
  readonly locations = new Map<string, Location>();
  /** For each core, its labels with the index of the statement that each marks. */
  readonly labels: Map<string, number>[];
  /** The index of each core's first statement. A column is followed by one statement that stops the core. */
  readonly entries: number[] = [];
  readonly symbolicRegisters: Map<string, number>[];

  constructor(readonly test: LitmusTest) {
    let statement = 0;
    this.labels = test.cores.map((lines) => {
      const labels = new Map<string, number>();
      this.entries.push(statement);
      for (const { kind, text, position } of lines) {
        if (kind === 'instruction') statement++;
        else if (labels.has(text))
          throw new InputError(`the label ${text} is defined twice`, 'rename one of them', position);
        else labels.set(text, statement);
      }
      statement++;
      return labels;
    });
    this.symbolicRegisters = test.cores.map((_, core) => assignSymbolicRegisters(test, core));
    this.declareLocations();
  }

  private declareLocations(): void {
    const { initial } = this.test;
    for (const declaration of initial) if (declaration.type) this.declare(declaration);
    for (const declaration of initial) this.declare(declaration);
    for (const { value, position } of initial) {
      for (const item of value?.kind === 'array' ? value.items : [value]) {
        if (item?.kind === 'symbol' && !this.locations.has(item.name))
          this.declare({ place: { kind: 'memory', name: this.locationMeantBy(item.name) }, position });
      }
    }
    for (const name of this.locations.keys()) this.refuseTranslation(name);
  }

  /** `x-8` is a name, unless the test has an `x` and never looks at `x-8`. Then it is an address below `x`. */
  private locationMeantBy(name: string): string {
    const base = BELOW.exec(name)?.[1];
    if (base === undefined) return name;
    const { initial, locations, filter, condition } = this.test;
    const items = [...initial, ...locations, ...atomsOf(condition), ...(filter ? atomsOf(filter) : [])];
    const places = items.flatMap((item) => ('place' in item && item.place.kind === 'memory' ? [item.place.name] : []));
    const hasBase = places.includes(base) || initial.some(({ value }) => isAddressOf(base, value));
    return hasBase && !places.includes(name) ? base : name;
  }

  private refuseTranslation(name: string): void {
    const translated = translatedName(name);
    if (translated === undefined || !this.locations.has(translated)) return;
    const { position } =
      this.test.initial.find(({ place, value }) => place.name === name || isAddressOf(name, value)) ?? {};
    throw needsTranslation(name).within(position ?? { line: 1, column: 1 });
  }

  /** The location and the offset in an address such as `x`, `x+4` or `x-8`. */
  splitAddress(address: string): [name: string, offset: number] {
    const [, name, offset] = (!this.locations.has(address) && /^(.+)([-+]\d+)$/.exec(address)) || [];
    return name === undefined ? [address, 0] : [name, Number(offset)];
  }

  private declare({ place, type: typeName, value, position }: Declaration): void {
    if (place.kind !== 'memory' || this.locations.has(place.name)) return;
    if (place.index !== undefined && !typeName) {
      throw new InputError(
        `the array ${place.name} has no type`,
        `declare it as in: int ${place.name}[2]={1,2};`,
        position,
      );
    }
    const holdsAddress = value?.kind === 'symbol' || value?.kind === 'label';
    const type = typeName ? typeNamed(typeName, position) : holdsAddress ? POINTER : INT;
    const loose = place.index === undefined && (typeName === undefined || typeName === 'int');
    const size = typeName ? type.size * (place.index ?? 1) : 8;
    try {
      const object = allocate(this.objects, { name: place.name, size }, loose ? 8 : size);
      this.locations.set(place.name, { object, type, length: place.index, loose });
    } catch (error) {
      throw position && error instanceof InputError ? error.within(position) : error;
    }
  }

  checkCore(core: number, position?: Position): void {
    const last = this.test.cores.length - 1;
    if (core > last)
      throw new InputError(
        `there is no core ${core}`,
        `the test has ${last > 0 ? `P0 to P${last}` : 'only P0'}`,
        position,
      );
  }

  location(name: string, position?: Position): Location {
    const location = this.locations.get(name);
    if (location) return location;
    if (position && this.locations.has(translatedName(name) ?? '')) throw needsTranslation(name).within(position);
    const asRegister = parseRegister(name) && `a register needs its core, as in 0:${name}`;
    const hint = asRegister ?? didYouMean(name, this.locations.keys()) ?? 'locations are named in the initial state';
    throw new InputError(`there is no location "${name}"`, hint, position);
  }

  /** The cores and register numbers that a place names: several for a symbolic register given with no core. */
  registers({ core, name }: RegisterPlace, position?: Position): { core: number; register: number }[] {
    if (core !== undefined) this.checkCore(core, position);
    if (name.startsWith('%')) {
      return this.symbolicRegisters.flatMap((assigned, owner) => {
        const register = (core ?? owner) === owner ? assigned.get(name) : undefined;
        return register === undefined ? [] : [{ core: owner, register }];
      });
    }
    const register = name.toUpperCase() === 'NZCV' ? Register.Flags : parseRegister(name)?.index;
    if (register !== undefined) return [{ core: core as number, register }];
    const area = areaOfRegister(name);
    if (area && position) throw unsupported(area, `the register ${name}`).within(position);
    throw new InputError(`there is no register "${name}"`, 'registers are X0 to X30, SP and NZCV', position);
  }

  /** A label of the given core or, failing that, of any other: herd7's cores may call each other's code. */
  label(core: number, name: string, position?: Position): number {
    const statement = this.labels[core]?.get(name) ?? this.labels.find((labels) => labels.has(name))?.get(name);
    if (statement !== undefined) return statement;
    const hint = didYouMean(
      name,
      this.labels.flatMap((labels) => [...labels.keys()]),
    );
    throw new InputError(`unknown label "${name}"`, hint ?? `mark an instruction with "${name}:"`, position);
  }

  scalar(value: Value, position?: Position): bigint {
    if (value.kind === 'number') return value.value;
    if (value.kind === 'label') return codeAddress(this.label(value.core, value.name, position));
    if (value.kind === 'array')
      throw new InputError('only an array takes a list of values', 'declare one as in: int t[2]', position);
    const [name, below] = this.splitAddress(value.name);
    const { object, type } = this.location(name, position);
    return BigInt(object.address + below + (value.index ?? 0) * type.size + (value.offset ?? 0));
  }

  /** The symbol or label that a value is the address of. */
  nameOf(value: bigint): string | undefined {
    if (value < LOWEST_ADDRESS) return undefined;
    for (const [core, labels] of this.labels.entries()) {
      for (const [name, statement] of labels) if (codeAddress(statement) === value) return `label:"P${core}:${name}"`;
    }
    return nameOfAddress(this.objects, value);
  }
}
