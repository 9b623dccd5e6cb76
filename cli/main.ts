/** Starts the command that the arguments name, and ends the process with its exit code. */
import type { Arguments, CommandName } from './arguments/flags.js';
import { type CommandLine, parseCommandLine } from './arguments/parse.js';
import { run } from './run/run.js';
import { TimedOut } from './system/deadline.js';
import { diagnosticOf, packagePath } from './system/files.js';
import { drained, outputFailure } from './system/outlet.js';
import { clearStatus, Exit, print, reportError, terminalWidth, warn } from './system/terminal.js';

/** Only `run` is loaded at the start. */
const HANDLERS: { [Name in CommandName]: (args: Arguments<Name>) => Promise<Exit> } = {
  run,
  verify: async (args) => (await import('./verify/verify.js')).verify(args),
  explain: async (args) => (await import('./explain/explain.js')).explainCommand(args),
  fix: async (args) => (await import('./repair/repair.js')).fixCommand(args),
  relax: async (args) => (await import('./repair/repair.js')).relaxCommand(args),
  fuzz: async (args) => (await import('./fuzz/command.js')).fuzzCommand(args),
  merge: async (args) => (await import('./merge/merge.js')).merge(args),
  serve: async (args) => (await import('./serve/serve.js')).serve(args),
  examples: async () => {
    print(`${packagePath('litmus')}\n`);
    return Exit.Done;
  },
};

function dispatch<Name extends CommandName>({ command, args, ignored }: CommandLine<Name>): Promise<Exit> {
  if (ignored.length > 0) warn(`heddle: warning: ignoring herd7's ${ignored.join(', ')}, which can change no result`);
  return HANDLERS[command](args);
}

/** The words to give yargs if they ask for help, the version or completion, and not for a command. */
function helpRequest(words: readonly string[]): string[] | undefined {
  if (words[0] === '--get-yargs-completions') return [...words];
  const own = words
    .slice(0, words.includes('--') ? words.indexOf('--') : undefined)
    .map((word) => word.replace(/^-(?=(help|version)$)/, '--'));
  if (words.length === 0 || own[0] === 'help') return [...own.slice(1), '--help'];
  const isAsked = own.some((word) => /^(--help|-h|--version|--?get-yargs-completions(=.*)?)$/.test(word));
  return isAsked || own[0] === 'completion' ? own : undefined;
}

async function main(words: readonly string[]): Promise<Exit> {
  const request = helpRequest(words);
  if (!request) return dispatch(parseCommandLine(words));
  const [{ helpText }, { VERSION }] = await Promise.all([
    import('./arguments/help.js'),
    import('./arguments/version.js'),
  ]);
  print(helpText(request, VERSION, terminalWidth()));
  return words.length === 0 ? Exit.BadInput : Exit.Done;
}

function reportFailure(error: unknown): Exit {
  if (error instanceof TimedOut) {
    warn(`${error.file}: warning: timed out while ${error.doing}`);
    return Exit.Inconclusive;
  }
  reportError(diagnosticOf(error));
  return Exit.BadInput;
}

async function leave(earned: Exit): Promise<void> {
  clearStatus();
  await drained();
  const failure = outputFailure();
  const exit = failure ? reportFailure(failure) : earned;
  await drained();
  // There is nothing more to wait for, least of all idle workers.
  process.exit(exit);
}

main(process.argv.slice(2)).catch(reportFailure).then(leave);
