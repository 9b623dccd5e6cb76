import { objectHolding } from '../program/layout.js';
import type { Program } from '../program/program.js';
import { formatDatum, type Witness } from '../verify/witness.js';

/** The state between two steps of a witness. */
export interface Frame {
  /** Every location that the witness accesses. */
  readonly memory: Readonly<Record<string, string>>;
  /** For each core, the registers that it has loaded or stored so far. */
  readonly registers: readonly Readonly<Record<string, string>>[];
}

/** The state before the first step, and after each. */
export function framesOf(program: Program, { cores, steps }: Witness): Frame[] {
  const written = new Map<number, number>();
  const byteAt = (address: number): number => {
    const object = objectHolding(program.objects, address, 1);
    return written.get(address) ?? object?.bytes[address - object.address] ?? 0;
  };
  // Sorted so that the widest access to a location is the one that stays.
  const places = new Map(
    steps.toSorted((a, b) => a.address - b.address || a.size - b.size).map((step) => [step.location, step]),
  );
  const memory = (): Frame['memory'] =>
    Object.fromEntries(
      [...places].map(([name, { address, bytes }]) => [
        name,
        formatDatum(
          program,
          bytes.map((_, offset) => byteAt(address + offset)),
        ),
      ]),
    );
  const frames: Frame[] = [{ memory: memory(), registers: cores.map(() => ({})) }];
  for (const { core, kind, address, bytes, register, value } of steps) {
    for (const [offset, byte] of kind === 'write' ? bytes.entries() : []) written.set(address + offset, byte);
    const { registers } = frames[frames.length - 1];
    frames.push({
      memory: memory(),
      registers: register ? registers.with(core, { ...registers[core], [register]: value }) : registers,
    });
  }
  return frames;
}
