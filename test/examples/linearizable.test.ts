import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { concurrentObject } from 'heddle/fuzz';
import { expect, it } from 'vitest';

class Fifo {
  private readonly items: number[] = [];

  enqueue(item: number): void {
    this.items.push(item);
  }

  dequeue(): number {
    return this.items.shift() ?? 0;
  }
}

function isFifo(file: string) {
  const queue = concurrentObject(readFileSync(file), {
    functions: {
      enqueue: { takes: ['object', fc.integer({ min: 1, max: 99 })], returns: 'void' },
      dequeue: { takes: ['object'], returns: 'int32' },
    },
  });
  return fc.property(queue.scenarios(), (scenario) => queue.assertLinearizable(scenario, () => new Fifo()));
}

it('the queue is linearizable', () => {
  fc.assert(isFifo('litmus/objects/queue.s'), { seed: 1, numRuns: 20 });
});

it('its faulty twin fails with three calls', () => {
  const { counterexample, errorInstance } = fc.check(isFifo('litmus/objects/queue-faulty.s'), { seed: 1 });
  expect(counterexample?.[0].cores.flat()).toHaveLength(3);
  expect(String(errorInstance)).toContain('not linearizable');
});
