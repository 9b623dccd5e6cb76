/** The registers of a core that runs with no graph. */
import type { PartlyKnown } from '../isa/undefined-bits.js';
import { highWord, joinWords, lowWord } from '../isa/words.js';

export const enum Mark {
  None,
  /** Some of its bits are UNKNOWN. */
  Unknown,
  /** The emulator must not use it. */
  Barred,
}

export class RegisterFile {
  readonly low: Int32Array;
  readonly high: Int32Array;
  readonly marks: Uint8Array;
  /** For a register that is marked Unknown: those bits, and the uninitialised address that they came from. */
  private readonly unknown: bigint[] = [];
  readonly origins: number[] = [];

  constructor(readonly count: number) {
    this.low = new Int32Array(count);
    this.high = new Int32Array(count);
    this.marks = new Uint8Array(count);
  }

  static of(count: number, values: ReadonlyMap<number, bigint>): RegisterFile {
    const registers = new RegisterFile(count);
    for (const [register, value] of values) registers.put(register, lowWord(value), highWord(value));
    return registers;
  }

  put(register: number, low: number, high: number): void {
    this.low[register] = low;
    this.high[register] = high;
    this.marks[register] = Mark.None;
  }

  /** For a register that has just been given its bits. */
  setUnknown(register: number, bits: bigint, origin: number): void {
    if (bits === 0n) return;
    this.marks[register] = Mark.Unknown;
    this.unknown[register] = bits;
    this.origins[register] = origin;
  }

  bitsOf(register: number): bigint {
    return joinWords(this.low[register], this.high[register]);
  }

  unknownIn(register: number): bigint {
    return this.marks[register] === Mark.Unknown ? this.unknown[register] : 0n;
  }

  get(register: number): PartlyKnown {
    return { bits: this.bitsOf(register), unknown: this.unknownIn(register) };
  }

  /** Where the UNKNOWN bits were read that are in the first of some registers to have any. Zero if none has. */
  originIn(registers: readonly number[]): number {
    const register = registers.find((each) => this.marks[each] === Mark.Unknown);
    return register === undefined ? 0 : this.origins[register];
  }

  copy(): RegisterFile {
    const copy = new RegisterFile(this.count);
    copy.low.set(this.low);
    copy.high.set(this.high);
    copy.marks.set(this.marks);
    Object.assign(copy.unknown, this.unknown);
    Object.assign(copy.origins, this.origins);
    return copy;
  }

  differsFrom(other: RegisterFile, ignored: number): boolean {
    const { low, high, marks } = this;
    for (let register = 0; register < this.count; register++) {
      const isSame =
        low[register] === other.low[register] &&
        high[register] === other.high[register] &&
        marks[register] === other.marks[register];
      if (!isSame && register !== ignored) return true;
    }
    return false;
  }
}
