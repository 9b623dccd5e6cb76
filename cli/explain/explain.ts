/** `explain`. */
import { type Diagram, diagramsOf } from '../../src/explain/diagram.js';
import { formatDot } from '../../src/report/dot.js';
import { explanationHeading, formatExplanation } from '../../src/report/findings.js';
import { explanationHtml, PAGE_CLOSING, pageOpening, sourceHtml } from '../../src/report/html.js';
import { formatJson } from '../../src/report/json.js';
import { renderSvg } from '../../src/report/svg.js';
import type { Arguments } from '../arguments/flags.js';
import { requireOneFormat } from '../arguments/settings.js';
import { deadlineOf } from '../system/deadline.js';
import { blame } from '../system/files.js';
import { outletTo } from '../system/outlet.js';
import { checkOutputs } from '../system/output-files.js';
import { Exit, print } from '../system/terminal.js';
import { loadSubject } from '../verify/source.js';
import { explainIn } from '../verify/subject-search.js';
import { viewOf } from '../verify/view.js';
import { Coordinator } from '../workers/coordinator.js';

/** A graph with many reasons draws only the first few. */
const MOST_DIAGRAMS = 4;

export async function explainCommand(args: Arguments<'explain'>): Promise<Exit> {
  const { json, dot, svg, html } = args;
  requireOneFormat({ json, dot, svg, html });
  checkOutputs({ dot, svg, html }, args.operands);
  const deadline = deadlineOf(args);
  const { file, subject } = await loadSubject(args, deadline);
  const { text } = subject.source;
  const coordinator = new Coordinator(args);
  const explanation = await explainIn(coordinator, file, subject, deadline).catch(blame(file, text));
  const title = subject.litmus?.test.name ?? file;
  const diagrams = (): Diagram[] => diagramsOf(explanation).slice(0, MOST_DIAGRAMS);
  const caption = `${title}: ${explanationHeading(explanation)}`;
  // Opening a named pipe waits for its reader.
  const write = (target: string, content: string): void =>
    coordinator.interruption.unheeded(() => outletTo(target)).write(content);
  if (dot !== undefined) write(dot, formatDot(diagrams(), caption));
  if (svg !== undefined) write(svg, await renderSvg(diagrams(), caption));
  if (html !== undefined)
    write(
      html,
      pageOpening(title) +
        (await explanationHtml(explanation, viewOf(file, args))) +
        (subject.litmus ? sourceHtml(text) : '') +
        PAGE_CLOSING,
    );
  if (json) print(formatJson('explain', { file, ...explanation }));
  else if (![dot, svg, html].includes('')) print(formatExplanation(explanation, viewOf(file, args)));
  return explanation.reachable === null ? Exit.Inconclusive : Exit.Done;
}
