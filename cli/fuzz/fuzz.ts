/** `fuzz` with no file: properties of programs that it makes. */

import { mkdirSync } from 'node:fs';
import { checkTest, type Failure, type Trial } from '../../src/fuzz/campaign.js';
import { FAMILIES } from '../../src/fuzz/families.js';
import { checkProgram } from '../../src/fuzz/programs/campaign.js';
import { PROGRAM_PROPERTIES } from '../../src/fuzz/programs/properties.js';
import { PROPERTIES } from '../../src/fuzz/properties.js';
import { replayRewrite } from '../../src/fuzz/rewrites/apply.js';
import { parseRewrite } from '../../src/fuzz/rewrites/rewrite.js';
import { RewriteTrials } from '../../src/fuzz/rewrites/trials.js';
import { joinVerdicts } from '../../src/fuzz/verdicts.js';
import { compileLitmus } from '../../src/litmus/compile.js';
import { parseLitmus } from '../../src/litmus/parse.js';
import { inOrder } from '../../src/parallel/in-order.js';
import { shellWord } from '../../src/report/escape.js';
import { formatJson } from '../../src/report/json.js';
import { isInterrupted } from '../../src/text/deadline.js';
import { InputError } from '../../src/text/input-error.js';
import { count } from '../../src/text/numbers.js';
import type { Arguments } from '../arguments/flags.js';
import { settingsOf } from '../arguments/settings.js';
import { supervisedFolder } from '../system/children.js';
import { about, onDisk, readSource } from '../system/files.js';
import { saveTest } from '../system/output-files.js';
import { enterPhase, unlessInterrupted } from '../system/supervision.js';
import { Exit, print, printVerdict, showProgress } from '../system/terminal.js';
import { Coordinator, valueIn } from '../workers/coordinator.js';
import { checksOf, type FuzzJob, makesLitmusTests, patience, runCommand, runTrials, sourceOf } from './job.js';
import { Coverage, rewriteText } from './rewrite.js';
import { saveFailure } from './save-failure.js';
import { Scores } from './scores.js';

const DEFAULT_RUNS = 1000;
/** Fewer, since they follow the small contexts. */
const DEFAULT_REWRITE_RUNS = 300;
const BATCH = 10;
/** For each worker, so that one slow program does not keep the others idle. */
const PROGRAMS_AHEAD = 30;
const SMALL_CONTEXT_BATCH = 50;
const PROBE = 'AArch64 probe\n{ 0:X1=x; }\nP0;\nLDR W0,[X1];\nexists (0:X0=0)\n';

const isAboutPrograms = (property: string): boolean => Object.hasOwn(PROGRAM_PROPERTIES, property);

function jobOf(args: Arguments<'fuzz'>): FuzzJob {
  const settings = settingsOf(args);
  const rewrite = args.rewrite === undefined ? undefined : rewriteText(args.rewrite, settings);
  const against =
    args.against === undefined
      ? undefined
      : { command: args.against, timeout: args.timeout ?? 60, folder: supervisedFolder() };
  const log = against && runCommand(against, PROBE);
  if (log !== undefined && !/^States \d/m.test(log)) {
    throw new InputError(
      `the command printed no herd7-style log for a trivial test: ${log.trim().split('\n')[0] || 'it printed nothing'}`,
      "{} stands for the test's file",
    );
  }
  const needs = {
    atomics: 'lse',
    cas: 'lse',
    pairs: 'lse',
    lse128: 'lse128',
    rcw: 'the',
    ordered: 'rcpc',
    unscaled: 'rcpc',
  } as const;
  const isAvailable = (family: string): boolean =>
    settings.features?.[needs[family as keyof typeof needs]] !== false &&
    (family !== 'rcw' || settings.features?.d128 === undefined);
  const families = FAMILIES.filter((family) => (args.families ?? FAMILIES).includes(family) && isAvailable(family));
  const chosen =
    args.property ?? (against || rewrite ? [] : [...Object.keys(PROPERTIES), ...Object.keys(PROGRAM_PROPERTIES)]);
  const runsPrograms = isAvailable('atomics') && isAvailable('ordered');
  return {
    seed: args.seed ?? Math.floor(Math.random() * 2 ** 31),
    generator: { maxCores: args['max-cores'], maxAccesses: args['max-accesses'], families },
    settings,
    properties: chosen.filter((name) => !isAboutPrograms(name)),
    programProperties: runsPrograms ? chosen.filter(isAboutPrograms) : [],
    against,
    rewrite,
    needsTexts: args.emit !== undefined,
  };
}

