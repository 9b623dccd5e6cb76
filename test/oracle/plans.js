/**
 * Generates plans. A plan is a list of scenes, each of which gives matching parts to some of the routines.
 * Unrelated waits and stores would nearly always hang. Scenes go wrong where they share a cell, or have a planted flaw.
 */
import fc from 'fast-check';

const oneOf = fc.constantFrom;
const weighted = (weights) =>
  oneOf(...Object.entries(weights).flatMap(([name, weight]) => new Array(weight).fill(name)));
const seldom = oneOf(false, false, false, true);
const record = (fields) => fc.record(fields, { noNullPrototype: true });

const cell = oneOf('x', 'y', 'z');
const value = oneOf(1, 1, 2);
const raise = oneOf('store', 'add', 'swap', 'cas');
/** What a loop does each time round. */
const turn = weighted({
  nothing: 6,
  yield: 1,
  delay: 1,
  backOff: 2,
  countedYield: 1,
  tick: 3,
  choose: 2,
  store: 2,
  undo: 1,
  readHeap: 1,
  join: 2,
  mutex: 1,
});
const waiting = { cell, turn, look: weighted({ load: 5, add: 1, cas: 1, twice: 1 }) };
const idleTurn = oneOf('nothing', 'tick', 'choose', 'store', 'yield');

const SCENES = {
  write: [3, { cell, value, raise }],
  read: [3, { cell }],
  exchange: [2, { cell, value, how: oneOf('add', 'swap', 'cas') }],
  race: [3, { cell, second: cell, value }],
  choice: [1, { cell, value }],
  check: [2, { cell, value }],
  casLoop: [3, { cell, turn, isWeak: fc.boolean(), rereads: fc.boolean() }],
  poll: [3, { cell, turn, raise, tries: oneOf(1, 2, 3, 9), usesCount: seldom }],
  handOff: [4, { ...waiting, raise, isTakenBack: seldom }],
  gate: [2, { ...waiting, raise, countsArrivals: fc.boolean() }],
  spinLock: [2, { cell, turn, how: oneOf('swap', 'cas', 'ticket'), forgetsRelease: seldom }],
  mutex: [2, { cell, how: oneOf('plain', 'try', 'nested', 'crossed') }],
  condition: [3, { cell, wakesAll: fc.boolean(), checksOnce: seldom, skipsMutex: seldom }],
  freeAfterFlag: [2, { ...waiting, raise, writes: fc.boolean(), usesLate: seldom }],
  referenceCount: [1, { writes: fc.boolean(), countsTooFew: seldom }],
  halt: [2, { cell, mark: cell, turn: idleTurn, isChecked: fc.boolean() }],
  staleWait: [2, { cell, turn: idleTurn }],
  heartbeat: [2, { cell, clears: fc.boolean(), raise: oneOf('store', 'swap') }],
  quit: [1, { cell }],
};

const scene = fc.oneof(
  ...Object.entries(SCENES).map(([kind, [weight, fields]]) => ({
    weight,
    arbitrary: record({ kind: fc.constant(kind), actor: fc.nat(5), partner: fc.nat(1), ...fields }),
  })),
);

export const plans = record({
  scenes: fc.array(scene, { minLength: 1, maxLength: 4 }),
  /** How many threads run each routine other than `main`. Those of one routine are twins. */
  copies: oneOf([1], [1], [2], [2], [1, 1], [1, 1], [2, 1]),
  ending: weighted({ join: 5, exit: 3, return: 1, joinAndRead: 2 }),
  order: oneOf('seq_cst', 'acq_rel', 'relaxed', 'volatile'),
});

/** fast-check's settings for the one plan of a seed. Its bias would keep a first plan small. */
export const drawing = (seed) => ({ seed, numRuns: 1, unbiased: true });

export const planOf = (seed) => fc.sample(plans, drawing(seed))[0];

export const featuresOf = ({ scenes, copies, ending }) => [
  ...new Set([
    ...scenes.map(({ kind }) => `scene ${kind}`),
    ...scenes.flatMap(({ turn }) => (turn ? [`turn ${turn}`] : [])),
    ...(copies.some((count) => count > 1) ? ['twins'] : []),
    `ending ${ending}`,
  ]),
];
