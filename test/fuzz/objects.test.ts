import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { concurrentObject } from '../../src/fuzz/index.js';

const call = (name, ...args) => ({ name, args });
const following = (core, index, made) => ({ ...made, follows: { core, call: index } });
const on = (...cores) => ({ before: [], cores, after: [] });
const ITEM = fc.integer({ min: 1, max: 9 });
const SETTER = { takes: ['object', ITEM], returns: 'void' };
const GETTER = { takes: ['object'], returns: 'int32' };
const single = (code, signature, options = {}) => concurrentObject(code, { functions: { f: signature }, ...options });
const resultOf = (code, signature, ...args) =>
  single(code, signature).explore(on([call('f', ...args)])).results[0].cores[0][0];

describe('results', () => {
  it.each([
    ['bool', true],
    ['int8', -2],
    ['uint8', 254],
    ['int16', -2],
    ['uint32', 2 ** 32 - 2],
    ['int64', -2n],
    ['uint64', 2n ** 64n - 2n],
    ['void', undefined],
  ])('have the width and sign of %s', (returns, expected) => {
    expect(resultOf('f: ret', { takes: [ITEM], returns }, -2)).toBe(expected);
  });

  it('ignore the bits above a bool', () => {
    expect(resultOf('f: ret', { takes: [ITEM], returns: 'bool' }, 256)).toBe(false);
  });

  it('list out-parameters after the return value', () => {
    const takes = [{ out: 'int16' }, ITEM, { out: 'uint64' }, { out: 'int32' }];
    expect(resultOf('f: strh w1, [x0]; str x1, [x2]; mov w0, #7; ret', { takes, returns: 'int8' }, -1)).toEqual([
      7,
      -1,
      2n ** 64n - 1n,
      0,
    ]);
  });

  it('survive code that uses every vector register', () => {
    const clobbers = Array.from({ length: 32 }, (_, index) => `movi v${index}.16b, #9`).join('\n');
    const object = single(`f: ${clobbers}; ext v0.16b, v1.16b, v2.16b, #3; ret`, { takes: ['core'], returns: 'int32' });
    expect(object.explore(on([], [call('f'), call('f')])).results).toEqual([on([], [1, 1])]);
  });

  it('equal nothing when they are uninitialised', () => {
    const object = single('f: mov x19, x30; mov x0, #8; bl malloc; ldr w0, [x0]; ret x19', GETTER);
    expect(() => object.assertLinearizable(on([call('f')]), () => ({ f: () => 0 }))).toThrow('f() = uninitialised');
  });
});

