/**
 * What each scene of a plan has the routines do. A scene gives a list of [routine, ...statements].
 * Its cast is two different routines, `actor` and `partner`, and the routine of each thread. Routine 0 is main.
 */
import { awaitAtLeast, retry, SPIN_LOCKS } from './loops.js';
import * as s from './statements.js';

/** Adds the local `value` to the history that the routine reports at its end. */
const NOTE = s.set('history', ['+', ['*', 'history', 5], ['+', 'value', 1]]);

export const read = (cell) => [s.load('value', cell), NOTE];
const increment = (cell) => [s.load('value', cell), s.store(cell, ['+', 'value', 1])];
const checkIsNot = (cell, value) => [s.load('value', cell), s.assert(['!=', 'value', value])];
const useHeap = (writes) => (writes ? [s.store(s.HEAP, 1)] : read(s.HEAP));
const holding = (mutex, body) => [s.lock(mutex), ...body, s.unlock(mutex)];
const ifZero = (cell, body) => [s.load('value', cell), s.when(['==', 'value', 0], body)];

const WRITES = { store: s.store, add: s.add, swap: s.swap };

function write(how, cell, value, to) {
  return how === 'cas' ? [s.set('value', 0), s.cas(cell, 'value', value)] : [WRITES[how](cell, value, to)];
}

function casLoop({ cell, turn, isWeak, rereads }, { actor, partner }) {
  // Only some builds fail spuriously, so a weak CAS gets no turn that could show it.
  const isHidden = !['store', 'undo', 'readHeap', 'join', 'mutex'].includes(turn);
  const attempt = [s.cas(cell, 'value', ['+', 'value', 1], 'won', isWeak && isHidden), s.leaveIf('won')];
  const [before, within] = rereads ? [[], [s.load('value', cell)]] : [[s.load('value', cell)], []];
  const part = (routine) => [routine, ...before, retry(routine, turn, [...within, ...attempt], { won: 0 }), NOTE];
  return [part(actor), part(partner)];
}

function poll({ cell, turn, raise, tries, usesCount }, { actor, partner }) {
  const attempt = [
    s.load('value', cell),
    s.when('value', [...(usesCount ? [s.set('value', ['+', 'count', 1])] : []), s.leaveIf(1)]),
    s.set('count', ['+', 'count', 1]),
    s.leaveIf(['>=', 'count', tries]),
  ];
  return [
    [actor, retry(actor, turn, attempt, { count: 0 }), NOTE],
    [partner, ...write(raise, cell, 1)],
  ];
}

function gate(scene, { threads }) {
  const { cell, raise, countsArrivals } = scene;
  const workers = threads.slice(1);
  const arrive = countsArrivals ? [s.add('arrived', 1)] : [];
  const gather = countsArrivals ? [awaitAtLeast(0, workers.length, { cell: 'arrived' })] : [];
  return [
    [0, ...gather, ...write(raise, cell, 1)],
    ...[...new Set(workers)].map((routine) => [routine, ...arrive, awaitAtLeast(routine, 1, scene)]),
  ];
}

function spinLock({ cell, turn, how, forgetsRelease }, { actor, partner }) {
  const { acquire, release } = SPIN_LOCKS[how];
  return [
    [actor, ...acquire(actor, turn), ...increment(cell), release],
    [partner, ...acquire(partner, turn), ...increment(cell), ...(forgetsRelease ? [] : [release])],
  ];
}

function mutex({ cell, how }, { actor, partner }) {
  const body = increment(cell);
  const nested = holding('outer', holding('inner', body));
  const [first, second] = {
    plain: [holding('outer', body), holding('outer', body)],
    try: [holding('outer', body), [s.tryLock('outer', 'value'), NOTE, s.when('value', [...body, s.unlock('outer')])]],
    nested: [nested, holding('inner', body)],
    crossed: [nested, holding('inner', holding('outer', body))],
  }[how];
  return [
    [actor, ...first],
    [partner, ...second],
  ];
}

function condition({ cell, wakesAll, checksOnce, skipsMutex }, { actor, partner }) {
  const announce = [s.store(cell, 1), wakesAll ? s.BROADCAST : s.SIGNAL];
  const sleep = checksOnce
    ? [...ifZero(cell, [s.wait('outer')]), ...read(cell)]
    : [s.loop({ now: 0 }, [s.load('now', cell), s.leaveIf('now'), s.wait('outer')])];
  return [
    [actor, ...holding('outer', sleep)],
    [partner, ...(skipsMutex ? announce : holding('outer', announce))],
  ];
}

function freeAfterFlag(scene, { actor, partner, threads }) {
  const [use, flag] = [useHeap(scene.writes), write(scene.raise, scene.cell, 1)];
  const users = scene.raise === 'add' ? threads.filter((routine) => routine === partner).length : 1;
  return [
    [actor, awaitAtLeast(actor, users, scene), s.FREE],
    [partner, ...(scene.usesLate ? [...flag, ...use] : [...use, ...flag])],
  ];
}

function referenceCount({ writes, countsTooFew }, { threads }) {
  const isLast = ['>=', 'value', threads.length - (countsTooFew ? 2 : 1)];
  const drop = [...useHeap(writes), s.add('dropped', 1, 'value'), s.when(isLast, [s.FREE])];
  return [...new Set(threads)].map((routine) => [routine, ...drop]);
}

export const SCENES = {
  write: ({ cell, value, raise }, { actor }) => [[actor, ...write(raise, cell, value)]],
  read: ({ cell }, { actor }) => [[actor, ...read(cell)]],
  exchange: ({ cell, value, how }, { actor }) => [[actor, ...write(how, cell, value, 'value'), NOTE]],
  race: ({ cell, second, value }, { actor, partner }) => [
    [actor, s.store(cell, value), ...read(second)],
    [partner, ...increment(second), ...read(cell)],
  ],
  choice: ({ cell, value }, { actor }) => [[actor, s.choose('value'), s.when('value', [s.store(cell, value)])]],
  check: ({ cell, value }, { actor }) => [[actor, ...checkIsNot(cell, value)]],
  casLoop,
  poll,
  handOff: (scene, { actor, partner }) => [
    [actor, awaitAtLeast(actor, 1, scene)],
    [partner, ...write(scene.raise, scene.cell, 1), ...(scene.isTakenBack ? [s.store(scene.cell, 0)] : [])],
  ],
  gate,
  spinLock,
  mutex,
  condition,
  freeAfterFlag,
  referenceCount,
  halt: ({ cell, mark, turn, isChecked }, { actor, partner }) => [
    [actor, ...ifZero(cell, [s.store(mark, 2), retry(actor, turn, [])])],
    [partner, s.store(cell, 1), ...(isChecked ? checkIsNot(mark, 2) : read(mark))],
  ],
  // The flag is read only once, as when a compiler hoists the load.
  staleWait: ({ cell, turn }, { actor, partner }) => [
    [actor, s.load('value', cell), retry(actor, turn, [s.leaveIf('value')])],
    [partner, s.store(cell, 1)],
  ],
  heartbeat: ({ cell, clears, raise }, { threads }) => {
    const listen = awaitAtLeast(0, 1, { cell });
    return [
      [threads.at(-1), s.loop({}, write(raise, cell, 1))],
      [0, listen, ...(clears ? [s.store(cell, 0), listen] : [])],
    ];
  },
  quit: ({ cell }, { actor }) => [[actor, s.load('value', cell), s.when('value', [s.EXIT])]],
};
