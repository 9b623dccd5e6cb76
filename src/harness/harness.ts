/** Builds the program that `verify` searches: the user's functions, and the cores that call them. */

import { debugViewOf } from '../link/debug-view.js';
import { Image, type OutlinePaths } from '../link/image.js';
import type { InputFile } from '../link/inputs.js';
import type { Patch } from '../link/patches.js';
import { allocate, type MemoryObject, type NamedRange, statementNumber, writeBytes } from '../program/layout.js';
import type { Core, Program, Thread } from '../program/program.js';
import { THREAD_FUNCTION_REGISTER } from '../program/program.js';
import { THREAD_START } from '../runtime/threads.js';
import { checkLimit } from '../text/limits.js';
import { Callers } from './callers.js';
import { Quartermaster, type Role } from './equipment.js';
import { functionsIn, type Script, ScriptCallers } from './script.js';
import {
  DEFAULT_INIT,
  DEFAULTS,
  functionsCalled,
  namesItsFunctions,
  readersOf,
  type VerifySettings,
} from './settings.js';

/** The counter that the critical section increments. */
export const COUNTER = 'shared_counter';

export interface Harness {
  readonly program: Program;
  /** The cores that run side by side, how many of them only read, and in lock mode how often each takes the lock. */
  readonly threads: number;
  readonly readers: number;
  readonly rounds: number | undefined;
  readonly isMain: boolean;
  readonly outlineAtomics: OutlinePaths | null;
  /** The function that each of the harness's calls goes to, by statement. */
  readonly calls: ReadonlyMap<number, string>;
  /** The target from which FEAT_LSE2 was taken, if it was. */
  readonly lse2From: string | undefined;
  readonly image: Image;
}

function contendersOf(callers: Callers, settings: VerifySettings): Role[] {
  const roleOf = (number: number, what: string, entry: number): Role => ({
    name: `P${number} ${what}`.trim(),
    entry,
    stage: 1,
    number,
  });
  if (settings.cores) {
    // Cores that run one function share its caller, which is how the search sees that they are alike.
    const entries = new Map([...new Set(settings.cores)].map((name) => [name, callers.caller(name, '--cores')]));
    return settings.cores.map((name, core) => roleOf(core, name, entries.get(name) as number));
  }
  const [writers, readers] = [settings.threads ?? DEFAULTS.threads, readersOf(settings)];
  const [writer, reader] = [callers.contender(true), readers > 0 ? callers.contender(false) : 0];
  return Array.from({ length: writers + readers }, (_, core) =>
    core < writers ? roleOf(core, '', writer) : roleOf(core, 'reader', reader),
  );
}

/** The cores that run alone, before and after the others. */
function soloistsOf(
  callers: Callers,
  init: string | undefined,
  final: string | undefined,
  constructors: readonly bigint[],
): Role[] {
  const roles: Role[] = [];
  if (init !== undefined || constructors.length > 0)
    roles.push({
      name: init ?? 'constructors',
      entry: callers.caller(init, '--init', constructors),
      stage: 0,
      number: 0,
    });
  if (final !== undefined) roles.push({ name: final, entry: callers.caller(final, '--final'), stage: 2, number: 0 });
  return roles;
}

/** Adds `argv`, which has only the program's name, and an empty environment. */
function commandLine(objects: MemoryObject[], bigEndian: boolean): number {
  const NAME_OFFSET = 24;
  const { address, bytes } = allocate(objects, { name: 'argv', size: 32 });
  writeBytes(bytes, 0, 8, BigInt(address + NAME_OFFSET), bigEndian);
  bytes.set(new TextEncoder().encode('a.out'), NAME_OFFSET);
  return address;
}

function runsMain({ names }: Image, settings: VerifySettings): boolean {
  if (settings.main !== undefined || namesItsFunctions(settings)) return settings.main === true;
  return names.addressOfFunction('main') !== undefined && names.addressOfFunction(DEFAULTS.lock) === undefined;
}

type Common = Omit<Program, 'cores' | 'objects' | 'symbols' | 'withThreads'>;

