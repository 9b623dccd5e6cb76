/** Final states, and counting them. */
import type { FaultType } from '../isa/operation.js';
import { joinWords } from '../isa/words.js';
import { checkLimit } from '../text/limits.js';

export interface Fault {
  readonly core: number;
  readonly statement: number;
  readonly type: FaultType;
  /** The address accessed, in decimal. */
  readonly address?: string;
}

/** A final state. It is plain data, so that workers and shards can send it. */
export interface Outcome {
  /** The low and high 32 bits of each of the program's observations. */
  readonly words: readonly number[];
  /** The observations whose value is UNKNOWN. */
  readonly unknown?: readonly number[];
  readonly faults?: readonly Fault[];
  /** How many executions end in it. */
  count: number;
}

export function observedValue({ words }: Outcome, index: number): bigint {
  return joinWords(words[index * 2], words[index * 2 + 1]);
}

function hashWords(words: readonly number[]): number {
  let hash = 0;
  for (let index = 0; index < words.length; index++) {
    hash = Math.imul(hash ^ words[index], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

function isSame(outcome: Outcome, other: Omit<Outcome, 'count'>): boolean {
  for (let index = 0; index < other.words.length; index++)
    if (outcome.words[index] !== other.words[index]) return false;
  if (!(outcome.unknown || outcome.faults || other.unknown || other.faults)) return true;
  return JSON.stringify([outcome.unknown, outcome.faults]) === JSON.stringify([other.unknown, other.faults]);
}

/** Counts executions by outcome. It is an open-addressed table, so that counting one allocates nothing. */
export class Tally {
  readonly outcomes: Outcome[] = [];
  /** Positions in `outcomes`, plus one. */
  private slots: number[] = new Array(64).fill(0);

  /** `outcome` is copied, so the caller may reuse it. */
  add(outcome: Omit<Outcome, 'count'>, count: number): void {
    const slot = this.find(outcome);
    if (this.slots[slot] !== 0) {
      this.outcomes[this.slots[slot] - 1].count += count;
      return;
    }
    checkLimit('outcomes', this.outcomes.length + 1);
    checkLimit('outcomeValues', (this.outcomes.length * outcome.words.length) / 2);
    const { words, unknown, faults } = outcome;
    this.slots[slot] = this.outcomes.push({ words: words.slice(), unknown, faults, count });
    if (this.outcomes.length * 2 > this.slots.length) this.grow();
  }

  addAll(outcomes: readonly Outcome[]): this {
    for (const outcome of outcomes) this.add(outcome, outcome.count);
    return this;
  }

  private find(outcome: Omit<Outcome, 'count'>): number {
    const { slots } = this;
    let slot = hashWords(outcome.words) & (slots.length - 1);
    while (slots[slot] !== 0 && !isSame(this.outcomes[slots[slot] - 1], outcome))
      slot = (slot + 1) & (slots.length - 1);
    return slot;
  }

  private grow(): void {
    this.slots = new Array(this.slots.length * 4).fill(0);
    this.outcomes.forEach((outcome, index) => {
      this.slots[this.find(outcome)] = index + 1;
    });
  }
}
