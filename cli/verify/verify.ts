/** `verify`. */
import { formatVerification } from '../../src/report/findings.js';
import { formatJson } from '../../src/report/json.js';
import { failureQuery } from '../../src/verify/subject.js';
import type { Verification } from '../../src/verify/verdict.js';
import type { Arguments } from '../arguments/flags.js';
import { shardOf } from '../arguments/settings.js';
import { deadlineOf } from '../system/deadline.js';
import { blame } from '../system/files.js';
import { Exit, print, printVerdict } from '../system/terminal.js';
import { Coordinator } from '../workers/coordinator.js';
import { searchAndSample } from './sampling-search.js';
import { loadSubject } from './source.js';
import { concludeIn } from './subject-search.js';
import { viewOf } from './view.js';

type ReportFlags = Pick<Arguments<'verify'>, 'json' | 'asm' | 'full'>;

export function reportVerification(file: string, verification: Verification, flags: ReportFlags = {}): Exit {
  const { verdict } = verification;
  const exit = verdict === 'verified' ? Exit.Done : verdict === 'inconclusive' ? Exit.Inconclusive : Exit.Violated;
  if (flags.json) print(formatJson('verify', { file, ...verification }));
  else printVerdict(formatVerification(verification, viewOf(file, flags)), exit);
  return exit;
}

export async function verify(args: Arguments<'verify'>): Promise<Exit> {
  const shard = shardOf(args);
  const deadline = deadlineOf(args);
  const { file, subject } = await loadSubject(args, deadline);
  const { source } = subject;
  const coordinator = new Coordinator(args);
  const searching = shard
    ? coordinator.search(file, { command: 'verify', source }, failureQuery(subject), { deadline, shard })
    : searchAndSample(coordinator, file, subject, deadline);
  const result = await searching.catch(blame(file, source.text));
  if (!shard) {
    const verification = await concludeIn(coordinator, subject, result, deadline).catch(blame(file, source.text));
    return reportVerification(file, verification, args);
  }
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
