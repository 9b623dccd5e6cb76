import { verify } from './programs.js';

/** Calls that take and give X0, with the thread's number kept in a stack slot. */
export const spawn = (slot, start, argument = 'xzr') =>
  `mov x3, ${argument}; add x0, sp, #${slot * 8}; mov x1, #0; adr x2, ${start}; bl pthread_create`;
export const join = (slot) => `ldr x0, [sp, #${slot * 8}]; mov x1, #0; bl pthread_join`;
export const call = (name, ...values) => `${values.map((value, n) => `ldr x${n}, =${value};`).join(' ')} bl ${name}`;
export const load = (name, register = 'w0') => `ldr x9, =${name}; ldr ${register}, [x9]`;
export const store = (name, value) => `ldr x9, =${name}; mov w10, #${value}; str w10, [x9]`;
export const expects = (value) => `cmp w0, #${value}; b.eq 99f; brk #0; 99: nop`;

/** A function from its lines. X19 is its argument, and it returns zero. */
export const routine = (name, ...lines) =>
  `${name}: stp x19, x30, [sp, #-16]!; sub sp, sp, #32; mov x19, x0\n${lines.join('\n')}
   add sp, sp, #32; ldp x19, x30, [sp], #16; mov x0, #0; ret`;

const DATA = `.data; .balign 16; ${['x', 'y', 'm', 'n', 'c'].map((name) => `${name}_: .zero 64`).join('; ')}`;

/** Verifies routines that have the zeroed variables `x_`, `y_`, `m_`, `n_` and `c_`. */
export const verifyMain = (routines, settings) => verify([...routines, DATA].join('\n'), settings);

/** `main` starts `a` and `b`, and joins them. */
export const pair = (a, b, before = 'nop', after = 'nop') => [
  routine('main', before, spawn(0, 'a', 'x19'), spawn(1, 'b', 'x19'), join(0), join(1), after),
  routine('a', ...a),
  routine('b', ...b),
];
