/**
 * Watches that code treats private addresses as opaque: it may copy them, compare them for equality, and change their
 * low bits. Anything else could tell cores apart, and turns symmetry off.
 */

import type { ValueWatcher } from '../../../core/watchers.js';
import { alu } from '../../../isa/alu.js';
import { CONDITIONS } from '../../../isa/conditions.js';
import { Fn } from '../../../isa/operation.js';
import type { ValueHandle } from '../../../memory/handles.js';
import { highOf, lowOf } from '../../../memory/value.js';
import { ADDRESS_LIMIT, objectAddress, SLOT_BITS } from '../../../program/layout.js';
import type { ExploredMachine } from '../../explored-machine.js';

const SLOT_MASK = -1 << SLOT_BITS;
/** In the high word of flags: they come from comparing addresses, so only Z is the same for every core. */
const ONLY_ZERO_FLAG = 1;
const EQUALITY_TESTS = [CONDITIONS.get('eq'), CONDITIONS.get('ne')];

const isEqualityTest = (condition: number): boolean => EQUALITY_TESTS.includes(condition);

export class PointerWatch implements ValueWatcher {
  /** For each slot of the address space, whether it belongs to a core that has a twin. */
  private readonly slots = new Uint8Array(ADDRESS_LIMIT / 2 ** SLOT_BITS);

  constructor(
    private readonly machine: ExploredMachine,
    classes: readonly number[],
  ) {
    const hasTwin = classes.map((own) => classes.indexOf(own) !== classes.lastIndexOf(own));
    for (const [index, { owner }] of machine.program.objects.entries())
      if (owner !== undefined && hasTwin[owner]) this.slots[objectAddress(index) >> SLOT_BITS] = 1;
  }

  private isPointer(low: number): boolean {
    return low >= 0 && this.slots[low >> SLOT_BITS] === 1;
  }

  private require(isOpaque: boolean): void {
    if (!isOpaque) this.machine.revise({ asymmetric: true });
  }

  computed(fn: Fn, first: ValueHandle, second: ValueHandle): void {
    const [a, b] = [lowOf(first), lowOf(second)];
    if (!this.isPointer(a) && !this.isPointer(b)) {
      this.require(!this.isPointer(alu.low));
      return;
    }
    const [pointer, other] = this.isPointer(a) ? [a, b] : [b, a];
    const isSameObject = ((a ^ b) & SLOT_MASK) === 0;
    const staysInObject = ((alu.low ^ pointer) & SLOT_MASK) === 0;
    if (fn === Fn.SubtractFlags || fn === Fn.AddFlags)
      alu.high = isSameObject && fn === Fn.SubtractFlags ? 0 : ONLY_ZERO_FLAG;
    else if (fn === Fn.And || fn === Fn.AndFlags)
      this.require(isSameObject || (other & SLOT_MASK) === 0 || (other & SLOT_MASK) === SLOT_MASK);
    else if (fn === Fn.Or || fn === Fn.Xor) this.require(isSameObject || (other & SLOT_MASK) === 0);
    else if (fn === Fn.Subtract) this.require(isSameObject || (pointer === a && staysInObject));
    else this.require(fn === Fn.Move || (fn === Fn.Add && staysInObject));
    if (fn === Fn.AddFlags) this.require(other >> SLOT_BITS === other >> 31);
  }

  /** An immediate cannot be interchangeable. */
  usedImmediate(low: number): void {
    this.require(!this.isPointer(low));
  }

  tested(flags: ValueHandle, condition: number): void {
    this.require(highOf(flags) !== ONLY_ZERO_FLAG || isEqualityTest(condition));
  }

  usedFlags(flags: ValueHandle): void {
    this.require(highOf(flags) !== ONLY_ZERO_FLAG);
  }

  combined(old: ValueHandle, operand: ValueHandle, result: ValueHandle): void {
    this.require(!this.isPointer(lowOf(old)) && !this.isPointer(lowOf(operand)) && !this.isPointer(lowOf(result)));
  }

  identifiesCore(value: ValueHandle, index: number): boolean {
    return (index === 2 || index === 3) && this.isPointer(lowOf(value));
  }

  /** A read that got some bytes of a pointer must have got it whole. */
  assembled(low: number, pointer: number): void {
    this.require(pointer === 0 ? !this.isPointer(low) : low === pointer);
  }
}
