/** Tells the two uses of `fuzz` apart. */
import { InputError } from '../../src/text/input-error.js';
import { type Arguments, GENERATING, HARNESS, SCHEDULE } from '../arguments/flags.js';
import type { Exit } from '../system/terminal.js';

export async function fuzzCommand(args: Arguments<'fuzz'>): Promise<Exit> {
  const givenOf = (flags: object): string | undefined => Object.keys(flags).find((name) => name in args);
  if (args.operands.length > 0) {
    const misplaced = givenOf(GENERATING);
    if (misplaced)
      throw new InputError(
        `--${misplaced} is for the programs that fuzz makes, and does not apply to a file`,
        'leave out one or the other',
      );
    return (await import('./sample.js')).sampleCommand(args);
  }
  const misplaced = args.passed.length > 0 ? '' : givenOf({ ...HARNESS, ...SCHEDULE });
  if (misplaced !== undefined)
    throw new InputError(
      `--${misplaced} applies only to a file`,
      'name the code to sample, as in: heddle fuzz lock.c --threads 16',
    );
  return (await import('./fuzz.js')).fuzz(args);
}
