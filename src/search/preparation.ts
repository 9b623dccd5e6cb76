/** What is done once for a program, and then serves each pass of a search, a sample or a report. */

import type { Assumptions } from '../analysis/assumptions.js';
import { Flow } from '../analysis/flow.js';
import { Unfolding } from '../analysis/unfolding.js';
import { setUpOf } from '../emulator/set-up.js';
import { survey } from '../emulator/survey.js';
import type { Program } from '../program/program.js';
import type { Query } from './explorer.js';
import { USUAL_EMULATION } from './settings.js';

const keyOf = ({ threads, targets, exposed }: Assumptions, least: number): string =>
  JSON.stringify([threads, targets, exposed, least]);

/** The latest for each program. Once a flow has written its facts on the sites, no other can have them. */
const unfoldings = new WeakMap<Program, { key: string; unfolding: Unfolding; isTaken: boolean }>();

function unfold(program: Program, assumptions: Assumptions, least: number, takes: boolean): Unfolding {
  if (!program.withThreads) return new Unfolding(program, assumptions, undefined, true);
  const key = keyOf(assumptions, least);
  const latest = unfoldings.get(program);
  const isUsable = latest?.key === key && !(takes && latest.isTaken);
  const unfolding = isUsable ? latest.unfolding : new Unfolding(program, assumptions, setUpOf(program, least));
  unfoldings.set(program, { key, unfolding, isTaken: takes || (isUsable && latest.isTaken) });
  return unfolding;
}

const leastSetUpOf = ({ options }: Query, { keepsMonitors }: Assumptions): number =>
  options.reductions.solo && !keepsMonitors ? options.emulation.setUp : Infinity;

const usualSetUp = ({ keepsMonitors }: Assumptions): number => (keepsMonitors ? Infinity : USUAL_EMULATION.setUp);

/** The lessons that a flow rests on, beyond those of its unfolding. */
const SHAPING = [
  'ranges',
  'sharesLocals',
  'orderingBranches',
  'longWaits',
  'readCounts',
  'movingLimits',
  'ordersAllCells',
] as const;

const flows = new WeakMap<Program, { key: string; flow: Flow }>();

export function flowFor(query: Query, assumptions: Assumptions): Flow {
  const { program, options } = query;
  const { delays, polls, counts } = options.reductions;
  const goals = { verifying: options.verifying, delays, polls, counts };
  const least = leastSetUpOf(query, assumptions);
  const analyse = (): Flow => new Flow(unfold(program, assumptions, least, true), assumptions, goals);
  if (!program.withThreads) return analyse();
  const key = JSON.stringify([keyOf(assumptions, least), goals, SHAPING.map((kind) => assumptions[kind])]);
  if (flows.get(program)?.key !== key) flows.set(program, { key, flow: analyse() });
  return flows.get(program)?.flow as Flow;
}

/** The code that a search has analysed, given what it has learnt. */
export const analysedCode = (program: Program, learnt: Assumptions): Unfolding =>
  unfold(program, learnt, usualSetUp(learnt), false);

/** The same, with all that it could call. */
export const reachableCode = (program: Program, learnt: Assumptions): Unfolding =>
  new Unfolding(program, learnt, setUpOf(program, usualSetUp(learnt)), true);

const SURVEYED = ['threads', 'targets', 'exposed', 'ranges', 'futexes'] as const;

function surveyed(query: Query, assumptions: Assumptions): Assumptions {
  const { program } = query;
  const least = leastSetUpOf(query, assumptions);
  return survey(program, setUpOf(program, least), assumptions, (each) => unfold(program, each, least, false));
}

/** A program that makes threads is surveyed before it is analysed. Undefined if there is no need. */
export function firstLessons(query: Query, assumptions: Assumptions): Assumptions | undefined {
  return query.program.makesThreads && !assumptions.isSurveyed ? surveyed(query, assumptions) : undefined;
}

/** The assumptions to go on with, when `before` has given way to `after`. Other programs are surveyed at their first lesson. */
export function nextLessons(query: Query, before: Assumptions, after: Assumptions): Assumptions {
  const isNews = SURVEYED.some((kind) => after[kind].length > before[kind].length);
  return isNews && !after.isSurveyed && query.program.withThreads ? surveyed(query, after) : after;
}
