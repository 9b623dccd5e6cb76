/** Finds the reads and the atomics whose old value is not looked at, such as those of a count of waiters. */
import { Atomic, Fn, isConditional, Kind, Role, Service } from '../isa/operation.js';
import { acquires, ordersOnlyLoads } from '../model/consequences.js';
import { registerSet } from './effects.js';
import type { Code, SiteSets } from './liveness.js';
import { hasBarrier } from './liveness.js';
import { Blind, type Site } from './site.js';

type Found = readonly [write: Site, blind: Blind];

function atomicAt({ next: update }: Site, liveAt: SiteSets): Found | undefined {
  if (!update?.next) return undefined;
  const op = update.operation;
  if (isConditional(op) || op.total > op.size || (liveAt(update.next) & registerSet(op.result)) !== 0n)
    return undefined;
  return [update, op.atomic === Atomic.Add ? Blind.Adds : Blind.Other];
}

/** LDXR, one operation on its value, and STXR. */
function exclusivesAt({ operation: load, next: change }: Site, liveAt: SiteSets): Found | undefined {
  const write = change?.next;
  if (!change || !write?.next) return undefined;
  const [{ kind, fn, wide, result, first, second }, store] = [change.operation, write.operation];
  const isPair = store.kind === Kind.Store && store.role === Role.Exclusive && store.total === load.total;
  const isSameAddress = store.base === load.base && load.base !== load.result && load.base !== result;
  if (!isPair || !isSameAddress || load.total > load.size || kind !== Kind.Compute || store.first !== result)
    return undefined;
  if ((liveAt(write.next) & registerSet(load.result, result) & ~registerSet(store.result)) !== 0n) return undefined;
  const isOldPlusOther = (first === load.result) !== (second === load.result);
  const adds = isOldPlusOther && (fn === Fn.Add || (fn === Fn.Subtract && first === load.result));
  write.addend = change.addend;
  return [write, adds && (wide || load.size < 8) ? Blind.Adds : Blind.Other];
}

/** Sets `blind` on the read and the write of each. */
export function markBlindUpdates(code: Code, liveAt: SiteSets, hasCounts: boolean): void {
  const ordersLoads = hasBarrier(code, ordersOnlyLoads);
  for (const site of code.postorder) {
    const { kind, role, noReturn, service } = site.operation;
    // A read in a loop may be the one at which its core waits, so those are marked only where there is a need.
    const isPlainRead = kind === Kind.Load && role === Role.Plain && (hasCounts || !site.inLoop);
    const isJoin = kind === Kind.Service && service === Service.Join;
    if ((isPlainRead || isJoin) && site.next && (liveAt(site.next) & code.effects.of(site).defines) === 0n)
      site.blind = Blind.Other;
    // DMB LD would order later accesses after the read, and so after whichever write it took.
    if (kind !== Kind.Load || role === Role.Plain || (ordersLoads && !acquires(site.operation) && !noReturn)) continue;
    const [write, blind] = (role === Role.Atomic ? atomicAt(site, liveAt) : exclusivesAt(site, liveAt)) ?? [];
    if (write && blind) [site.blind, write.blind] = [blind, blind];
  }
}
