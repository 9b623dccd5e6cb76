/** What the stepper needs to go through a witness: the memory after each step, and what each step loads. */
import { type MemoryHistory, memoryHistoryOf } from '../explain/frames.js';
import { readBytes } from '../program/layout.js';
import type { Program } from '../program/program.js';
import type { Step, Witness } from '../witness/witness.js';
import type { TableNotation } from './table-notation.js';

export interface Replay {
  readonly witness: Witness;
  readonly history: MemoryHistory;
  /** For each step that reads into one whole register, the value that the register gets. */
  readonly loaded: readonly (string | undefined)[];
}

/** LDRSB, LDURSH, LDAPURSW and the like. */
const SIGN_EXTENDING_LOAD = /^ld\w*rs[bhw]\b/i;

function loadedBy(step: Step, { bigEndian }: Program, notation: TableNotation | undefined): string | undefined {
  const { kind, register, bytes, size, instruction } = step;
  if (kind !== 'read' || register === undefined) return undefined;
  const unsigned = readBytes(bytes, 0, size, bigEndian);
  const value = SIGN_EXTENDING_LOAD.test(instruction) ? BigInt.asIntN(size * 8, unsigned) : unsigned;
  const width = register.startsWith('W') ? 32 : 64;
  if (notation) return notation.inRegister(step.core, register, BigInt.asUintN(width, value));
  return value === unsigned ? step.valueName : String(value);
}

export function replayOf(program: Program, witness: Witness, notation?: TableNotation): Replay {
  const loaded = witness.steps.map((step) => loadedBy(step, program, notation));
  return { witness, history: memoryHistoryOf(program, witness, notation), loaded };
}

/** The numbers of the registers that an instruction names before its address. */
function dataRegistersOf({ instruction }: Step): string[] {
  return instruction.split('[')[0].match(/(?<=\b[wx])\d+\b/gi) ?? [];
}

/**
 * What a core has last loaded into each register, when `done` steps have taken effect. "Last" is in program order:
 * a load that was overtaken does not overwrite the result of the one that overtook it.
 */
export function lastLoaded({ witness, loaded }: Replay, core: number, done: number): Record<string, string> {
  const reads = witness.steps
    .slice(0, done)
    .map((step, index) => ({ step, value: loaded[index] }))
    .filter(({ step }) => step.core === core && step.kind === 'read')
    .sort((a, b) => a.step.programOrder - b.step.programOrder);
  // By number, since W0 and X0 are one register.
  const registers = new Map<string, [name: string, value: string]>();
  for (const { step, value } of reads) {
    if (step.register && value !== undefined) registers.set(step.register.slice(1), [step.register, value]);
    // The witness does not say which register gets what from a load such as LDP.
    else for (const number of dataRegistersOf(step)) registers.delete(number);
  }
  return Object.fromEntries(registers.values());
}
