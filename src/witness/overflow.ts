/** Tells when a failure comes of a stack that is too small. The program may well be correct with Linux's. */
import type { Execution } from '../program/execution.js';
import { LARGEST_STACK, type MemoryObject, objectIndex } from '../program/layout.js';
import { type Program, withThreads } from '../program/program.js';

/** A stack pointer that is further down than this is on another stack, of the program's own making. */
const LARGEST_FRAME = 8 * LARGEST_STACK;

/** The stack of a core, if that has stopped beyond the end of it. `program` has the execution's threads. */
export function overflownStack({ objects }: Program, { ends }: Execution, core: number): MemoryObject | undefined {
  const { state, address, stackPointer = 0 } = ends[core];
  const stack = objects.find(({ owner, isStack, isThreadBlock }) => owner === core && isStack && !isThreadBlock);
  if (!stack) return undefined;
  const isPointerBeyond = stackPointer < stack.address && stackPointer > stack.address - LARGEST_FRAME;
  const faultsJustBeyond =
    state === 'fault' && Number(address) < stack.address && objects[objectIndex(Number(address))] === stack;
  return isPointerBeyond || faultsJustBeyond ? stack : undefined;
}

function stackAdvice({ size }: MemoryObject): string {
  const more = size < LARGEST_STACK ? 'gives more' : 'can give no more';
  return `the access lies beyond the stack, to which the harness gives ${size} bytes; --stack-size ${more}`;
}

export function overflowWarnings(given: Program, execution: Execution): string[] {
  const program = withThreads(given, execution.threads);
  const stacks = execution.ends.flatMap((_, core) => overflownStack(program, execution, core) ?? []);
  return [...new Set(stacks.map(stackAdvice))];
}
