/** What `verify` can be told about the harness. */
import { LARGEST_STACK } from '../program/layout.js';
import type { Settings } from '../search/settings.js';
import { InputError } from '../text/input-error.js';

export interface VerifySettings extends Settings {
  /** Program mode: the function that each core runs. Without it, the cores contend for a lock. */
  readonly cores?: readonly string[];
  /** Run `main`. That is the default for an input that has one and no lock. */
  readonly main?: boolean;
  readonly threads?: number;
  readonly rounds?: number;
  readonly lock?: string;
  readonly unlock?: string;
  /** The result of taking the lock is the second argument of releasing it. */
  readonly token?: boolean;
  /** A function that is called until it succeeds, as another way to take the lock. */
  readonly trylock?: string;
  /** It succeeds by returning zero, as `pthread_mutex_trylock` does. */
  readonly zeroSucceeds?: boolean;
  /** Further cores, which take the lock only to read. */
  readonly readers?: number;
  readonly readLock?: string;
  readonly readUnlock?: string;
  /** Runs before the cores start. In lock mode the default is `lock_init`, if there is one. */
  readonly init?: string;
  /** Runs after they have all finished. */
  readonly final?: string;
  /** False leaves the input's constructors unrun. */
  readonly constructors?: boolean;
  readonly lockSize?: number;
  readonly nodeSize?: number;
  readonly stackSize?: number;
  /** Give stacks and arenas the sizes, and so the addresses, that they have in the shards of 0.2.0 and earlier. */
  readonly smallMemory?: boolean;
  readonly symmetry?: boolean;
}

export const DEFAULTS = {
  threads: 2,
  rounds: 1,
  lock: 'lock',
  unlock: 'unlock',
  readLock: 'read_lock',
  readUnlock: 'read_unlock',
  lockSize: 4096,
  nodeSize: 1024,
  stackSize: 16384,
  stackSizeOfMain: 262144,
} as const;

/** The lowest and the highest of each count. Two cores are kept for `init` and `final`. */
export const RANGES = {
  threads: [1, 62],
  readers: [0, 61],
  rounds: [1, 1000],
  size: [1, 512 * 1024],
  stackSize: [1, LARGEST_STACK],
  unroll: [0, 1_000_000],
} as const;

export const DEFAULT_INIT = 'lock_init';

export function readersOf({ readers, readLock, readUnlock }: VerifySettings): number {
  return readers ?? ((readLock ?? readUnlock) === undefined ? 0 : 1);
}

/** The functions that the harness may call. */
export function functionsCalled(settings: VerifySettings): string[] {
  const { cores, lock = DEFAULTS.lock, unlock = DEFAULTS.unlock, trylock, init, final } = settings;
  const { readLock = DEFAULTS.readLock, readUnlock = DEFAULTS.readUnlock } = settings;
  const ofLock = [
    lock,
    unlock,
    trylock,
    init ?? DEFAULT_INIT,
    ...(readersOf(settings) > 0 ? [readLock, readUnlock] : []),
  ];
  return [...new Set([...(settings.main ? ['main'] : (cores ?? ofLock)), init, final])].filter(
    (name) => name !== undefined,
  );
}

/** Whether a flag says that the input is a lock, or what its cores run. */
export function namesItsFunctions(settings: VerifySettings): boolean {
  const { cores, lock, unlock, trylock, token, threads, rounds } = settings;
  return (
    [cores, lock, unlock, trylock, token, threads, rounds].some((given) => given !== undefined) ||
    readersOf(settings) > 0
  );
}

type Name = keyof VerifySettings;

const OF_LOCKS: readonly Name[] = [
  'threads',
  'rounds',
  'lock',
  'unlock',
  'token',
  'trylock',
  'zeroSucceeds',
  'readers',
  'readLock',
  'readUnlock',
];

/** The error for a setting that the others leave with no effect, if there is one. `spell` names it as the user does. */
export function conflictIn(
  settings: VerifySettings,
  isLitmus: boolean,
  spell: (name: Name) => string,
): InputError | undefined {
  const rules: [applies: unknown, barred: readonly Name[], why: string][] = [
    [isLitmus, [...OF_LOCKS, 'cores', 'main', 'init', 'final'], 'to a litmus test, which has its own cores'],
    [settings.cores, OF_LOCKS, `with ${spell('cores')}, which says what each core runs`],
    [settings.main, [...OF_LOCKS, 'cores'], `with ${spell('main')}, which makes its own threads`],
    [settings.trylock === undefined, ['zeroSucceeds'], `without ${spell('trylock')}`],
  ];
  for (const [applies, barred, why] of rules) {
    const given = applies ? barred.find((name) => settings[name] !== undefined) : undefined;
    if (given) return new InputError(`${spell(given)} does not apply ${why}`, 'leave it out');
  }
  return undefined;
}
