/** The manual as pages beside the playground's, so that it can be read offline and on any static host. */
import { Marked } from 'marked';
import { escapeMarkup } from '../report/escape.js';

/** The name under which the README, or a file of docs/, is served. */
export function manualName(path: string): string {
  const name = path.replace(/.*\//, '');
  return name === 'README.md' ? 'manual.html' : `manual-${name.replace(/\.md$/, '.html')}`;
}

/** Where a link leads among the served pages. A link to any other file of the package would lead nowhere. */
function servedTarget(target: string, paths: readonly string[]): string | undefined {
  if (/^(https?:|#)/.test(target)) return target;
  const [path, anchor = ''] = target.split(/(?=#)/);
  return paths.map(manualName).includes(manualName(path)) ? manualName(path) + anchor : undefined;
}

/** As GitHub names it, so that the same links work in both places. */
const anchorOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

function articleOf(markdown: string, paths: readonly string[]): string {
  const marked = new Marked({
    walkTokens(token) {
      if (token.type === 'link' || token.type === 'image') token.href = servedTarget(token.href, paths) ?? '';
    },
    renderer: {
      heading({ depth, text, tokens }) {
        return `<h${depth} id="${anchorOf(text)}">${this.parser.parseInline(tokens)}</h${depth}>\n`;
      },
      link({ href, tokens }) {
        // False asks for the usual link.
        return href ? false : this.parser.parseInline(tokens);
      },
      html: ({ text }) => escapeMarkup(text),
    },
  });
  return marked.parse(markdown, { async: false }).trimEnd();
}

/** `paths` are all of the manual's files. */
export function manualPage(markdown: string, paths: readonly string[]): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(/^# (.*)/.exec(markdown)?.[1].replaceAll('`', '') ?? 'heddle')}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css">
<link rel="stylesheet" href="manual.css">
<header><b>heddle</b><nav><a href="index.html">Playground</a><a href="manual.html#manual">Contents</a></nav></header>
<article>
${articleOf(markdown, paths)}
</article>
</html>
`;
}
