/** From the flags of `verify` to its settings. */
import { conflictIn, type VerifySettings } from '../../src/harness/settings.js';
import type { Arguments } from '../arguments/flags.js';
import { settingsOf } from '../arguments/settings.js';

type Flags = Arguments<'verify'>;

const flagOf = (setting: string): string => `--${setting.replace(/[A-Z]/g, '-$&').toLowerCase()}`;

export function harnessSettingsOf(args: Flags, isLitmus: boolean): VerifySettings {
  const { threads, rounds, lock, unlock, token, trylock, readers, cores, init, final, constructors, symmetry } = args;
  const settings = {
    ...settingsOf(args),
    ...{ threads, rounds, lock, unlock, token, trylock, readers, cores, init, final, constructors, symmetry },
    main: args.main,
    eventStream: args['event-stream'],
    zeroSucceeds: args['zero-succeeds'],
    readLock: args['read-lock'],
    readUnlock: args['read-unlock'],
    lockSize: args['lock-size'],
    nodeSize: args['node-size'],
    stackSize: args['stack-size'],
  };
  const conflict = conflictIn(settings, isLitmus, flagOf);
  if (conflict) throw conflict;
  return settings;
}
