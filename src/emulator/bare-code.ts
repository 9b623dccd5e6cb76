/** Sites for code that has not been analysed. Each is made when it is first reached, and serves every caller and core. */

import { newContext, type Site, sitesOfStatement } from '../analysis/site.js';
import { Kind } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { statementAt } from '../program/layout.js';
import type { Statements } from '../program/program.js';

/** The registers that code has. Those that a script keeps its results in are not among them. */
export const REGISTERS = Register.Kept;

export class BareCode {
  private readonly context = newContext();
  readonly sites: Site[] = [];

  constructor(private readonly statements: Statements) {}

  /** Undefined for a statement that uses more than `REGISTERS`. */
  at(statement: number): Site | undefined {
    const usesMore = this.statements.at(statement).operations.some(({ result }) => result >= REGISTERS);
    return usesMore ? undefined : sitesOfStatement(this.statements, this.context, statement, this.sites);
  }

  readonly after = (site: Site): Site | undefined => {
    site.next = this.at(site.statement + 1);
    return site.next;
  };

  readonly targetOf = (site: Site, address: number): Site | undefined => {
    const statement = statementAt(address, this.statements);
    const target = statement === undefined ? undefined : this.at(statement);
    if (!target) return undefined;
    site.targets ??= new Map();
    site.targets.set(statement as number, target);
    if (site.operation.kind === Kind.Branch || site.operation.first === Register.None) site.target = target;
    return target;
  };
}
