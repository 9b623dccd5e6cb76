/** `run --shard`: a share of a suite's tests, or of one test's search. */
import type { Entry } from '../../src/run/entry.js';
import type { Shard } from '../../src/search/shard.js';
import { InputError } from '../../src/text/input-error.js';
import { digest, formatShard } from '../merge/shard-file.js';
import { deadlineOf, TimedOut } from '../system/deadline.js';
import { about, blame, FileError, readSource } from '../system/files.js';
import { tellSupervisor } from '../system/supervision.js';
import { Exit, print, warn } from '../system/terminal.js';
import type { Coordinator } from '../workers/coordinator.js';
import { litmusQuery, type RunSettings } from '../workers/jobs.js';
import { type Input, textOf } from './inputs.js';
import type { KindsLine } from './kinds-files.js';
import { RunOutput } from './output.js';
import { runSuite } from './suite.js';

interface ShardRun {
  readonly settings: RunSettings;
  readonly kindsLines: readonly KindsLine[];
  readonly shard: Shard;
  readonly coordinator: Coordinator;
  readonly quiet?: boolean;
}

function* textsOf(inputs: readonly Input[]): Generator<string> {
  for (const input of inputs) yield textOf(input);
}

async function shareOfSuite(
  inputs: readonly Input[],
  { settings, kindsLines, shard, coordinator, quiet }: ShardRun,
): Promise<Exit> {
  const input = digest(settings, textsOf(inputs));
  const mine = inputs.filter((_, position) => position % shard.count === shard.index - 1);
  const output = new RunOutput({ isUnprinted: true, quiet });
  const entries: Entry[] = [];
  for await (const entry of runSuite(mine, settings, coordinator)) {
    output.add(entry);
    entries.push(entry);
  }
  const finished = entries.every(
    (entry) => 'error' in entry || ('result' in entry && ['complete', 'loop'].includes(entry.result.status)),
  );
  print(
    formatShard({
      shard,
      input,
      finished,
      share: { kind: 'suite', tests: inputs.length, entries, kindsLines },
    }),
  );
  return output.finish();
}

async function shareOfTest(
  { file, text: given, error, timedOut }: Input,
  { settings, kindsLines, shard, coordinator }: ShardRun,
): Promise<Exit> {
  if (timedOut) throw new TimedOut(file);
  if (error) throw new FileError(error);
  if (settings.engine === 'reference')
    throw new InputError('the reference engine cannot divide one test', 'leave out --engine or --shard');
  const text = given ?? readSource(file).text;
  const started = performance.now();
  tellSupervisor({ kind: 'limit', milliseconds: deadlineOf(settings) - started });
  const { query } = about(file, text, () => litmusQuery(text, settings));
  const result = await coordinator
    .search(file, { command: 'run', text, settings }, query, { deadline: deadlineOf(settings), shard })
    .catch(blame(file, text));
  const share = {
    kind: 'test',
    file,
    text,
    settings,
    kindsLines,
    result,
    seconds: (performance.now() - started) / 1000,
  } as const;
  print(formatShard({ shard, input: digest(settings, [text]), finished: result.isFinished, share }));
  if (!result.isFinished) warn(`${file}: warning: this shard did not finish`);
  return result.isFinished ? Exit.Done : Exit.Inconclusive;
}

export function runShard(inputs: readonly Input[], run: ShardRun): Promise<Exit> {
  return inputs.length === 1 ? shareOfTest(inputs[0], run) : shareOfSuite(inputs, run);
}
