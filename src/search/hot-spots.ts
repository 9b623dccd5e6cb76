/** Notes where the choices on a path were made, so that a search that is stopped can say what made it long. */

import { type Site, shownStatement } from '../analysis/site.js';
import { coreAsked, Decision, Question, touchAsked } from '../core/decision.js';
import { Access } from '../memory/access.js';
import { NO_BLOCK } from '../memory/blocks.js';
import type { AccessHandle, DecisionHandle } from '../memory/handles.js';
import { get } from '../memory/heap.js';
import { accessOf } from '../memory/touch.js';
import { objectHolding } from '../program/layout.js';
import type { ExploredMachine } from './explored-machine.js';

export interface HotSpot {
  /** The choice of an access, a loop with choices in its turns, or one that is being emulated. */
  readonly kind: 'choice' | 'loop' | 'emulated';
  readonly statement: number;
  /** The address of an access, unless it is on the heap. There it is the statement that made the block. */
  readonly address?: number;
  readonly madeAt?: number;
  /** How many choices, or how many turns. */
  readonly count: number;
}

function locationOf({ memory, program }: ExploredMachine, address: number): Pick<HotSpot, 'address' | 'madeAt'> {
  const arena = objectHolding(program.objects, address, 1);
  const block = arena?.isHeap ? memory.blockHolding(arena.owner as number, address, 1) : NO_BLOCK;
  return block === NO_BLOCK ? { address } : { madeAt: memory.ledgers[arena?.owner as number].statementOf(block) };
}

/** A question of a core's own is left out: the core has moved on, and the decision does not say where it was. */
const isChoiceOfAccess = (decision: DecisionHandle): boolean =>
  get(decision, Decision.Question) <= Question.Place && get(decision, Decision.Count) > 1;

/** A site that has made several choices has done so in as many turns of a loop. */
function loopsOf(machine: ExploredMachine, accesses: readonly AccessHandle[]): HotSpot[] {
  const counts = new Map<Site, number>();
  for (const site of [...new Set(accesses)].map((access) => machine.siteOfAccess(access)))
    counts.set(site, (counts.get(site) ?? 0) + 1);
  const { statements } = machine.program;
  return [...counts].flatMap(([site, count]) =>
    count > 1 ? { kind: 'loop', statement: shownStatement(statements, site), count } : [],
  );
}

export const emulatedAt = ({ program }: ExploredMachine, site: Site): HotSpot => ({
  kind: 'emulated',
  statement: shownStatement(program.statements, site),
  count: 1,
});

/** The machine stands at the last of the decisions. */
export function hotSpotsOf(machine: ExploredMachine, decisions: readonly DecisionHandle[]): HotSpot[] {
  const last = decisions[decisions.length - 1];
  if (get(last, Decision.Question) === Question.Stretch) return [emulatedAt(machine, machine.siteOf(coreAsked(last)))];
  const accesses = decisions.filter(isChoiceOfAccess).map((decision) => accessOf(touchAsked(decision)));
  const choices = accesses.map((access): HotSpot => {
    const statement = shownStatement(machine.program.statements, machine.siteOfAccess(access));
    return { kind: 'choice', statement, ...locationOf(machine, get(access, Access.Address)), count: 1 };
  });
  return addHotSpots(loopsOf(machine, accesses), choices);
}

const MOST_HOT_SPOTS = 200;

/** The largest counts come first. Choices add up, and a loop keeps its longest run. */
export function addHotSpots(some: readonly HotSpot[], others: readonly HotSpot[]): HotSpot[] {
  const spots = new Map<string, HotSpot>();
  for (const spot of [...some, ...others]) {
    const key = `${spot.kind} ${spot.statement} ${spot.address} ${spot.madeAt}`;
    const before = spots.get(key)?.count ?? 0;
    spots.set(key, { ...spot, count: spot.kind === 'loop' ? Math.max(before, spot.count) : before + spot.count });
  }
  return [...spots.values()].sort((a, b) => b.count - a.count).slice(0, MOST_HOT_SPOTS);
}
