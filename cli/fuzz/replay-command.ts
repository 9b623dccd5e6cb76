/** The command that makes a sampled failure again. */
import { shellWord } from '../../src/report/escape.js';
import type { Sample } from '../../src/sample/report.js';
import { type Arguments, SUBJECT_FLAGS } from '../arguments/flags.js';

function wordsOf(name: string, value: unknown): string[] {
  if (value === undefined) return [];
  if (typeof value === 'boolean') return [`--${value ? '' : 'no-'}${name}`];
  // A value that starts with a dash would be taken for a flag.
  return /^[^-]/.test(String(value)) ? [`--${name}`, String(value)] : [`--${name}=${value}`];
}

export function replayCommand(args: Arguments<'fuzz'>, { seed, replayRuns, shrunkTo }: Sample): string | null {
  if (!replayRuns) return null;
  const hasReaders = (args.readers ?? args['read-lock'] ?? args['read-unlock']) !== undefined;
  const size = shrunkTo && {
    threads: shrunkTo.cores - shrunkTo.readers,
    rounds: shrunkTo.rounds,
    readers: hasReaders ? shrunkTo.readers : undefined,
  };
  const values: Record<string, unknown> = { ...args, ...size, seed, replay: replayRuns };
  const flags = [...Object.keys(SUBJECT_FLAGS), 'seed', 'replay'].flatMap((name) => wordsOf(name, values[name]));
  const files = args.operands.map((path) => (/^-./.test(path) ? `./${path}` : path));
  const passed = args.passed.length > 0 ? ['--', ...args.passed] : [];
  return ['heddle', 'fuzz', ...files, ...flags, ...passed].map(shellWord).join(' ');
}
