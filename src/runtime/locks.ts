/**
 * Mutexes and the other locks of pthreads, C11 and libstdc++, by their contracts. Taking one is an acquire and giving it
 * up a release. A wait with a timeout is a try: one that waited and then succeeded is one that came later.
 */
import { ENTER, Errno, each, failsWith, LEAVE, perThread, type Routines, returns, threadLocal } from './snippets.js';

/** C11's results. */
export const Thrd = { Busy: 1, TimedOut: 4 } as const;

/**
 * A mutex is a doubleword with its holder's thread pointer and generation, and above that how often the holder has taken it again. Its
 * kind is where glibc's initialisers put it: 1 is recursive, and 2 checks for errors.
 */
const KIND = 'ldr w11, [x0, #16]; and w11, w11, #3';
const AGAIN = 'mov x11, #0x100000000';

const acquire = (ifHeld: string, ifHeldBySelf: string): string => `awaits x0; own_holder x9
  1: mov x10, #0; casa x10, x9, [x0]; cbnz x10, 2f; ${returns(0)}
  2: cmp w10, w9; b.eq 3f; ${ifHeld}
  3: ${KIND}; cmp w11, #1; b.ne 4f; ${AGAIN}; add x10, x10, x11; str x10, [x0]; ${returns(0)}
  4: ${ifHeldBySelf}`;

const LOCK = acquire('b 1b', `cmp w11, #2; b.ne 1b; ${returns(Errno.Deadlock)}`);
const tryLock = (failure: string): string => acquire(failure, failure);
const timesOut = (result: number): string => `let_time_pass; ${returns(result)}`;

/** Nobody else writes a mutex that this thread holds, and nobody else's write says that it does. */
const UNLOCK = `own_holder x9; load_holder x10, x0; cmp x10, x9; b.ne 1f; stlr xzr, [x0]; ${returns(0)}
  1: cmp w10, w9; b.ne 2f; ${AGAIN}; sub x10, x10, x11; str x10, [x0]; ${returns(0)}
  2: ${KIND}; sub w11, w11, #1; cmp w11, #1; b.ls 3f; fails; 3: ${returns(Errno.Permission)}`;

const MUTEXES: Routines = {
  pthread_mutex_init: `mov w9, #0; cbz x1, 1f; ldr w9, [x1]; 1: str xzr, [x0]; str w9, [x0, #16]; ${returns(0)}`,
  mtx_init: `and w9, w1, #1; str xzr, [x0]; str w9, [x0, #16]; ${returns(0)}`,
  ...each('pthread_mutex_lock mtx_lock', LOCK),
  ...each('pthread_mutex_unlock mtx_unlock', UNLOCK),
  pthread_mutex_trylock: tryLock(returns(Errno.Busy)),
  mtx_trylock: tryLock(returns(Thrd.Busy)),
  ...each('pthread_mutex_timedlock pthread_mutex_clocklock', tryLock(timesOut(Errno.TimedOut))),
  mtx_timedlock: tryLock(timesOut(Thrd.TimedOut)),
  pthread_mutexattr_init: `str wzr, [x0]; ${returns(0)}`,
  pthread_mutexattr_gettype: `ldr w9, [x0]; str w9, [x1]; ${returns(0)}`,
  pthread_mutexattr_settype: `str w1, [x0]; ${returns(0)}`,
};

/** Changes a word by an exclusive pair, unless `test` branches to 2. */
const update = (load: string, test: string, change: string, store: string, otherwise: string): string =>
  `awaits x0; 1: ${load} w9, [x0]; ${test}, 2f; ${change}; ${store} w10, w9, [x0]; cbnz w10, 1b; ${returns(0)}; 2: ${otherwise}`;

