import { describe, expect, it } from 'vitest';
import { withLdapr } from '../../cli/repair/mappings.js';
import { Atlas } from '../../src/repair/source/atlas.js';
import { withHiddenOrders } from '../../src/repair/source/hidden.js';
import { nameOf, orderNumbered, readOrder, validOrders } from '../../src/repair/source/orders.js';
import { rewrite } from '../../src/repair/source/rewrite.js';

const order = (name) => orderNumbered(readOrder(`memory_order_${name}`).number);
const DECLARATION = 'void atomic_thread_fence(memory_order);\n';

/** `expanded` stands for what the preprocessor makes of the text. */
function survey(text, { expanded = text, isCpp = false, header = DECLARATION } = {}) {
  const file = { name: 'a.c', text, isCpp, isEditable: true };
  const identify = (name) => (name === 'a.c' ? file : undefined);
  const expansion = `# 1 "system.h" 1 3\n${header}# 1 "a.c" 2\n${expanded}`;
  const atlas = new Atlas({ files: [file], expansions: [expansion], hasOtherCode: false, identify });
  return { file, atlas, expansion, identify };
}

/** The text with every site given these orders. */
function reordered(text, names, options) {
  const { file, atlas } = survey(text, options);
  return rewrite(file, new Map(atlas.sites.map((site) => [site, names.map(order)])));
}

/** The text with a fence beside the innermost statement that starts with `X`. Undefined if none can go there. */
function fenced(text, side, options) {
  const { file, atlas } = survey(text, options);
  const line = text.slice(0, text.indexOf('X')).split('\n').length;
  const [{ survey: own }] = atlas.spotsOf({ file: 'a.c', line });
  const statement = own
    .statementsAt(line)
    .find(({ first, last }) => first.start <= text.indexOf('X') && text.indexOf('X') < last.end);
  const gap = statement && own.gapAt(statement, side);
  return gap && rewrite(file, new Map([[gap, [order('acquire')]]]));
}

