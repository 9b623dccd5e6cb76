// C programs whose waits, set-up or threads are more than a plain search can finish, each with its verdict.

const PRELUDE = `#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
#define relaxed(p) atomic_load_explicit(p, memory_order_relaxed)
#define acquire(p) atomic_load_explicit(p, memory_order_acquire)
#define put(p, v) atomic_store_explicit(p, v, memory_order_relaxed)
#define release(p, v) atomic_store_explicit(p, v, memory_order_release)
#define pause() ({ __asm__ volatile("yield"); })
int data; atomic_int ready;
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
`;

const PUBLISH = 'data = 1; release(&ready, 1);';
const LOCKED = 'pthread_mutex_lock(&m); data = 1; put(&ready, 1); pthread_mutex_unlock(&m);';

/** `main` starts a thread that `waits` and then checks the data, and one that `writes` it. */
const handOver = ({
  globals = '',
  before = '',
  waits,
  writes = PUBLISH,
  after = '',
  result = '0',
}) => `${PRELUDE}${globals}
static void *writer(void *p) { ${writes} return 0; }
static void *waiter(void *p) { ${waits} assert(data == 1); return (void *)(long)(${result}); }
int main(void) {
  pthread_t a, b; void *p = 0, *result; ${before}
  pthread_create(&a, 0, waiter, p); pthread_create(&b, 0, writer, p);
  pthread_join(a, &result); pthread_join(b, 0); ${after}
}`;

const pollUnder = (wait) =>
  `for (;;) { pthread_mutex_lock(&m); int seen = relaxed(&ready); ${wait} pthread_mutex_unlock(&m); if (seen) break; }`;
const TIMED = 'struct timespec t; clock_gettime(CLOCK_REALTIME, &t); t.tv_sec++;';
const HAZARD = 'struct node { int value; }; struct node *_Atomic head, *_Atomic hazard;';
const protect = (set) =>
  `struct node *n; for (;;) { n = head; ${set}; if (n == head && acquire(&ready)) break; hazard = 0; } int v = n->value; hazard = 0; assert(v);`;
const RETIRE = `struct node *fresh = malloc(4); fresh->value = 2; struct node *old = atomic_exchange(&head, fresh); if (hazard != old) free(old);`;
const hazards = (set) =>
  handOver({
    globals: HAZARD,
    before: 'head = malloc(4); head->value = 1;',
    waits: protect(set),
    writes: PUBLISH + RETIRE,
  });

const backOff = (spins, yields, sleep = 'usleep(10)') =>
  `for (unsigned i = 0; !acquire(&ready); i++) if (i < ${spins}) pause(); else if (i < ${spins} + ${yields}) sched_yield(); else ${sleep};`;
const LIMITS = 'volatile unsigned spins = 5000, yields = 3000;';
const ON_HEAP = {
  globals: 'struct limits { unsigned spins, yields; };',
  before: 'struct limits *l = p = malloc(sizeof *l); l->spins = 5000; l->yields = 3000;',
  waits: `volatile struct limits *l = p; ${backOff('l->spins', 'l->yields')}`,
};
const spinThen = (slowPath) =>
  `for (unsigned i = 0; i < spins; i++) if (acquire(&ready)) goto done; while (!${slowPath}(&ready)) usleep(1); done:`;

const inTurn = (count, work, globals = '', check = '') => `${PRELUDE}${globals}
static void *work(void *p) { long turn = (long)p; ${work} return 0; }
int main(void) {
  for (long turn = 0; turn < ${count}; turn++) { pthread_t t; pthread_create(&t, 0, work, (void *)turn); pthread_join(t, 0); }
  ${check}
}`;

const LIST = 'struct node { struct node *next; } *list;';
const BUILD = 'for (int i = 0; i < 50000; i++) { struct node *n = malloc(sizeof *n); n->next = list; list = n; }';
const WAIT = 'while (!acquire(&ready));';
const HANDLERS = Array.from({ length: 40 }, (_, n) => `h${n}`);

