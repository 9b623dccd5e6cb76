/** Recognises the loops that neither end nor spin. Those are cut, and the result says so. */

import type { Site } from '../../analysis/site.js';
import { StepResult } from '../../core/decision.js';
import type { ArrivalHandle } from '../../memory/handles.js';
import { get, heap, isHeapNearlyFull, NONE, words } from '../../memory/heap.js';
import { demandAll } from '../demand.js';
import type { ExploredMachine } from '../explored-machine.js';
import { Arrival, Weight } from './arrivals.js';

/** A loop in which the search had a choice this often is taken to go on for ever. */
const PATIENCE = 1024;
/** So is one that runs ahead this often with nothing to show for it. Each such turn costs more than the last. */
const PATIENCE_AHEAD = 48;
/** When the heap fills up, only a loop that has gone round this often can be to blame. */
const LONG_LOOP = 64;

/** Of the loops that are still going and have gone round very often, the one that has done so least contains the others. */
function giveUpOnOutermostLoop(machine: ExploredMachine): void {
  const { runaways } = machine.assumptions;
  const countOf = ({ head }: Site): number => {
    const arrival = head?.isCounted ? (words[machine.arrivals + head.number] as ArrivalHandle) : NONE;
    return arrival < heap.top / 2 ? 0 : get(arrival, Arrival.Count);
  };
  const long = machine.sites.filter((site) => countOf(site) > LONG_LOOP && !runaways.includes(site.statement));
  const [outermost] = long.sort((a, b) => countOf(a) - countOf(b));
  if (outermost) machine.revise({ runaways: [...runaways, outermost.statement] });
}

/** Whether a core that has just arrived at a loop head may go round once more. */
export function limitLoop(machine: ExploredMachine, site: Site, arrival: ArrivalHandle): StepResult {
  const { runaways } = machine.assumptions;
  const { unroll, reductions } = machine.options;
  const isRunaway = runaways.length > 0 && runaways.includes(site.statement);
  const turns = isRunaway ? get(arrival, Arrival.Count) : reductions.spins ? 0 : get(arrival, Arrival.Eventful);
  if (turns > unroll) {
    machine.wasCut = true;
    demandAll(machine.cores);
    return StepResult.Dead;
  }
  if (isRunaway) return StepResult.Done;
  const isOver = (count: Arrival, patience: number, weight = 1): boolean =>
    words[arrival + count] > Math.max(patience, unroll) * weight;
  if (isOver(Arrival.Chosen, PATIENCE, Weight.Choice) || isOver(Arrival.Unsettled, PATIENCE_AHEAD))
    machine.revise({ runaways: [...runaways, site.statement] });
  if (isHeapNearlyFull()) giveUpOnOutermostLoop(machine);
  return StepResult.Done;
}
