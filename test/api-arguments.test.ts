import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as fuzz from '../src/fuzz/index.js';
import * as api from '../src/index.js';
import { filesIn, read } from './support/cli.js';

const { assemble, disassemble, explore, format, InputError, parse, print, verify } = api;
const { concurrentObject, litmusTests } = fuzz;

const TEXT = read('litmus/classic/MP.litmus');
const MP = parse(TEXT);
const LOCK = read('litmus/locks/tas.s');
const FUNCTIONS = { unlock: { takes: ['object'], returns: 'void' } };
const object = concurrentObject(LOCK, { functions: FUNCTIONS });
const withValue = (value) => ({ ...MP, condition: { ...MP.condition.operands[0], value: { kind: 'number', value } } });

function expectRefusal(call, message) {
  expect(call).toThrow(InputError);
  expect(call).toThrow(message);
}

describe('the API refuses', () => {
  it.each([
    [{ model: 'ARM' }, /model must be one of arm, tso, sc/],
    [{ model: 'aarch64.cat' }, /model must be one of/],
    [{ model: null }, /model must be one of/],
    [Object.create({ model: 'x86' }), /model must be one of/],
    [{ modle: 'sc' }, /unknown option "modle"/],
    [{ threads: 2 }, /unknown option "threads"/],
    [{ features: ['lse2'] }, /features must be an object/],
    [{ endian: 'BIG' }, /endian must be one of/],
    [{ unroll: -1 }, /unroll must be a whole number/],
    [{ timeout: '5' }, /timeout must be a number/],
    [{ timeout: Number.NaN }, /timeout must be a number/],
    [{ hexadecimal: 'false' }, /hexadecimal must be true or false/],
    ['sc', /options must be an object/],
    [new Map([['model', 'sc']]), /options must be an object/],
  ])('to explore with %j', (options, message) => expectRefusal(() => explore(MP, options), message));

  it.each([
    [/^test must be an object/, TEXT],
    [/^test.quantifier must be one of/, { ...MP, quantifier: 'Exists' }],
    [/^test.condition.value.value must be a bigint/, withValue(1)],
    [/^test.cores\[0\]\[0\] must be an object/, { ...MP, cores: [['NOP']] }],
    [/^test.cores is empty/, { ...MP, cores: [] }],
  ])('a test of which it says %s', (message, test) => {
    for (const take of [explore, print]) expectRefusal(() => take(test), message);
  });

  it.each([
    [{ maxCores: 1 }, /maxCores must be a whole number from 2/],
    [{ maxAccesses: 1 }, /maxAccesses must be a whole number of at least 2/],
    [{ families: ['atomic'] }, /families must be a list of some of/],
    [{ families: 'cas' }, /families must be a list/],
    [{ favour: 'DBM ISH' }, /favour must be an instruction/],
    [{ favor: 'DMB ISH' }, /unknown option "favor"/],
  ])('to generate with %j', (options, message) => expectRefusal(() => litmusTests(options), message));

  it.each(['0x88dffc20', 2 ** 32, 0.5, 1n])('to disassemble %s', (word) =>
    expectRefusal(() => disassemble(word), /32 bits/),
  );

  const { InputError: _, ...functions } = { ...api, ...fuzz, ...object };
  it.each(Object.keys(functions))('anything of the wrong type in %s', (name) => {
    for (const wrong of [null, true, [], [null], { verdict: 'verified' }, () => {}])
      expect(() => functions[name](wrong), String(wrong)).toThrow(InputError);
  });

  it.each([null, 3, 'sc'])('the options %j', (options) => {
    expectRefusal(() => verify(LOCK, options), /options must be an object/);
    expectRefusal(() => concurrentObject(LOCK, options), /functions is missing/);
  });
});

describe('the API takes', () => {
  it('every option of explore, at its edges or undefined', () => {
    const edges = { model: undefined, endian: 'big', eventStream: true, unroll: Infinity, timeout: Infinity };
    expect(explore(MP, { ...edges, features: { lse: false, lse2: undefined } }).observation).toBe('Sometimes');
    expect(explore(MP, { timeout: 0, unroll: 0, hexadecimal: true }).name).toBe('MP');
  });

  it('every bundled test, and one that was changed by hand', () => {
    for (const file of filesIn('litmus', /\.litmus$/)) expect(print(parse(read(file))), file).toMatch(/^AArch64 /);
    expect(explore(withValue(7n)).observation).toBe('Never');
  });

  it('a result that has been through JSON', () => {
    for (const result of [explore(MP), verify(LOCK)])
      expect(format(JSON.parse(JSON.stringify(result)))).toBe(format(result));
  });

  it('a word with either sign', () => {
    expect(disassemble(assemble('LDAR W0,[X1]') | 0)).toBe('ldar w0, [x1]');
  });

  it.each(['CASAL W0,W1,[X2]', 'DMB NSH'])('%s as a favourite', (favour) => {
    const texts = fc.sample(litmusTests({ favour }), { seed: 1, numRuns: 10 }).map(print);
    expect(texts.join('')).toContain(favour.split(' W')[0]);
  });
});
