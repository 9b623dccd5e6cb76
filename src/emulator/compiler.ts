/**
 * Turns a hot run of operations into one JavaScript function, which is several times as fast as stepping through them.
 * Its text is made of numbers and of the snippets here, and of nothing that a user wrote.
 */

import type { CompiledRun, Site } from '../analysis/site.js';
import { alu, calculateWords } from '../isa/alu.js';
import { Fn, Kind, type Operation, Role, Test } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import type { RegisterFile } from './register-file.js';

/** What a run works on. The run stops before any operation with a marked operand, and sets `site` to where that is. */
export interface Runner {
  readonly registers: RegisterFile;
  site: Site;
  /** Makes a plain load or store, or returns false. */
  transfer(site: Site): boolean;
}

const LONGEST_RUN = 96;

/** The low and the high word of a result, from the operands' words `a`, `ah`, `b` and `bh`. The second may use `r`, the first. */
const FORMULAS: Partial<Record<Fn, readonly [string, string]>> = {
  [Fn.Move]: ['b', 'bh'],
  [Fn.Add]: ['a + b | 0', 'ah + bh + (r >>> 0 < a >>> 0 ? 1 : 0) | 0'],
  [Fn.Subtract]: ['a - b | 0', 'ah - bh - (a >>> 0 < b >>> 0 ? 1 : 0) | 0'],
  [Fn.And]: ['a & b', 'ah & bh'],
  [Fn.Or]: ['a | b', 'ah | bh'],
  [Fn.Xor]: ['a ^ b', 'ah ^ bh'],
};

function computation({ fn, wide, result, first, second, low, high }: Operation, stop: string): string {
  const isImmediate = second === Register.None;
  const operands = isImmediate ? `b = ${low}; bh = ${high}` : `b = low[${second}]; bh = high[${second}]`;
  const [lowWord, highWord] = FORMULAS[fn] ?? [`(calculateWords(${fn}, ${wide}, a, ah, b, bh), alu.low)`, 'alu.high'];
  return `if (marks[${first}]${isImmediate ? '' : ` | marks[${second}]`}) ${stop}
    a = low[${first}]; ah = high[${first}]; ${operands}; r = ${lowWord};
    low[${result}] = r; high[${result}] = ${wide ? highWord : 0}; marks[${result}] = 0;`;
}

function conditionOf({ test, condition, wide, first }: Operation): string {
  if (test === Test.Condition) return `${condition} >> low[${first}] & 1`;
  return `(low[${first}] | ${wide ? `high[${first}]` : 0}) ${test === Test.Zero ? '===' : '!=='} 0`;
}

function canCompile({ operation: op, next }: Site): boolean {
  if (next === undefined) return false;
  if (op.kind === Kind.Load || op.kind === Kind.Store) return op.role === Role.Plain && !op.frees;
  return op.kind === Kind.Branch || (op.kind === Kind.Compute && op.fn !== Fn.Unknown);
}

/** Up to the branch that leads back to the start, if there is one. Its way out may not have been made yet. */
function runFrom(start: Site): Site[] {
  const sites: Site[] = [];
  for (let site = start; sites.length < LONGEST_RUN; site = site.next as Site) {
    if (site.operation.kind === Kind.Branch && site.target === start) return [...sites, site];
    if (!canCompile(site)) break;
    sites.push(site);
  }
  return sites;
}

function bodyOf(sites: readonly Site[]): string {
  const leave = (position: number, site: string): string => `{ runner.site = ${site}; return done + ${position}; }`;
  const lines = sites.map(({ operation: op, target }, position) => {
    const stop = leave(position, `sites[${position}]`);
    if (op.kind === Kind.Compute) return computation(op, stop);
    if (op.kind !== Kind.Branch) return `if (!runner.transfer(sites[${position}])) ${stop}`;
    // Any other way is left to the emulator, which can make the site that it leads to.
    const way =
      target === sites[0] ? `if (!(${conditionOf(op)})) ${stop} continue;` : `if (${conditionOf(op)}) ${stop}`;
    return `if (marks[${op.first}]) ${stop} ${way}`;
  });
  return `const { low, high, marks } = runner.registers;
    let done = 0, a = 0, ah = 0, b = 0, bh = 0, r = 0;
    for (; done + ${sites.length} <= most; done += ${sites.length}) {
      ${lines.join('\n')}
      ${leave(sites.length, `sites[${sites.length - 1}].next`)}
    }
    return done;`;
}

/** Undefined if there is nothing to compile, or where code may not be made at run time, as under a strict content policy. */
export function compileRun(start: Site): CompiledRun | undefined {
  const sites = runFrom(start);
  if (sites.length < 2) return undefined;
  try {
    const make = new Function('sites', 'alu', 'calculateWords', `return (runner, most) => { ${bodyOf(sites)} };`);
    return { sites, execute: make(sites, alu, calculateWords) };
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
