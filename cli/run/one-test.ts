/** Runs one litmus test, on whichever thread calls it. */

import type { CompiledLitmus } from '../../src/litmus/compile.js';
import type { Entry } from '../../src/run/entry.js';
import { type Explored, type Presentation, resultOf } from '../../src/run/result.js';
import type { Query } from '../../src/search/explorer.js';
import { isInterrupted, stoppedBy } from '../../src/text/deadline.js';
import { diagnosticOf, readSource } from '../system/files.js';
import { litmusQuery, type RunJob, type RunSettings } from '../workers/jobs.js';
import type { Input } from './inputs.js';

/** Runs a search. Undefined means that it is too long for this caller, who will hand the test on. */
export type Searcher = (job: RunJob, query: Query, deadline: number) => Promise<Explored | undefined>;

const enumerate: Searcher = async (_job, { program, options }, deadline) =>
  (await import('../../src/reference/enumerate.js')).enumerate(program, { ...options, deadline });

export function entryOf(
  file: string,
  compiled: CompiledLitmus,
  explored: Explored,
  settings: RunSettings,
  presentation: Omit<Presentation, 'model'>,
): Entry {
  const { name } = compiled.test;
  const kind = Object.hasOwn(settings.kinds, name) ? settings.kinds[name] : undefined;
  const result = resultOf(compiled, explored, {
    ...presentation,
    model: settings.model ?? 'arm',
    hexadecimal: settings.hexadecimal,
    kind,
  });
  return { file, result, isChecked: settings.check || kind !== undefined };
}

export async function runTest(input: Input, settings: RunSettings, search: Searcher): Promise<Entry | undefined> {
  const { file, error } = input;
  if (isInterrupted()) return { file, notRun: true };
  if (input.timedOut) return { file, notRun: true, timedOut: true };
  if (error) return { file, error };
  let { text } = input;
  try {
    text ??= readSource(file).text;
    const started = performance.now();
    const deadline = started + (settings.timeout ?? Infinity) * 1000;
    const { compiled, query } = litmusQuery(text, settings);
    const engine = settings.engine === 'reference' ? enumerate : search;
    const explored = await engine({ command: 'run', text, settings }, query, deadline);
    if (!explored) return undefined;
    const seconds = (performance.now() - started) / 1000;
    let sequential: Explored | undefined;
    if (settings.marksWeak && explored.isFinished) {
      const job: RunJob = { command: 'run', text, settings: { ...settings, model: 'sc' } };
      sequential = await search(job, { ...query, options: { ...query.options, model: 'sc' } }, deadline);
      if (!sequential) return undefined;
    }
    return entryOf(file, compiled, explored, settings, { seconds, stoppedBy: stoppedBy(), sequential });
  } catch (cause) {
    return { file, error: diagnosticOf(cause, file, text) };
  }
}