describe('order', () => {
  const registers = (store, load, options = {}) =>
    concurrentObject(
      `setX: ${store} w1, [x0]; ret; getX: ${load} w0, [x0]; ret
       setY: add x0, x0, #4; b setX; getY: add x0, x0, #4; b getX`,
      { functions: { setX: SETTER, setY: SETTER, getX: GETTER, getY: GETTER }, ...options },
    );
  const pair = () => {
    let [x, y] = [0, 0];
    return { setX: (value) => (x = value), setY: (value) => (y = value), getX: () => x, getY: () => y };
  };
  const buffering = on([call('setX', 1), call('getY')], [call('setY', 1), call('getX')]);

  it('keeps program order, which plain accesses do not', () => {
    expect(() => registers('str', 'ldr').assertLinearizable(buffering, pair)).toThrow(
      /getY\(\) = 0[\s\S]*getX\(\) = 0[\s\S]*cannot happen under sc[\s\S]*The steps/,
    );
    expect(registers('stlr', 'ldar').assertLinearizable(buffering, pair)).toBeUndefined();
    expect(registers('str', 'ldr', { model: 'sc' }).assertLinearizable(buffering, pair)).toBeUndefined();
  });

  it('gets none from keeping a result', () => {
    const loadBuffering = on([call('getX'), call('setY', 1)], [call('getY'), call('setX', 1)]);
    expect(registers('str', 'ldr').explore(loadBuffering).results).toContainEqual(on([1, undefined], [1, undefined]));
  });

  /** Each core sees only its own writes, which program order alone cannot tell. */
  const cached = concurrentObject(
    'set: mrs x0, tpidr_el0; str w1, [x0]; ret; get: mrs x0, tpidr_el0; ldr w0, [x0]; ret',
    { functions: { set: SETTER, get: GETTER } },
  );
  const cell = () => {
    const { setX, getX } = pair();
    return { set: setX, get: getX };
  };

  it.each([
    ['a handover', on([call('set', 1)], [following(0, 0, call('get'))])],
    ['calls before', { ...on([call('get')]), before: [call('set', 1)] }],
    ['calls after', { ...on([call('set', 1)]), after: [call('get')] }],
    ['calls before and after alone', { before: [call('set', 1)], cores: [], after: [call('get')] }],
  ])('across cores comes from %s', (_, scenario) => {
    expect(() => cached.assertLinearizable(scenario, cell)).toThrow('not linearizable');
    const renamed = JSON.parse(JSON.stringify(scenario).replace(/"([gs]et)"/g, '"$1X"'));
    expect(registers('str', 'ldr').assertLinearizable(renamed, pair)).toBeUndefined();
  });

  it('across cores is not assumed', () => {
    expect(cached.assertLinearizable(on([call('set', 1)], [call('get')]), cell)).toBeUndefined();
  });
});

describe('calls that block', () => {
  const semaphore = (post, mayBlock = true) =>
    concurrentObject(
      `post: mov w1, #1; ${post}; ret
       wait: ldar w1, [x0]; cbz w1, wait; sub w2, w1, #1; mov w3, w1; casal w3, w2, [x0]; cmp w3, w1; b.ne wait; ret`,
      { functions: { post: { ...GETTER, returns: 'void' }, wait: { ...GETTER, returns: 'void', mayBlock } } },
    );
  const count = () => {
    let left = 0;
    return { post: () => left++, wait: () => (left === 0 ? 'blocked' : left--) };
  };
  const ADD = 'ldaddal w1, w1, [x0]';
  const [post, wait] = [call('post'), call('wait')];
  const starved = { ...on([post, wait], [wait]), after: [post] };

  it('are results, where the model blocks too', () => {
    expect(semaphore(ADD).explore(starved).results).toEqual([
      { ...on([undefined, undefined], ['blocked']), after: ['not called'] },
      { ...on([undefined, 'blocked'], [undefined]), after: ['not called'] },
    ]);
    expect(semaphore(ADD).assertLinearizable(starved, count)).toBeUndefined();
    expect(semaphore(ADD).assertLinearizable(on([wait], [following(0, 0, post)]), count)).toBeUndefined();
  });

  it('fail where it does not', () => {
    expect(() => semaphore('stlr w1, [x0]').assertLinearizable(on([post, post], [wait, wait]), count)).toThrow(
      /P1.1 +wait\(\) never returns[\s\S]*The steps/,
    );
  });

  it('fail if they return where it blocks', () => {
    expect(() => semaphore('mov w1, #2; stlr w1, [x0]').assertLinearizable(starved, count)).toThrow('not linearizable');
  });

  it('are hangs without mayBlock', () => {
    expect(() => semaphore(ADD, false).explore(starved)).toThrow(/^hang: /);
  });
});

it.each([
  ['a fault', 'f: mov x0, #0; ldr w0, [x0]; ret', {}, /^fault: [\s\S]*P0.0 +f\(\)/],
  ['an assertion', 'f: b abort', {}, /^assertion: /],
  ['an exit', 'f: mov w0, #0; b exit', {}, /^exit: /],
  ['an assumption that never holds', 'f: mov w0, #0; b __VERIFIER_assume', {}, /^inconclusive: .* no execution/],
  [
    'a timeout',
    'f: .rept 9; swp w1, w2, [x0]; .endr; mov w0, w2; ret',
    { timeout: 1e-6 },
    /^inconclusive: .* timed out/,
  ],
])('%s is no pass', (_, code, options, message) => {
  const object = single(code, GETTER, options);
  const scenario = on([call('f')], [call('f')]);
  expect(() => object.explore(scenario)).toThrow(message);
  expect(() => object.assertLinearizable(scenario, () => ({ f: () => 0 }))).toThrow(message);
});

