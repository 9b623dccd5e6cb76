/** `fuzz FILE`. */

import { basename } from 'node:path';
import type { Subject } from '../../src/harness/subject.js';
import { nextTurn } from '../../src/parallel/split-search.js';
import { formatJson } from '../../src/report/json.js';
import { formatSample } from '../../src/report/sample.js';
import { Campaign, type Order } from '../../src/sample/campaign.js';
import { concludeSample, type Sample, unshrunkSample } from '../../src/sample/report.js';
import type { Batch } from '../../src/sample/runs.js';
import { hasPassed, isInterrupted, stoppedBy } from '../../src/text/deadline.js';
import { InputError } from '../../src/text/input-error.js';
import { grouped } from '../../src/text/numbers.js';
import type { Arguments } from '../arguments/flags.js';
import { deadlineOf } from '../system/deadline.js';
import { blame } from '../system/files.js';
import { enterPhase } from '../system/supervision.js';
import { Exit, printReport, type Report, showProgress } from '../system/terminal.js';
import { failureKeeper } from '../verify/known-failure.js';
import { loadSubject } from '../verify/source.js';
import { viewOf } from '../verify/view.js';
import { Coordinator, valueIn } from '../workers/coordinator.js';
import { replayCommand } from './replay-command.js';
import { batchOf } from './sample-job.js';
import { saveFailure } from './save-failure.js';

type Flags = Arguments<'fuzz'>;

const DEFAULT_SECONDS = 10;
const BATCHES_PER_WORKER = 2;
const PROGRESS_MILLISECONDS = 100;

function runsToReplay({ replay, seed }: Flags): number[] | undefined {
  if (replay === undefined) return undefined;
  if (!/^\d{1,15}(,\d{1,15})*$/.test(replay) || seed === undefined)
    throw new InputError(
      'with a file, --replay takes the numbers of runs, and needs --seed',
      'copy the command that the failure printed',
    );
  return replay.split(',').map(Number);
}

/** The seconds to sample for. A `--timeout` that stands alone is taken to mean that. */
function secondsOf({ time, runs, timeout, replay }: Flags): number {
  return time ?? (runs === undefined && replay === undefined ? (timeout ?? DEFAULT_SECONDS) : Infinity);
}

class Sampling {
  private readonly coordinator: Coordinator;
  private readonly seed: number;
  /** When sampling is to stop. */
  private end: number;

  constructor(
    private readonly args: Flags,
    private readonly file: string,
    private readonly subject: Subject,
    private readonly deadline: number,
  ) {
    this.end = deadline;
    this.coordinator = new Coordinator(args);
    this.seed = args.seed ?? Math.floor(Math.random() * 2 ** 31);
  }

  private async make(order: Order): Promise<Batch> {
    const { workers } = this.coordinator;
    const job = { source: this.subject.source, seed: this.seed, order, end: performance.timeOrigin + this.end };
    if (workers) return valueIn(await workers.call('sample', job));
    // Lets the progress bar move.
    await nextTurn();
    return batchOf(job);
  }

  private showProgressOf(campaign: Campaign, mostRuns: number, started: number): void {
    const elapsed = performance.now() - started;
    const rate = grouped((campaign.executions * 1000) / elapsed);
    const share = Math.max(campaign.runs / mostRuns, elapsed / 1000 / secondsOf(this.args));
    showProgress(share, () => `${grouped(campaign.executions)} executions, ${rate}/s, seed ${this.seed}`);
  }

  private async explore(campaign: Campaign, listed: readonly number[] | undefined, mostRuns: number): Promise<void> {
    const { workers } = this.coordinator;
    const mayGoOn = (): boolean => !hasPassed(this.end);
    if (listed) return campaign.replay(listed);
    // The first run pays for analysing the program, which --time does not count.
    await campaign.run(1, 1, mayGoOn);
    this.end = Math.min(performance.now() + secondsOf(this.args) * 1000, this.deadline);
    await campaign.run(mostRuns, (workers?.size ?? 1) * BATCHES_PER_WORKER, mayGoOn);
  }

  async run(listed: readonly number[] | undefined): Promise<Sample> {
    const { args, file, subject, seed, deadline } = this;
    const keepFailure = failureKeeper(subject, deadline, (failure) =>
      reportOf(file, unshrunkSample(subject, seed, campaign.totals, failure), args),
    );
    enterPhase(`sampling ${file}`);
    const campaign = new Campaign((order) => this.make(order), !this.subject.litmus);
    const mostRuns = listed?.length ?? args.runs ?? Infinity;
    const started = performance.now();
    const progress = setInterval(() => this.showProgressOf(campaign, mostRuns, started), PROGRESS_MILLISECONDS);
    await this.explore(campaign, listed, mostRuns).finally(() => clearInterval(progress));
    const hasOwnBudget = (args.time ?? args.runs ?? listed) !== undefined;
    const hasTimedOut =
      hasOwnBudget && this.end === deadline && campaign.runs < mostRuns && performance.now() >= deadline;
    enterPhase(`making the report on ${file}`);
    return concludeSample(subject, seed, campaign.totals, {
      deadline,
      stoppedBy: isInterrupted() || hasTimedOut ? stoppedBy() : undefined,
      isReplay: listed !== undefined,
      onFailure: (failure) => keepFailure({ ...failure, usedSymmetry: false }),
    });
  }
}

function reportOf(file: string, sample: Sample, args: Flags, json = args.json): Report {
  const { replayRuns, shrunkTo, ...fields } = sample;
  const exit = replayRuns ? Exit.Violated : sample.verdict === 'inconclusive' ? Exit.Inconclusive : Exit.Done;
  const replay = replayCommand(args, sample);
  const text = json
    ? formatJson('sample', { file, ...fields, replay })
    : formatSample(sample, replay, viewOf(file, args));
  return { text, exit };
}

export async function sampleCommand(args: Flags): Promise<Exit> {
  const listed = runsToReplay(args);
  const deadline = deadlineOf(args);
  const { file, subject } = await loadSubject(args, deadline);
  const sample = await new Sampling(args, file, subject, deadline).run(listed).catch(blame(file, subject.source.text));
  const report = reportOf(file, sample, args);
  const isToSave = report.exit === Exit.Violated && args.out !== undefined;
  const name = `fuzz-${basename(args.operands[0])}-${sample.seed}`;
  const save = (): string | undefined =>
    saveFailure(args.out as string, name, reportOf(file, sample, args, false).text, 'txt');
  const isLost = isToSave && save() === undefined;
  printReport(report);
  return isLost ? Exit.BadInput : report.exit;
}