/** The word of a reader-writer lock is -1 for a writer, and else counts the readers. */
const toRead = (otherwise: string): string => update('ldaxr', 'tbnz w9, #31', 'add w9, w9, #1', 'stxr', otherwise);
const toWrite = (otherwise: string): string => update('ldaxr', 'cbnz w9', 'mov w9, #-1', 'stxr', otherwise);
const takeOne = (otherwise: string): string => update('ldaxr', 'cbz w9', 'sub w9, w9, #1', 'stxr', otherwise);

const WORD_LOCKS: Routines = {
  ...each('pthread_rwlock_init pthread_spin_init', `str wzr, [x0]; ${returns(0)}`),
  pthread_rwlock_rdlock: toRead('b 1b'),
  ...each('pthread_rwlock_wrlock pthread_spin_lock', toWrite('b 1b')),
  pthread_rwlock_tryrdlock: toRead(returns(Errno.Busy)),
  ...each('pthread_rwlock_trywrlock pthread_spin_trylock', toWrite(returns(Errno.Busy))),
  ...each('pthread_rwlock_timedrdlock pthread_rwlock_clockrdlock', toRead(timesOut(Errno.TimedOut))),
  ...each('pthread_rwlock_timedwrlock pthread_rwlock_clockwrlock', toWrite(timesOut(Errno.TimedOut))),
  pthread_rwlock_unlock: update('ldxr', 'cbz w9', 'subs w9, w9, #1; csel w9, w9, wzr, ge', 'stlxr', 'fails'),
  pthread_spin_unlock: `stlr wzr, [x0]; ${returns(0)}`,

  sem_init: `str w2, [x0]; ${returns(0)}`,
  sem_wait: takeOne('b 1b'),
  sem_trywait: takeOne(failsWith(Errno.Again)),
  ...each('sem_timedwait sem_clockwait', takeOne(`let_time_pass; ${failsWith(Errno.TimedOut)}`)),
  sem_post: `mov w9, #1; staddl w9, [x0]; ${returns(0)}`,
  sem_getvalue: `ldr w9, [x0]; str w9, [x1]; ${returns(0)}`,
};

/** The word at X19 is 1 while some thread initialises, and then 2. Falls through if this one is to. */
const CLAIM = 'awaits x0; mov w10, #1; 1: mov w9, #0; casa w9, w10, [x19]; cmp w9, #1; b.eq 1b; b.hi 2f';

const ONCE: Routines = {
  ...each(
    'pthread_once call_once',
    `${ENTER}; mov x19, x0; ${CLAIM}; blr x1; mov w9, #2; stlr w9, [x19]; 2: ${LEAVE}; ${returns(0)}`,
  ),
  // Compiled code tests a guard's first byte itself.
  __cxa_guard_acquire: `${ENTER}; add x19, x0, #4; ${CLAIM}; 2: cset w0, lo; ${LEAVE}; ret`,
  __cxa_guard_release: 'mov w9, #1; stlrb w9, [x0]; mov w9, #2; add x0, x0, #4; stlr w9, [x0]; ret',
  __cxa_guard_abort: 'add x0, x0, #4; stlr wzr, [x0]; ret',
  ...perThread('_ZSt15__once_callable', 8),
  ...perThread('_ZSt11__once_call', 8),
  __once_proxy: `${threadLocal('x9', '_ZSt11__once_call')}; ldr x9, [x9]; br x9`,
};

/** It reads the object, so that destroying one that was freed is a fault. */
export const destroy = (register: string): string => `ldr ${register}, [x0]; ${returns(0)}`;

export const LOCKS: Routines = {
  ...MUTEXES,
  ...WORD_LOCKS,
  ...ONCE,
  ...each('pthread_mutex_destroy mtx_destroy', destroy('x9')),
  ...each('pthread_rwlock_destroy pthread_spin_destroy sem_destroy', destroy('w9')),
  ...each(
    `pthread_mutexattr_destroy pthread_mutexattr_setpshared pthread_rwlockattr_init pthread_rwlockattr_destroy
     pthread_rwlockattr_setpshared`,
    returns(0),
  ),
};
