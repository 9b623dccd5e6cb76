/**
 * What symmetry compares of two cores before they start.
 *
 * Claim: a register that is not live here reaches no branch, jump, address, selection, shared write or outcome, so the
 * core makes the same accesses, with the same dependencies, whatever it holds.
 */

import { mayStopAt, registerSet } from '../../../analysis/effects.js';
import { type Code, solveLiveness } from '../../../analysis/liveness.js';
import type { Site } from '../../../analysis/site.js';
import { Kind } from '../../../isa/operation.js';
import { Register } from '../../../isa/registers.js';

export function registersThatTellApart(code: Code, entry: Site): readonly number[] {
  const liveAt = solveLiveness(code, (site) => {
    // The analysis knows each core's number, so an address or a jump that looks fixed may still be made from it.
    const { steers, publishes } = code.effects.of(site);
    // A selection decides which dependency goes on, even when the value goes nowhere.
    const selects = site.operation.kind === Kind.Select ? registerSet(Register.Flags) : 0n;
    return steers | publishes | selects | (mayStopAt(site) ? code.observed : 0n);
  });
  return code.effects.list(liveAt(entry)).registers;
}
