/** Writes the harness's own code: the calls of the user's functions, and the critical sections between them. */
import { compute, Fn, Kind, Linkage, move, type Operation, operation, stop, Test } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import type { Image } from '../link/image.js';
import { codeAddress } from '../program/layout.js';
import { CORE_NUMBER } from '../runtime/intrinsics.js';
import { AFTER_MAIN } from '../runtime/threads.js';
import { InputError } from '../text/input-error.js';
import { didYouMean } from '../text/nearest.js';
import { DEFAULTS, type VerifySettings } from './settings.js';

export const NODE = Register.Harness;
/** Nonzero once a critical section has read something that it should not have. */
const DISTURBED = Register.Harness + 2;
const TOKEN = Register.Harness + 3;

const SECTION = 'critical section';

/** The places in memory that the harness shares among the cores. */
export interface SharedPlaces {
  readonly lock: number;
  readonly counter: number;
}

export class Callers {
  /** The function that each call goes to, by statement. */
  readonly calls = new Map<number, string>();

  constructor(
    protected readonly image: Image,
    protected readonly settings: VerifySettings,
    protected readonly places: SharedPlaces,
  ) {}

  /** The address of the statement that is `distance` after the next one. */
  protected ahead(distance: number): bigint {
    return codeAddress(this.image.nextOfHarness + distance);
  }

  protected addressOf(name: string, flag: string): bigint {
    const { names } = this.image;
    const address = names.addressOfFunction(name);
    if (address !== undefined) return address;
    const { functions } = names;
    const hint =
      functions.length === 0
        ? `the input gives no function; name one with ${flag}`
        : `name one of ${functions.slice(0, 12).join(', ')} with ${flag}`;
    throw new MissingFunction(name, didYouMean(name, functions) ?? hint);
  }

  protected callAt(text: string, immediate: bigint, ...setUp: Operation[]): void {
    const link = move(true, Register.Link, this.ahead(1));
    this.image.add(text, ...setUp, link, operation(Kind.Jump, { immediate, linkage: Linkage.Call }));
  }

  protected call(name: string, flag: string, second: number = NODE): void {
    const address = this.addressOf(name, flag);
    this.calls.set(this.image.nextOfHarness, name);
    const lock = move(true, 0, BigInt(this.places.lock));
    this.callAt(`call ${name}`, address, lock, move(true, 1, second), move(false, 2, CORE_NUMBER));
  }

  protected branch(test: Test, first: number, immediate: bigint): Operation {
    return operation(Kind.Branch, { test, wide: false, first, immediate });
  }

  private tryUntilTaken(trylock: string): void {
    const again = this.ahead(0);
    this.call(trylock, '--trylock');
    this.image.add(`call ${trylock}`, this.branch(this.settings.zeroSucceeds ? Test.NotZero : Test.Zero, 0, again));
  }

  /** With both a lock and a trylock, every core may use either, each time. */
  private acquire(): void {
    const { image } = this;
    const { lock, trylock } = this.settings;
    const isOffered = lock !== undefined || image.names.addressOfFunction(DEFAULTS.lock) !== undefined;
    const hasLock = !trylock || (isOffered && trylock !== (lock ?? DEFAULTS.lock));
    if (trylock && hasLock) {
      const choice = operation(Kind.Choose, { result: Register.Temp0 });
      image.add('', choice, this.branch(Test.Zero, Register.Temp0, this.ahead(4)));
    }
    if (trylock) this.tryUntilTaken(trylock);
    if (trylock && hasLock) image.add('', operation(Kind.Jump, { immediate: this.ahead(2) }));
    if (hasLock) this.call(lock ?? DEFAULTS.lock, '--lock (or use --cores)');
  }

  /**
   * A writer increments the counter and reads it back, with plain accesses; a reader only reads it twice. A missing
   * acquire or release loses an increment, or lets the second read see another core's. Nothing branches on either
   * read until the end, since that would order them.
   */
  private criticalSection(writes: boolean): void {
    const { image } = this;
    const [address, value, again] = [Register.Temp0, Register.Temp1, Register.Temp2];
    const place = { base: address, size: 4, total: 4, wide: false };
    image.add(
      SECTION,
      move(true, address, BigInt(this.places.counter)),
      operation(Kind.Load, { ...place, result: value }),
    );
    if (writes)
      image.add(SECTION, compute(Fn.Add, false, value, value, 1n), operation(Kind.Store, { ...place, first: value }));
    image.add(
      SECTION,
      operation(Kind.Load, { ...place, result: again }),
      compute(Fn.Xor, false, again, again, value),
      compute(Fn.Or, false, DISTURBED, DISTURBED, again),
    );
  }

  protected finish(): void {
    this.image.add('', stop({ reason: 'finished' }));
  }

  /** The entry of a core that takes the lock, to write or to read. */
  contender(writes: boolean): number {
    const { image, settings } = this;
    const { rounds = DEFAULTS.rounds, token, unlock = DEFAULTS.unlock } = settings;
    const { readLock = DEFAULTS.readLock, readUnlock = DEFAULTS.readUnlock } = settings;
    const entry = image.nextOfHarness;
    for (let round = 0; round < rounds; round++) {
      if (writes) this.acquire();
      else this.call(readLock, '--read-lock');
      if (token) image.add('', move(true, TOKEN, 0));
      this.criticalSection(writes);
      this.call(writes ? unlock : readUnlock, writes ? '--unlock' : '--read-unlock', token ? TOKEN : NODE);
    }
    image.add('', this.branch(Test.Zero, DISTURBED, this.ahead(2)));
    image.add(SECTION, stop({ reason: 'mutual-exclusion' }));
    this.finish();
    return entry;
  }

  protected construct(constructors: readonly bigint[]): void {
    for (const address of constructors)
      this.callAt('call a constructor', address, ...[0, 1, 2].map((register) => move(true, register, 0n)));
  }

  /** The entry of the main thread. `argv` is the address of a list of one word, and then of an empty one. */
  main(argv: number, constructors: readonly bigint[]): number {
    const entry = this.image.nextOfHarness;
    this.construct(constructors);
    const given = [1, argv, argv + 16].map((value, register) => move(true, register, BigInt(value)));
    this.callAt('call main', this.addressOf('main', '--cores'), ...given);
    this.callAt('return from main', this.image.linker.resolve(AFTER_MAIN, false));
    return entry;
  }

  /** The entry of a core that runs some constructors and then a function. A constructor is given no command line. */
  caller(name: string | undefined, flag: string, constructors: readonly bigint[] = []): number {
    const entry = this.image.nextOfHarness;
    this.construct(constructors);
    if (name !== undefined) this.call(name, flag);
    this.finish();
    return entry;
  }
}

export class MissingFunction extends InputError {
  constructor(
    readonly wanted: string,
    hint: string,
  ) {
    super(`there is no function "${wanted}"`, hint);
  }
}
