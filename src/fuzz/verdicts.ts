/** Checks one program's properties in turn, and sorts them by their verdicts. */
import { diagnose } from '../text/input-error.js';
import type { Difference, Verdict } from './properties.js';

/** A property that does not apply is in neither list. */
export interface Verdicts {
  /** The properties that held. */
  readonly checked: readonly string[];
  /** Those that reached a bound first. */
  readonly gaveUp: readonly string[];
}

/** A crash on a generated program is a failure like any other. */
export function attempt(check: () => Verdict): Verdict {
  try {
    return check();
  } catch (error) {
    return { message: diagnose(error).message };
  }
}

/** Stops at the first property that fails. */
export function checkEach<Failure>(
  properties: readonly string[],
  check: (property: string) => Verdict,
  describe: (property: string, difference: Difference) => Failure,
): Verdicts & { readonly failure?: Failure } {
  const checked: string[] = [];
  const gaveUp: string[] = [];
  for (const property of properties) {
    const verdict = attempt(() => check(property));
    if (verdict === undefined) checked.push(property);
    else if (verdict === 'gave-up') gaveUp.push(property);
    else if (verdict !== 'inapplicable') return { checked, gaveUp, failure: describe(property, verdict) };
  }
  return { checked, gaveUp };
}

export function joinVerdicts(first: Verdicts, second: Verdicts): Verdicts {
  return { checked: [...first.checked, ...second.checked], gaveUp: [...first.gaveUp, ...second.gaveUp] };
}
