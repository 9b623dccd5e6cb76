/**
 * The small language that is both written as C and interpreted.
 * An expression is a number, the name of a local, or [operator, left, right], on unsigned 32-bit values.
 * A statement makes at most one shared access. `to` names the local that takes its result, if any does.
 */

/** The cell in the program's one block of the heap. */
export const HEAP = 'heap';

export const set = (to, value) => ({ op: 'set', to, value });
export const load = (to, cell) => ({ op: 'load', to, cell });
export const store = (cell, value) => ({ op: 'store', cell, value });
export const add = (cell, value, to) => ({ op: 'add', cell, value, to });
export const swap = (cell, value, to) => ({ op: 'swap', cell, value, to });
/** Leaves what it read in the local `expected`. A weak one must be retried, so that a spurious failure cannot show. */
export const cas = (cell, expected, value, to, isWeak = false) => ({ op: 'cas', cell, expected, value, to, isWeak });
export const choose = (to) => ({ op: 'choose', to });
export const assert = (value) => ({ op: 'assert', value });

export const when = (value, body) => ({ op: 'when', value, body });
/** Goes round until a `leave`. Its own locals are given with their first values. */
export const loop = (locals, body) => ({ op: 'loop', locals, body });
export const leaveIf = (value) => when(value, [{ op: 'leave' }]);

export const lock = (mutex) => ({ op: 'lock', mutex });
export const tryLock = (mutex, to) => ({ op: 'tryLock', mutex, to });
export const unlock = (mutex) => ({ op: 'unlock', mutex });
export const wait = (mutex) => ({ op: 'wait', mutex });
export const SIGNAL = { op: 'signal' };
export const BROADCAST = { op: 'broadcast' };

export const create = (thread) => ({ op: 'create', thread });
export const join = (thread) => ({ op: 'join', thread });
export const FREE = { op: 'free' };
export const EXIT = { op: 'exit' };

// These three change nothing that a thread can see. A tick adds to a cell that nobody reads.
export const TICK = { op: 'tick' };
export const YIELD = { op: 'yield' };
export const delay = (value) => ({ op: 'delay', value });

/** The statements of a body, at every depth. */
export const allIn = (body) => body.flatMap((statement) => [statement, ...allIn(statement.body ?? [])]);

/** The distinct values that one field has in a program's statements. */
export const namedIn = ({ routines }, field) => [
  ...new Set(allIn(routines.flat()).flatMap((statement) => statement[field] ?? [])),
];
