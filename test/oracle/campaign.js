// npm run oracle -- SEED COUNT [--no-shrink]: compares heddle with the interpreter on generated C programs.
import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import workerpool from 'workerpool';
import { BATCH_SIZE } from './batches.js';
import { fileOf } from './shrinking.js';
import { totalsOf } from './totals.js';

const FOLDER = 'oracle-differences';

const given = process.argv.slice(2);
const numbers = given.filter((argument) => argument !== '--no-shrink');
const shrinks = numbers.length === given.length;
const [seed, count] = numbers.map(Number);
if (numbers.length !== 2 || !numbers.every((text) => /^\d{1,9}$/.test(text)) || count === 0) {
  console.error('usage: npm run oracle -- SEED COUNT [--no-shrink]');
  process.exit(2);
}

const pool = workerpool.pool(fileURLToPath(new URL('worker.js', import.meta.url)), {
  maxWorkers: availableParallelism(),
});

async function save(result) {
  const smallest = shrinks ? await pool.exec('shrink', [result]) : result;
  const name = `${seed}-${result.number}.c`;
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(join(FOLDER, name), fileOf(name, smallest));
  const scenes = smallest.plan.scenes.map(({ kind, turn }) => (turn ? `${kind} (${turn})` : kind));
  console.log(`${join(FOLDER, name)}: ${smallest.difference.kind}, in ${scenes.join(', ')}`);
}

const results = [];
let nextBatch = 0;

/** Takes one batch at a time, so that a difference is saved when it is found and not behind all the batches. */
async function work() {
  while (nextBatch * BATCH_SIZE < count)
    for (const result of await pool.exec('checkBatch', [seed, nextBatch++, count])) {
      results.push(result);
      if (result.difference) await save(result);
    }
}

try {
  await Promise.all(Array.from({ length: availableParallelism() }, work));
} finally {
  await pool.terminate();
}
console.log(`\n${totalsOf(results)}`);
process.exitCode = results.some(({ difference }) => difference) ? 1 : 0;