/** A program that can be given cores for the threads that a search finds it to create. */
function programWith(
  common: Common,
  image: Image,
  supplier: Quartermaster,
  objects: MemoryObject[],
  cores: Core[],
): Program {
  let symbols: NamedRange[] | undefined;
  const withThreads = (threads: readonly Thread[]): Program => {
    const [allObjects, allCores] = [[...objects], [...cores]];
    const entry = statementNumber(Number(image.linker.resolve(THREAD_START, false)));
    for (const thread of threads) {
      const number = allCores.length;
      const { start, argument = 0 } = thread;
      const name = start === undefined ? 'threads' : image.names.nameOfCode(Number(start));
      const work = name.replace('heddle.run_std_thread', 'std::thread');
      const role = { name: `P${number} ${work}`, entry, stage: allCores[thread.parent].stage, thread, number };
      const core = supplier.equip(allObjects, number, role);
      core.registers.set(0, BigInt(argument)).set(THREAD_FUNCTION_REGISTER, BigInt(start ?? 0));
      allCores.push(core);
    }
    return programWith(common, image, supplier, allObjects, allCores);
  };
  return {
    ...common,
    cores,
    objects,
    // Only a report needs them, and a large file has many.
    get symbols() {
      symbols ??= supplier.symbolsOf(objects, cores);
      return symbols;
    },
    withThreads: cores.some(({ thread }) => thread) ? undefined : withThreads,
  };
}

function commonOf(image: Image, { features }: VerifySettings, observed: Program['observed']): Common {
  return {
    statements: image,
    segmentHolding: image.linker.segmentHolding,
    debug: debugViewOf(image),
    observed,
    lse2: features?.lse2 === true || image.lse2From !== undefined,
    looseExclusives: features?.cu === true,
    bigEndian: image.linker.bigEndian,
    ignoresTopByte: true,
    makesThreads: image.linker.symbols.supplied.has(THREAD_START),
  };
}

/** The harness in which the cores make the calls of a script, on an object of `lockSize` bytes. */
export function buildScriptedHarness(files: readonly InputFile[], settings: VerifySettings, script: Script): Harness {
  const image = new Image(files, settings, functionsCalled({ cores: functionsIn(script), init: settings.init }));
  const objects: MemoryObject[] = [];
  const object = allocate(objects, { name: 'object', size: settings.lockSize ?? DEFAULTS.lockSize }).address;
  const callers = new ScriptCallers(image, settings, { lock: object, counter: 0 });
  const roles = callers.rolesOf(script, objects, settings.constructors === false ? [] : image.constructors());
  checkLimit('cores', roles.length);
  const supplier = new Quartermaster(image, settings, DEFAULTS.stackSize);
  const cores = roles.map((role, core) => supplier.equip(objects, core, role));
  return {
    program: programWith(commonOf(image, settings, callers.observed), image, supplier, objects, cores),
    threads: script.cores.length,
    isMain: false,
    readers: 0,
    rounds: undefined,
    outlineAtomics: image.outlineAtomics,
    calls: callers.calls,
    lse2From: image.lse2From,
    image,
  };
}

export function buildHarness(
  files: readonly InputFile[],
  settings: VerifySettings,
  patches?: readonly Patch[],
): Harness {
  const image = new Image(files, settings, functionsCalled(settings), patches);
  const { bigEndian } = image.linker;
  const objects: MemoryObject[] = [];
  const lock = allocate(objects, { name: 'lock', size: settings.lockSize ?? DEFAULTS.lockSize }).address;
  const counter = allocate(objects, { name: COUNTER, size: 4 }).address;
  const callers = new Callers(image, settings, { lock, counter });
  const isMain = runsMain(image, settings);
  const isLock = !isMain && !settings.cores;
  const hasDefaultInit = isLock && image.names.addressOfFunction(DEFAULT_INIT) !== undefined;
  const { init = hasDefaultInit ? DEFAULT_INIT : undefined, final } = settings;
  const constructors = settings.constructors === false ? [] : image.constructors();
  // The main thread runs them itself, since they may set its thread-local variables.
  const [ofMain, ofInit] = isMain && init === undefined ? [constructors, []] : [[], constructors];
  const contenders = isMain
    ? [
        {
          name: 'P0 main',
          entry: callers.main(commandLine(objects, bigEndian), ofMain),
          stage: 1,
          number: 0,
          isFirst: true,
        },
      ]
    : contendersOf(callers, settings);
  checkLimit('cores', contenders.length);
  const supplier = new Quartermaster(image, settings, isMain ? DEFAULTS.stackSizeOfMain : DEFAULTS.stackSize);
  const roles = [
    ...contenders,
    ...soloistsOf(callers, init, final, ofInit).map((role) => ({ ...role, isFirst: !isMain && role.stage === 0 })),
  ];
  const cores = roles.map((role, core) => supplier.equip(objects, core, role));
  const common = commonOf(image, settings, isLock ? [{ address: counter, size: 4 }] : []);
  return {
    program: programWith(common, image, supplier, objects, cores),
    threads: contenders.length,
    isMain,
    readers: isLock ? readersOf(settings) : 0,
    rounds: isLock ? (settings.rounds ?? DEFAULTS.rounds) : undefined,
    outlineAtomics: image.outlineAtomics,
    calls: callers.calls,
    lse2From: image.lse2From,
    image,
  };
}
