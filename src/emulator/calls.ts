/** Follows the calls and returns of one core in code that has not been analysed. */
import type { Site } from '../analysis/site.js';
import { Linkage } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import type { Statements } from '../program/program.js';

export class CallStack {
  constructor(
    private readonly statements: Statements,
    /** The statements of the calls that have not returned, outermost first. */
    readonly calls: number[] = [],
  ) {}

  /** Returns whether the jump returns from the latest call. */
  follow({ statement, operation }: Site, to: Site): boolean {
    if (operation.linkage === Linkage.Call) this.calls.push(statement);
    const returns = operation.linkage !== Linkage.Call && operation.first !== Register.None && this.returnsTo(to);
    if (returns) this.calls.pop();
    return returns;
  }

  /** Hints have no site, so a return may skip some. */
  private returnsTo({ statement }: Site): boolean {
    let after = (this.calls.at(-1) ?? statement) + 1;
    while (after < statement && this.statements.at(after).operations.length === 0) after++;
    return after === statement;
  }
}
