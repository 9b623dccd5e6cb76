/** The memory and the registers between the steps of a witness. */
import { tryInitialBytes } from '../program/layout.js';
import type { Program } from '../program/program.js';
import { formatDatum } from '../verify/locations.js';
import type { Step, Witness } from '../verify/witness.js';

type Values = Record<string, string>;

export interface Frame {
  /** Every location that the witness accesses. */
  readonly memory: Readonly<Values>;
  /** For each core, the registers that it has loaded or stored so far. */
  readonly registers: readonly Readonly<Values>[];
}

/** Every location's first value, then the locations that each step writes. Whole frames would be steps times locations. */
export type MemoryHistory = readonly Readonly<Values>[];

export function memoryHistoryOf(program: Program, { steps }: Witness): MemoryHistory {
  const written = new Map<number, number>();
  const byteAt = (address: number): number => written.get(address) ?? tryInitialBytes(program, address, 1)?.[0] ?? 0;
  const addressesOf = ({ address, bytes }: Step): number[] => bytes.map((_, offset) => address + offset);
  const valueNames = new Map(steps.map(({ address, bytes, valueName }) => [`${address} ${bytes}`, valueName]));
  const valueAt = (place: Step): string => {
    const bytes = addressesOf(place).map(byteAt);
    return valueNames.get(`${place.address} ${bytes}`) ?? formatDatum(program, bytes);
  };
  const valuesOf = (places: Iterable<Step>): Values =>
    Object.fromEntries([...places].map((place) => [place.name, valueAt(place)]));
  // Sorted so that the widest access to a location is the one that stays.
  const places = new Map(
    steps.toSorted((a, b) => a.address - b.address || a.size - b.size).map((step) => [step.name, step]),
  );
  const placesAt = new Map<number, Step[]>();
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

/** The state when `done` steps have taken effect. */
export function frameAt({ cores, steps }: Witness, history: MemoryHistory, done: number): Frame {
  const memory: Values = {};
  const registers = cores.map((): Values => ({}));
  for (const values of history.slice(0, done + 1)) Object.assign(memory, values);
  for (const { core, register, value } of steps.slice(0, done)) if (register) registers[core][register] = value;
  return { memory, registers };
}
