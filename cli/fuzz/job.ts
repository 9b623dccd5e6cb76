/** A fuzzing campaign as plain data, and how any thread runs part of it. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { GeneratorOptions } from '../../src/fuzz/arbitraries.js';
import { Campaign, type Trial } from '../../src/fuzz/campaign.js';
import { programTrial } from '../../src/fuzz/programs/campaign.js';
import { against, type Check, PROPERTIES } from '../../src/fuzz/properties.js';
import { isDueToBound } from '../../src/fuzz/rewrites/compare.js';
import { parseRewrite } from '../../src/fuzz/rewrites/rewrite.js';
import { RewriteTrials } from '../../src/fuzz/rewrites/trials.js';
import { joinVerdicts } from '../../src/fuzz/verdicts.js';
import { shellWord } from '../../src/report/escape.js';
import type { Settings } from '../../src/search/settings.js';
import { runShell } from '../system/children.js';
import { FileError, onDisk } from '../system/files.js';

export interface FuzzJob {
  readonly seed: number;
  readonly generator: GeneratorOptions;
  readonly settings: Settings;
  /** Those of litmus tests, and those of assembly programs. */
  readonly properties: readonly string[];
  readonly programProperties: readonly string[];
  /** A shell command, the seconds that it may take, and the supervised folder for its files. */
  readonly against?: { readonly command: string; readonly timeout: number; readonly folder: string };
  /** The text of a rewrite. Its small contexts are the runs below zero, and each other run contains its pattern. */
  readonly rewrite?: string;
  readonly needsTexts: boolean;
}

/** The exit code of coreutils' `timeout`. */
const TIMED_OUT = 124;

/** The command's output for a test, or undefined if it ran out of time. */
export function runCommand(
  { command, timeout, folder }: NonNullable<FuzzJob['against']>,
  text: string,
): string | undefined {
  const milliseconds = Math.min(Math.ceil(timeout * 1000), Number.MAX_SAFE_INTEGER);
  const { failure, status, stdout, stderr } = runShell(folder, milliseconds, (own) => {
    const file = join(own, 'test.litmus');
    onDisk(file, () => writeFileSync(file, text));
    return command.includes('{}')
      ? command.replace(/(['"]?)\{\}\1/g, () => shellWord(file))
      : `${command} ${shellWord(file)}`;
  });
  return failure === 'ETIMEDOUT' || status === TIMED_OUT ? undefined : stdout + stderr;
}

/** A check takes any error for a failure of its property, which a full disk is not. So that is kept for later. */
let diskFailure: FileError | undefined;

function runOrSkip(other: NonNullable<FuzzJob['against']>, text: string): string | undefined {
  try {
    return runCommand(other, text);
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    diskFailure ??= error;
    return undefined;
  }
}

export function checksOf({ properties, against: other }: FuzzJob): Record<string, Check> {
  return {
    ...Object.fromEntries(properties.map((name) => [name, PROPERTIES[name]])),
    ...(other && { against: against((text) => runOrSkip(other, text)) }),
  };
}

/** What takes time to set up, kept from one batch to the next. */
let latest: { key: string; source: Campaign | RewriteTrials } | undefined;

export function sourceOf(job: FuzzJob): Campaign | RewriteTrials {
  const key = JSON.stringify(job);
  if (latest?.key !== key) {
    const { seed, generator, settings, rewrite } = job;
    const source =
      rewrite === undefined
        ? new Campaign(seed, generator, checksOf(job), settings)
        : new RewriteTrials(parseRewrite(rewrite, settings), generator, settings);
    latest = { key, source };
  }
  return latest.source;
}

export const makesLitmusTests = (job: FuzzJob): boolean =>
  job.needsTexts || job.properties.length > 0 || job.against !== undefined || job.rewrite !== undefined;

/** A run has a litmus test and an assembly program, if some property is about one. */
function trialOf(job: FuzzJob, source: Campaign | RewriteTrials, run: number): Trial {
  const { seed, programProperties, settings, needsTexts } = job;
  let trial: Trial = { isWeak: false, checked: [], gaveUp: [] };
  if (source instanceof RewriteTrials) {
    if (run < 0) return source.small(source.smallCount + run);
    trial = source.random(seed, run, checksOf(job), needsTexts);
  } else if (makesLitmusTests(job)) trial = source.trial(run, needsTexts);
  if (trial.failure || programProperties.length === 0) return trial;
  const { failure, ...verdicts } = programTrial(seed, run, programProperties, settings);
  return { ...trial, ...joinVerdicts(trial, verdicts), failure };
}

/** Such searches are slow, and one already rules out a pass. */
const MOST_UNFINISHED = 10;

/** Gives a test, for the trials of small contexts in turn, of whether it is time to give up. */
export function patience(): (trial: Trial) => boolean {
  let unfinished = 0;
  return ({ gap }) => isDueToBound(gap) && ++unfinished >= MOST_UNFINISHED;
}

/** Stops after a failure, or where the whole campaign gives up. */
export function runTrials(job: FuzzJob, first: number, count: number): Trial[] {
  const source = sourceOf(job);
  const trials: Trial[] = [];
  const givesUpAt = patience();
  for (let run = first; run < first + count; run++) {
    const trial = trialOf(job, source, run);
    trials.push(trial);
    if (trial.failure || (run < 0 && givesUpAt(trial))) break;
  }
  if (diskFailure) throw diskFailure;
  return trials;
}
