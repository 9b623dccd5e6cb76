/** `run --html`: one page for a suite, written as the tests finish. */

import { explainResult } from '../../src/explain/explain.js';
import { outcomeQuery, prepare } from '../../src/harness/subject.js';
import { entryHtml, explanationHtml, PAGE_CLOSING, pageOpening, sourceHtml } from '../../src/report/html.js';
import type { Entry } from '../../src/run/entry.js';
import { isInterrupted } from '../../src/text/deadline.js';
import { readSource } from '../system/files.js';
import { ReportFile } from '../system/report-file.js';
import type { Coordinator } from '../workers/coordinator.js';
import type { RunSettings } from '../workers/jobs.js';
import type { Input } from './inputs.js';

/** No test's explanation holds the page up for longer. */
const EXPLAIN_SECONDS = 5;

export class SuitePage {
  private readonly report: ReportFile;

  /** An empty `file` is standard output. */
  constructor(
    file: string,
    private readonly settings: RunSettings,
    private readonly coordinator: Coordinator,
  ) {
    this.report = new ReportFile(file);
    this.report.write(pageOpening(`Litmus tests under ${settings.model ?? 'arm'}`));
  }

  /** `spent` is what the test itself took of its timeout, in seconds. */
  private async detailOf({ file, text = readSource(file).text }: Input, spent: number): Promise<string> {
    const { settings, coordinator } = this;
    const deadline = performance.now() + Math.min(EXPLAIN_SECONDS, (settings.timeout ?? Infinity) - spent) * 1000;
    const subject = prepare({ language: 'litmus', text, settings });
    const result = await coordinator.search(
      file,
      { command: 'explain', source: subject.source },
      outcomeQuery(subject),
      { deadline },
    );
    const explanation = explainResult(subject, result, result.stoppedBy, deadline);
    return (await explanationHtml(explanation)) + sourceHtml(text);
  }

  async add(entry: Entry, input: Input): Promise<void> {
    if (this.report.isClosed) return;
    const isExplained = 'result' in entry && entry.result.status === 'complete' && !isInterrupted();
    this.report.write(entryHtml(entry, isExplained ? await this.detailOf(input, entry.result.seconds) : ''));
  }

  finish(): void {
    this.report.finish('', PAGE_CLOSING);
  }
}
