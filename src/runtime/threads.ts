/** Making and ending threads, for pthreads, C11 and libstdc++, and what each thread has of its own. */
import { FIRST_THREAD_ID, THREAD_FUNCTION_REGISTER } from '../program/program.js';
import { addressOf, ENTER, each, LEAVE, perThread, type Routines, returns, threadLocal, zeroed } from './snippets.js';

/** Where a thread's core starts, with its argument in X0 and its function in X19. */
export const THREAD_START = 'heddle.thread_start';
/** What follows `main`. Its other threads go on. */
export const AFTER_MAIN = 'heddle.after_main';

const MOST_KEYS = 16;

/** Where glibc keeps the size in a `pthread_attr_t`, and the least that it takes on AArch64. */
const STACK_SIZE = 32;
const LEAST_STACK = 131072;
const EINVAL = 22;
const SET_STACK_SIZE = `cmp x1, #${LEAST_STACK}; b.lo 1f; str x1, [x0, #${STACK_SIZE}]; ${returns(0)}; 1: ${returns(EINVAL)}`;

const SELF = `thread_number x0; add x0, x0, #${FIRST_THREAD_ID}; ret`;
/** The address that a thread starts at is named here so that it is linked. */
const create = (start: string, argument: string, stackSize = 'xzr'): string =>
  `adr x9, ${THREAD_START}; spawn x9, ${start}, ${argument}, ${stackSize}; str x9, [x0]; ${returns(0)}`;
const join = (result: string): string => `join x9, x0, x1; cbz x1, 1f; str ${result}, [x1]; 1: ${returns(0)}`;

/** The two kinds of destructor are linked only into a program that registers one. */
const runIfLinked = (name: string): string => `.weak ${name}; ldr x9, =${name}; cbz x9, 1f; blr x9; 1:`;
const EXIT = `mov x19, x0; ${runIfLinked('heddle.destroy_objects')} ${runIfLinked('heddle.destroy_values')} end_thread x19`;

/** Each key's destructor is called until no value is left, but at most four times. */
const DESTROY_VALUES = `${ENTER}; mov w21, #4; 1: mov x19, #0; mov w20, #0
  2: ${threadLocal('x9', 'heddle.key_values')}; ldr x0, [x9, x19, lsl #3]; cbz x0, 3f; str xzr, [x9, x19, lsl #3]
  ${addressOf('x9', 'heddle.key_destructors')}; ldr x9, [x9, x19, lsl #3]; cbz x9, 3f; mov w20, #1; blr x9
  3: add x19, x19, #1; cmp x19, #${MOST_KEYS}; b.ne 2b; sub w21, w21, #1; cbz w21, 4f; cbnz w20, 1b; 4: ${LEAVE}; ret`;

const CREATE_KEY = `adr x9, heddle.destroy_values; ${addressOf('x9', 'heddle.key_count')}; mov w10, #1; ldadd w10, w10, [x9]
  cmp w10, #${MOST_KEYS}; b.lo 1f; refuse_too_many
  1: ${addressOf('x9', 'heddle.key_destructors')}; str x1, [x9, x10, lsl #3]; str w10, [x0]; ${returns(0)}`;

/** The list holds a count, and then a function and an object for each. */
const REGISTER_OBJECT = `adr x9, heddle.destroy_objects; ${threadLocal('x9', 'heddle.objects')}; ldr x10, [x9]
  cmp x10, #${MOST_KEYS}; b.lo 1f; refuse_too_many
  1: add x10, x10, #1; str x10, [x9]; add x9, x9, x10, lsl #4; stp x0, x1, [x9]; ${returns(0)}`;

const DESTROY_OBJECTS = `${ENTER}; 1: ${threadLocal('x9', 'heddle.objects')}; ldr x10, [x9]; cbz x10, 2f
  sub x11, x10, #1; str x11, [x9]; add x9, x9, x10, lsl #4; ldp x9, x0, [x9]; blr x9; b 1b; 2: ${LEAVE}; ret`;

/** libstdc++ hands over an object whose third virtual function is the work, and whose second deletes it. */
const STD_THREAD: Routines = {
  _ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE: `ldr x3, [x1]; str xzr, [x1]
    adr x2, heddle.run_std_thread; ${create('x2', 'x3')}`,
  'heddle.run_std_thread': `${ENTER}; mov x19, x0; ldr x9, [x0]; ldr x9, [x9, #16]; blr x9
    mov x0, x19; ldr x9, [x0]; ldr x9, [x9, #8]; blr x9; ${LEAVE}; ${returns(0)}`,
  _ZNSt6thread4joinEv: 'ldr x9, [x0]; join x9, x9, xzr; str xzr, [x0]; ret',
  _ZNSt6thread6detachEv: 'str xzr, [x0]; ret',
  ...each('_ZNSt6thread6_StateD2Ev _ZNSt6thread6_StateD1Ev', 'ret'),
};

export const THREADS: Routines = {
  [THREAD_START]: `blr x${THREAD_FUNCTION_REGISTER}; b pthread_exit`,
  [AFTER_MAIN]: 'cbz w0, 1f; fails; 1: end_thread xzr',
  ...each('exit _exit _Exit quick_exit', 'tst w0, #255; b.eq 1f; fails; 1: end_process'),
  pthread_create: `cbz x1, 1f; ldr x1, [x1, #${STACK_SIZE}]; 1: ${create('x2', 'x3', 'x1')}`,
  thrd_create: create('x1', 'x2'),
  pthread_join: join('x9'),
  thrd_join: join('w9'),
  ...each('pthread_exit thrd_exit', EXIT),
  ...each('pthread_self thrd_current gettid', SELF),
  ...each('pthread_equal thrd_equal', 'cmp x0, x1; cset w0, eq; ret'),
  ...each(
    `pthread_detach thrd_detach pthread_attr_destroy pthread_attr_setdetachstate
     pthread_attr_setscope pthread_attr_setguardsize`,
    returns(0),
  ),
  pthread_attr_init: `str xzr, [x0, #${STACK_SIZE}]; ${returns(0)}`,
  pthread_attr_setstacksize: SET_STACK_SIZE,
  ...STD_THREAD,

  ...perThread('heddle.errno', 4),
  __errno_location: `${threadLocal('x0', 'heddle.errno')}; ret`,

  ...zeroed('heddle.key_count', 4),
  ...zeroed('heddle.key_destructors', MOST_KEYS * 8),
  ...perThread('heddle.key_values', MOST_KEYS * 8),
  'heddle.destroy_values': DESTROY_VALUES,
  ...each('pthread_key_create tss_create', CREATE_KEY),
  ...each(
    'pthread_key_delete tss_delete',
    `${addressOf('x9', 'heddle.key_destructors')}; str xzr, [x9, w0, uxtw #3]; ${returns(0)}`,
  ),
  ...each('pthread_getspecific tss_get', `${threadLocal('x9', 'heddle.key_values')}; ldr x0, [x9, w0, uxtw #3]; ret`),
  ...each(
    'pthread_setspecific tss_set',
    `${threadLocal('x9', 'heddle.key_values')}; str x1, [x9, w0, uxtw #3]; ${returns(0)}`,
  ),

  ...perThread('heddle.objects', (MOST_KEYS + 1) * 16),
  'heddle.destroy_objects': DESTROY_OBJECTS,
  ...each('__cxa_thread_atexit __cxa_thread_atexit_impl', REGISTER_OBJECT),

  __VERIFIER_assume: 'cbnz w0, 1f; end_as_void; 1: ret',
  __VERIFIER_nondet_bool: 'choose_any x0; ret',
};
