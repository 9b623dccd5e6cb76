import { expect, it } from 'vitest';
import { PROPERTY_NAMES } from '../../cli/arguments/flags.js';
import { capped, folderWith } from '../support/cli.js';

const MEGABYTES = 300;
/** These apply only to a test with a loop, or to a program on which their reduction has an effect. */
const SELECTIVE = 'spin spins demand foresight delays polls undoing retries detours unread counts twins'.split(' ');

function fuzz(seed, ...limit) {
  const { status, stdout, stderr } = capped(MEGABYTES, ['fuzz', '--seed', `${seed}`, '--json', ...limit], {
    cwd: folderWith(),
  });
  expect([status, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

it.each([1, 2, 3, 12])('plain fuzz passes in small memory with seed %i, and accounts for every program', (seed) => {
  const { runs, checked, gaveUp } = fuzz(seed, '--runs', '25');
  expect([runs, Object.keys(checked)]).toEqual([25, PROPERTY_NAMES]);
  for (const name of PROPERTY_NAMES) {
    expect(checked[name] + gaveUp[name], name).toBeLessThanOrEqual(runs);
    if (SELECTIVE.includes(name)) continue;
    expect(checked[name] + gaveUp[name], name).toBe(runs);
    expect(checked[name], name).toBeGreaterThan(0);
  }
});

it('a campaign that --time ends has the result of that many runs', () => {
  const timed = fuzz(13, '--time', '1.5');
  expect(fuzz(13, '--runs', `${timed.runs}`)).toEqual(timed);
});
