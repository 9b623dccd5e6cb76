/** Flattens a routine's nested statements into a list with jumps, so that a thread's place is one number. */

export function instructionsOf(routine) {
  const code = [];
  const emit = (instruction) => {
    code.push(instruction);
    return instruction;
  };
  const flatten = (body, leaves) => {
    for (const statement of body) {
      if (statement.op === 'leave') leaves.push(emit({ op: 'jump' }));
      else if (statement.op === 'when') {
        const skip = emit({ op: 'jumpUnless', value: statement.value });
        flatten(statement.body, leaves);
        skip.target = code.length;
      } else if (statement.op === 'loop') flattenLoop(statement);
      else emit(statement);
    }
  };
  const flattenLoop = ({ locals, body }) => {
    for (const [to, value] of Object.entries(locals)) emit({ op: 'set', to, value });
    const [top, leaves] = [code.length, []];
    flatten(body, leaves);
    emit({ op: 'repeat', target: top });
    for (const leave of leaves) leave.target = code.length;
    // States that differ only in locals that are out of scope are one state.
    for (const to of Object.keys(locals)) emit({ op: 'set', to, value: 0 });
  };
  const splitWait = (statement) => {
    if (statement.op !== 'wait')
      return statement.body ? { ...statement, body: statement.body.flatMap(splitWait) } : statement;
    return [{ op: 'enqueue', mutex: statement.mutex }, { op: 'sleep' }, { op: 'lock', mutex: statement.mutex }];
  };
  flatten(routine.flatMap(splitWait), []);
  return code;
}
