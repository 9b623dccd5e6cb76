/** The JSON that `--shard` writes and `merge` reads. */
import { createHash } from 'node:crypto';
import { OPTIMISTIC } from '../../src/analysis/assumptions.js';
import { formatJson, JSON_VERSION } from '../../src/report/json.js';
import type { Entry } from '../../src/run/entry.js';
import type { SearchResult } from '../../src/search/search.js';
import type { Shard } from '../../src/search/shard.js';
import { InputError } from '../../src/text/input-error.js';
import { VERSION } from '../arguments/version.js';
import type { KindsLine } from '../run/kinds-files.js';
import { about, readSource } from '../system/files.js';
import type { RunSettings } from '../workers/jobs.js';
import type { StoredSource } from './stored-source.js';

/** Some of the tests of a suite, or some subtrees of one search. */
export type Share =
  | {
      readonly kind: 'suite';
      readonly tests: number;
      readonly entries: readonly Entry[];
      readonly kindsLines?: readonly KindsLine[];
    }
  | {
      readonly kind: 'test';
      readonly file: string;
      readonly text: string;
      readonly settings: RunSettings;
      readonly kindsLines?: readonly KindsLine[];
      readonly result: SearchResult;
      readonly seconds: number;
    }
  | { readonly kind: 'verify'; readonly file: string; readonly source: StoredSource; readonly result: SearchResult };

export interface ShardFile {
  readonly shard: Shard;
  /** A digest of heddle's version, the inputs and the settings that affect results. */
  readonly input: string;
  readonly finished: boolean;
  /** heddle's version. The first release did not say. */
  readonly writtenBy?: string;
  /** Its addresses are those of large stacks and arenas. The first two releases had none. */
  readonly hasLargeMemory?: boolean;
  readonly share: Share;
}

const LARGEST_SHARD = 500 * 2 ** 20;

/** The time allowed has no effect on what a finished shard holds. */
export function digest(settings: object, texts: Iterable<string>): string {
  const hash = createHash('sha256').update(JSON.stringify([VERSION, { ...settings, timeout: undefined }]));
  for (const text of texts) hash.update(`${text.length} ${text}`);
  return hash.digest('hex');
}

export function formatShard(file: ShardFile): string {
  return formatJson('shard', { ...file, writtenBy: VERSION, hasLargeMemory: true, checksum: checksumOf(file) }, 0);
}

function checksumOf({ shard, input, finished, share }: ShardFile): string {
  return createHash('sha256')
    .update(JSON.stringify([shard, input, finished, share]))
    .digest('hex');
}

function parseJson(text: string): Partial<ShardFile & { format: unknown; version: unknown; checksum: unknown }> {
  try {
    return JSON.parse(text.replace(/^\ufeff/, '')) ?? {};
  } catch {
    if (/^Test /.test(text))
      throw new InputError('this is a log, not the result of a shard', 'run the shards of a suite with --json');
    throw new InputError('this is not complete JSON', 'its shard may not have finished; run it again');
  }
}

export function readShard(file: string, deadline: number): ShardFile {
  const { text } = readSource(file, { limit: LARGEST_SHARD, deadline });
  return about(file, undefined, () => {
    const json = parseJson(text);
    if (json.format !== 'heddle-shard')
      throw new InputError('this is not the result of a shard', 'make one with --shard i/n --json');
    if (json.version !== JSON_VERSION)
      throw new InputError(
        `this shard has format version ${json.version}, and this heddle reads ${JSON_VERSION}`,
        'merge with the heddle that made it',
      );
    if (json.checksum !== checksumOf(json as ShardFile))
      throw new InputError('this shard has been changed since it was written', 'run it again');
    const shard = json as ShardFile;
    const share = shard.writtenBy === undefined ? fromFirstRelease(shard.share) : shard.share;
    return { ...shard, share: shard.hasLargeMemory ? share : withSmallMemory(share) };
  });
}

function withSmallMemory(share: Share): Share {
  if (share.kind !== 'verify') return share;
  return { ...share, source: { ...share.source, settings: { ...share.source.settings, smallMemory: true } } };
}

export const FIRST_RELEASE_WARNING =
  'these shards are from heddle 0.1.0, which could miss outcomes of code with loops or a core number; run them again to be sure';

/**
 * The first release searched only the LSE path of an outline atomic, and took no feature from the target. It also gave
 * assembly other addresses, so what its search learnt does not carry over.
 */
function fromFirstRelease(share: Share): Share {
  if (share.kind !== 'verify') return share;
  const { source, result } = share;
  if (source.language === 'litmus')
    return { ...share, result: { ...result, assumptions: { ...OPTIMISTIC, ...result.assumptions } } };
  const features = { lse: true, lse2: false, ...source.settings.features };
  return {
    ...share,
    source: { ...source, settings: { ...source.settings, features } },
    result: { ...result, assumptions: OPTIMISTIC },
  };
}
