/** How each property has fared on the programs of a campaign. */
import type { Verdicts } from '../../src/fuzz/verdicts.js';
import { count } from '../../src/text/numbers.js';

const sum = (counts: Record<string, number>): number => Object.values(counts).reduce((all, each) => all + each, 0);

export class Scores {
  runs = 0;
  readonly checked: Record<string, number>;
  readonly gaveUp: Record<string, number>;

  constructor(properties: readonly string[]) {
    this.checked = Object.fromEntries(properties.map((name) => [name, 0]));
    this.gaveUp = { ...this.checked };
  }

  add({ checked, gaveUp }: Verdicts): void {
    this.runs++;
    for (const name of checked) this.checked[name]++;
    for (const name of gaveUp) this.gaveUp[name]++;
  }

  get hasAnyHeld(): boolean {
    return sum(this.checked) > 0;
  }

  /** A rewrite has lines of its own. */
  lines(): string[] {
    const properties = Object.keys(this.checked).filter((name) => name !== 'rewrite');
    const lines = properties.map((name) => this.lineOf(name));
    const givenUp = sum(this.gaveUp) - (this.gaveUp.rewrite ?? 0);
    if (givenUp === 0) return lines;
    return [...lines, `Gave up on ${count(givenUp, 'check')} that reached a bound. Such a check shows nothing.`];
  }

  private lineOf(property: string): string {
    const [held, gaveUp] = [this.checked[property], this.gaveUp[property]];
    const inapplicable = this.runs - held - gaveUp;
    const parts = [`held on ${held}`];
    if (gaveUp > 0) parts.push(`gave up on ${gaveUp}`);
    if (inapplicable > 0) parts.push(`did not apply to ${inapplicable}`);
    return `  ${property.padEnd(10)} ${parts.join(', ')}`;
  }
}
