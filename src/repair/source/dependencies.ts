/**
 * Finds where only a dependency orders a relaxed read before a later access. Arm keeps that order, but the language
 * does not, and a compiler may remove the dependency. It goes by the code alone, so it may find more than there is.
 */

import { type Site as Node, shownStatement } from '../../analysis/site.js';
import { Barrier, Kind, type Operation, Order, Role } from '../../isa/operation.js';
import { Register } from '../../isa/registers.js';
import { runsAlone, type Statement } from '../../program/program.js';
import { reachableCode } from '../../search/preparation.js';
import type { Attempt } from '../change.js';
import { sitesOfAccess } from './accesses.js';
import type { Atlas } from './atlas.js';
import type { Site } from './sites.js';

/** Stands, among the registers that hold what was read, for a branch that has been taken on it. */
const CONTROL = -2;

const isWrite = ({ kind }: Operation): boolean => kind === Kind.Store || kind === Kind.Update;
const isAccess = (operation: Operation): boolean => operation.kind === Kind.Load || isWrite(operation);
const isAcquire = ({ order }: Operation): boolean => order === Order.Acquire || order === Order.AcquirePC;
const mayAlias = (a: Node, b: Node): boolean => a.address < 0 || b.address < 0 || a.address === b.address;

function nodesFrom(entry: Node): Node[] {
  const nodes = new Set([entry]);
  for (const node of nodes) for (const next of node.successors()) nodes.add(next);
  return [...nodes];
}

/** What holds something of the read after an operation. */
function taintAfter(
  { kind, first, second, base, result, result2 }: Operation,
  taint: ReadonlySet<number>,
): Set<number> {
  const inputs = kind === Kind.Load ? [base] : [first, second, kind === Kind.Select ? Register.Flags : Register.None];
  const isTainted = inputs.some((register) => taint.has(register));
  const after = new Set(taint);
  if (kind === Kind.Branch || kind === Kind.Jump) return isTainted ? after.add(CONTROL) : after;
  if (kind === Kind.Update) return taint.has(Register.Temp0) && result >= 0 ? after.add(result) : after;
  for (const register of [result, result2].filter((each) => each >= 0)) {
    if (isTainted && kind !== Kind.Store) after.add(register);
    else after.delete(register);
  }
  return after;
}

function dependsOn(operation: Operation, taint: ReadonlySet<number>): boolean {
  const { base, first, second, order, role, onStack } = operation;
  if (!isAccess(operation) || onStack || order === Order.Release) return false;
  if (taint.has(base)) return true;
  return isWrite(operation) && role === Role.Plain && [CONTROL, first, second].some((each) => taint.has(each));
}

/** Whether an access that `matters` depends on a read, before a barrier or an acquire of the same place. */
function hasDependent(read: Node, matters: (access: Node) => boolean): boolean {
  const { result, result2 } = read.operation;
  const taints = new Map<Node, Set<number>>();
  const pending: [Node, ReadonlySet<number>][] = read
    .successors()
    .map((next) => [next, new Set([result, result2].filter((each) => each >= 0))]);
  for (const [node, arriving] of pending) {
    const known = taints.get(node) ?? new Set();
    if ([...arriving].every((register) => known.has(register))) continue;
    const taint = new Set([...known, ...arriving]);
    taints.set(node, taint);
    const { operation } = node;
    if (dependsOn(operation, taint) && matters(node)) return true;
    const isFence = operation.kind === Kind.Barrier && [Barrier.Full, Barrier.Load].includes(operation.barrier);
    if (isFence || (isAcquire(operation) && mayAlias(node, read))) continue;
    const after = taintAfter(operation, taint);
    for (const next of node.successors()) pending.push([next, after]);
  }
  return false;
}

/** The sites whose reads may take another core's release, and are then ordered by a dependency alone. */
export function sitesThatLean(atlas: Atlas, { subject, result }: Attempt): Set<Site> {
  const { entries, program } = reachableCode(subject.program, result.assumptions);
  const cores = entries.map((entry, core) => (runsAlone(program, core) ? [] : nodesFrom(entry)));
  const statementOf = (node: Node): Statement => program.statements.at(shownStatement(program.statements, node));
  const sitesOf = (node: Node): Site[] => sitesOfAccess(atlas, statementOf(node), isWrite(node.operation));
  const releases = cores.map((nodes) => {
    const hasFence = nodes.some(({ operation }) => operation.kind === Kind.Barrier);
    const writes = nodes.filter((node) => isWrite(node.operation) && sitesOf(node).length > 0);
    return writes.filter(({ operation }) => hasFence || operation.order === Order.Release);
  });
  const leaning = cores.flatMap((nodes, core) => {
    const ofOthers = (lists: readonly Node[][]): Node[] => lists.filter((_, other) => other !== core).flat();
    const [released, accessed] = [ofOthers(releases), ofOthers(cores).filter((node) => isAccess(node.operation))];
    const isShared = (access: Node): boolean => accessed.some((other) => mayAlias(access, other));
    return nodes
      .filter(({ operation }) => operation.kind === Kind.Load && !isAcquire(operation) && !operation.onStack)
      .filter((read) => sitesOf(read).length > 0 && released.some((write) => mayAlias(read, write)))
      .filter((read) =>
        hasDependent(read, (access) => (access.address < 0 || access.address !== read.address) && isShared(access)),
      );
  });
  return new Set(leaning.flatMap(sitesOf));
}
