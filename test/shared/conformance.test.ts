// `.ci/run` checks the search against every suite, with no exception.
import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { explain } from '../../src/explain/explain.js';
import { prepare } from '../../src/harness/subject.js';
import { assemble, disassemble } from '../../src/index.js';
import { ENTRY, heddle } from '../support/cli.js';
import { run } from '../support/programs.js';
import { readShared, rowsOf, sharedPath, testsIn } from '../support/shared.js';

it('assembles and disassembles every encoding', () => {
  const rows = rowsOf('encodings.tsv');
  expect(rows).toHaveLength(384);
  for (const [word, text] of rows) expect([assemble(text), disassemble(Number(word))]).toEqual([Number(word), text]);
});

it.each(rowsOf('scaling/expected.tsv'))('%s has its counts, and no loop is cut', (name, states, executions) => {
  const { status, stdout } = heddle(['run', sharedPath('scaling', `${name}.litmus`)]);
  const [, positive, negative] = /^Positive: (\d+) Negative: (\d+)/m.exec(stdout);
  expect([status, /^States (\d+)/m.exec(stdout)[1], stdout.includes('Loop')]).toEqual([0, states, false]);
  if (executions !== '-') expect(Number(positive) + Number(negative)).toBe(Number(executions));
});

it.each(testsIn('refusals'))('refuses %s, and names the feature', (name) => {
  const { status, stderr } = heddle(['run', sharedPath('refusals', name)]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/:\d+:\d+: error: .* needs .*, which heddle does not support/);
});

it('explains every test of the catalogue, in agreement with run', () => {
  const names = testsIn('conformance/arm-catalogue');
  expect(names).toHaveLength(189);
  for (const name of names) {
    const text = readShared('conformance/arm-catalogue', name);
    const { states, kind } = run(text);
    const { reachable, witness, reasons, message } = explain(prepare({ language: 'litmus', text, settings: {} }));
    expect(reachable, name).toBe(states.some(({ satisfies }) => satisfies !== (kind === 'Required')));
    if (!message.startsWith('no execution gives those values'))
      expect((reachable ? witness.steps : reasons).length, name).toBeGreaterThan(0);
  }
});

it('has a reference engine that passes too', () => {
  const command = [process.execPath, ENTRY, 'run', '--engine', 'reference'];
  const check = spawnSync(process.execPath, [sharedPath('conformance/check.mjs'), '--', ...command], {
    encoding: 'utf8',
  });
  expect(check.stdout).toMatch(/conformance: \d+ passed, 0 failed/);
});
