/** The JSON of a result for C or C++. The fields that describe instructions for any other input do so here too. */
import type { SourceResult } from '../../src/repair/source/result.js';
import type { Result } from './conclude.js';

function fieldsOf(ofSource: Result | undefined, ofInstructions: Result): object {
  const common = {
    changes: ofInstructions.changes,
    instructionStatus: ofInstructions.status,
    sourceChanges: ofSource?.changes ?? [],
  };
  if ('cost' in ofInstructions)
    return { ...common, cost: ofInstructions.cost, sourceCost: ofSource && 'cost' in ofSource ? ofSource.cost : 0 };
  const relaxation = ofSource && 'kept' in ofSource ? ofSource : undefined;
  const { kept, unreached } = ofInstructions;
  return {
    ...common,
    kept,
    unreached,
    sourceKept: relaxation?.kept ?? [],
    sourceUnreached: relaxation?.unreached ?? [],
  };
}

/** `ofInstructions` runs the command on the instructions as they were compiled. */
export async function sourceJson(found: Result & SourceResult, ofInstructions: () => Promise<Result>): Promise<object> {
  const fields = found.isOfInstructions ? fieldsOf(undefined, found) : fieldsOf(found, await ofInstructions());
  return { ...found, ...fields };
}
