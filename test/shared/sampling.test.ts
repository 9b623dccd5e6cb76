import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { folderWith, heddleJson } from '../support/cli.js';
import { outsideFolder, rowsOf, sharedPath } from '../support/shared.js';

// The build's own modules, since these are many runs and the test runner's copies are several times slower.
const { failureQuery, prepare } = await import('../../build/src/harness/subject.js');
const { NO_LESSONS, Runs, runsFrom } = await import('../../build/src/sample/runs.js');

/** Each failure must be found on every seed. SEEDS=10 makes a longer campaign. */
const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 2) }, (_, index) => index + 1);
/** In steps, not seconds, so that the result does not depend on the machine. */
const MOVES_TO_FIND = 5_000_000;
const MOVES_ON_SOUND = 15_000 * SEEDS.length;

const failureIn = (query, seed, moves) => new Runs(query, seed).batch(runsFrom(0), NO_LESSONS, { moves }).failure;

function judge(source, isSound) {
  const query = failureQuery(prepare({ language: 'assembly', text: '', ...source }));
  if (isSound) expect(failureIn(query, 1, MOVES_ON_SOUND)).toBeUndefined();
  else expect(SEEDS.filter((seed) => !failureIn(query, seed, MOVES_TO_FIND))).toEqual([]);
}

const coresIn = (flags) => /--cores (\S+)/.exec(flags)?.[1].split(',');

/** Sampling chooses its own threads and rounds, so rows that differ only in those are one case. */
function distinctLocks() {
  const rows = rowsOf('locks/expected.tsv').filter(([path]) => path.endsWith('.s'));
  return [...new Map(rows.map((row) => [[row[0], coresIn(row[1]), row[2]].join(), row])).values()];
}

describe('sampling the locks', () => {
  it.each(distinctLocks())('%s %s', (path, flags, verdict) => {
    const cores = coresIn(flags);
    const settings = cores ? { cores } : { threads: path.includes('peterson') ? 2 : 8, rounds: 3 };
    judge({ text: readFileSync(sharedPath('locks', path), 'utf8'), settings }, verdict === 'verified');
  });

  it('from the command line', () => {
    const size = ['--threads', '8', '--rounds', '3', '--seed', '1', '--runs', '1000'];
    expect(heddleJson(['fuzz', sharedPath('locks/asm/mcs-bug1.gcc-lse.s'), ...size]).verdict).toBe('hang');
  });
});

const sources = outsideFolder();

describe.skipIf(!sources)('sampling the programs', () => {
  const object = join(folderWith(), 'program.o');
  it.each(rowsOf('programs/expected.tsv'))('%s %s', (path, flags, verdict) => {
    const options = [
      '-O2',
      '-w',
      `-I${sharedPath('programs/include')}`,
      '-include',
      'annotations.h',
      ...flags.split(' ').filter(Boolean),
    ];
    execFileSync('aarch64-linux-gnu-gcc', [...options, '-c', '-o', object, path], { cwd: sources });
    judge({ files: [{ name: path, content: readFileSync(object) }], settings: { main: true } }, verdict === 'verified');
  });
});
