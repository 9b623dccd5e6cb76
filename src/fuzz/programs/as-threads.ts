/** Gives a generated program a `main` that runs its cores' functions as threads, so that the two ways can be compared. */
import { FIRST_THREAD_ID } from '../../program/program.js';

/** The words that the cores share, and after them a tally for each function. */
export const SHARED = 'shared';
export const FIRST_TALLY = 24;

export const wrapperOf = (name: string): string => `run_${name}`;

/** W3 and W4 go into a sum and a sum of squares, which are the same whichever twin did what. */
const TALLY = 'ubfiz x9, x3, #4, #4; bfxil x9, x4, #0, #4; mul x10, x9, x9; add x9, x9, x10, lsl #16; stadd w9, [x11]';

function wrappers(name: string, index: number): string {
  return `thread_${name}: mov x20, x30; bl pthread_self; sub w2, w0, #${FIRST_THREAD_ID + 1}; mov x30, x20; mov x20, #0
    ${wrapperOf(name)}: stp xzr, x30, [sp, #-16]!; ldr x0, =${SHARED}; mov x1, sp; bl ${name}
    ldr x11, =${SHARED} + ${FIRST_TALLY + index * 4}; ${TALLY}; ldr x30, [sp, #8]; add sp, sp, #16; mov x0, #0; ret`;
}

/** What `main` does before it starts the threads, and after it has joined them. */
export interface Surroundings {
  readonly before: string;
  readonly after: string;
}

const runAlone = (name: string): string => `mov x2, #0; mov x3, #0; mov x4, #0; bl ${wrapperOf(name)}; mov x3, #0`;

/** `main` runs the last function first, and the first function last. With `bit`, it then fails if a tally has that bit. */
export function runningAlone(cores: readonly string[], bit?: number): Surroundings {
  const check =
    bit === undefined ? '' : `ldr x0, =${SHARED} + ${FIRST_TALLY}; ldr w0, [x0]; tbz w0, #${bit}, 1f; brk #0; 1:`;
  return { before: runAlone(cores[cores.length - 1]), after: `${runAlone(cores[0])}; ${check}` };
}

export function withMain(text: string, cores: readonly string[], around?: Surroundings): string {
  const creations = cores.map(
    (name, slot) => `add x0, sp, #${slot * 8}; mov x1, #0; adr x2, thread_${name}; bl pthread_create`,
  );
  const joins = cores.map((_, slot) => `ldr x0, [sp, #${slot * 8}]; mov x1, #0; bl pthread_join`);
  return [
    text,
    ...[...new Set(cores)].map(wrappers),
    'main: sub sp, sp, #64; str x30, [sp, #56]; mov x3, #0',
    around?.before ?? '',
    ...creations,
    ...joins,
    around?.after ?? '',
    'mov x0, #0; ldr x30, [sp, #56]; ret',
    `.bss; .balign 16; ${SHARED}: .zero 64`,
  ].join('\n');
}
