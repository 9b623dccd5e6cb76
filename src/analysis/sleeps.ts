/**
 * Finds the WFEs at which a core need not be tried asleep.
 *
 * Claim: in `SEVL; 1: WFE; LDXR; test; B.cond 1b`, a core that sleeps for ever has read the last write. If the turn
 * carries nothing to the next, a core that went on would then spin for ever, and the search finds that hang anyway.
 */
import { Kind, Role, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { predecessorsOf, type Shape } from './loops.js';
import type { Site } from './site.js';

const LONGEST_TURN = 16;

export const isWait = ({ operation: op }: Site): boolean =>
  op.kind === Kind.Service && (op.service === Service.WaitForEvent || op.service === Service.WaitBriefly);

const setsEvent = ({ operation: op }: Site): boolean => op.result === Register.Event && op.immediate === 1n;

/** The sites from a load back to a WFE, if they are a test with one way round. */
function testBetween(load: Site, wait: Site, predecessors: ReadonlyMap<Site, Site[]>): Site[] | undefined {
  const turn: Site[] = [];
  let earlier = predecessors.get(wait)?.filter((site) => !setsEvent(site)) ?? [];
  while (earlier.length === 1 && earlier[0] !== load && turn.length < LONGEST_TURN) {
    const { kind } = earlier[0].operation;
    if (kind !== Kind.Compute && kind !== Kind.Branch && kind !== Kind.Jump) return undefined;
    turn.unshift(earlier[0]);
    earlier = predecessors.get(earlier[0]) ?? [];
  }
  return earlier.length === 1 && earlier[0] === load ? turn : undefined;
}

function watchesItsOwnWait(wait: Site, predecessors: ReadonlyMap<Site, Site[]>): boolean {
  // The operation after a WFE clears the event.
  const load = wait.next?.next;
  if (load?.operation.kind !== Kind.Load || load.operation.role !== Role.Exclusive) return false;
  const test = testBetween(load, wait, predecessors);
  if (!test) return false;
  const operations = [load, ...test].map(({ operation }) => operation);
  const changed = new Set(operations.flatMap(({ result, result2 }) => [result, result2]));
  changed.delete(Register.None);
  return operations.every(({ base, first, second, result, result2 }) => {
    const isCarried = [base, first, second].some((register) => changed.has(register));
    changed.delete(result);
    changed.delete(result2);
    return !isCarried;
  });
}

/** Sets `maySleep` on the others. */
export function markSleeps({ postorder }: Shape): void {
  const waits = postorder.filter(
    ({ operation: op }) => op.kind === Kind.Service && op.service === Service.WaitForEvent,
  );
  const predecessors = predecessorsOf(waits.length > 0 ? postorder : []);
  for (const wait of waits) {
    const isAfterSevl = predecessors.get(wait)?.every(setsEvent) === true;
    wait.maySleep = !isAfterSevl && !watchesItsOwnWait(wait, predecessors);
  }
}
