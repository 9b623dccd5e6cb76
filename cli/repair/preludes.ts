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

const WITHOUT_RELEASE = `(int)(o) == __ATOMIC_RELEASE ? __ATOMIC_RELAXED : (int)(o) == __ATOMIC_ACQ_REL ? __ATOMIC_ACQUIRE : (int)(o)`;

/** The value comes before the barrier, since working it out may be what is to be released. */
const valueOfType = (type: string): string => `__typeof__(${type}) heddle_value = (v);`;
const VALUE_OF_GCC = valueOfType('__atomic_load_n(p, 0)');
const VALUE_OF_CLANG = valueOfType('__c11_atomic_load(p, 0)');
const ANY_VALUE = valueOfType('(v) + 0');

function write(name: string, value: string, more = ''): string {
  const call = `${name}(p, heddle_value, ${more}${WITHOUT_RELEASE});`;
  return define(name, `p, v, ${more}o`, `${value} if ${releases('o')} ${RELEASE}; ${call}`);
}

/** The barrier follows the order of the way that it went, where instructions give both ways the stronger. */
function compareExchange(name: string, value: string, more = ''): string {
  const isSequential = isOneOf('o', 'SEQ_CST');
  const orders = `${isSequential} ? (int)(o) : 0, ${isSequential} ? (int)(f) : 0`;
  const call = `__typeof__(0 == 0) heddle_ok = ${name}(p, e, heddle_value, ${more}${orders});`;
  const after = `if (heddle_ok ? ${acquires('o')} : !${isSequential} && ${acquires('f')}) ${ACQUIRE};`;
  return define(name, `p, e, v, ${more}o, f`, `${value} if ${releases('o')} ${RELEASE}; ${call} ${after} heddle_ok;`);
}

const ARITHMETIC = ['add', 'sub', 'and', 'or', 'xor'];

/**
 * A release as a barrier before a relaxed write. STLR also stays before a later LDAR, which the language promises only
 * if both are seq_cst, and a compiler is free to swap them.
 */
export const BARRIERS_FOR_ORDERS = [
  ...['store_n', 'exchange_n'].map((name) => write(`__atomic_${name}`, VALUE_OF_GCC)),
  ...['store', 'exchange'].map((name) => write(`__c11_atomic_${name}`, VALUE_OF_CLANG)),
  write('__atomic_store', ANY_VALUE),
  write('__atomic_exchange', ANY_VALUE, 'r, '),
  ...ARITHMETIC.flatMap((name) => [
    `__atomic_fetch_${name}`,
    `__atomic_${name}_fetch`,
    `__c11_atomic_fetch_${name}`,
  ]).map((name) => write(name, ANY_VALUE)),
  compareExchange('__atomic_compare_exchange_n', VALUE_OF_GCC, 'w, '),
  compareExchange('__atomic_compare_exchange', ANY_VALUE, 'w, '),
  ...['strong', 'weak'].map((name) => compareExchange(`__c11_atomic_compare_exchange_${name}`, VALUE_OF_CLANG)),
].join('');