describe('orders', () => {
  it.each([
    ['atomic_load_explicit(f(a, b), memory_order_relaxed)', 'atomic_load_explicit(f(a, b), memory_order_acquire)'],
    ['__atomic_load_n(p, /* why */ __ATOMIC_RELAXED)', '__atomic_load_n(p, /* why */ __ATOMIC_ACQUIRE)'],
    ['x.load(std::memory_order::relaxed)', 'x.load(std::memory_order::acquire)'],
    ['x->exchange(f<1, 2>(), std::memory_order_relaxed)', 'x->exchange(f<1, 2>(), std::memory_order_acquire)'],
    ['atomic_load(p)', 'atomic_load_explicit(p, memory_order_acquire)'],
  ])('are changed in %s', (before, after) => {
    expect(reordered(before, ['acquire'])).toBe(after);
  });

  it('are both added to a compare-exchange', () => {
    expect(reordered('x.compare_exchange_weak(e, 1)', ['acq_rel', 'acquire'], { isCpp: true })).toBe(
      'x.compare_exchange_weak(e, 1, std::memory_order_acq_rel, std::memory_order_acquire)',
    );
  });

  it('are only those that the operation may have', () => {
    const names = (...args) => validOrders(...args).map((orders) => orders.map(nameOf).join());
    expect(names('store', 1)).toEqual(['relaxed', 'release', 'seq_cst']);
    expect(names('compare-exchange', 2).filter((pair) => /^relaxed|release$|acq_rel$/.test(pair))).toEqual([
      'relaxed,relaxed',
    ]);
  });

  it('are not looked for in comments, strings, macros, containers or disabled code', () => {
    const call = 'atomic_load_explicit(p, memory_order_relaxed)';
    const inert = `// \\\n${call}\n/* ${call} */ s = "\\"${call}" R"x(")${call})x"; v.clear(); n = 1'0;\n#define L \\\n${call}\n`;
    const text = `${inert}#if 0\n${call}\n#endif\n${call}`;
    const { atlas } = survey(text, { expanded: `${inert}\n\n\n${call}` });
    expect(atlas.sites.map(({ kind, line }) => [kind, line])).toEqual([['written', 9]]);
  });

  it("are changed where they are given to the user's own function", () => {
    const text = 'void put(int *p, int o) { __atomic_store_n(p, 1, o); }\nvoid f() { put(p, __ATOMIC_RELAXED); }';
    expect(reordered(text, ['release'])).toBe(text.replace('RELAXED', 'RELEASE'));
  });

  it("are changed where they are given to the user's own macro", () => {
    const expanded = '__c11_atomic_store(p, 1, memory_order_relaxed);';
    expect(reordered('PUT(p, memory_order_relaxed);', ['release'], { expanded })).toBe('PUT(p, memory_order_release);');
  });

  it('that come from a macro are worked out, and changed only in the expansion', () => {
    const expanded = '__atomic_load_n(p, (2 == (1) ? 0 :\n# 1 "a.c" 3\n(2)));';
    const { file, atlas, expansion, identify } = survey('LOAD(p);', { expanded });
    expect(atlas.sites).toMatchObject([{ kind: 'hidden', line: 1, orders: [order('acquire')] }]);
    const plan = new Map([[atlas.sites[0], [order('seq_cst')]]]);
    expect(withHiddenOrders(expansion, plan, identify)).toMatch(/\(p, 5 *\n# 1 "a.c" 3\n\);$/);
    expect(rewrite(file, plan)).toBe('LOAD(p);');
  });
});

describe('a fence', () => {
  const F = 'atomic_thread_fence(memory_order_acquire);';

  it.each([
    ['after', 'f() {\r\n\tX; // why\r\n}', `f() {\r\n\tX; // why\r\n\t${F}\r\n}`],
    ['before', 'f() {\n  X;\n}', `f() {\n  ${F}\n  X;\n}`],
    ['after', 'f() { if (a) X; else b; }', `f() { if (a) { X; ${F} } else b; }`],
    ['before', 'f() { do X; while (a); }', `f() { do { ${F} X; } while (a); }`],
    ['after', 'f() { if (X) a; else b; c; }', `f() { if (X) a; else b; ${F} c; }`],
    ['after', 'f() { EACH(a) X; b; }', `f() { EACH(a) { X; ${F} } b; }`],
    ['before', 'f() { switch (a) { case 1: X; } }', `f() { switch (a) { case 1: ${F} X; } }`],
    ['before', 'f() { g([&] { X; }); }', `f() { g([&] { ${F} X; }); }`],
    ['after', 'f() { if (a) [[likely]] { b; } X; }', `f() { if (a) [[likely]] { b; } X; ${F} }`],
    ['after', 'f() { if (a)\n LOG(X)\n b; }', undefined],
    ['after', 'f() { while (a)\n if (X) PAUSE\n b; }', undefined],
    ['after', 'f() { return X; }', undefined],
    ['after', 'f() { a = ({ b; X; }); }', undefined],
    ['before', 'struct __attribute__((packed)) { int X; } s;', undefined],
  ])('%s X in %j', (side, text, expected) => {
    expect(fenced(text, side)).toBe(expected);
  });

  it('is the builtin where no header declares another', () => {
    expect(fenced('f() { X; }', 'after', { header: '' })).toBe('f() { X; __atomic_thread_fence(__ATOMIC_ACQUIRE); }');
  });

  it.each([
    [`f() {\r\n  ${F}\r\n  a;\r\n}`, 'f() {\r\n  a;\r\n}'],
    [`f() { if (a) ${F} b; }`, 'f() { if (a) {} b; }'],
    [`f() { out: std::${F} }`, 'f() { out: ; }'],
    [`f() { a, ${F} }`, `f() { a, ${F.replace('acquire', 'relaxed')} }`],
  ])('is taken out of %j', (text, expected) => {
    expect(reordered(text, ['relaxed'])).toBe(expected);
  });
});

it("gcc's acquire loads become LDAPR, and its seq_cst loads do not", () => {
  const load = (number, mnemonic) =>
    `//  (const_int ${number} [0x${number}])\n//  ] UNSPECV_LDA)) 4450 {atomic_loadqi}\n//  (nil))\n\t${mnemonic}\tw2, [x2]\n`;
  expect(withLdapr(load(5, 'ldar') + load(2, 'ldarb'))).toBe(load(5, 'ldar') + load(2, 'ldaprb'));
});
