import { expect, it } from 'vitest';
import { languageOf, mayBeC } from '../../src/harness/language.js';
import { inPageTerms } from '../../src/web/flags.js';
import { hunksOf } from '../../src/web/hunks.js';
import { manualPage } from '../../src/web/manual.js';

const articleOf = (markdown) =>
  /<article>\n(.*)\n<\/article>/s.exec(manualPage(markdown, ['README.md', 'docs/model.md', 'docs/graph.png']))[1];

it.each([
  ['## What `fix` does', '<h2 id="what-fix-does">What <code>fix</code> does</h2>'],
  ['A **b** _c_ d_e_f <i> `<_g_>`', '<p>A <strong>b</strong> <em>c</em> d_e_f &lt;i&gt; <code>&lt;_g_&gt;</code></p>'],
  ['```\n# a\n\n<b>\n```', '<pre><code># a\n\n&lt;b&gt;\n</code></pre>'],
  ['<script>a</script>', '&lt;script&gt;a&lt;/script&gt;'],
  ['- a\n  - *b*', '<ul>\n<li>a<ul>\n<li><em>b</em></li>\n</ul>\n</li>\n</ul>'],
  ['![a](graph.png) [b](javascript:c)', '<p><img src="manual-graph.png" alt="a"> b</p>'],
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

const COMMENTS = [
  '// Fails on Arm',
  '// Fails on Arm \r',
  '// AArch64 lock',
  '// a\n// unlike x86 (TSO)',
  '/* ARM only */',
];

it.each(COMMENTS)('the first comment %j does not decide the language', (comment) => {
  expect(languageOf(`${comment}\nlock: ret\n`)).toBe('assembly');
  expect(languageOf(`${comment}\nint main(void) {\n}\n`)).toBe('assembly');
  expect(languageOf(`${comment}\nAArch64 unfinished\n`)).toBe('litmus');
});

it.each([
  ['name one with --lock (or use --cores)', 'name one with Lock (or use Cores)'],
  ['cut at --unroll\nand so on', 'cut at --unroll (only the command line has --unroll)\nand so on'],
  [
    'try --trylock f --zero-succeeds',
    'try --trylock f --zero-succeeds (only the command line has --trylock and --zero-succeeds)',
  ],
  ['--lock-size gives more', '--lock-size gives more (only the command line has --lock-size)'],
])('the advice %j is put in the terms of the page', (advice, reworded) => {
  expect(inPageTerms(advice)).toBe(reworded);
});

it.each(['P0 fails assert(a == --lock)', 'found "a --init"', 'use clang --target=aarch64-linux-gnu'])(
  '%j names no flag of heddle',
  (text) => expect(inPageTerms(text)).toBe(text),
);
