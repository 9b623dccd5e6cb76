import { type Kind, parseKinds } from '../../src/run/kinds.js';
import { InputError } from '../../src/text/input-error.js';
import { about, readSource, STDIN } from '../files.js';
import type { Arguments } from '../flags.js';
import { collectInputs } from '../inputs.js';
import type { RunSettings } from '../jobs.js';
import { RunOutput } from '../run-output.js';
import { Session } from '../session.js';
import { jobsOf, requireOneFormat, settingsOf, shardOf } from '../settings.js';
import { runSuite } from '../suite.js';
import { type Exit, showProgress } from '../terminal.js';

function readKinds(files: readonly string[]): Record<string, Kind> {
  return Object.fromEntries(
    files.flatMap((file) => {
      const { text } = readSource(file);
      return [...about(file, text, () => parseKinds(text))];
    }),
  );
}

export async function run(args: Arguments<'run'>): Promise<Exit> {
  const { json, summary, html, junit } = args;
  requireOneFormat({ json, summary, html });
  if (args.operands.length === 0 && process.stdin.isTTY)
    throw new InputError('no tests were given', 'heddle run takes files, folders, @lists, or - for standard input');
  const settings: RunSettings = {
    ...settingsOf(args),
    engine: args.engine === 'reference' ? 'reference' : 'kernel',
    hexadecimal: args.hexa === true,
    marksWeak: summary === true || html !== undefined,
    check: args.check === true,
    kinds: readKinds(args.kinds ?? []),
    timeout: args.timeout,
  };
  const shard = shardOf(args);
  const inputs = collectInputs(args.operands.length > 0 ? args.operands : [STDIN]);
  const session = new Session(jobsOf(args));
  if (shard && (json || inputs.length === 1))
    return (await import('./run-shard.js')).runShard(inputs, settings, shard, session);

  const mine = shard ? inputs.filter((_, position) => position % shard.count === shard.index - 1) : inputs;
  const page = html === undefined ? undefined : new (await import('../suite-page.js')).SuitePage(html, settings);
  const output = new RunOutput({ json, summary, junit, isQuiet: html === '' });
  let done = 0;
  for await (const entry of runSuite(mine, settings, session)) {
    if (page) await page.add(entry, mine[done]);
    output.add(entry, ++done === mine.length);
    showProgress(done / mine.length, () => `${done} of ${mine.length} tests`);
  }
  page?.finish();
  return output.finish();
}
