/** Self-contained pages: no script, and nothing to fetch. */
import { diagramsOf } from '../explain/diagram.js';
import type { Explanation } from '../explain/explain.js';
import type { Reason } from '../explain/reasons.js';
import { complaintAbout, type Entry } from '../run/entry.js';
import { count } from '../text/numbers.js';
import type { Witness } from '../witness/witness.js';
import { formatDiagnostic } from './diagnostic.js';
import { escapeMarkup as text } from './escape.js';
import { caveatLines, explanationHeading, formatAccess, reasonHeading } from './findings.js';
import { rowsOf } from './rows.js';
import { storyOf } from './schedule.js';
import { renderSvg } from './svg.js';
import type { View } from './view.js';

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2328; background: #fff; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem } h2 { font-size: 1.05rem; margin: 1.4rem 0 .4rem }
pre, code, td { font: 13px/1.45 ui-monospace, monospace }
pre { background: #f6f8fa; padding: .8rem; border-radius: 6px; overflow-x: auto }
table { border-collapse: collapse; margin: .5rem 0 } th, td { border: 1px solid #d0d7de; padding: .25rem .6rem; text-align: left; vertical-align: top }
th { background: #f6f8fa } .marked { background: #ffebe9 } .remark, .bad { color: #cf222e; font-weight: 600 } .dim { color: #59636e }
.pair { display: flex; flex-wrap: wrap; gap: 1rem 2.5rem; align-items: flex-start } svg { max-width: 100%; height: auto }
ol { padding-left: 1.4rem } details { border-top: 1px solid #d0d7de; padding: .45rem 0 } summary { cursor: pointer }`;

/** A page with many reasons draws only the first few. */
const MOST_PICTURES = 8;
const MOST_STATES = 500;

export function pageOpening(title: string): string {
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${text(title)}</title><style>${STYLE}</style>`;
  return `<!doctype html>\n<html lang="en"><head>${head}</head>\n<body><h1>${text(title)}</h1>\n`;
}

export const PAGE_CLOSING = '</body></html>\n';

function scheduleTable(witness: Witness, view: View): string {
  const row = (label: string, core: number, cell: string): string =>
    `<tr><th>${label}</th>${witness.cores.map((_, column) => (column === core ? cell : '<td></td>')).join('')}</tr>`;
  const { rows: steps } = rowsOf(witness, { ...view, full: true });
  const rows = steps.map(({ number, core, place, code, effect, remark }) => {
    const lines = [
      `<span class="dim">${text(place)}</span>`,
      ...code.map(text),
      `<b>${text(effect)}</b>`,
      remark && `<span class="remark">${text(remark)}</span>`,
    ];
    return row(
      String(number),
      core,
      `<td${remark ? ' class="marked"' : ''}>${lines.filter(Boolean).join('<br>')}</td>`,
    );
  });
  const endings = witness.endings.map((ending) => row('', ending.core, `<td class="bad">${text(ending.text)}</td>`));
  return `<table><tr><th>Step</th>${witness.cores.map((name) => `<th>${text(name)}</th>`).join('')}</tr>\n${[...rows, ...endings].join('\n')}</table>`;
}

function cycleList({ cycle, accesses }: Reason): string {
  return `<ol>${cycle.map(({ from, rule }) => `<li><code>${text(formatAccess(accesses[from]))}</code><br><span class="remark">&darr; ${text(rule)}</span></li>`).join('')}</ol>`;
}

export async function explanationHtml(explanation: Explanation, view: View = {}): Promise<string> {
  const { witness, reasons } = explanation;
  const pictures = await Promise.all(
    diagramsOf(explanation)
      .slice(0, MOST_PICTURES)
      .map((diagram) => renderSvg([diagram])),
  );
  const parts = witness
    ? [
        ...storyOf(witness).map((sentence) => `<p>${text(sentence)}</p>`),
        `<div class="pair">${scheduleTable(witness, view)}${pictures[0]}</div>`,
      ]
    : reasons.map(
        (reason, index) =>
          `<h2>${text(reasonHeading(reason))}</h2><div class="pair">${cycleList(reason)}${pictures[index] ?? ''}</div>`,
      );
  const caveats = caveatLines(explanation).map((line) => `<p class="dim">${text(line)}</p>`);
  return `<p><b>${text(explanationHeading(explanation))}</b></p>\n${[...caveats, ...parts].join('\n')}\n`;
}

export function sourceHtml(source: string): string {
  const lines = source
    .trimEnd()
    .split(/\r\n?|\n/)
    .map((line, index) => `<span class="dim">${String(index + 1).padStart(4)}</span>  ${text(line)}`);
  return `<h2>Source</h2><pre>${lines.join('\n')}</pre>\n`;
}

/** One test of a suite, folded to a line. `detail` is its explanation and its source. */
export function entryHtml(entry: Entry, detail: string): string {
  const complaint = complaintAbout(entry);
  const warning = complaint === undefined ? '' : ` <span class="bad">${text(complaint)}</span>`;
  if (!('result' in entry)) {
    return `<details><summary><b>${text(entry.file)}</b>${warning}</summary>${'error' in entry ? `<pre>${text(formatDiagnostic(entry.error))}</pre>` : ''}</details>\n`;
  }
  const { name, condition, observation, states } = entry.result;
  const weak = states.filter((state) => state.weak).length;
  const summary = `<b>${text(name)}</b> &nbsp; ${observation ?? '?'} <span class="dim">&nbsp; ${count(states.length, 'state')}${weak > 0 ? `, ${weak} weak` : ''}</span>${warning}`;
  const rows = states.slice(0, MOST_STATES).map(({ state, executions, satisfies, weak: isWeak }) => {
    const notes = [satisfies && 'satisfies the condition', isWeak && 'not SC'].filter(Boolean).join(', ');
    return `<tr${isWeak ? ' class="marked"' : ''}><td>${text(state)}</td><td>${executions}</td><td>${notes}</td></tr>`;
  });
  if (states.length > MOST_STATES) rows.push(`<tr><td colspan="3">and ${states.length - MOST_STATES} more</td></tr>`);
  const table = `<table><tr><th>State</th><th>Executions</th><th></th></tr>${rows.join('')}</table>`;
  return `<details><summary>${summary}</summary><p><code>${text(condition)}</code></p>${table}\n${detail}</details>\n`;
}
