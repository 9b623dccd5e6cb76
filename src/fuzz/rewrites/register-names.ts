/** Gives each register that a rewrite names, real or a placeholder, a number. */
import { parseRegister, Register } from '../../isa/registers.js';
import { InputError } from '../../text/input-error.js';
import type { WrittenLine } from './read.js';

/** The rest are for the code around the sequence. */
const MOST_REGISTERS = 16;

/** `Ws`, `Xn`, `Wt2`, as in the Arm ARM. */
const PLACEHOLDER = /^[wx]([a-z]\d?)$/i;
const OPERAND_WORD = /(?<=[\s,[])[a-z]\w*/gi;
const NEEDS_EVEN_PAIRS = /^(rcws?)?casp/i;

export const GENERAL_REGISTERS: readonly number[] = Array.from({ length: Register.Link + 1 }, (_, index) => index);

/** What tells one register from another: a real one's number, or a placeholder's letter. SP is a base like any other. */
function keyOf(word: string): number | string | undefined {
  const index = parseRegister(word)?.index;
  if (index === Register.Stack) return 'sp';
  return index === Register.Zero ? undefined : (index ?? PLACEHOLDER.exec(word)?.[1].toLowerCase());
}

export class RegisterNames {
  /** Each register as it was first written. */
  readonly written = new Map<number, string>();
  private readonly numbers = new Map<number | string, number>();
  private readonly labels: readonly string[];

  constructor(lines: readonly WrittenLine[]) {
    this.labels = lines.flatMap(({ kind, text }) => (kind === 'label' ? [text] : []));
    const uses = lines.map((line) => ({ line, words: this.registersIn(line.text) }));
    const keys = new Set<unknown>();
    for (const { line, words } of uses) {
      for (const word of words) keys.add(keyOf(word));
      if (keys.size > MOST_REGISTERS)
        throw new InputError(`a rewrite can name ${MOST_REGISTERS} registers at most`, 'divide it', line.position);
    }
    const all = uses.flatMap(({ words }) => words);
    for (const word of all) if (typeof keyOf(word) === 'number') this.assign(word, keyOf(word) as number);
    for (const { line, words } of uses) {
      if (!NEEDS_EVEN_PAIRS.test(line.text) || words.length < 5) continue;
      this.assignPair(words[0], words[1]);
      this.assignPair(words[2], words[3]);
    }
    for (const word of all) this.assign(word, GENERAL_REGISTERS.find((number) => this.isFree(number)) as number);
  }

  private registersIn(text: string): string[] {
    return (text.match(OPERAND_WORD) ?? []).filter((word) => !this.labels.includes(word) && keyOf(word) !== undefined);
  }

  private isFree(number: number): boolean {
    return !this.written.has(number);
  }

  private assign(word: string, number: number): void {
    const key = keyOf(word) as number | string;
    if (this.numbers.has(key)) return;
    this.numbers.set(key, number);
    this.written.set(number, word);
  }

  private assignPair(low: string, high: string): void {
    const even = GENERAL_REGISTERS.find((number) => number % 2 === 0 && this.isFree(number) && this.isFree(number + 1));
    if (even === undefined) return;
    this.assign(low, even);
    this.assign(high, even + 1);
  }

  /** An instruction with numbered registers. */
  numbered(text: string): string {
    return text.replace(OPERAND_WORD, (word) => {
      const number = this.labels.includes(word) ? undefined : this.numbers.get(keyOf(word) ?? '');
      return number === undefined ? word : `${/^w/i.test(word) ? 'W' : 'X'}${number}`;
    });
  }
}
