/** Runs the command that the main thread has parsed, mostly on a thread of its own. */
import type { MessagePort } from 'node:worker_threads';
import type { Arguments, CommandName } from './arguments/flags.js';
import type { CommandLine } from './arguments/parse.js';
import { run } from './run/run.js';
import { SHARED_WORDS } from './supervisor/protocol.js';
import { TimedOut } from './system/deadline.js';
import { diagnosticOf } from './system/files.js';
import { beginAnswer, connect, type Link, tellSupervisor, unusedFallback } from './system/supervision.js';
import { Exit, finalExit, printReport, reportError, warn } from './system/terminal.js';

type Supervised = Exclude<CommandName, 'serve' | 'examples'>;

/** Only `run` is loaded at the start. */
const HANDLERS: { [Name in Supervised]: (args: Arguments<Name>) => Promise<Exit> } = {
  run,
  verify: async (args) => (await import('./verify/verify.js')).verify(args),
  explain: async (args) => (await import('./explain/explain.js')).explainCommand(args),
  fix: async (args) => (await import('./repair/repair.js')).fixCommand(args),
  relax: async (args) => (await import('./repair/repair.js')).relaxCommand(args),
  fuzz: async (args) => (await import('./fuzz/command.js')).fuzzCommand(args),
  merge: async (args) => (await import('./merge/merge.js')).merge(args),
};

async function exitOf<Name extends Supervised>(commandLine: CommandLine<Name>): Promise<Exit> {
  try {
    return await HANDLERS[commandLine.command](commandLine.args);
  } catch (error) {
    const knownFailure = unusedFallback();
    beginAnswer();
    if (knownFailure) {
      warn(`heddle: warning: the report could not be improved: ${diagnosticOf(error).message}`);
      return printReport(knownFailure);
    }
    if (error instanceof TimedOut)
      return (await import('./supervisor/unfinished.js')).reportUnfinished(
        commandLine,
        `timed out while ${error.doing}`,
      );
    reportError(diagnosticOf(error));
    return Exit.BadInput;
  }
}

export async function runCommand(commandLine: CommandLine, link: Link): Promise<Exit> {
  connect(link);
  return finalExit(await exitOf(commandLine as CommandLine<Supervised>));
}

/** The start of the command's thread. */
export function awaitCommand(): void {
  const { getEnvironmentData, parentPort }: typeof import('node:worker_threads') = require('node:worker_threads');
  const shared = getEnvironmentData(SHARED_WORDS) as Int32Array;
  parentPort?.once('message', async ({ commandLine, notices }: { commandLine: CommandLine; notices: MessagePort }) => {
    const exit = await runCommand(commandLine, { shared, notify: (notice) => notices.postMessage(notice) });
    // The supervisor ends this thread as soon as it is told, so the other handlers must have had their turn.
    process.on('exit', () => tellSupervisor({ kind: 'done', exit }));
    process.exit();
  });
}
