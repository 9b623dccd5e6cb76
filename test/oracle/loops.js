/** The loops that scenes are made of. */
import * as s from './statements.js';

const TURNS = {
  nothing: () => [],
  yield: () => [s.YIELD],
  delay: () => [s.delay(100)],
  backOff: () => [s.delay('pause'), s.when(['<', 'pause', 4], [s.set('pause', ['*', 'pause', 2])])],
  countedYield: () => [s.set('pause', ['&', ['+', 'pause', 1], 3]), s.when(['==', 'pause', 0], [s.YIELD])],
  tick: () => [s.TICK],
  choose: () => [s.choose('scratch'), s.when('scratch', [s.YIELD])],
  store: () => [s.store('z', 1)],
  undo: () => [s.add('z', 1), s.add('z', -1)],
  readHeap: () => [s.load('scratch', s.HEAP)],
  // Only main has the handles.
  join: (isMain) => (isMain ? [s.join(1)] : []),
  mutex: () => [s.lock('inner'), s.unlock('inner')],
};

/** A loop in which `attempt` may leave, and is otherwise followed by the turn. */
export const retry = (routine, turn, attempt, locals = {}) =>
  s.loop({ pause: 1, scratch: 0, ...locals }, [...attempt, ...TURNS[turn](routine === 0)]);

const LOOKS = {
  load: (cell) => [s.load('now', cell)],
  add: (cell) => [s.add(cell, 0, 'now')],
  cas: (cell) => [s.set('now', 0), s.cas(cell, 'now', 0)],
  twice: (cell) => [s.load('now', cell), s.when('now', [s.load('now', cell)])],
};

export const awaitAtLeast = (routine, least, { cell, turn = 'nothing', look = 'load' }) =>
  retry(routine, turn, [...LOOKS[look](cell), s.leaveIf(['>=', 'now', least])], { now: 0 });

const acquireBySwap = (routine, turn) => [
  retry(routine, turn, [s.swap('held', 1, 'now'), s.leaveIf(['==', 'now', 0])], { now: 0 }),
];

const acquireByCas = (routine, turn) => [
  retry(routine, turn, [s.set('now', 0), s.cas('held', 'now', 1, 'won'), s.leaveIf('won')], { now: 0, won: 0 }),
];

const acquireByTicket = (routine, turn) => [
  s.add('next', 1, 'value'),
  retry(routine, turn, [s.load('now', 'serving'), s.leaveIf(['==', 'now', 'value'])], { now: 0 }),
];

export const SPIN_LOCKS = {
  swap: { acquire: acquireBySwap, release: s.store('held', 0) },
  cas: { acquire: acquireByCas, release: s.store('held', 0) },
  ticket: { acquire: acquireByTicket, release: s.add('serving', 1) },
};
