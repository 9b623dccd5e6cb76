/**
 * Cores that run the same code on interchangeable private data.
 *
 * While two such cores have done the same things, swapping them maps the search onto itself. So when one declines the
 * writes that exist and waits, the other may do so too: had it taken one, that is the first taking it, renamed.
 */
import { CONDITIONS } from '../isa/conditions.js';
import { Fn } from '../isa/operation.js';
import { Access, accessOf, coreOf, firstTouch, hasOneCell, isWrite, Touch } from '../machine/access.js';
import { alu } from '../machine/alu.js';
import { Core, Status, statusOf } from '../machine/core.js';
import { NONE, words } from '../machine/heap.js';
import { highOf, lowOf } from '../machine/value.js';
import { objectAddress, objectIndex, SLOT_BITS } from '../program/layout.js';
import type { Program } from '../program/program.js';
import type { Flow } from './flow/analyse.js';
import type { World } from './world.js';

/** For each core, the first core that it is interchangeable with; undefined if no two are. */
export function symmetryClasses(program: Program, flow: Flow): number[] | undefined {
  const signatures = program.cores.map(({ entry, stage, registers, protection }, core) => {
    const values = flow.liveAtEntry[core].registers.map((register) => {
      const value = registers.get(register) ?? 0n;
      const object = program.objects[objectIndex(Number(value))];
      return `${register}=${object?.owner === core ? `${object.isStack}+${value - BigInt(object.address)}` : value}`;
    });
    return `${entry} ${stage} ${protection.mask} ${protection.softwareMask} ${values}`;
  });
  const classes = signatures.map((signature) => signatures.indexOf(signature));
  return classes.some((first, core) => first !== core) ? classes : undefined;
}

export class Twins {
  constructor(
    private readonly world: World,
    private readonly classes: readonly number[],
  ) {}

  /** Whether an access is to its own core's node or stack. */
  isOwn(access: number): boolean {
    return (
      this.world.program.objects[objectIndex(words[access + Access.Address])].owner ===
      words[coreOf(access) + Core.Number]
    );
  }

  /** Whether two cores have taken the same writes, have published nothing, and now face the same read. */
  areTwins(core: number, other: number): boolean {
    if (words[core + Core.Distinct] !== 0 || words[other + Core.Distinct] !== 0 || statusOf(other) !== Status.Running)
      return false;
    if (this.classes[words[core + Core.Number]] !== this.classes[words[other + Core.Number]]) return false;
    let mine = words[core + Core.Oldest];
    let theirs = words[other + Core.Oldest];
    for (; mine !== NONE && theirs !== NONE; mine = words[mine + Access.Next], theirs = words[theirs + Access.Next]) {
      if (this.world.operationOf(mine) !== this.world.operationOf(theirs) || !hasOneCell(mine) || !hasOneCell(theirs))
        return false;
      const [entry, theirEntry] = [words[firstTouch(mine) + Touch.Entry], words[firstTouch(theirs) + Touch.Entry]];
      if (entry === NONE || theirEntry === NONE) return entry === theirEntry && this.areSameRead(mine, theirs);
      if (!isWrite(mine) && !this.isOwn(mine) && accessOf(entry) !== accessOf(theirEntry)) return false;
    }
    return false;
  }

  private areSameRead(mine: number, theirs: number): boolean {
    const isLast = words[mine + Access.Next] === NONE && words[theirs + Access.Next] === NONE;
    const same = (field: Touch): boolean => words[firstTouch(mine) + field] === words[firstTouch(theirs) + field];
    return isLast && same(Touch.Cell) && same(Touch.Stamp);
  }
}

const SLOT_MASK = -1 << SLOT_BITS;
/** In the high word of flags: they come from comparing addresses, so only Z is the same for every core. */
const ONLY_ZERO_FLAG = 1;
const EQUALITY_TESTS = [CONDITIONS.get('eq'), CONDITIONS.get('ne')];

/**
 * Watches that code treats private addresses as opaque: it may copy them, compare them for equality, and change their
 * low bits. Anything else could tell cores apart, and turns symmetry off.
 */
export class PointerWatch {
  private readonly lowest: number;
  private readonly highest: number;

  constructor(private readonly world: World) {
    const { objects } = world.program;
    const first = objects.findIndex(({ owner }) => owner !== undefined);
    this.lowest = objectAddress(first < 0 ? objects.length : first) & SLOT_MASK;
    this.highest = (objectAddress(objects.length) & SLOT_MASK) - 1;
  }

  private isPointer(low: number): boolean {
    return low >= this.lowest && low <= this.highest;
  }

  private require(isOpaque: boolean): void {
    if (!isOpaque) this.world.revise({ asymmetric: true });
  }

  /** After `alu` has calculated `fn` of two values. */
  computed(fn: Fn, first: number, second: number): void {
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

  tested(flags: number, condition: number): void {
    this.require(highOf(flags) !== ONLY_ZERO_FLAG || EQUALITY_TESTS.includes(condition));
  }

  /** Flags were read as a number. */
  usedFlags(flags: number): void {
    this.require(highOf(flags) !== ONLY_ZERO_FLAG);
  }

  combined(old: number, operand: number, result: number): void {
    this.require(!this.isPointer(lowOf(old)) && !this.isPointer(lowOf(operand)) && !this.isPointer(lowOf(result)));
  }

  /** Whether the byte of a value at `index` says whose address it is. */
  identifiesCore(value: number, index: number): boolean {
    return (index === 2 || index === 3) && this.isPointer(lowOf(value));
  }

  /** A read took its bytes from several writes. If some were of a `pointer`, it must have got that pointer whole. */
  assembled(low: number, pointer: number): void {
    this.require(pointer === 0 ? !this.isPointer(low) : low === pointer);
  }
}
