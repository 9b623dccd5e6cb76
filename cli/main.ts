/** The main thread: it reads the arguments, has the command run, and ends the process with its exit code. */
import type { CommandLine } from './arguments/parse.js';
import { launch, startThread } from './supervisor/launch.js';
import { diagnosticOf, packagePath } from './system/files.js';
import { Exit, finalExit, print, reportError, terminalWidth, warn } from './system/terminal.js';

/** The commands that always have a thread. */
const THREADED = ['verify', 'explain', 'fix', 'relax', 'fuzz', 'merge'];

async function dispatch(commandLine: CommandLine): Promise<Exit> {
  const { command, args, ignored, warning } = commandLine;
  if (warning) warn(warning);
  if (ignored.length > 0) warn(`heddle: warning: ignoring herd7's ${ignored.join(', ')}, which can change no result`);
  if (command === 'serve') return (await import('./serve/serve.js')).serve(args);
  if (command !== 'examples') return launch(commandLine);
  print(`${packagePath('litmus')}\n`);
  return Exit.Done;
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

async function printHelp(request: string[]): Promise<void> {
  const [{ helpText }, { VERSION }] = await Promise.all([
    import('./arguments/help.js'),
    import('./arguments/version.js'),
  ]);
  print(helpText(request, VERSION, terminalWidth()));
}

async function main(words: readonly string[]): Promise<Exit> {
  const request = helpRequest(words);
  if (request) {
    await printHelp(request);
    return words.length === 0 ? Exit.BadInput : Exit.Done;
  }
  if (THREADED.includes(words[0])) startThread();
  const { parseCommandLine } = await import('./arguments/parse.js');
  return dispatch(parseCommandLine(words));
}

function reportFailure(error: unknown): Exit {
  reportError(diagnosticOf(error));
  return Exit.BadInput;
}

main(process.argv.slice(2))
  .catch(reportFailure)
  .then((exit) => process.exit(finalExit(exit)));
