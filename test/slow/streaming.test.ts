import { expect, it } from 'vitest';
import { capped, folderWith, read } from '../support/cli.js';

it('streams 50,000 tests through a heap that could not hold their results', () => {
  const cwd = folderWith({ 'a.litmus': read('litmus/pages/SWP.litmus'), list: 'a.litmus\n'.repeat(50_000) });
  const { status, stdout } = capped(32, ['run', '--json', '@list'], { cwd });
  expect([status, stdout.match(/"status":"complete"/g).length]).toEqual([0, 50_000]);
});
