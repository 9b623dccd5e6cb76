import { expect, it } from 'vitest';
import { folderWith, heddle, heddleJson } from '../support/cli.js';
import { readShared, rowsOf } from '../support/shared.js';

/** Each planted fault once: its lock, its number and its flags. */
const faults = new Map(
  rowsOf('locks/expected.tsv').flatMap(([path, flags]) => {
    const [key, name, bug] = /(\w+)-bug(\d)/.exec(path) ?? [];
    return key && key !== 'ticket-bug3' ? [[key, [name, bug, flags]]] : [];
  }),
);

/** Puts the order in place of the macro on its line, as a reader of the advice would. */
function followed(text, { line, orders: [order] }) {
  const lines = text.split('\n');
  lines[line - 1] = lines[line - 1].replace(/UNLESS_BUG\(\d, \w+\)|BUG == \d \? ACQ : \w+|\bWRITE\b/, order);
  return lines.join('\n');
}

it.each([...faults.values()])('what fix says of %s.c with BUG=%s works under both compilers', (name, bug, flags) => {
  const [header, source] = ['lock.h', `${name}.c`].map((file) => readShared('locks/c', file));
  const folderOf = (text) => folderWith({ 'lock.h': header, 'lock.c': text });
  const args = ['lock.c', ...flags.split(' ')];
  const { status, advice, text } = heddleJson(['fix', ...args], { cwd: folderOf(source), passed: [`-DBUG=${bug}`] });
  expect(status).toBe('fixed');
  const cwd = folderOf(advice.reduce(followed, text ?? source));
  for (const compiler of ['aarch64-linux-gnu-gcc', 'clang-19'])
    for (const target of ['-march=armv8-a', '-march=armv8.3-a']) {
      const { stdout } = heddle(['verify', ...args, '--cc', compiler, '--', `-DBUG=${bug}`, target], { cwd });
      expect(stdout).toMatch(/^verified/);
    }
});
