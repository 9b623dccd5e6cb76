import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { concurrentObject } from '../../src/fuzz/index.js';
import { historyOf } from '../../src/fuzz/objects/history.js';
import { flatten, scriptOf } from '../../src/fuzz/objects/scenario.js';
import { failureQuery, prepare } from '../../src/harness/subject.js';
import { search } from '../../src/search/search.js';
import { folderWith, isInstalled, read } from '../support/cli.js';

const GCC = ['aarch64-linux-gnu-gcc'];
const CLANG = ['clang-19', '--target=aarch64-linux-gnu', '-march=armv8.1-a'];
const ITEM = fc.integer({ min: 1, max: 99 });
const SMALL = { maxCalls: 4, maxBefore: 1, maxAfter: 1 };
const STACK = {
  push: { takes: ['object', ITEM], returns: 'void' },
  pop: { takes: ['object', { out: 'int32' }], returns: 'bool' },
};
const QUEUE = { enqueue: STACK.push, dequeue: { takes: ['object'], returns: 'int32' } };

/** What a search with no reduction but that of spins finds, which it needs in order to end. */
function unreducedResults(content, functions, scenario) {
  const source = { language: 'assembly', text: '', files: [{ name: 'input', content }], settings: {} };
  const query = failureQuery(prepare({ ...source, script: scriptOf(scenario, functions) }));
  const reductions = Object.fromEntries(Object.keys(query.options.reductions).map((name) => [name, name === 'spins']));
  const found = new Set();
  const note = (outcome) => found.add(fc.stringify(historyOf(outcome, scenario, functions))).size > 0;
  const options = { ...query.options, reductions };
  const result = search({ ...query, options, isSought: (outcome) => !note(outcome), excusesHang: note });
  expect(result).toMatchObject({ isFinished: true, wasCut: false, finding: undefined });
  return found;
}

function expectSameUnreduced(content, functions, numRuns) {
  const object = concurrentObject(content, { functions });
  for (const scenario of fc.sample(object.scenarios(SMALL), { seed: 1, numRuns })) {
    const found = new Set(object.explore(scenario).results.map((results) => fc.stringify(flatten(results))));
    expect(found, fc.stringify(scenario)).toEqual(unreducedResults(content, functions, scenario));
  }
}

describe('the reductions keep every combination of results', () => {
  const faulty = read('litmus/objects/queue-faulty.s');
  const relaxed = (text) => text.replace(/\b(cas|ldadd)al\b/g, '$1').replace(/\b(ld|st)[al]r\b/g, '$1r');
  const blocking = { ...QUEUE, dequeue: { ...QUEUE.dequeue, mayBlock: true } };

  it.each([
    ['a queue', read('litmus/objects/queue.s'), QUEUE],
    ['a queue with no ordering', relaxed(faulty), QUEUE],
    ['a queue that blocks', relaxed(faulty).replace('w2, 2f', 'w2, 1b'), blocking],
  ])('of %s', (_, text, functions) => expectSameUnreduced(text, functions, 25));
});

it('does not pass a search that is cut', () => {
  const countsTries = 'f: add w3, w3, #1; ldxr w1, [x0]; stxr w2, w1, [x0]; cbnz w2, f; mov w0, w3; ret';
  const object = concurrentObject(countsTries, { functions: { f: QUEUE.dequeue } });
  const scenario = { before: [], cores: [[{ name: 'f', args: [] }]], after: [] };
  expect(() => object.explore(scenario)).toThrow(/^inconclusive: .* cut/);
});

it('reports the faulty queue as the manual shows', () => {
  const queue = concurrentObject(read('litmus/objects/queue-faulty.s'), { functions: QUEUE });
  const fifo = () => {
    const items = [];
    return { enqueue: (item) => items.push(item), dequeue: () => items.shift() ?? 0 };
  };
  const property = fc.property(queue.scenarios(), (scenario) => queue.assertLinearizable(scenario, fifo));
  const [, shown] = /^```text\n([\s\S]*?)^```/m.exec(read('docs/properties.md'));
  expect(fc.check(property, { seed: 1 }).errorInstance.message).toBe(shown);
});

describe.skipIf(!isInstalled(GCC[0]) || !isInstalled(CLANG[0]))("Treiber's stack in C", () => {
  const source = read('litmus/objects/stack.c');
  const compile = (text, [compiler, ...flags], ...more) => {
    const cwd = folderWith({ 'stack.c': text });
    execFileSync(compiler, [...flags, ...more, '-O2', '-g', '-c', 'stack.c'], { cwd });
    return readFileSync(join(cwd, 'stack.o'));
  };
  const lifo = () => {
    const items = [];
    return { push: (item) => items.push(item), pop: () => (items.length > 0 ? [true, items.pop()] : [false]) };
  };
  const check = (code, numRuns) => {
    const stack = concurrentObject(code, { functions: STACK });
    const property = fc.property(stack.scenarios(SMALL), (scenario) => stack.assertLinearizable(scenario, lifo));
    const { counterexample, errorInstance } = fc.check(property, { seed: 1, numRuns });
    return { message: errorInstance?.message, calls: counterexample ? flatten(counterexample[0]).length : undefined };
  };

  it.each([[GCC], [CLANG]])('is linearizable as %s builds it', (compiler) => {
    expect(check(compile(source, compiler), 15)).toEqual({});
  });

  it('has the same results without the reductions', () => expectSameUnreduced(compile(source, CLANG), STACK, 10));

  it('fails with two calls if a push does not release', () => {
    expect(check(compile(source, CLANG, '-DPUBLISH=memory_order_relaxed'), 100)).toEqual({
      message: expect.stringMatching(/uninitialised[\s\S]*stack\.c:\d+/),
      calls: 2,
    });
  });

  it('fails with three calls if a pop gives up after losing a race', () => {
    const impatient = source.replace(/while \((top && .*)\) \{\}/, 'if ($1) return false;');
    expect(check(compile(impatient, CLANG), 100)).toEqual({
      message: expect.stringMatching(/^not linearizable[\s\S]*pop\(\) = \[false, 0\]/),
      calls: 3,
    });
  });
});
