/** As much of Markdown as the manual uses, as HTML. Markup in the text stays text. */
import { escapeMarkup } from '../report/escape.js';

/** Where a link of the Markdown leads in the HTML. Without an answer, only the link's text is kept. */
export type Relink = (target: string) => string | undefined;

const SPAN = /(`+)(.+?)\1(?!`)|(!?)\[([^\]]*)\]\(([^)\s]+)\)|\*\*(.+?)\*\*|\b_(.+?)_\b|\\([^\w\s])|[&<>"']/gs;
const BLOCK = /^(`{3,}).*\n[\s\S]*?^\1$|^#+ .*|^(?:(?!```|#+ ).+\n?)+/gm;
const ITEM = /^(?:[-*]|\d+\.) /m;

const tag = (name: string, content: string): string => `<${name}>${content}</${name}>`;

function inline(text: string, relink: Relink): string {
  return text.replace(SPAN, (whole: string, ...groups: (string | undefined)[]) => {
    const [, code, isImage, label = '', target, strong, emphasis, escaped] = groups;
    if (code) return tag('code', escapeMarkup(code));
    if (strong) return tag('strong', inline(strong, relink));
    if (emphasis) return tag('em', inline(emphasis, relink));
    if (!target) return escapeMarkup(escaped ?? whole);
    const address = escapeMarkup(relink(target) ?? '');
    if (!address) return inline(label, relink);
    return isImage
      ? `<img src="${address}" alt="${escapeMarkup(label)}">`
      : `<a href="${address}">${inline(label, relink)}</a>`;
  });
}

/** As GitHub names it, so that the same links work in both places. */
const anchorOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

function table([head, _rule, ...body]: readonly string[], relink: Relink): string {
  const row = (line: string, cellTag: string): string => {
    const cells = line.split(/(?<!\\)\|/).slice(1, -1);
    return tag('tr', cells.map((cell) => tag(cellTag, inline(cell.trim().replaceAll('\\|', '|'), relink))).join(''));
  };
  return tag('table', [row(head, 'th'), ...body.map((line) => row(line, 'td'))].join('\n'));
}

function block(text: string, relink: Relink): string {
  const lines = text.split('\n');
  if (text.startsWith('```')) return tag('pre', escapeMarkup(lines.slice(1, -1).join('\n')));
  if (text.startsWith('    ')) return tag('pre', escapeMarkup(text.replace(/^ {4}/gm, '')));
  if (text.startsWith('|')) return table(lines, relink);
  const [, marks, heading] = /^(#+) (.*)/.exec(text) ?? [];
  if (marks) return `<h${marks.length} id="${anchorOf(heading)}">${inline(heading, relink)}</h${marks.length}>`;
  if (text.search(ITEM) !== 0) return tag('p', inline(text, relink));
  const items = text.split(ITEM).slice(1);
  return tag(/^\d/.test(text) ? 'ol' : 'ul', items.map((item) => tag('li', inline(item.trim(), relink))).join('\n'));
}

export function markdownToHtml(markdown: string, relink: Relink): string {
  const blocks = markdown.replaceAll('\r\n', '\n').match(BLOCK) ?? [];
  return blocks.map((text) => block(text.trimEnd(), relink)).join('\n');
}
