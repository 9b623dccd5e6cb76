/** `merge`. */

import { failureQuery, prepare } from '../../src/harness/subject.js';
import type { Entry } from '../../src/run/entry.js';
import { mergeResults } from '../../src/search/shard.js';
import { InputError } from '../../src/text/input-error.js';
import { conclude, type Verification } from '../../src/verdict/verdict.js';
import type { Arguments } from '../arguments/flags.js';
import { requireOneFormat } from '../arguments/settings.js';
import { entryOf } from '../run/one-test.js';
import { RunOutput } from '../run/output.js';
import { deadlineOf } from '../system/deadline.js';
import { about } from '../system/files.js';
import { checkOutputs } from '../system/output-files.js';
import { enterPhase } from '../system/supervision.js';
import { type Exit, printReport, type Report, warn } from '../system/terminal.js';
import { failureKeeper } from '../verify/known-failure.js';
import { reportOf } from '../verify/verify.js';
import { Coordinator } from '../workers/coordinator.js';
import { litmusQuery } from '../workers/jobs.js';
import { FIRST_RELEASE_WARNING, readShard, type ShardFile } from './shard-file.js';
import { fromStored } from './stored-source.js';

/** Shards 1 to n, if the files are exactly those. */
function readShards(files: readonly string[], deadline: number): ShardFile[] {
  if (files.length === 0) throw new InputError('no shards were given', 'name the files that --shard i/n --json wrote');
  const shards = files
    .map((file) => ({ file, ...readShard(file, deadline) }))
    .sort((a, b) => a.shard.index - b.shard.index);
  const [first] = shards;
  const { count } = first.shard;
  shards.forEach(({ file, shard, input, finished }, position) => {
    if (input !== first.input)
      throw new InputError(
        `${file} is from another input than ${first.file}`,
        'all shards need the same files, flags and version of heddle',
      );
    if (shard.count !== count)
      throw new InputError(
        `${file} is one of ${shard.count} shards, but ${first.file} is one of ${count}`,
        'merge the shards of one run',
      );
    const previous = shards[position - 1];
    if (previous?.shard.index === shard.index)
      throw new InputError(
        `shard ${shard.index}/${count} is repeated, in ${previous.file} and ${file}`,
        'give each shard once',
      );
    if (!finished)
      throw new InputError(`shard ${shard.index}/${count}, in ${file}, is unfinished`, 'run it again with more time');
  });
  const present = new Set(shards.map(({ shard }) => shard.index));
  const missing = Array.from({ length: count }, (_, index) => index + 1).filter((index) => !present.has(index));
  if (missing.length > 0)
    throw new InputError(
      `missing ${missing.length === 1 ? 'shard' : 'shards'} ${missing.slice(0, 20).join(', ')} of ${count}`,
      'run those too',
    );
  return shards;
}

export async function merge(args: Arguments<'merge'>): Promise<Exit> {
  requireOneFormat({ json: args.json, summary: args.summary });
  checkOutputs({ junit: args.junit }, args.operands);
  const deadline = deadlineOf(args);
  enterPhase('reading the shards');
  const shards = readShards(args.operands, deadline);
  const warnings = shards[0].writtenBy === undefined ? [FIRST_RELEASE_WARNING] : [];
  const shares = shards.map(({ share }) => share);
  const [first] = shares;
  const results = shares.flatMap((share) => (share.kind === 'suite' ? [] : [share.result]));
  if (first.kind === 'verify') {
    if (args.junit !== undefined) warn('heddle: warning: --junit is for the shards of run, so no report is written');
    const subject = about(first.file, first.source.text, () => prepare(fromStored(first.source)));
    const merged = { ...mergeResults(results), stoppedBy: 'timeout' } as const;
    // The first release's counterexamples are in terms of its own addresses, so the failure is found again.
    const isStale = merged.finding !== undefined && shards[0].writtenBy === undefined && !subject.litmus;
    const coordinator = new Coordinator(isStale ? {} : { jobs: 1 });
    const job = { command: 'verify', source: subject.source } as const;
    const result = isStale ? await coordinator.search(first.file, job, failureQuery(subject), { deadline }) : merged;
    const render = (verification: Verification): Report =>
      reportOf(first.file, { ...verification, warnings: [...warnings, ...verification.warnings] }, args);
    enterPhase(`making the report on ${first.file}`);
    const until = failureKeeper(subject, deadline, render)(result);
    return printReport(render(conclude(subject, result, result.stoppedBy, until)));
  }
  for (const warning of warnings) warn(`heddle: warning: ${warning}`);
  let entries: Entry[];
  if (first.kind === 'suite') {
    const lists = shares.map((share) => (share.kind === 'suite' ? share.entries : []));
    entries = Array.from(
      { length: first.tests },
      (_, position) => lists[position % lists.length][Math.floor(position / lists.length)],
    );
  } else {
    const seconds = shares.reduce((sum, share) => sum + (share.kind === 'test' ? share.seconds : 0), 0);
    entries = [
      entryOf(first.file, litmusQuery(first.text, first.settings).compiled, mergeResults(results), first.settings, {
        seconds,
      }),
    ];
  }
  const output = new RunOutput(args, first.kindsLines);
  for (const entry of entries) output.add(entry);
  return output.finish();
}
