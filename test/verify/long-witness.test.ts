import { describe, expect, it } from 'vitest';
import { diagramsOf, drawable } from '../../src/explain/diagram.js';
import { memoryAt, memoryHistoryOf } from '../../src/explain/frames.js';
import { failureQuery } from '../../src/harness/subject.js';
import { nameOfAddress } from '../../src/program/symbol-index.js';
import { formatDot } from '../../src/report/dot.js';
import { formatSchedule } from '../../src/report/schedule.js';
import { search } from '../../src/search/search.js';
import { RankedSet } from '../../src/witness/ranked-set.js';
import { schedule } from '../../src/witness/schedule.js';
import { witnessOf } from '../../src/witness/witness.js';
import { emulating, subjectOf } from '../support/programs.js';

const { program } = subjectOf('f: str w1, [x0]; ldr w2, [x0]; ret', { cores: ['f'] });
const [{ address }] = program.objects;
const ends = [{ state: 'finished', statement: 0 }];
const byte = (isWrite, offset, value, source, after) => ({
  core: 0,
  statement: isWrite ? 0 : 1,
  isWrite,
  address: address + offset,
  bytes: [value],
  sources: [source],
  after,
});

/** Stores, then as many loads, which all take effect first. The last load reads the first store. */
function loadsFirst(half) {
  const stores = Array.from({ length: half }, (_, at) => byte(true, at, 1, -1, [at === 0 ? 2 * half - 1 : at - 1]));
  const loads = Array.from({ length: half - 1 }, (_, at) => byte(false, half, 0, -1, at === 0 ? [] : [half + at - 1]));
  return { events: [...stores, ...loads, byte(false, 0, 1, 0, [2 * half - 2])], ends };
}

/** A list that counts how often its items are looked at. */
function watched(items, counter) {
  const get = (target, key) => {
    counter.looks++;
    return target[key];
  };
  return new Proxy(items, { get });
}

describe('the work grows in step with the length of a witness', () => {
  const ofWitness = (report) => (execution, counter) => {
    const witness = witnessOf(program, execution);
    report({ ...witness, steps: watched(witness.steps, counter) }, counter);
  };
  it.each([
    ['schedule', (execution, counter) => schedule({ ...execution, events: watched(execution.events, counter) })],
    ['history', ofWitness((witness) => memoryHistoryOf(program, witness))],
    [
      'diagram',
      ofWitness((witness, counter) => {
        const [diagram] = diagramsOf({ witness, reasons: [] });
        formatDot([{ ...diagram, edges: watched(diagram.edges, counter) }]);
      }),
    ],
  ])('for its %s', (_, work) => {
    const [short, long] = [200, 800].map((half) => {
      const counter = { looks: 0 };
      work(loadsFirst(half), counter);
      return counter.looks;
    });
    expect(long / short).toBeLessThan(5);
  });
});

it('an execution has edges in step with its length, even across a barrier', () => {
  const [short, long] = [200, 800].map((count) => {
    const fill = `mov w1, #${count}; 1: strb w1, [x0], #1; subs w1, w1, #1; b.ne 1b`;
    const query = emulating(failureQuery(subjectOf(`f: ${fill}; dmb ish; ${fill}; brk #0`, { cores: ['f'] })), {
      setUp: Infinity,
      turns: Infinity,
    });
    const { events, joins } = search(query).finding.execution;
    return [...events.map(({ after }) => after), ...joins].flat().length;
  });
  expect(long / short).toBeLessThan(5);
});

describe('a long witness', () => {
  const witness = witnessOf(program, loadsFirst(600));

  it('lists the nearest accesses that a step overtakes and the one that it reads, and counts the rest', () => {
    const [first, forwarded] = [witness.steps[0], witness.steps[599]];
    expect([first.overtakes.length, first.overtakes.at(-1), first.overtakesMore]).toEqual([64, 1199, 536]);
    expect([forwarded.forwarded, forwarded.overtakes[0], forwarded.overtakesMore]).toEqual([true, 600, 535]);
    expect(formatSchedule(witness, { full: true, width: 200 })).toMatch(
      /forwarded from step \d+, overtakes steps (\d+, ){3}\d+ and 595 more/,
    );
  });

  it('is drawn from its end, and says so', () => {
    const diagram = drawable(diagramsOf({ witness, reasons: [] })[0]);
    expect(diagram.accesses.map(({ programOrder }) => programOrder).sort((a, b) => a - b)).toEqual([
      ...Array(1000).keys(),
    ]);
    expect(formatDot([diagram])).toContain('Not drawn: the first 200 steps.');
  });

  it('keeps only what each step changes, and still gives every frame', () => {
    const history = memoryHistoryOf(program, witness);
    const ones = (done) => Object.values(memoryAt(history, done)).filter((value) => value === '1').length;
    expect(history.slice(1).flatMap(Object.keys).length).toBe(600);
    expect(ones(700) - ones(600)).toBe(100);
  });
});

it('a ranked set counts and picks its members', () => {
  const set = new RankedSet(16);
  for (const member of [15, 0, 7, 8, 3]) set.add(member);
  set.delete(7);
  expect([set.slice(0, 4), set.countBelow(8), set.between(1, 15, 9), set.between(1, 16, 1)]).toEqual([
    [0, 3, 8, 15],
    2,
    [3, 8],
    [3],
  ]);
});

it('names an address by the nearest symbol, and looks at few of them', () => {
  const counter = { looks: 0 };
  const blocks = Array.from({ length: 20_000 }, (_, at) => ({ name: `b${at}`, address: 8192 + at * 32, size: 16 }));
  const symbols = watched([{ name: 'first', address: 8192, size: 8 }, ...blocks], counter);
  const nameOf = (address) => nameOfAddress(symbols, BigInt(address));
  const names = [8192, 8200, 8192 + 20, 8192 + 30, 8188, 100].map(nameOf);
  expect(names).toEqual(['first', 'b0+8', 'b0+20', 'b1-2', 'first-4', undefined]);
  counter.looks = 0;
  expect(nameOf(8192 + 32 * 9999 + 4)).toBe('b9999+4');
  expect(counter.looks).toBeLessThan(100);
});
