/** Macros over the compilers' atomic builtins, which give mappings that the installed compilers may not use. */

const define = (name: string, parameters: string, body: string): string =>
  `#define ${name}(${parameters}) __extension__({ ${body} })\n`;

const barrier = (instructions: string): string => `__asm__ __volatile__("${instructions}" ::: "memory")`;
const RELEASE = barrier('dmb ishld\\n\\tdmb ishst');
const ACQUIRE = barrier('dmb ishld');

const isOneOf = (order: string, ...names: string[]): string =>
  `(${names.map((name) => `(int)(${order}) == __ATOMIC_${name}`).join(' || ')})`;
const releases = (order: string): string => isOneOf(order, 'RELEASE', 'ACQ_REL');
const acquires = (order: string): string => isOneOf(order, 'CONSUME', 'ACQUIRE', 'ACQ_REL');

/** A release fence need not keep a store before a load, as DMB ISH happens to. */
export const SPLIT_RELEASE_FENCES = ['__atomic_thread_fence', '__c11_atomic_thread_fence']
  .map((name) => define(name, 'o', `if ${releases('o')} ${RELEASE}; else ${name}(o);`))
  .join('');

const IS_SEQUENTIAL = isOneOf('o', 'SEQ_CST');
/** Only seq_cst is left to the builtin. */
const reduced = (order: string): string => `${IS_SEQUENTIAL} ? (int)(${order}) : __ATOMIC_RELAXED`;
const BEFORE = `if ${releases('o')} ${RELEASE};`;
const AFTER = `if ${acquires('o')} ${ACQUIRE};`;

/** The value comes before the barrier, since working it out may be what is to be released. */
const valueOfType = (like: string): string => `__typeof__(${like}) heddle_value = (v);`;
const VALUE_OF_GCC = valueOfType('__atomic_load_n(p, 0)');
const VALUE_OF_CLANG = valueOfType('__c11_atomic_load(p, 0)');
const ANY_VALUE = valueOfType('(v) + 0');

const returning = (call: string, then: string): string =>
  `__typeof__(${call}) heddle_result = ${call}; ${then} heddle_result;`;

const load = (name: string): string => define(name, 'p, o', returning(`${name}(p, ${reduced('o')})`, AFTER));

const store = (name: string, value: string): string =>
  define(name, 'p, v, o', `${value} ${BEFORE} ${name}(p, heddle_value, ${reduced('o')});`);

const update = (name: string, value: string): string =>
  define(name, 'p, v, o', `${value} ${BEFORE} ${returning(`${name}(p, heddle_value, ${reduced('o')})`, AFTER)}`);

/** The barrier follows the order of the way that it went, where instructions give both ways the stronger. */
function compareExchange(name: string, value: string, weak = ''): string {
  const call = `${name}(p, e, heddle_value, ${weak}${reduced('o')}, ${reduced('f')})`;
  const after = `if (heddle_result ? ${acquires('o')} : !${IS_SEQUENTIAL} && (int)(f) != __ATOMIC_RELAXED) ${ACQUIRE};`;
  return define(name, `p, e, v, ${weak}o, f`, `${value} ${BEFORE} ${returning(call, after)}`);
}

const ARITHMETIC = ['add', 'sub', 'and', 'or', 'xor'].flatMap((name) => [
  `__atomic_fetch_${name}`,
  `__atomic_${name}_fetch`,
  `__c11_atomic_fetch_${name}`,
]);

/**
 * Acquire and release as barriers beside relaxed accesses. STLR also stays before a later LDAR or LDAXR, which the
 * language promises only if both are seq_cst, and so a compiler is free to swap them.
 */
export const BARRIERS_FOR_ORDERS = [
  load('__atomic_load_n'),
  load('__c11_atomic_load'),
  define('__atomic_load', 'p, r, o', `__atomic_load(p, r, ${reduced('o')}); ${AFTER}`),
  store('__atomic_store_n', VALUE_OF_GCC),
  store('__c11_atomic_store', VALUE_OF_CLANG),
  store('__atomic_store', ANY_VALUE),
  update('__atomic_exchange_n', VALUE_OF_GCC),
  update('__c11_atomic_exchange', VALUE_OF_CLANG),
  define('__atomic_exchange', 'p, v, r, o', `${BEFORE} __atomic_exchange(p, v, r, ${reduced('o')}); ${AFTER}`),
  define('__atomic_test_and_set', 'p, o', `${BEFORE} ${returning(`__atomic_test_and_set(p, ${reduced('o')})`, AFTER)}`),
  define('__atomic_clear', 'p, o', `${BEFORE} __atomic_clear(p, ${reduced('o')});`),
  ...ARITHMETIC.map((name) => update(name, ANY_VALUE)),
  compareExchange('__atomic_compare_exchange_n', VALUE_OF_GCC, 'w, '),
  compareExchange('__atomic_compare_exchange', ANY_VALUE, 'w, '),
  ...['strong', 'weak'].map((name) => compareExchange(`__c11_atomic_compare_exchange_${name}`, VALUE_OF_CLANG)),
].join('');
