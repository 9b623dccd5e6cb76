import { expect, it } from 'vitest';
import { mayBeC } from '../../src/verify/language.js';
import { hunksOf } from '../../src/web/hunks.js';
import { manualPage } from '../../src/web/manual.js';

const articleOf = (markdown) =>
  /<article>\n(.*)\n<\/article>/s.exec(manualPage(markdown, ['README.md', 'docs/model.md']))[1];

it.each([
  ['## What `fix` does', '<h2 id="what-fix-does">What <code>fix</code> does</h2>'],
  ['A **b** _c_ d_e_f <i> `<_g_>`', '<p>A <strong>b</strong> <em>c</em> d_e_f &lt;i&gt; <code>&lt;_g_&gt;</code></p>'],
  ['```c\n# a\n\n<b>\n```\nc', '<pre># a\n\n&lt;b&gt;</pre>\n<p>c</p>'],
  ['    a  <b>', '<pre>a  &lt;b&gt;</pre>'],
  ['- a\n  b\n- c', '<ul><li>a\n  b</li>\n<li>c</li></ul>'],
  ['| a |\n| --- |\n| `b \\| c` |', '<table><tr><th>a</th></tr>\n<tr><td><code>b | c</code></td></tr></table>'],
  ['[a](docs/model.md#b) [c](../README.md)', '<p><a href="manual-model.html#b">a</a> <a href="manual.html">c</a></p>'],
  ['[licence](LICENSE)', '<p>licence</p>'],
])('the manual shows %j', (markdown, html) => {
  expect(articleOf(markdown)).toBe(html);
});

it('a line of a diff has its place in the new text', () => {
  const [hunk] = hunksOf('a\nb\nc\nd', 'a\nc\ne\nd');
  expect(hunk.map(({ kind, text, line }) => `${line} ${kind} ${text}`)).toEqual([
    '1 same a',
    '2 removed b',
    '2 same c',
    '3 added e',
    '4 same d',
  ]);
  expect(hunksOf('a\nb', 'c\nd')[0].map(({ line }) => line)).toEqual([1, 2, 1, 2]);
});

it.each([
  ['void lock(int *word)\r\n{\r\n}', true],
  ['template <class T> struct Queue { // a ring', true],
  ['#include <asm.h>\nlock: ret', false],
  ['// int lock(void);\nlock: ret', false],
  ['C MP\n{}\nP0(int *x) {\n  int r0;\n}', false],
])('whether %j is C to compile', (text, isC) => {
  expect(mayBeC(text)).toBe(isC);
});
