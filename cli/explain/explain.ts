/** `explain`. */

import { type Diagram, diagramsOf } from '../../src/explain/diagram.js';
import { type Explanation, explainResult, explanationOf } from '../../src/explain/explain.js';
import { outcomeQuery } from '../../src/harness/subject.js';
import { formatDot } from '../../src/report/dot.js';
import { explanationHeading, formatExplanation } from '../../src/report/findings.js';
import { explanationHtml, PAGE_CLOSING, pageOpening, sourceHtml } from '../../src/report/html.js';
import { formatJson } from '../../src/report/json.js';
import { renderSvg } from '../../src/report/svg.js';
import { polishingEnd } from '../../src/verdict/verdict.js';
import type { Arguments } from '../arguments/flags.js';
import { requireOneFormat } from '../arguments/settings.js';
import { deadlineOf } from '../system/deadline.js';
import { about, blame } from '../system/files.js';
import { checkOutputs } from '../system/output-files.js';
import { ReportFile } from '../system/report-file.js';
import { enterPhase } from '../system/supervision.js';
import { Exit, print, type Report } from '../system/terminal.js';
import { failureKeeper } from '../verify/known-failure.js';
import { loadSubject } from '../verify/source.js';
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
  const { source } = subject;
  const { text } = source;
  const reportOf = (explanation: Explanation): Report => ({
    text: json ? formatJson('explain', { file, ...explanation }) : formatExplanation(explanation, viewOf(file, args)),
    exit: explanation.reachable === null ? Exit.Inconclusive : Exit.Done,
  });
  const isDrawn = [dot, svg, html].some((target) => target !== undefined);
  const keepFailure = failureKeeper(subject, deadline, (failure) => reportOf(explanationOf(failure)));
  const started = performance.now();
  const result = await new Coordinator(args)
    .search(file, { command: 'explain', source }, outcomeQuery(subject), { deadline })
    .catch(blame(file, text));
  const explanation = about(file, text, () => {
    if (subject.litmus) return explainResult(subject, result, result.stoppedBy, deadline);
    // The supervisor can only print, so it is left no failure where a picture is wanted.
    const until = isDrawn ? polishingEnd(started, deadline) : keepFailure(result);
    return explainResult(subject, result, result.stoppedBy, until);
  });
  enterPhase(`drawing ${file}`);
  const title = subject.litmus?.test.name ?? file;
  const diagrams = (): Diagram[] => diagramsOf(explanation).slice(0, MOST_DIAGRAMS);
  const caption = `${title}: ${explanationHeading(explanation)}`;
  const write = (target: string, content: string): void => new ReportFile(target).finish(content);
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
  const report = reportOf(explanation);
  if (![dot, svg, html].includes('')) print(report.text);
  return report.exit;
}
