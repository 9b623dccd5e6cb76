/** `run`. */
import { InputError } from '../../src/text/input-error.js';
import type { Arguments } from '../arguments/flags.js';
import { requireOneFormat, settingsOf, shardOf } from '../arguments/settings.js';
import { STDIN } from '../system/files.js';
import { standardOutput } from '../system/outlet.js';
import { enterPhase } from '../system/supervision.js';
import { Exit, hideProgress, isTerminal, showProgress, warn } from '../system/terminal.js';
import { Coordinator } from '../workers/coordinator.js';
import type { RunSettings } from '../workers/jobs.js';
import { collectInputs, type Input } from './inputs.js';
import { type KindsLine, readKinds } from './kinds-files.js';
import { RunOutput } from './output.js';
import { readSelection, select } from './selection.js';
import { runSuite } from './suite.js';

interface Plan {
  readonly settings: RunSettings;
  readonly inputs: readonly Input[];
  readonly kindsLines: readonly KindsLine[];
  /** Every file that is read, and so must not be written. */
  readonly filesRead: () => string[];
}

async function checkReports({ junit, html }: Arguments<'run'>, inputs: () => string[]): Promise<void> {
  if (junit || html) (await import('../system/output-files.js')).checkOutputs({ junit, html }, inputs());
}

function checkFlags({ json, summary, html, graphs, show = 'none', exit, shard, operands }: Arguments<'run'>): void {
  requireOneFormat({ json, summary, html });
  if (graphs === '-' && (json || summary || html === ''))
    throw new InputError('-o - prints graphs within the log, and there is none', 'give -o a folder');
  if (exit && shard) throw new InputError('--exit cannot stop the other shards', 'leave out --exit or --shard');
  if (operands.length === 0 && isTerminal(0))
    throw new InputError('no tests were given', 'heddle run takes files, folders, @lists, or - for standard input');
  if (show !== 'none' && graphs === undefined) warn('heddle: warning: --show draws nothing without -o and a folder');
}

/** Reads all that the arguments name, but for the tests themselves. */
async function planOf(args: Arguments<'run'>): Promise<Plan> {
  const filesOfFlags = [args.kinds, args.names, args.excl, args.conf].flatMap((files) => files ?? []);
  // Also before any input is read: a report's flag may have taken the only test, and left standard input to wait for.
  await checkReports(args, () => filesOfFlags);
  checkFlags(args);
  const { kinds, lines } = readKinds(args.kinds ?? [], args.timeout);
  const isSelected = readSelection(args);
  const settings: RunSettings = {
    ...settingsOf(args),
    engine: args.engine === 'reference' ? 'reference' : 'search',
    hexadecimal: args.hexa === true,
    marksWeak: args.summary === true || args.html !== undefined,
    check: args.check === true,
    kinds,
    timeout: args.timeout,
  };
  const operands = args.operands.length > 0 ? args.operands : [STDIN];
  const { inputs, lists } = collectInputs(operands, args.timeout);
  const filesRead = (): string[] => [...filesOfFlags, ...operands, ...lists, ...inputs.map(({ file }) => file)];
  await checkReports(args, filesRead);
  if (!isSelected) return { settings, inputs, kindsLines: lines, filesRead };
  const selected = select(inputs, isSelected);
  if (selected.length === 0) warn('heddle: warning: the names that were given leave no test to run');
  return { settings, inputs: selected, kindsLines: lines.filter(({ name }) => isSelected(name)), filesRead };
}

async function runAndReport(args: Arguments<'run'>, plan: Plan, coordinator: Coordinator): Promise<Exit> {
  const { json, summary, html, junit, graphs: folder, quiet } = args;
  const { settings, inputs, kindsLines, filesRead } = plan;
  const graphs =
    folder === undefined ? undefined : new (await import('./graphs.js')).Graphs(folder, args, settings, filesRead());
  const page =
    html === undefined ? undefined : new (await import('./suite-page.js')).SuitePage(html, settings, coordinator);
  const output = new RunOutput({ json, summary, junit, quiet, isUnprinted: html === '' }, kindsLines);
  const isOnlyForReader = !(settings.check || args.kinds || junit || html || (graphs && folder !== '-'));
  let done = 0;
  for await (const entry of runSuite(inputs, settings, coordinator)) {
    if (page) await page.add(entry, inputs[done]);
    if (graphs) output.insert(await graphs.add(entry, inputs[done]));
    output.add(entry);
    done++;
    showProgress(done / inputs.length, () => `${done} of ${inputs.length} tests`);
    if ((args.exit && 'error' in entry) || (standardOutput.isClosed && isOnlyForReader)) {
      output.abandon();
      break;
    }
  }
  page?.finish();
  const exit = output.finish();
  return graphs?.hasFailed ? Exit.BadInput : exit;
}

export async function run(args: Arguments<'run'>): Promise<Exit> {
  const { json, html, junit, graphs, quiet } = args;
  if (quiet) hideProgress();
  const shard = shardOf(args);
  const plan = await planOf(args);
  const coordinator = new Coordinator(args);
  enterPhase(`running ${plan.inputs.length === 1 ? plan.inputs[0].file : 'the tests'}`);
  if (!shard) return runAndReport(args, plan, coordinator);
  if (json || plan.inputs.length === 1) {
    if (junit !== undefined || html !== undefined || graphs !== undefined)
      warn('heddle: warning: a shard that prints JSON writes no report; heddle merge takes --junit');
    return (await import('./shard.js')).runShard(plan.inputs, { ...plan, shard, coordinator, quiet });
  }
  const mine = plan.inputs.filter((_, position) => position % shard.count === shard.index - 1);
  return runAndReport(args, { ...plan, inputs: mine, kindsLines: [] }, coordinator);
}
