/** Gives every section an address. */
import { CODE_BASE } from '../program/layout.js';
import type { Section, Unit } from '../program/unit.js';
import { InputError } from '../text/input-error.js';
import { isLinked } from './symbols.js';

/** The input lies below this, and the code that heddle makes for it above. */
export const HARNESS_BASE = 0x2900_0000;
export const PATCH_BASE = 0x2980_0000;
/** Sections that would crowd the others out lie above the cores' stacks. */
const HIGH_BASE = 0x3c00_0000;
const LARGE_SECTION = 2 ** 27;
/** Nothing lies this near a section, so that an access just beyond it faults. */
const GAP = 256;
const LARGEST_PAGE = 2 ** 16;
/** The thread control block comes between the thread pointer and the first variable. */
const CONTROL_BLOCK = 16;

export const alignUp = (value: number, alignment: number): number => Math.ceil(value / alignment) * alignment;

export interface Placed {
  readonly unit: Unit;
  readonly section: Section;
  readonly address: number;
}

/** A position-independent executable looks like a shared library. */
const definesMain = (unit: Unit): boolean =>
  isLinked(unit) && unit.definitions.some(({ name }) => name === 'main' || name === '_start');

export class AddressMap {
  /** Each thread-local section, with its offset from the thread pointer as its address. */
  readonly threadLocal: Placed[] = [];
  /** In order of address. */
  private readonly placed: Placed[] = [];
  private readonly addresses = new Map<Section, number>();
  private next = CODE_BASE;
  private nextHigh = HIGH_BASE;

  /** Code comes first and small data next, so that the instructions with a short reach get there. */
  constructor(units: readonly Unit[]) {
    const executables = units.filter(({ form }) => form === 'executable');
    if (executables.length > 1)
      throw new InputError(`${executables[0].name} and ${executables[1].name} are both executables`, 'give only one');
    for (const unit of executables) this.placeWhole(unit, 0);
    const sections = units.flatMap((unit) => unit.sections.map((section) => ({ unit, section })));
    const movable = sections.filter(({ unit, section }) => !isLinked(unit) && section.kind !== 'thread-local');
    const sizeAsData = ({ section }: { section: Section }): number => (section.kind === 'code' ? -1 : section.size);
    for (const { unit, section } of movable.sort((a, b) => sizeAsData(a) - sizeAsData(b))) this.placeOne(unit, section);
    for (const unit of units) if (unit.form === 'shared') this.placeWhole(unit, alignUp(this.next, LARGEST_PAGE));
    this.placeThreadLocals(sections.filter(({ section }) => section.kind === 'thread-local'));
    this.placed.sort((a, b) => a.address - b.address || a.section.size - b.section.size);
  }

  get hasHighSections(): boolean {
    return this.nextHigh > HIGH_BASE;
  }

  addressOf(section: Section): number {
    return this.addresses.get(section) as number;
  }

  /** The last section that starts at or before an address. */
  before(address: number): Placed | undefined {
    let [low, high] = [0, this.placed.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.placed[middle].address <= address) low = middle + 1;
      else high = middle;
    }
    return low === 0 ? undefined : this.placed[low - 1];
  }

  private put(unit: Unit, section: Section, address: number): void {
    this.addresses.set(section, address);
    this.placed.push({ unit, section, address });
  }

  private claim(unit: Unit, end: number): void {
    this.next = Math.max(this.next, end + GAP);
    if (this.next > HARNESS_BASE) {
      throw new InputError(
        `${unit.name} does not fit in the addresses that heddle has, which end at 0x${HARNESS_BASE.toString(16)}`,
        'give heddle the objects that it was linked from, or make its arrays smaller',
      );
    }
  }

  private placeOne(unit: Unit, section: Section): void {
    // Hand-written text often leaves its alignment unsaid.
    const alignment = Math.max(section.alignment, GAP);
    const isLarge = section.kind !== 'code' && section.size > LARGE_SECTION;
    const address = alignUp(isLarge ? this.nextHigh : this.next, alignment);
    this.put(unit, section, address);
    if (isLarge) this.nextHigh = address + section.size + GAP;
    else this.claim(unit, address + section.size);
  }

  private placeWhole(unit: Unit, base: number): void {
    for (const section of unit.sections.filter(({ kind }) => kind !== 'thread-local')) {
      this.put(unit, section, base + (section.address ?? 0));
      this.claim(unit, this.addressOf(section) + section.size);
    }
  }

  /** A program's own block comes first, since its code has the offsets built in. */
  private placeThreadLocals(sections: readonly Omit<Placed, 'address'>[]): void {
    const turnOf = ({ unit }: Omit<Placed, 'address'>): number =>
      unit.form === 'executable' || definesMain(unit) ? 0 : 1;
    let offset = CONTROL_BLOCK;
    for (const { unit, section } of sections.toSorted((a, b) => turnOf(a) - turnOf(b))) {
      offset = alignUp(offset, section.alignment);
      this.addresses.set(section, offset);
      this.threadLocal.push({ unit, section, address: offset });
      offset += section.size;
    }
  }
}
