/** Finds the function, the inlined calls and the blocks that hold an address. */
import { Tag } from './codes.js';
import { unlessCorrupt } from './cursor.js';
import type { Entry, Info, InfoUnit } from './entries.js';
import { holds, rangesOf, type Stretch } from './lists.js';

export class Scopes {
  private readonly ranges = new Map<Entry, Stretch[]>();
  private readonly functions = new Map<InfoUnit, Entry[]>();
  private readonly known = new Map<number, Entry[]>();

  constructor(private readonly info: Info) {}

  /** Innermost first. The last is a function. */
  at(address: number): readonly Entry[] {
    if (!this.known.has(address)) {
      const unit = this.info.units.find(({ summary }) => this.covers(summary, address));
      const outermost = unit && this.functionsOf(unit).find((entry) => this.covers(entry, address));
      this.known.set(address, outermost ? [...this.within(outermost, address), outermost] : []);
    }
    return this.known.get(address) as Entry[];
  }

  private rangesOf(entry: Entry): Stretch[] {
    if (!this.ranges.has(entry)) this.ranges.set(entry, unlessCorrupt(() => rangesOf(entry)) ?? []);
    return this.ranges.get(entry) as Stretch[];
  }

  private covers(entry: Entry, address: number): boolean {
    return this.rangesOf(entry).some((range) => holds(range, address));
  }

  private functionsOf(unit: InfoUnit): Entry[] {
    if (!this.functions.has(unit)) {
      const hasCode = (entry: Entry): boolean => entry.tag === Tag.Function && this.rangesOf(entry).length > 0;
      this.functions.set(unit, [...unit.entries.values()].filter(hasCode));
    }
    return this.functions.get(unit) as Entry[];
  }

  /** gcc's blocks do not always cover the calls that are inlined in them, so every block is searched. */
  private within(scope: Entry, address: number): Entry[] {
    let found: Entry[] = [];
    for (const child of scope.children) {
      if (child.tag !== Tag.Block && child.tag !== Tag.Inlined) continue;
      const isCovered = this.covers(child, address);
      const inner = isCovered || child.tag === Tag.Block ? this.within(child, address) : [];
      const chain = isCovered ? [...inner, child] : inner;
      if (chain.some(({ tag }) => tag === Tag.Inlined)) return chain;
      if (found.length === 0) found = chain;
    }
    return found;
  }
}
