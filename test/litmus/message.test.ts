import { describe, expect, it } from 'vitest';
import { languageOf } from '../../src/harness/language.js';
import { prepare } from '../../src/harness/subject.js';
import { parse, print } from '../../src/index.js';
import { fix } from '../../src/repair/fix.js';
import { plainSearcher } from '../../src/repair/searcher.js';
import { read } from '../support/cli.js';
import { errorOf, run } from '../support/programs.js';

const MP = read('litmus/classic/MP.litmus');
const CONDITION = 'exists (1:X0=1 /\\ 1:X2=0)';
const quote = (text, marks = '> ') => text.replace(/^(?=.)/gm, marks);
const fence = (text, marks = '```', language = '') => `${marks}${language}\n${text}${marks}\n`;

const WRAPPINGS = [
  ['in a fence', (text) => fence(text)],
  ['in a fence with a language', (text) => fence(text, '````', 'aarch64')],
  ['in a fence of tildes', (text) => `See:\n${fence(text, '~~~', 'text')}Thanks\n`],
  ['in a fence on its own lines', (text) => `\`\`\`${text.trimEnd()}\`\`\``],
  ['quoted', (text) => quote(text)],
  ['quoted twice, with replies', (text) => `Bo wrote:\n> Ann wrote:\n${quote(text, '> > ')}>\n> Odd.\n\nIt is.\n`],
  ['quoted in a fence', (text) => quote(`Try this {or not}:\n${fence(text)}`, '>>')],
  ['indented, with CRLF', (text) => `Hello,\n\n${quote(text, '    ')}\n-- \nAnn\n`.replaceAll('\n', '\r\n')],
  ['under prose that starts like it', (text) => `AArch64 allows this, I think:\n${text}`],
  ['under a subject that is like a header', (text) => `AArch64 question\n\n${fence(text)}`],
  ['above prose with terms', (text) => `${text}\nWhy is 1:X0=1 /\\ 1:X2=0 allowed (see tests/*.litmus)?\n1:X0=1;\n`],
  ['above its log', (text) => `${text}\nTest MP Allowed\nStates 4\n1:X0=0; 1:X2=0;\n`],
  ['above another condition', (text) => `${fence(text)}I also tried this one:\n${fence('exists (x=2)\n')}`],
];

describe.each(WRAPPINGS)('a test %s', (_, wrap) => {
  it('is the same test', () => {
    expect(languageOf(wrap(MP))).toBe('litmus');
    expect(print(parse(wrap(MP)))).toBe(print(parse(MP)));
  });

  it.each([
    ['LDR W2', 'LRD W2'],
    ['exists', 'exsits'],
    ['1:X2=0', '7:X2=0'],
  ])('has %s as %s reported where it is', (right, wrong) => {
    const text = wrap(MP.replace(right, wrong));
    const { line, column } = errorOf(() => run(text));
    expect(text.split('\n')[line - 1].slice(column - 1, column + 5)).toBe(wrong);
  });

  it('is fixed in place', async () => {
    const fixed = async (text) =>
      (await fix(prepare({ language: 'litmus', text, settings: {} }), plainSearcher({}))).text;
    // Only a barrier, in a new row, can order a load with write-back.
    const test = MP.replace('LDR W0,[X11]', 'LDR W0,[X11],#4');
    const expected = await fixed(test);
    expect(expected).toContain('DMB');
    expect(await fixed(wrap(test))).toBe(wrap(expected));
  });
});

describe('no part of a test passes for prose', () => {
  const SLIPS = [
    'exists (1:X0=1)\n&& 1:X2=0',
    'exists (1:X0=1)\nand 1:X2=0',
    'exists (1:X0=1)\n\n(1:X2=0)',
    'exists (1:X0=1)\n\u2227 1:X2=0 \u2227 x=1 \u2227 y=1',
    'exists (1:X0=1)\nand\nnot x=1',
    'exists (1:X0=1) and the rest',
    'exists (1:X0=1)\nwith 1:X2=0',
    'exists (1:X0=1)\nthe flag is set\n/\\ 1:X2=0',
    'exists (1:X0=1)\nfilter (1:X2=0)',
    'exists (1:X0=1)\nlocations [x]',
    'exists (1:X0=1)\n(* /\\ 1:X2=0',
    'exists (1:X0=1)\nfiltre (x=1) to drop the others',
    'locations [x]\nexsits (1:X0=1)',
    'locations [x]\nthere exists (1:X0=1)',
    'locations [x]\nfor all true',
    'locations [x]\nexsits (x is not zero)',
    'exists (1:X0=1)\nand x>0',
    'exists (1:X0=1)\n&& x',
    'locations [x]\nAnd here is the condition:\nexists (x=1)',
    'observed 1:X0=1;\nor 1:X2=0;',
    'DMB SY',
  ];

  it.each(SLIPS)('such as %j', (slip) => {
    for (const wrap of [(text) => text, quote, fence]) {
      expect(errorOf(() => parse(wrap(MP.replace(CONDITION, slip)))).line).toBeGreaterThan(10);
    }
  });

  it.each([
    ['a condition below the fence', `${fence(MP.replace(CONDITION, ''))}${CONDITION}`, 14],
    ['a term that a mailer wrapped', `${quote(MP.replace(CONDITION, 'exists (1:X0=1)'))}/\\ 1:X2=0`, 12],
    ['rows below a reply', quote(MP).replace('>  STR W0,[X11]', 'Why is this here?\n$&'), 11],
    ['a variant above the header', `Variant=lse2\n${MP}`, 1],
    ['a test with a misspelt header', MP.replace('AArch64', 'AArch46') + MP, 1],
    ['a second test', `${fence(MP)}And here is one more:\n${fence(MP)}`, 16],
  ])('such as %s', (_, text, line) => {
    expect(errorOf(() => parse(text)).line).toBe(line);
  });
});

it('names the architecture of a pasted test that is not for AArch64', () => {
  expect(errorOf(() => parse(fence(MP.replace('AArch64', 'RISCV')))).message).toMatch(/is for RISCV/);
});

it('leaves a fence in a comment alone', () => {
  const text = MP.replace(/^ MOV|^\{/gm, '(*\n```\n~~~~~\n> *)\n$&');
  expect(print(parse(text))).toBe(print(parse(MP)));
});

it('takes assembly with a test in a comment for assembly', () => {
  expect(languageOf(`/*\n${MP}*/\nlock: ret\n`)).toBe('assembly');
});