/** The `small` contexts of a rewrite come first, whatever `--runs` and `--time` say. */
async function* trialsOf(job: FuzzJob, args: Arguments<'fuzz'>, small: number): AsyncGenerator<Trial> {
  // A replay has none. It may block on a command or a pipe, so a first signal must end it.
  const coordinator = new Coordinator(args);
  enterPhase('checking programs');
  // Even one job goes to a worker, since shrinking or a command can keep a thread for minutes.
  const { standIns: workers } = coordinator;
  const usualRuns = job.rewrite === undefined ? DEFAULT_RUNS : DEFAULT_REWRITE_RUNS;
  const runs = args.runs ?? (args.time === undefined ? usualRuns : Infinity);
  // One at a time, so that the campaign can end after any program.
  const isSingly = job.against !== undefined || args.time !== undefined || !coordinator.workers;
  const size = isSingly ? 1 : BATCH;
  function* tasks(): Generator<() => Promise<Trial[]>> {
    for (let next = -small; next < runs && !isInterrupted(); ) {
      const first = next;
      const length = first < 0 ? Math.min(SMALL_CONTEXT_BATCH, -first) : Math.min(size, runs - first);
      next += length;
      yield () =>
        workers
          ? unlessInterrupted(workers.call('fuzz', job, first, length).then(valueIn), [])
          : Promise.resolve(runTrials(job, first, length));
    }
  }
  const tasksAhead = coordinator.workers ? coordinator.workers.size * Math.ceil(PROGRAMS_AHEAD / size) : 1;
  let started = performance.now();
  let done = 0;
  for await (const trials of inOrder(tasks(), tasksAhead)) {
    yield* trials;
    done += trials.length;
    if (done <= small) {
      started = performance.now();
      showProgress(done / (small || 1), () => count(done, 'small context'));
      continue;
    }
    const timeUsed = (performance.now() - started) / 1000 / (args.time ?? Infinity);
    if (timeUsed >= 1) return;
    showProgress(
      Math.max((done - small) / runs, timeUsed),
      () => `${count(done - small, 'program')}, seed ${job.seed}`,
    );
  }
}

function replay(file: string, job: FuzzJob): Trial {
  const { text } = readSource(file);
  if (/\.s$/i.test(file))
    return { isWeak: false, ...about(file, text, () => checkProgram(text, job.programProperties, job.settings)) };
  const { test } = about(file, text, () => compileLitmus(parseLitmus(text), job.settings));
  const trial = { isWeak: false, ...checkTest(test, checksOf(job), job.settings) };
  if (trial.failure || job.rewrite === undefined) return trial;
  const rewrite = parseRewrite(job.rewrite, job.settings);
  const rewritten = about(file, text, () => replayRewrite(test, rewrite, job.settings));
  return { ...rewritten, ...joinVerdicts(trial, rewritten) };
}

function coverageOf(job: FuzzJob, { replay: file, families }: Arguments<'fuzz'>): Coverage | undefined {
  if (job.rewrite === undefined) return undefined;
  const source = file === undefined ? sourceOf(job) : undefined;
  return new Coverage(
    parseRewrite(job.rewrite, job.settings),
    families,
    source instanceof RewriteTrials ? source.groups : undefined,
  );
}

