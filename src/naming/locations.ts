/** Names for the addresses and the values of an execution. */

import type { Execution, HeapBlock } from '../program/execution.js';
import { readBytes } from '../program/layout.js';
import { type Program, withThreads } from '../program/program.js';
import { nameOfAddress } from '../program/symbol-index.js';

export const nameOfBlockAt = (position: number): string => `block${position + 1}`;

export const nameOfBlock = ({ blocks = [] }: Execution, block: HeapBlock): string =>
  nameOfBlockAt(blocks.indexOf(block));

/** The program as one execution has it: with its threads, and with a name for each block of its heap. */
export function programOf(given: Program, execution: Execution): Program {
  const program = withThreads(given, execution.threads);
  const blocks = execution.blocks?.map((block, position) => ({ ...block, name: nameOfBlockAt(position) }));
  return blocks ? { ...program, symbols: [...blocks, ...program.symbols] } : program;
}

export function formatDatum(program: Program, bytes: readonly number[]): string {
  const value = readBytes(bytes, 0, bytes.length, program.bigEndian);
  const name = bytes.length >= 4 ? nameOfAddress(program.symbols, value) : undefined;
  const signed = BigInt.asIntN(bytes.length * 8, value);
  if (name) return `&${name}`;
  if (value < 4096n) return String(value);
  return signed < 0n && signed > -4096n && bytes.length >= 4 ? String(signed) : `0x${value.toString(16)}`;
}

export function nameOfLocation(program: Program, address: bigint): string {
  return nameOfAddress(program.symbols, address) ?? `0x${address.toString(16)}`;
}
