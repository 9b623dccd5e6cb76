/** `verify`. */

import { failureQuery } from '../../src/harness/subject.js';
import { formatVerification } from '../../src/report/findings.js';
import { formatJson } from '../../src/report/json.js';
import { conclude, type Verification } from '../../src/verdict/verdict.js';
import type { Arguments } from '../arguments/flags.js';
import { shardOf } from '../arguments/settings.js';
import { deadlineOf } from '../system/deadline.js';
import { about, blame } from '../system/files.js';
import { Exit, print, printReport, type Report } from '../system/terminal.js';
import { Coordinator } from '../workers/coordinator.js';
import { failureKeeper } from './known-failure.js';
import { searchAndSample } from './sampling-search.js';
import { loadSubject } from './source.js';
import { viewOf } from './view.js';

type ReportFlags = Pick<Arguments<'verify'>, 'json' | 'asm' | 'full'>;

export function reportOf(file: string, verification: Verification, flags: ReportFlags): Report {
  const { verdict } = verification;
  const exit = verdict === 'verified' ? Exit.Done : verdict === 'inconclusive' ? Exit.Inconclusive : Exit.Violated;
  const text = flags.json
    ? formatJson('verify', { file, ...verification })
    : formatVerification(verification, viewOf(file, flags));
  return { text, exit };
}

export async function verify(args: Arguments<'verify'>): Promise<Exit> {
  const shard = shardOf(args);
  const deadline = deadlineOf(args);
  const { file, subject } = await loadSubject(args, deadline);
  const { source } = subject;
  const coordinator = new Coordinator(args);
  if (!shard) {
    const keepFailure = failureKeeper(subject, deadline, (failure) => reportOf(file, failure, args));
    const result = await searchAndSample(coordinator, file, subject, deadline, keepFailure).catch(
      blame(file, source.text),
    );
    const verification = about(file, source.text, () =>
      conclude(subject, result, result.stoppedBy, keepFailure(result)),
    );
    return printReport(reportOf(file, verification, args));
  }
  const result = await coordinator
    .search(file, { command: 'verify', source }, failureQuery(subject), { deadline, shard })
    .catch(blame(file, source.text));
  const { digest, formatShard } = await import('../merge/shard-file.js');
  const stored = (await import('../merge/stored-source.js')).toStored(source);
  print(
    formatShard({
      shard,
      input: digest(source.settings, [source.text, JSON.stringify(stored.files ?? [])]),
      finished: result.isFinished,
      share: { kind: 'verify', file, source: stored, result },
    }),
  );
  return result.finding ? Exit.Violated : result.isFinished ? Exit.Done : Exit.Inconclusive;
}
