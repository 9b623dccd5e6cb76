/** Which shared accesses the samples made, and which they never reached. */
import type { Assumptions } from '../analysis/assumptions.js';
import { type Site, shownStatement } from '../analysis/site.js';
import { Kind } from '../isa/operation.js';
import { isUsers } from '../program/places.js';
import type { Program } from '../program/program.js';
import type { ExploredMachine } from '../search/explored-machine.js';
import { reachableCode } from '../search/preparation.js';

const isAccess = ({ operation: { kind }, readsConstant }: Site): boolean =>
  (kind === Kind.Load || kind === Kind.Store) && !readsConstant;

/** An access within heddle's runtime counts as the call that led to it. */
export class AccessesRun {
  readonly statements = new Set<number>();
  /** For the sites of one analysis, whether each has been counted. */
  private counted: { sites: readonly Site[]; flags: Uint8Array } | undefined;

  add({ sites, ran, program }: ExploredMachine): void {
    if (this.counted?.sites !== sites) this.counted = { sites, flags: new Uint8Array(sites.length) };
    const { flags } = this.counted;
    for (let number = 0; number < sites.length; number++) {
      if (ran[number] <= flags[number]) continue;
      flags[number] = 1;
      if (isAccess(sites[number])) this.statements.add(shownStatement(program.statements, sites[number]));
    }
  }
}

/** The user's statements that can access shared memory, as far as the code alone shows, and are not among `ran`. */
export function accessesNotRun(given: Program, assumptions: Assumptions, ran: ReadonlySet<number>): number[] {
  const { sites, cells, program } = reachableCode(given, assumptions);
  const privateCells = new Set(cells.filter(({ owner }) => owner !== undefined).map(({ range }) => range[0]));
  const shared = sites.filter((site) => isAccess(site) && !privateCells.has(site.address));
  const statements = new Set(shared.map((site) => shownStatement(program.statements, site)));
  return [...statements]
    .filter((index) => !ran.has(index) && isUsers(program.statements.at(index)))
    .sort((a, b) => a - b);
}
