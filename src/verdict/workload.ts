/** Says what made a search too long, and what to make smaller. */

import type { Subject } from '../harness/subject.js';
import { nameOfLocation } from '../naming/locations.js';
import { atPlace } from '../program/places.js';
import { type Program, withThreads } from '../program/program.js';
import type { HotSpot } from '../search/hot-spots.js';
import type { SearchResult } from '../search/search.js';

const MOST_NAMED = 3;
/** A location with less than this share of the choices is not named. */
const LEAST_SHARE = 0.1;
const LEAST_TURNS = 3;
/** A pause in the emulator counts for as much as one on a path with this many choices. */
const CHOICES_PER_STRETCH = 10;

const total = (spots: readonly HotSpot[]): number => spots.reduce((sum, { count }) => sum + count, 0);

const placeOf = ({ statements }: Program, statement: number): string => atPlace(statements.at(statement));

function locationOf(program: Program, { address, madeAt }: HotSpot): string {
  return madeAt === undefined
    ? nameOfLocation(program, BigInt(address as number))
    : `blocks made${placeOf(program, madeAt)}`;
}

/** Each with its share, and with the place of its commonest access. */
function busiestLocations(program: Program, choices: readonly HotSpot[]): string[] {
  const byLocation = new Map<string, HotSpot[]>();
  for (const spot of choices) {
    const location = locationOf(program, spot);
    byLocation.set(location, [...(byLocation.get(location) ?? []), spot]);
  }
  return [...byLocation]
    .map(([location, spots]) => ({ location, statement: spots[0].statement, share: total(spots) / total(choices) }))
    .sort((a, b) => b.share - a.share)
    .filter(({ share }, rank) => rank === 0 || (rank < MOST_NAMED && share >= LEAST_SHARE))
    .map(
      ({ location, statement, share }) =>
        `${location} (${Math.round(share * 100)}%, most${placeOf(program, statement)})`,
    );
}

function shrinkingLock(threads: number, rounds: number): string {
  const flags = [rounds > 1 && `--rounds ${rounds - 1}`, threads > 2 && `--threads ${threads - 1}`].filter(Boolean);
  return flags.join(' or ') || 'fewer accesses to those locations';
}

/** The two changes that are likeliest to help. */
function shrinkingProgram(cores: number, isMain: boolean, hasLoop: boolean): string {
  const changes = [
    hasLoop && 'fewer turns of that loop',
    cores > 2 && `fewer than its ${cores} ${isMain ? 'threads' : 'cores'}`,
    'fewer accesses to those locations',
  ];
  return changes.filter(Boolean).slice(0, 2).join(', or ');
}

/** Clauses, each of which begins with a semicolon. Empty if the search was stopped before it could tell. */
export function describeWorkload(subject: Subject, { hotSpots = [], assumptions }: SearchResult): string {
  const program = withThreads(subject.program, assumptions.threads);
  const ofKind = (wanted: HotSpot['kind']): HotSpot[] => hotSpots.filter(({ kind }) => kind === wanted);
  const choices = ofKind('choice');
  const [emulated] = ofKind('emulated');
  const loop = ofKind('loop').find(({ count }) => count >= LEAST_TURNS);
  if (emulated && total(choices) < emulated.count * CHOICES_PER_STRETCH)
    return `; the time went into the loop${placeOf(program, emulated.statement)}, which has had no choice to make; give it fewer turns`;
  if (choices.length === 0) return '';
  const turns = loop ? `; a loop makes ${loop.count} of them${placeOf(program, loop.statement)} in one execution` : '';
  const { threads, readers = 0, rounds, isMain = false } = subject;
  const advice =
    rounds === undefined
      ? shrinkingProgram(threads + assumptions.threads.length, isMain, loop !== undefined)
      : shrinkingLock(threads - readers, rounds);
  return `; its choices were at ${busiestLocations(program, choices).join(', ')}${turns}; try ${advice}`;
}
