/** Says when a failure may be the harness's doing, and which flag would change that. */

import { DEFAULT_INIT, DEFAULTS, type VerifySettings } from '../harness/settings.js';
import { failureQuery, prepare, type Subject } from '../harness/subject.js';
import { objectIndex } from '../program/layout.js';
import type { Finding } from '../search/explorer.js';
import { search } from '../search/search.js';
import { InputError } from '../text/input-error.js';

const STEPS = 100_000;
const MOST_INITS = 3;
const SIZE_FLAGS = { lock: '--lock-size', node: '--node-size' };

/** A fault just outside memory whose size the harness chose. */
function overruns({ program }: Subject, { execution }: Finding): string[] {
  return execution.ends.flatMap(({ state, detail, address }) => {
    const isMiss =
      state === 'fault' && detail === 'MMU:Translation' && address !== undefined && Number(address) < 2 ** 31;
    const object = isMiss ? program.objects[objectIndex(Number(address))] : undefined;
    const [name, flag] = Object.entries(SIZE_FLAGS).find(([kind]) => object?.name.startsWith(kind)) ?? [];
    if (!flag || !object || Number(address) < object.address) return [];
    return [`the access lies beyond the ${name}, to which the harness gives ${object.size} bytes; ${flag} gives more`];
  });
}

type Alternative = readonly [changes: Partial<VerifySettings>, advice: string];

function lockAlternatives({
  token,
  trylock,
  zeroSucceeds,
  lock = DEFAULTS.lock,
  unlock = DEFAULTS.unlock,
}: VerifySettings): Alternative[] {
  const alternatives: Alternative[] = [];
  if (!token) alternatives.push([{ token: true }, `${unlock} is given the result of taking the lock: --token`]);
  if (trylock && !zeroSucceeds)
    alternatives.push([{ zeroSucceeds: true }, `${trylock} succeeds by returning zero: --zero-succeeds`]);
  if (trylock) return alternatives;
  return [
    ...alternatives,
    [{ trylock: lock }, `${lock} is called until it returns nonzero: --trylock ${lock}`],
    [
      { trylock: lock, zeroSucceeds: true },
      `${lock} is called until it returns zero: --trylock ${lock} --zero-succeeds`,
    ],
  ];
}

function initAlternatives({ image, source, rounds }: Subject): Alternative[] {
  const functions = source.settings.init === undefined ? (image?.names.functions ?? []) : [];
  if (rounds !== undefined && functions.includes(DEFAULT_INIT)) return [];
  return functions
    .filter((name) => /init|setup/i.test(name) && !name.startsWith('_'))
    .slice(0, MOST_INITS)
    .map((init) => [{ init }, `${init} runs first: --init ${init}`]);
}

function verifiesWith({ source }: Subject, changes: Partial<VerifySettings>, deadline: number): boolean {
  try {
    const subject = prepare({ ...source, settings: { ...source.settings, ...changes } });
    const { finding, isFinished, wasCut, executions } = search(failureQuery(subject), {
      steps: STEPS,
      deadline,
      weighsDepth: true,
    });
    return !finding && isFinished && !wasCut && executions > 0;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** For a failure that needs no reordering. Each other way of calling the code is tried, so none is named on a guess. */
export function mismatchWarnings(subject: Subject, finding: Finding, deadline: number): string[] {
  if (subject.litmus) return [];
  if (subject.isMain) return overruns(subject, finding);
  const ofLock = subject.rounds === undefined ? [] : lockAlternatives(subject.source.settings);
  const cure = [...ofLock, ...initAlternatives(subject)].find(([changes]) => verifiesWith(subject, changes, deadline));
  const advice = cure ? [`this may be a mismatch with the harness, since nothing fails if ${cure[1]}`] : [];
  return [...overruns(subject, finding), ...advice];
}
