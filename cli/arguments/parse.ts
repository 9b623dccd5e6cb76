/** Has yargs parse a command line by the table of flags, and puts its complaints in heddle's words. */
import { existsSync } from 'node:fs';
import yargs, { type Argv, type Options } from 'yargs';
import { InputError } from '../../src/text/input-error.js';
import { didYouMean } from '../../src/text/nearest.js';
import { type Arguments, COMMANDS, type Command, type CommandName, type Flag } from './flags.js';
import { HERD_FLAGS } from './herd-flags.js';
import { unreadModelWarning } from './herd-models.js';
import { herdVocabulary, type Translated, translateHerdFlags } from './herd-script.js';
import { respell, unshielded, type Vocabulary } from './spellings.js';
import { coerce } from './values.js';

export interface CommandLine<Name extends CommandName = CommandName> {
  readonly command: Name;
  readonly args: Arguments<Name>;
  /** The flags of herd7 that were dropped. */
  readonly ignored: readonly string[];
  /** About a model's file that is there, and is not read. */
  readonly warning?: string;
}

/** Words stay as they were typed, and a flag has only the names in the table. */
const CONFIGURATION = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'parse-numbers': false,
  'parse-positional-numbers': false,
};

function commandNamed(name: string): CommandName {
  if (Object.hasOwn(COMMANDS, name)) return name as CommandName;
  const hint = name.startsWith('-')
    ? `the command comes first, as in: heddle run ${name}`
    : /\.litmus$/.test(name) || existsSync(name)
      ? `to run tests: heddle run ${name}`
      : 'heddle --help lists the commands';
  throw new InputError(`unknown command "${name}"`, didYouMean(name, Object.keys(COMMANDS)) ?? hint);
}

function vocabularyOf(command: CommandName): Vocabulary {
  const flags = Object.entries<Flag>(COMMANDS[command].flags);
  return (written) => {
    const own = flags.find(([name, { alias }]) => name === written || alias === written);
    if (own) return { name: own[0], type: own[1].type };
    return command === 'run' ? herdVocabulary(written) : undefined;
  };
}

/** `words` are as they were typed, so that the flag is quoted as the user wrote it. */
function unknownFlag(command: CommandName, name: string, words: readonly string[]): InputError {
  const written = words.map((word) => word.split('=')[0]).find((word) => word === `-${name}` || word === `--${name}`);
  const known = Object.keys(COMMANDS[command].flags).map((key) => `--${key}`);
  const herds =
    command === 'run'
      ? didYouMean(
          `-${name}`,
          [...HERD_FLAGS.keys()].map((key) => `-${key}`),
        )
      : undefined;
  return new InputError(
    `heddle ${command} has no flag ${written ?? name}`,
    didYouMean(`--${name}`, known) ?? herds ?? `heddle ${command} --help lists its flags`,
  );
}

function reworded(complaint: string, command: CommandName, words: readonly string[]): InputError {
  const { flags }: Command = COMMANDS[command];
  const [, unknown] = /^Unknown arguments?: ([^,]+)/.exec(complaint) ?? [];
  if (unknown) return unknownFlag(command, unknown, words);
  const [, bare] = /^Not enough arguments following: (.+)/.exec(complaint) ?? [];
  if (bare) return new InputError(`--${bare} needs a value`, flags[bare].describe);
  return new InputError(complaint, `heddle ${command} --help lists its flags`);
}

/** yargs keeps only the message of an error in a coercion, so `onRefusal` is handed the error, with its hint. */
function optionOf(name: string, flag: Flag, onRefusal: (error: unknown) => void): Options {
  // yargs lays out a command's help on every parse. That takes no time if all the options are hidden.
  if (flag.type === 'boolean') return { type: 'boolean', hidden: true };
  return {
    type: 'string',
    hidden: true,
    nargs: 1,
    coerce(given: string | string[]): unknown {
      try {
        return coerce(name, flag, [given].flat().map(unshielded));
      } catch (error) {
        onRefusal(error);
        throw error;
      }
    },
  };
}

function requireRoomFor(operands: readonly string[], command: CommandName): void {
  const { operands: usage } = COMMANDS[command];
  const most = usage === '' ? 0 : usage.includes('..') ? Infinity : 1;
  if (operands.length > most)
    throw new InputError(
      `unexpected argument "${operands[most]}"`,
      `heddle ${command} takes ${most === 0 ? 'only flags' : 'one file'}`,
    );
}

/** `words` start with the command. What follows `--` is for the compiler if the command has one, and else operands. */
export function parseCommandLine([first, ...words]: readonly string[]): CommandLine {
  const command = commandNamed(first);
  const { flags }: Command = COMMANDS[command];
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  const respelt = respell(words.slice(0, end), vocabularyOf(command));
  const untranslated: Translated = { words: respelt, ignored: [], searchPath: { includes: [] } };
  const { words: own, ignored, searchPath } = command === 'run' ? translateHerdFlags(respelt) : untranslated;

  let refusal: unknown;
  const declareFlags = (parser: Argv): void => {
    for (const [name, flag] of Object.entries(flags))
      parser.option(
        name,
        optionOf(name, flag, (error) => {
          refusal = error;
        }),
      );
  };
  const {
    _: positionals,
    $0,
    '--': rest = [],
    ...values
  } = yargs([], '/')
    .scriptName('heddle')
    .locale('en')
    .help(false)
    .version(false)
    .wrap(null)
    .parserConfiguration({ ...CONFIGURATION, 'populate--': true })
    .strictOptions()
    .command(command, false, declareFlags)
    .fail((complaint) => {
      throw refusal ?? reworded(complaint, command, words);
    })
    .parseSync([command, ...own, ...words.slice(end)]);

  const [passed, lateOperands] = 'cc' in flags ? [rest as string[], []] : [[], rest as string[]];
  const operands = [...(positionals as string[]).slice(1).map(unshielded), ...lateOperands];
  requireRoomFor(operands, command);
  const modelAt = own.lastIndexOf('--model');
  const warning = modelAt < 0 ? undefined : unreadModelWarning(unshielded(own[modelAt + 1]), searchPath);
  return { command, args: { ...values, operands, passed }, ignored, warning };
}
