/** The memory between the steps of a witness. */

import { formatDatum } from '../naming/locations.js';
import { tryInitialBytes } from '../program/layout.js';
import type { Program } from '../program/program.js';
import type { Step, Witness } from '../witness/witness.js';

type Values = Record<string, string>;

/** Some bytes of memory, and their value as a report prints it. */
export type Datum = Pick<Step, 'address' | 'size' | 'value'>;

/** How to print memory whose locations have types that the witness does not know of. */
export interface MemoryNotation {
  /** The size of the location that starts at an address, if one does. */
  sizeAt(address: number): number | undefined;
  inMemory(datum: Datum): string;
}

type Place = Pick<Step, 'name' | 'address' | 'size'>;

const addressesOf = ({ address, size }: Place): number[] =>
  Array.from({ length: size }, (_, offset) => address + offset);

/** Every location's first value, then the locations that each step writes. Whole frames would be steps times locations. */
export type MemoryHistory = readonly Readonly<Values>[];

export function memoryHistoryOf(program: Program, { steps }: Witness, notation?: MemoryNotation): MemoryHistory {
  const written = new Map<number, number>();
  const byteAt = (address: number): number => written.get(address) ?? tryInitialBytes(program, address, 1)?.[0] ?? 0;
  const valueNames = new Map(steps.map(({ address, bytes, valueName }) => [`${address} ${bytes}`, valueName]));
  const valueAt = (place: Place): string => {
    const bytes = addressesOf(place).map(byteAt);
    if (notation) return notation.inMemory({ ...place, value: formatDatum(program, bytes) });
    return valueNames.get(`${place.address} ${bytes}`) ?? formatDatum(program, bytes);
  };
  const valuesOf = (places: Iterable<Place>): Values =>
    Object.fromEntries([...places].map((place) => [place.name, valueAt(place)]));
  const placeOf = ({ name, address, size }: Step): Place => ({
    name,
    address,
    size: Math.max(size, notation?.sizeAt(address) ?? 0),
  });
  // Sorted so that the widest access to a location is the one that stays.
  const places = new Map(
    steps.toSorted((a, b) => a.address - b.address || a.size - b.size).map((step) => [step.name, placeOf(step)]),
  );
  const placesAt = new Map<number, Place[]>();
  for (const place of places.values())
    for (const address of addressesOf(place)) placesAt.set(address, [...(placesAt.get(address) ?? []), place]);
  const history = [valuesOf(places.values())];
  for (const step of steps) {
    const addresses = step.kind === 'write' ? addressesOf(step) : [];
    for (const address of addresses) written.set(address, step.bytes[address - step.address]);
    history.push(valuesOf(new Set(addresses.flatMap((address) => placesAt.get(address) ?? []))));
  }
  return history;
}

/** Every location that the witness accesses, when `done` steps have taken effect. */
export function memoryAt(history: MemoryHistory, done: number): Readonly<Values> {
  const memory: Values = {};
  for (const values of history.slice(0, done + 1)) Object.assign(memory, values);
  return memory;
}
