/** The manual as pages beside the playground's, so that it can be read offline and on any static host. */
import { escapeMarkup } from '../report/escape.js';
import { markdownToHtml } from './markdown.js';

/** The name under which the README, or a file of docs/, is served. */
export function manualName(path: string): string {
  const name = path.replace(/.*\//, '');
  return name === 'README.md' ? 'manual.html' : `manual-${name.replace(/\.md$/, '.html')}`;
}

/** `paths` are all of the manual's files. A link to any other file of the package would lead nowhere. */
export function manualPage(markdown: string, paths: readonly string[]): string {
  const names = paths.map(manualName);
  const relink = (target: string): string | undefined => {
    if (/^(https?:|#)/.test(target)) return target;
    const [path, anchor] = target.split(/(?=#)/);
    return names.includes(manualName(path)) ? manualName(path) + (anchor ?? '') : undefined;
  };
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
${markdownToHtml(markdown, relink)}
</article>
</html>
`;
}
