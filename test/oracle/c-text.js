/**
 * Writes a program as C that means the same after any correct compilation: every shared cell is volatile, so its
 * accesses keep their order, and every loop has a constant condition, so it cannot be assumed to end.
 */
import { allIn, HEAP, namedIn } from './statements.js';

/** Headers would take longer to compile than the programs. */
export const DECLARATIONS = `typedef struct { long opaque[6]; } sync_t;
int pthread_create(unsigned long *, const void *, void *(*)(void *), void *), pthread_join(unsigned long, void **);
int pthread_mutex_lock(sync_t *), pthread_mutex_trylock(sync_t *), pthread_mutex_unlock(sync_t *);
int pthread_cond_wait(sync_t *, sync_t *), pthread_cond_signal(sync_t *), pthread_cond_broadcast(sync_t *);
int sched_yield(void);
void *malloc(unsigned long), free(void *);
_Noreturn void abort(void), exit(int);
_Bool __VERIFIER_nondet_bool(void);
`;

/** The orders of a load, a store and an update. */
const ORDERS = {
  seq_cst: ['SEQ_CST', 'SEQ_CST', 'SEQ_CST'],
  acq_rel: ['ACQUIRE', 'RELEASE', 'ACQ_REL'],
  relaxed: ['RELAXED', 'RELAXED', 'RELAXED'],
  volatile: ['RELAXED', 'RELAXED', 'RELAXED'],
};

function expression(value) {
  if (!Array.isArray(value)) return typeof value === 'number' ? `${value}u` : value;
  const [operator, ...operands] = value;
  return operands
    .map((part) => (Array.isArray(part) ? `(${expression(part)})` : expression(part)))
    .join(` ${operator} `);
}

const indent = (lines) => lines.map((line) => `  ${line}`);

/** For each simple statement, its C as an expression. */
function spellings({ order, threads }, prefix, block) {
  const [loading, storing, updating] = ORDERS[order].map((name) => `__ATOMIC_${name}`);
  const isPlain = order === 'volatile';
  const place = (cell) => (cell === HEAP ? '*block' : prefix + cell);
  const address = (cell) => (cell === HEAP ? 'block' : `&${prefix}${cell}`);
  return {
    set: ({ value }) => expression(value),
    load: ({ cell }) => (isPlain ? place(cell) : `__atomic_load_n(${address(cell)}, ${loading})`),
    store: ({ cell, value }) =>
      isPlain
        ? `${place(cell)} = ${expression(value)}`
        : `__atomic_store_n(${address(cell)}, ${expression(value)}, ${storing})`,
    add: ({ cell, value }) => `__atomic_fetch_add(${address(cell)}, ${expression(value)}, ${updating})`,
    swap: ({ cell, value }) => `__atomic_exchange_n(${address(cell)}, ${expression(value)}, ${updating})`,
    cas: ({ cell, expected, value, isWeak }) =>
      `__atomic_compare_exchange_n(${address(cell)}, &${expected}, ${expression(value)}, ${+isWeak}, ${updating}, ${loading})`,
    choose: () => '__VERIFIER_nondet_bool()',
    assert: ({ value }) => `if (!(${expression(value)})) abort()`,
    leave: () => 'break',
    lock: ({ mutex }) => `pthread_mutex_lock(${address(mutex)})`,
    tryLock: ({ mutex }) => `!pthread_mutex_trylock(${address(mutex)})`,
    unlock: ({ mutex }) => `pthread_mutex_unlock(${address(mutex)})`,
    wait: ({ mutex }) => `pthread_cond_wait(${address('condition')}, ${address(mutex)})`,
    signal: () => `pthread_cond_signal(${address('condition')})`,
    broadcast: () => `pthread_cond_broadcast(${address('condition')})`,
    create: ({ thread }) => `pthread_create(&thread${thread}, 0, ${prefix}routine${threads[thread]}, ${block})`,
    join: ({ thread }) => `pthread_join(thread${thread}, 0)`,
    free: () => 'free((void *)block)',
    exit: () => 'exit(0)',
    tick: () => `__atomic_fetch_add(${address('ticks')}, 1, ${updating})`,
    yield: () => 'sched_yield()',
    delay: ({ value }) => `for (unsigned i = 0; i < ${expression(value)}; i++) __asm__ volatile("yield")`,
  };
}

function linesOf(body, spelling) {
  return body.flatMap((statement) => {
    const { op, to, value, locals } = statement;
    const braced = (head) => [`${head} {`, ...indent(linesOf(statement.body, spelling)), '}'];
    if (op === 'when') return braced(`if (${expression(value)})`);
    if (op !== 'loop') return `${to ? `${to} = ` : ''}${spelling[op](statement)};`;
    const declared = Object.entries(locals).map(([name, first]) => `${name} = ${first}`);
    return braced(`for (${declared.length > 0 ? `unsigned ${declared.join(', ')}` : ''};;)`);
  });
}

/** All global names start with `prefix`, so that many programs can share a file. */
export function cTextOf(program, prefix = '') {
  const usesHeap = allIn(program.routines.flat()).some(({ op, cell }) => op === 'free' || cell === HEAP);
  const spelling = spellings(program, prefix, usesHeap ? '(void *)block' : '0');
  const globals = (type, names) => `${type} ${names.map((name) => prefix + name).join(', ')};`;
  const define = (head, start, body) => [
    '',
    `${head} {`,
    ...indent([...start, 'unsigned value = 0, history = 0;', ...linesOf(body, spelling), 'return 0;']),
    '}',
  ];
  const [main, ...others] = program.routines;
  const handles = [...program.threads.keys()].slice(1).map((thread) => `thread${thread}`);
  const allocation = usesHeap ? ['volatile unsigned *block = malloc(4);', '*block = 0;'] : [];
  const reception = usesHeap ? ['volatile unsigned *block = argument;'] : [];
  return [
    globals('volatile unsigned', [...namedIn(program, 'cell').filter((cell) => cell !== HEAP), 'ticks']),
    globals('sync_t', [...namedIn(program, 'mutex'), 'condition']),
    ...others.flatMap((body, index) =>
      define(`static void *${prefix}routine${index + 1}(void *argument)`, reception, body),
    ),
    ...define(`int ${prefix}main(void)`, [`unsigned long ${handles.join(', ')};`, ...allocation], main),
    '',
  ].join('\n');
}
