/** Gives each variable of a report the plainest name that no other in it has. */
import type { Holder } from './holders.js';

export class Labels {
  private readonly given = new Map<object, string>();
  private readonly taken = new Set<string>();
  /** How many of the report's variables could go by each name. */
  private readonly claims = new Map<string, number>();

  constructor(expected: readonly Holder[]) {
    const distinct = [...new Map(expected.map((holder) => [holder.identity, holder])).values()];
    for (const { names } of distinct)
      for (const name of new Set(names)) this.claims.set(name, (this.claims.get(name) ?? 0) + 1);
    for (const holder of distinct) this.of(holder);
  }

  of({ identity, names }: Holder): string {
    const known = this.given.get(identity);
    if (known !== undefined) return known;
    const rivalsFor = (name: string): number => this.claims.get(name) ?? (this.taken.has(name) ? 2 : 1);
    const stem = names.reduce((best, name) => (rivalsFor(name) < rivalsFor(best) ? name : best));
    let label = stem;
    for (let ordinal = 2; this.taken.has(label); ordinal++) label = `${stem}#${ordinal}`;
    this.given.set(identity, label);
    this.taken.add(label);
    return label;
  }
}
