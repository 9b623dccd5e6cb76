/** Which code the cores can get to, going by their graph of sites. */

import { OPTIMISTIC } from '../analysis/assumptions.js';
import { directTarget, neverReturns } from '../analysis/callees.js';
import { type Site, shownStatement } from '../analysis/site.js';
import { Kind, Linkage } from '../isa/operation.js';
import { codeAddress } from '../program/layout.js';
import { formatOrigin, formatPlace, placeOf } from '../program/places.js';
import type { Program } from '../program/program.js';
import { reachableCode } from '../search/preparation.js';

/** The statements that may run. Hints are among them, though they have no operation and so no site. */
export function reachedStatements({ statements, cores }: Program, sites: readonly Site[]): Set<number> {
  const reached = new Set(cores.map(({ entry }) => entry));
  for (const { statement, next, targets } of sites) {
    reached.add(statement);
    if (next && next.statement !== statement) reached.add(statement + 1);
    for (const target of targets?.keys() ?? []) reached.add(target);
  }
  for (const index of reached) if (statements.at(index).operations.length === 0) reached.add(index + 1);
  return reached;
}

/** Where the text of a statement says that control may go, whatever the values are. */
function statementsAfter({ statements }: Program, index: number): number[] {
  const { operations } = statements.at(index);
  if (operations.some(({ kind, immediate }) => kind === Kind.Branch && immediate === codeAddress(index + 1)))
    return [index + 1];
  const last = operations.at(-1);
  if (last?.kind === Kind.Stop) return [];
  if (last?.kind !== Kind.Branch && last?.kind !== Kind.Jump) return [index + 1];
  const target = directTarget(last, statements);
  const returns = last.linkage === Linkage.Call && (target === undefined || !neverReturns(target, statements));
  const goesOn = last.kind === Kind.Branch || returns;
  return [...(target === undefined ? [] : [target]), ...(goesOn ? [index + 1] : [])];
}

/** The statements that may run, and those behind branches that are known to go the other way. */
export function* guardedStatements(program: Program, sites: readonly Site[]): Generator<number> {
  const found = new Set(sites.map(({ statement }) => statement));
  for (const index of found) {
    yield index;
    for (const next of statementsAfter(program, index)) found.add(next);
  }
}

/** Where a site is in the user's code, as `line 12`. What heddle supplies has no place, so it takes that of its call. */
export function lineOf({ statements }: Program, site: Site): string {
  const statement = statements.at(shownStatement(statements, site));
  const { position, origin, location, text } = statement;
  const place = formatPlace(placeOf(statement));
  if (!place) return text === 'critical section' ? 'the critical section' : 'a function that heddle supplies';
  return position && origin && location === undefined ? `${place} (${formatOrigin(origin)})` : place;
}

/** The statements that the cores may get to as far as can be seen before a search, and those behind known branches. */
export function staticallyReachable(program: Program, assumptions = OPTIMISTIC): number[] {
  const { sites, setUp } = reachableCode(program, assumptions);
  return [...guardedStatements(program, [...(setUp?.ran ?? []), ...sites])].sort((a, b) => a - b);
}

/** Whether the cores may get to a line of text that was refused, and that an assembler might make sense of. */
export function hasUnreadInstruction(program: Program): boolean {
  const isUnread = (index: number): boolean => {
    const { position, operations } = program.statements.at(index);
    return position !== undefined && operations[0]?.stop?.reason === 'unsupported';
  };
  return staticallyReachable(program).some(isUnread);
}