it('runs init first, and states what it assumes', () => {
  const code = 'setup: mov w1, #5; str w1, [x0]; ret; f: ldxr w1, [x0]; stxr w2, w1, [x0]; cbnz w2, f; mov w0, w1; ret';
  expect(single(code, GETTER, { init: 'setup' }).explore({ ...on(), before: [call('f')] })).toEqual({
    results: [{ ...on(), before: [5] }],
    assumptions: [expect.stringContaining('store-exclusive')],
    warnings: [],
  });
});

it('generates scenarios within their limits', () => {
  const functions = { put: { ...SETTER, cores: [0] }, get: { ...GETTER, cores: [1, 2] } };
  const object = concurrentObject('put: get: ret', { functions });
  const sample = (options) => fc.sample(object.scenarios(options), { seed: 1, numRuns: 100 });
  const placed = (scenarios) =>
    scenarios.flatMap(({ cores }) => cores.flatMap((calls, core) => calls.map((made) => ({ ...made, core }))));
  expect(new Set(placed(sample()).map(({ name, core }) => name + core))).toEqual(new Set(['put0', 'get1', 'get2']));
  expect(placed(sample()).some(({ follows }) => follows)).toBe(true);
  expect(placed(sample({ handovers: false })).some(({ follows }) => follows)).toBe(false);
  expect(Math.max(...sample({ maxCalls: 4 }).map(({ cores }) => cores.flat().length))).toBe(4);
  expect(fc.stringify(sample()[0])).toMatch(/^ {2}P\d\.0 +(put\(\d\)|get\(\))/m);
  expect(() => object.scenarios({ maxCores: 2 })).toThrow('get is for core 2');
});

describe('refuses', () => {
  const object = single('f: mov w0, #0; ret', GETTER);
  const check = (model) => object.assertLinearizable(on([call('f'), call('f')]), model);
  const shared = { f: () => 0 };
  let calls = 0;

  it.each([
    ['there is no function "f"', () => single('g: ret', GETTER)],
    ['the option functions is missing', () => concurrentObject('f: ret', {})],
    ['unknown option "threads"', () => single('f: ret', GETTER, { threads: 2 })],
    ['the option returns of f is missing', () => single('f: ret', { takes: [] })],
    ['the option returns of f must be', () => single('f: ret', { takes: [], returns: 'int' })],
    ['the option takes of f must be', () => single('f: ret', { takes: [3], returns: 'void' })],
    ['unknown option "maxCore"', () => object.scenarios({ maxCore: 2 })],
    ['a scenario must have', () => object.explore({ cores: [] })],
    ['"g" is not in the option functions', () => object.explore(on([call('g')]))],
    ['needs 0 values', () => object.explore(on([call('f', 1)]))],
    ['the option args of a call of f must be', () => object.explore(on([call('f', 0.5)]))],
    ['P1.0, which does not exist', () => object.explore(on([following(1, 0, call('f'))]))],
    ['in a circle', () => object.explore(on([following(1, 0, call('f'))], [following(0, 0, call('f'))]))],
    ['makes a new object', () => check(() => shared)],
    ['makes a new object', () => check(class {})],
    ['has no method f', () => check(() => ({}))],
    ['gives undefined for f()', () => check(() => ({ f: () => undefined }))],
    ['two results for the same calls', () => check(() => ({ f: () => calls++ }))],
  ])('%s', (message, action) => {
    expect(action).toThrow(expect.objectContaining({ name: 'InputError', message: expect.stringContaining(message) }));
  });
});
