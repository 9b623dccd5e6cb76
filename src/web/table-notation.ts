/** Prints the values of an execution as the table of outcomes does: in the types that the litmus test declares. */
import type { Datum, MemoryNotation } from '../explain/frames.js';
import type { Reason } from '../explain/reasons.js';
import type { CompiledLitmus } from '../litmus/compile.js';
import { Scope } from '../litmus/scope.js';
import { asType, type ValueType } from '../litmus/types.js';
import type { Witness } from '../witness/witness.js';

export class TableNotation implements MemoryNotation {
  private readonly scope: Scope;

  constructor(private readonly litmus: CompiledLitmus) {
    this.scope = new Scope(litmus.test);
  }

  sizeAt(address: number): number | undefined {
    return this.typeAt(address)?.size;
  }

  /** An access to a part of a location, or to several, has no declared type. */
  inMemory({ address, size, value }: Datum): string {
    if (value.startsWith('&')) return value.slice(1);
    const type = this.typeAt(address);
    return type?.size === size ? this.print(BigInt(value), type) : value;
  }

  /** `bits` are all 64 of a register such as `W0` or `X0`. One that the table leaves out is signed, as most in it are. */
  inRegister(core: number, register: string, bits: bigint): string {
    const column = this.litmus.observer.shown.find(({ name }) => name === `${core}:X${register.slice(1)}`);
    return this.print(bits, column?.type ?? { size: register.startsWith('W') ? 4 : 8, signed: true });
  }

  witness(witness: Witness): Witness {
    return { ...witness, steps: witness.steps.map((step) => ({ ...step, valueName: this.inMemory(step) })) };
  }

  reason(reason: Reason): Reason {
    return { ...reason, accesses: reason.accesses.map((access) => ({ ...access, value: this.inMemory(access) })) };
  }

  private print(bits: bigint, type: ValueType): string {
    const value = asType(type, bits);
    return this.scope.nameOf(value) ?? String(value);
  }

  /** The type of the location, or of the element of an array, that starts at an address. */
  private typeAt(address: number): ValueType | undefined {
    for (const { object, type, length = 1 } of this.scope.locations.values()) {
      const index = (address - object.address) / type.size;
      if (Number.isInteger(index) && index >= 0 && index < length) return type;
    }
    return undefined;
  }
}
