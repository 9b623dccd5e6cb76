import { openSync } from 'node:fs';
import { explain } from '../src/explain/explain.js';
import { entryHtml, explanationHtml, PAGE_CLOSING, pageOpening, sourceHtml } from '../src/report/html.js';
import type { Entry } from '../src/run/entry.js';
import type { Settings } from '../src/search/settings.js';
import { prepare } from '../src/verify/subject.js';
import { onDisk, readSource } from './files.js';
import type { Input } from './inputs.js';
import { writeAll } from './terminal.js';

/** No test's explanation holds the page up for longer. */
const EXPLAIN_MILLISECONDS = 5000;

/** `run --html`: one page for a suite, written as the tests finish. */
export class SuitePage {
  private readonly descriptor: number;

  /** An empty `file` is standard output. */
  constructor(
    file: string,
    private readonly settings: Settings,
  ) {
    this.descriptor = file === '' ? 1 : onDisk(file, () => openSync(file, 'w'));
    writeAll(this.descriptor, pageOpening(`Litmus tests under ${settings.model ?? 'arm'}`));
  }

  async add(entry: Entry, input: Input): Promise<void> {
    let detail = '';
    if ('result' in entry && entry.result.status === 'complete') {
      const text = input.text ?? readSource(input.file).text;
      const explanation = explain(prepare({ language: 'litmus', text, settings: this.settings }), {
        deadline: performance.now() + EXPLAIN_MILLISECONDS,
      });
      detail = (await explanationHtml(explanation)) + sourceHtml(text);
    }
    writeAll(this.descriptor, entryHtml(entry, detail));
  }

  finish(): void {
    writeAll(this.descriptor, PAGE_CLOSING);
  }
}
