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

export function withMain(text: string, cores: readonly string[]): string {
  const creations = cores.map(
    (name, slot) => `add x0, sp, #${slot * 8}; mov x1, #0; adr x2, thread_${name}; bl pthread_create`,
  );
  const joins = cores.map((_, slot) => `ldr x0, [sp, #${slot * 8}]; mov x1, #0; bl pthread_join`);
  return [
    text,
    ...[...new Set(cores)].map(wrappers),
    'main: mov x19, x30; sub sp, sp, #64; mov x3, #0',
    ...creations,
    ...joins,
    'mov x0, #0; ret x19',
    `.bss; .balign 16; ${SHARED}: .zero 64`,
  ].join('\n');
}
