/** Runs one litmus test, on whichever thread calls it. */
import type { CompiledLitmus } from '../src/litmus/compile.js';
import type { Entry } from '../src/run/entry.js';
import { type Explored, type Presentation, resultOf } from '../src/run/result.js';
import type { Query } from '../src/search/explorer.js';
import { diagnosticOf, readSource } from './files.js';
import type { Input } from './inputs.js';
import { type Job, litmusQuery, type RunSettings } from './jobs.js';

/** Runs a search. Undefined means that it is too long for this caller, who will hand the test on. */
export type Searcher = (
  job: Job,
  query: Query,
  deadline: number,
) => Promise<(Explored & Pick<Presentation, 'stoppedBy'>) | undefined>;

export function entryOf(
  file: string,
  compiled: CompiledLitmus,
  explored: Explored,
  settings: RunSettings,
  { seconds, stoppedBy, sequential }: Omit<Presentation, 'model'>,
): Entry {
  const { name } = compiled.test;
  const kind = Object.hasOwn(settings.kinds, name) ? settings.kinds[name] : undefined;
  const result = resultOf(compiled, explored, {
    seconds,
    stoppedBy,
    sequential,
    model: settings.model ?? 'arm',
    hexadecimal: settings.hexadecimal,
    kind,
  });
  return { file, result, isChecked: settings.check || kind !== undefined };
}

const referenceSearcher: Searcher = async (_job, { program, options }, deadline) => {
  const { enumerate } = await import('../src/reference/enumerate.js');
  return enumerate(program, { ...options, deadline });
};

export async function runTest(
  input: Input,
  settings: RunSettings,
  kernelSearcher: Searcher,
): Promise<Entry | undefined> {
  const { file, error } = input;
  if (error) return { file, error };
  let { text } = input;
  try {
    text ??= readSource(file).text;
    const started = performance.now();
    const deadline = started + (settings.timeout ?? Infinity) * 1000;
    const { compiled, query } = litmusQuery(text, settings);
    const searcher = settings.engine === 'reference' ? referenceSearcher : kernelSearcher;
    const explored = await searcher({ command: 'run', text, settings }, query, deadline);
    if (!explored) return undefined;
    const seconds = (performance.now() - started) / 1000;
    let sequential: Explored | undefined;
    if (settings.marksWeak && explored.isFinished) {
      const job: Job = { command: 'run', text, settings: { ...settings, model: 'sc' } };
      sequential = await kernelSearcher(job, { ...query, options: { ...query.options, model: 'sc' } }, deadline);
      if (!sequential) return undefined;
    }
    return entryOf(file, compiled, explored, settings, { seconds, stoppedBy: explored.stoppedBy, sequential });
  } catch (cause) {
    return { file, error: diagnosticOf(cause, file, text) };
  }
}