export const SCALE_PROGRAMS = {
  'a poll under a mutex': ['verified', handOver({ waits: pollUnder(''), writes: LOCKED })],
  'a poll under a mutex, of a flag that is never set': ['hang', handOver({ waits: pollUnder(''), writes: '' })],
  'a poll with a timed wait': [
    'verified',
    handOver({ waits: pollUnder(`${TIMED} if (!seen) pthread_cond_timedwait(&c, &m, &t);`), writes: LOCKED }),
  ],
  'a timed wait in a loop': [
    'verified',
    handOver({
      waits: `pthread_mutex_lock(&m); while (!relaxed(&ready)) { ${TIMED} pthread_cond_timedwait(&c, &m, &t); } pthread_mutex_unlock(&m);`,
      writes: `${LOCKED} pthread_cond_signal(&c);`,
    }),
  ],
  'a trylock that meets a poll': [
    'assertion',
    handOver({
      waits: `pthread_mutex_lock(&m); pthread_mutex_unlock(&m); release(&first, 1);${pollUnder('')}`,
      globals: 'atomic_int first;',
      writes: `while (!acquire(&first)); assert(pthread_mutex_trylock(&m) == 0); ${PUBLISH} pthread_mutex_unlock(&m);`,
    }),
  ],
  'a flag that each try sets and clears': [
    'verified',
    handOver({
      globals: 'atomic_int busy;',
      waits: 'for (;;) { busy = 1; int seen = acquire(&ready); busy = 0; if (seen) break; }',
      writes: `while (busy); ${PUBLISH}`,
    }),
  ],
  'such a flag, seen by another core in two tries': [
    'assertion',
    handOver({
      globals: 'atomic_int busy;',
      waits: 'for (;;) { busy = 1; int seen = acquire(&ready); busy = 0; if (seen) break; }',
      writes: `assert(!(busy && !busy && busy)); ${PUBLISH}`,
    }),
  ],
  'a hazard pointer': ['verified', hazards('hazard = n')],
  'a hazard pointer with no fence': ['fault', hazards('put(&hazard, n)')],

  ...Object.fromEntries(
    Object.entries({
      'in a global': { globals: 'long tries;', count: 'tries++', read: 'tries' },
      'of microseconds': { globals: 'long waited;', count: 'waited += 10', read: 'waited / 10' },
      'in an atomic': { globals: 'atomic_long tries;', count: 'tries++', read: 'tries' },
      'on the heap': { before: 'p = calloc(1, 8);', count: '++*(volatile long *)p', read: '*(long *)p' },
      'in a thread’s result': { count: 'n++', result: 'n', read: '(long)result' },
      'added to a total': { globals: 'atomic_long total;', count: 'n++', end: 'total += n;', read: 'total' },
    }).flatMap(([where, { count, end = '', read, ...rest }]) => {
      const waits = `long n = 0; while (!acquire(&ready)) ${count}; ${end}`;
      return [
        [
          `a count ${where} that is printed`,
          ['verified', handOver({ ...rest, waits, after: `printf("%ld", ${read});` })],
        ],
        [
          `a count ${where} that is checked`,
          ['assertion', handOver({ ...rest, waits, after: `assert(${read} != 20);` })],
        ],
      ];
    }),
  ),
  'a count that is printed unless it is zero': [
    'verified',
    handOver({
      globals: 'long tries;',
      waits: 'while (!acquire(&ready)) tries++;',
      after: 'if (tries) printf("%ld", tries);',
    }),
  ],
  'a printed count, and a flag that is never set': [
    'hang',
    handOver({
      globals: 'long tries;',
      waits: 'while (!acquire(&ready)) tries++;',
      writes: '',
      after: 'printf("%ld", tries);',
    }),
  ],

  'spin, yield and sleep, with limits in memory': [
    'verified',
    handOver({ globals: LIMITS, waits: backOff('spins', 'yields') }),
  ],
  'the same with atomic limits': [
    'verified',
    handOver({
      globals: 'atomic_uint spins = 5000, yields = 3000, nap = 9;',
      waits: backOff('spins', 'yields', 'usleep(nap)'),
    }),
  ],
  'the same with limits on the heap': ['verified', handOver({ ...ON_HEAP, after: 'free(p);' })],
  'the same with a count that stops': [
    'verified',
    handOver({
      globals: LIMITS,
      waits:
        'unsigned i = 0; while (!acquire(&ready)) if (i < spins) i++, pause(); else if (i < yields + spins) i++, sched_yield(); else usleep(1);',
    }),
  ],
  'a spin up to a limit in memory, and then a slow path': [
    'verified',
    handOver({ globals: LIMITS, waits: spinThen('acquire') }),
  ],
  'the same, where the slow path does not acquire': [
    'assertion',
    handOver({ globals: LIMITS, waits: spinThen('relaxed') }),
  ],

  '300 threads in turn': ['verified', inTurn(300, 'assert(data == turn); data++;', '', 'assert(data == 300);')],
  '300 threads in turn, of which the last fails': ['assertion', inTurn(300, 'assert(turn != 299);')],
  '100 threads in turn, each with its own variables': [
    'verified',
    inTurn(100, 'assert(own == 7); own = turn;', '_Thread_local volatile long own = 7;'),
  ],
  'a long list that is built and freed': [
    'verified',
    handOver({
      globals: LIST,
      before: BUILD,
      waits: WAIT,
      after: 'while (list) { struct node *n = list; list = n->next; free(n); }',
    }),
  ],
  'the same, with a use after the last free': [
    'fault',
    handOver({
      globals: LIST,
      before: BUILD,
      waits: WAIT,
      after: 'struct node *volatile n; while (list) { n = list; list = n->next; free(n); } data = !n->next;',
    }),
  ],
  'a deep recursion and a large block': [
    'verified',
    handOver({
      globals:
        '__attribute__((noinline)) int depth(int n) { volatile char pad[200]; pad[0] = 1; return n ? depth(n - 1) + pad[0] : 0; }',
      before: 'assert(depth(20000) == 20000); p = calloc(100, 1 << 20);',
      waits: `${WAIT} assert(((char *)p)[99 << 20] == 0);`,
    }),
  ],
  'a loop over 40 function pointers': [
    'verified',
    handOver({
      globals: `volatile int sum; ${HANDLERS.map((name, n) => `void ${name}(void) { sum += ${n}; }`).join(' ')} void (*table[])(void) = { ${HANDLERS} };`,
      waits: `${WAIT} for (int i = 0; i < 40; i++) table[i](); assert(sum == 780);`,
    }),
  ],
};
