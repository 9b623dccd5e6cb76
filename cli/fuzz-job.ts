/** A fuzzing campaign as plain data, and how any thread runs part of it. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { GeneratorOptions } from '../src/fuzz/arbitraries.js';
import { Campaign, type Trial } from '../src/fuzz/campaign.js';
import { against, type Check, PROPERTIES, rewriteIsSafe } from '../src/fuzz/properties.js';
import type { Rewrite } from '../src/fuzz/rewrite.js';
import { shellWord } from '../src/report/escape.js';
import type { Settings } from '../src/search/settings.js';

export interface FuzzJob {
  readonly seed: number;
  readonly generator: GeneratorOptions;
  readonly settings: Settings;
  readonly properties: readonly string[];
  /** A shell command, and the seconds that it may take. */
  readonly against?: { readonly command: string; readonly timeout: number };
  readonly rewrite?: Rewrite;
  readonly needsTexts: boolean;
}

/** The exit code of coreutils' `timeout`. */
const TIMED_OUT = 124;

/** The command's output for a test, or undefined if it ran out of time. */
export function runCommand({ command, timeout }: NonNullable<FuzzJob['against']>, text: string): string | undefined {
  const folder = mkdtempSync(join(tmpdir(), 'heddle-'));
  try {
    const file = join(folder, 'test.litmus');
    writeFileSync(file, text);
    const line = command.includes('{}')
      ? command.replace(/(['"]?)\{\}\1/g, () => shellWord(file))
      : `${command} ${shellWord(file)}`;
    const { error, status, stdout, stderr } = spawnSync(line, {
      shell: true,
      encoding: 'utf8',
      timeout: Math.ceil(timeout * 1000),
      maxBuffer: 2 ** 26,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    return (error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT' || status === TIMED_OUT
      ? undefined
      : `${stdout ?? ''}${stderr ?? ''}`;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function checksOf({ properties, against: other, rewrite }: FuzzJob): Record<string, Check> {
  return {
    ...Object.fromEntries(properties.map((name) => [name, PROPERTIES[name]])),
    ...(other && { against: against((text) => runCommand(other, text)) }),
    ...(rewrite && { rewrite: rewriteIsSafe(rewrite) }),
  };
}

let latest: { key: string; campaign: Campaign } | undefined;

/** Stops after a failure. */
export function runTrials(job: FuzzJob, first: number, count: number): Trial[] {
  const key = JSON.stringify(job);
  if (latest?.key !== key)
    latest = { key, campaign: new Campaign(job.seed, job.generator, checksOf(job), job.settings) };
  const trials: Trial[] = [];
  while (trials.length < count && !trials.at(-1)?.failure)
    trials.push(latest.campaign.trial(first + trials.length, job.needsTexts));
  return trials;
}