function replayCommand(args: Arguments<'fuzz'>, { property }: Failure, file: string): string {
  const own =
    property === 'against' || property === 'rewrite'
      ? [`--${property}`, args[property] as string]
      : ['--property', property];
  const carried = (['model', 'feature', 'variant', 'endian', 'unpredictable', 'unroll'] as const).flatMap((name) =>
    args[name] === undefined ? [] : [`--${name}`, String(args[name])],
  );
  return ['heddle', 'fuzz', '--replay', file, ...own, ...carried].map(shellWord).join(' ');
}

/** Undefined if it cannot be saved. The failure is then still printed. */
function save(args: Arguments<'fuzz'>, name: string, failure: Failure): string | undefined {
  if (args.replay !== undefined) return args.replay;
  return saveFailure(args.out ?? '.', name, failure.test, isAboutPrograms(failure.property) ? 's' : 'litmus');
}

export async function fuzz(args: Arguments<'fuzz'>): Promise<Exit> {
  const job = jobOf(args);
  const { emit } = args;
  if (emit !== undefined) onDisk(emit, () => mkdirSync(emit, { recursive: true }));
  const coverage = coverageOf(job, args);
  const small = coverage?.smallContexts ?? 0;
  const scores = new Scores([
    ...Object.keys(checksOf(job)),
    ...(coverage ? ['rewrite'] : []),
    ...job.programProperties,
  ]);
  let [contexts, weak] = [0, 0];
  let failure: Failure | undefined;
  const givesUpAt = patience();
  for await (const trial of args.replay === undefined ? trialsOf(job, args, small) : [replay(args.replay, job)]) {
    coverage?.add(trial);
    if (contexts < small) contexts++;
    else {
      scores.add(trial);
      weak += trial.isWeak ? 1 : 0;
    }
    if (emit !== undefined && trial.text) saveTest(emit, /\S+(?=\n)/.exec(trial.text)?.[0] ?? 'test', trial.text);
    failure = trial.failure;
    if (failure || (scores.runs === 0 && givesUpAt(trial))) break;
  }
  const { runs, checked, gaveUp } = scores;
  const file =
    failure &&
    save(args, `fuzz-${failure.property}-${runs > 0 ? `${job.seed}-${runs - 1}` : `context-${contexts}`}`, failure);
  const found = failure && { ...failure, file: file ?? null, replay: file ? replayCommand(args, failure, file) : null };
  const isIdle = coverage?.isLacking ?? !scores.hasAnyHeld;
  const status = found ? 'failed' : isInterrupted() ? 'interrupted' : isIdle ? 'inconclusive' : 'passed';
  const exit = found ? Exit.Violated : status === 'passed' ? Exit.Done : Exit.Inconclusive;
  if (args.json)
    print(
      formatJson('fuzz', {
        status,
        seed: job.seed,
        runs,
        weak,
        checked,
        gaveUp,
        failure: found ?? null,
        rewrite: coverage,
      }),
    );
  else {
    const tried = [
      ...(coverage ? [count(contexts, 'small context')] : []),
      ...(coverage && runs === 0 ? [] : [`${count(runs, 'program')}, seed ${job.seed}`]),
    ];
    const weakShare = `; ${Math.round((weak * 100) / (runs || 1))}% have an outcome that sc cannot give`;
    const scope = args.replay ?? tried.join(' and ') + (found || coverage || !makesLitmusTests(job) ? '' : weakShare);
    const lines = found
      ? [
          `${found.property}: ${found.message}${found.state ? `: ${found.state}` : ''}`,
          ...(found.remarks ?? []),
          '',
          found.test,
          ...(found.other ? [found.other] : []),
          ...(file ? [`Saved as ${file}. To replay it:`, `  ${found.replay}`] : []),
        ]
      : [...scores.lines(), ...(coverage?.lines() ?? [])];
    printVerdict(`${status}: ${scope}\n${lines.join('\n')}\n`, exit);
  }
  return found && !file ? Exit.BadInput : exit;
}
