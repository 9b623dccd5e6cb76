/** Tells the loops that a core cannot leave by itself, which it would be a waste to emulate. */

import { overlaps } from '../../../analysis/assumptions.js';
import { mayStopAt } from '../../../analysis/effects.js';
import { type Code, solveLiveness } from '../../../analysis/liveness.js';
import { spineOf } from '../../../analysis/loops.js';
import type { Site } from '../../../analysis/site.js';
import { Kind } from '../../../isa/operation.js';

/** False if nothing that a turn changes, in a variable or in memory, can decide whether the loop ends or faults. */
export function mayEndAlone(code: Code, head: Site, body: ReadonlySet<Site>): boolean {
  const sites = [...body];
  const exits = sites.filter((site) => site.successors().some((next) => !body.has(next)));
  // The answer to a branch within the loop may decide whether a way out is reached.
  const isPassedBy = (exit: Site): boolean => !spineOf(head, body).includes(exit);
  if (sites.some(mayStopAt) || exits.some(isPassedBy)) return true;
  const { effects } = code;
  const decides = solveLiveness({ ...code, postorder: sites }, (site) =>
    exits.includes(site) ? effects.of(site).steers : 0n,
  );
  if (sites.some((site) => (effects.of(site).defines & decides(head)) !== 0n)) return true;
  const writes = sites.filter(({ operation: { kind } }) => kind === Kind.Store || kind === Kind.Update);
  const isRewritten = ({ address, operation }: Site): boolean =>
    operation.kind === Kind.Load &&
    writes.some((write) => overlaps([address, operation.total], write.address, write.operation.total));
  const loads = sites.filter(
    (site) => isRewritten(site) && (decides(site.next as Site) & effects.of(site).defines) !== 0n,
  );
  return loads.length > 0;
}
