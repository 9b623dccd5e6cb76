/** Random plans of assembly programs: a cycle of communication, with loops and the like between each core's two ends. */
import fc from 'fast-check';
import {
  type Action,
  ADDITIONS,
  CARRIERS,
  type Counter,
  type Dependency,
  type EVENTS,
  LOCKS,
  NUMBER_USES,
  PLACES,
  type Place,
  POINTER_USES,
  PROBES,
  type ProgramPlan,
  READS,
  type Result,
  SHAPES,
  WRITES,
} from './plan.js';

type Actions = fc.Arbitrary<Action>;
type ActionOf<Kind> = Action & { readonly kind: Kind };
type Fields<Kind> = { [Key in Exclude<keyof ActionOf<Kind>, 'kind'>]: fc.Arbitrary<ActionOf<Kind>[Key]> };

const oneOf = <T>(choices: readonly T[]): fc.Arbitrary<T> => fc.constantFrom(...choices);
const weighted = <T>(...choices: [weight: number, arbitrary: fc.Arbitrary<T>][]): fc.Arbitrary<T> =>
  fc.oneof({ withCrossShrink: true }, ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
/** The first choice, half of the time. */
const mostly = <T>(choices: readonly T[]): fc.Arbitrary<T> =>
  weighted([1, fc.constant(choices[0])], [1, oneOf(choices.slice(1))]);
const sometimes = <T>(arbitrary: fc.Arbitrary<T>): fc.Arbitrary<T | undefined> =>
  fc.option(arbitrary, { nil: undefined, freq: 2 });
const step = <Kind extends Action['kind']>(kind: Kind, fields: Fields<Kind>): Actions =>
  fc.record(fields as Record<string, fc.Arbitrary<unknown>>).map((values) => ({ kind, ...values }) as Action);
const upTo = (maxLength: number, steps: Actions): fc.Arbitrary<Action[]> => fc.array(steps, { maxLength });

const place = oneOf(PLACES);
const result = mostly<Result>(['w3', 'w4', 'w8']);
const carrier = mostly(CARRIERS);
const someCarriers = fc.integer({ min: 1, max: CARRIERS.length });
const dependency = sometimes<Dependency>(fc.record({ on: carrier, through: oneOf(['data', 'address'] as const) }));

const read = (from: fc.Arbitrary<Place>, into: fc.Arbitrary<Result>): Actions =>
  step('read', { place: from, how: mostly(READS), into, dependency });
const write = (to: fc.Arbitrary<Place>): Actions =>
  step('write', { place: to, how: mostly(WRITES), value: oneOf([1, 2]), dependency });

const barrier = step('barrier', { text: oneOf(['dmb ish', 'dmb ishld', 'dmb ishst', 'isb', 'dsb st']) });
const depend = step('depend', { on: result, count: someCarriers });
const shift = step('shift', { count: someCarriers, rotates: mostly([false, false, true]), viaStack: fc.boolean() });
const branch = step('branch', {
  on: weighted<Result | (typeof CARRIERS)[number]>([3, result], [1, carrier]),
  when: oneOf(['always', 'first', 'later'] as const),
});

/** Actions that leave shared memory alone. */
const local: Actions = weighted<Action>(
  [2, depend],
  [4, shift],
  [4, branch],
  [1, step('select', { on: result, into: carrier })],
  [1, step('spill', { carrier })],
  [1, step('reload', { carrier })],
  [1, step('count', { onStack: fc.boolean() })],
  [1, step('yield', {})],
  [2, step('back off', { scaledBy: sometimes(result) })],
  [2, barrier],
);

const wait = (body: Actions, tries: fc.Arbitrary<number | undefined> = fc.constant(undefined)): Actions =>
  step('wait', {
    place: mostly<Place>(['flag', 'flag', 'flag', 'x', 'y']),
    probe: mostly(PROBES),
    shape: oneOf(SHAPES),
    tries,
    more: fc.constant(undefined),
    body: upTo(3, body),
  });

const storeAgain = step('write', { place, how: oneOf(['str', 'swp'] as const), value: oneOf([0, 1]), dependency });
const simpleTurn: Actions = weighted<Action>(
  [12, local],
  [2, read(place, oneOf<Result>(['w4', 'w3']))],
  [1, storeAgain],
);
const turn: Actions = weighted<Action>(
  [12, simpleTurn],
  [1, step('call', { body: upTo(2, simpleTurn) })],
  [1, wait(simpleTurn)],
);

const access: Actions = weighted([1, read(place, fc.constant('w4'))], [1, write(place)]);
const counter = mostly<Counter>(['spare', 'x', 'y']);
const add = (undoes: boolean, body: fc.Arbitrary<Action[]>): Actions =>
  step('add', { to: counter, how: oneOf(ADDITIONS), undoes: fc.constant(undoes), body });
const unread: Actions = weighted(
  [1, add(false, fc.constant([]))],
  [1, step('stray store', { releases: fc.boolean(), dependency })],
);
const increment = (at: fc.Arbitrary<Place>, into: fc.Arbitrary<Result>): Actions =>
  step('increment', {
    place: at,
    first: mostly(READS),
    how: oneOf(['cas', 'casa', 'casl'] as const),
    link: sometimes(counter),
    body: weighted<Action[]>([3, fc.constant([])], [1, fc.tuple(local)], [1, fc.tuple(wait(local))]),
    into,
  });
const secondLook = (at: fc.Arbitrary<Place>, into: fc.Arbitrary<Result>): Actions =>
  step('second look', {
    place: at,
    first: oneOf(READS),
    second: oneOf(READS),
    into,
    dependency,
    body: upTo(
      2,
      weighted<Action>(
        [3, local],
        [1, read(place, result)],
        [1, step('vain cas', { place, how: oneOf(['cas', 'casa', 'casl'] as const) })],
      ),
    ),
    waits: fc.boolean(),
  });
const straight: Actions = weighted([4, local], [4, access], [2, barrier], [1, unread]);
const lock = step('lock', {
  how: oneOf(LOCKS),
  isOrdered: fc.boolean(),
  whileWaiting: upTo(1, local),
  body: upTo(2, access),
});
const loop: Actions = weighted<Action>(
  [8, wait(turn)],
  [3, wait(simpleTurn, oneOf([3, 4]))],
  [1, wait(weighted([2, add(true, upTo(1, weighted([3, simpleTurn], [1, wait(local, fc.constant(2))])))], [1, local]))],
  [1, increment(place, result)],
  [1, secondLook(place, result)],
  [1, lock],
  [1, step('call', { body: fc.tuple(wait(turn)) })],
  [1, step('twice', { body: upTo(2, weighted([2, straight], [1, wait(local)])) })],
);
const identity: Actions = weighted<Action>(
  [1, step('core number', { use: oneOf(NUMBER_USES), place })],
  [1, step('pointer', { use: oneOf(POINTER_USES), toStack: fc.boolean() })],
);
const other: Actions = weighted<Action>(
  [8, straight],
  [1, step('if', { body: upTo(2, straight) })],
  [1, step('assert', { on: result, isNot: oneOf([1, 2, 0]) })],
  [1, identity],
);

const SIGNAL: Action = { kind: 'write', place: 'flag', how: 'str', value: 1 };
const FENCE: Action = { kind: 'barrier', text: 'dmb ish' };

/** Two ends of a core, one of which reads into W3 if it is a read, and the other into W4. */
function ends(first: Place, last: Place, firstReads: boolean, lastReads: boolean): fc.Arbitrary<[Action, Action]> {
  const end = (at: Place, reads: boolean, into: Result): Actions =>
    reads ? read(fc.constant(at), fc.constant(into)) : write(fc.constant(at));
  return fc.tuple(end(first, firstReads, 'w3'), end(last, lastReads, 'w4'));
}

/** A core whose ends may be ordered only by what is carried through a loop. */
const looping = (hasTwin: boolean, outer: fc.Arbitrary<[Action, Action]>): fc.Arbitrary<Action[]> =>
  fc
    .tuple(outer, sometimes(hasTwin ? identity : depend), upTo(1, other), loop, upTo(1, other))
    .map(([[first, last], opening, before, middle, after]) =>
      [first, opening, ...before, middle, ...after, last].filter((each) => each !== undefined),
    );

/** The core that raises the flag. Its ends are usually ordered, so that the outcome turns on the other core. */
const signalling = (outer: fc.Arbitrary<[Action, Action]>): fc.Arbitrary<Action[]> =>
  fc
    .tuple(outer, mostly([0, 1, 3]), weighted<Action>([6, fc.constant(FENCE)], [2, other], [2, lock], [1, loop]))
    .map(([[first, last], position, middle]) => [first, middle, last].toSpliced(position, 0, SIGNAL));

/** For each of the two cores, whether its first and its last access read: LB, MP, S, SB, 2+2W and their mirrors. */
const CYCLES = [
  [true, false, true, false],
  [true, true, false, false],
  [true, false, false, false],
  [false, true, false, true],
  [false, false, true, true],
  [false, false, true, false],
  [false, false, false, false],
];

const cycle = (hasTwins: boolean, reads: readonly boolean[]): fc.Arbitrary<ProgramPlan> =>
  fc
    .tuple(looping(hasTwins, ends('x', 'y', reads[0], reads[1])), signalling(ends('y', 'x', reads[2], reads[3])))
    .map((functions) => ({ functions, hasTwins }));

const cycles = (hasTwins: boolean): fc.Arbitrary<ProgramPlan> =>
  weighted(
    ...CYCLES.map((reads, index): [number, fc.Arbitrary<ProgramPlan>] => [index < 2 ? 4 : 1, cycle(hasTwins, reads)]),
  );

const FIRST_READ: Action = { kind: 'read', place: 'x', how: 'ldr', into: 'w3' };
const carrying = step('depend', { on: fc.constant('w3'), count: someCarriers });
const carriedOn = weighted<Dependency | undefined>(
  [2, fc.record({ on: fc.constant(CARRIERS[0]), through: oneOf(['data', 'address'] as const) })],
  [1, fc.constant(undefined)],
);
const carryingTurn = fc
  .tuple(mostly([[], [FIRST_READ]]), weighted([3, shift], [2, branch], [1, carrying]), upTo(2, simpleTurn))
  .map(([again, main, more]) => [...again, main, ...more]);
const carryingWait = step('wait', {
  place: fc.constant('flag'),
  probe: mostly(PROBES),
  shape: oneOf(SHAPES),
  tries: mostly([undefined, undefined, 4]),
  more: fc.constant(undefined),
  body: carryingTurn,
});

/** Load buffering or message passing, where all turns on whether a dependency outlasts a wait. */
const carried = (lastReads: boolean): fc.Arbitrary<ProgramPlan> => {
  const last = lastReads
    ? step('read', { place: fc.constant('y'), how: fc.constant('ldr'), into: fc.constant('w4'), dependency: carriedOn })
    : step('write', { place: fc.constant('y'), how: mostly(WRITES), value: fc.constant(1), dependency: carriedOn });
  return fc
    .tuple(carrying, carryingWait, upTo(1, local), last, ends('y', 'x', !lastReads, false))
    .map(([opening, middle, after, closing, [first, second]]) => ({
      functions: [
        [FIRST_READ, opening, middle, ...after, closing],
        [SIGNAL, first, FENCE, second],
      ],
      hasTwins: false,
    }));
};

/** Two cores with the same code, which race before they find out who they are. */
const rivals: fc.Arbitrary<ProgramPlan> = fc
  .tuple(weighted([2, write(place)], [1, read(place, fc.constant('w3'))]), upTo(2, identity), lock, upTo(1, other))
  .map(([race, who, locked, after]) => ({ functions: [[race, ...who, locked, ...after]], hasTwins: true }));

/** Two cores that update the same words, with something before and after that shows how the updates are ordered. */
const contending = (update: Actions): fc.Arbitrary<ProgramPlan> => {
  const core = (first: Place, last: Place): fc.Arbitrary<Action[]> =>
    fc
      .tuple(fc.boolean(), fc.boolean())
      .chain(([firstReads, lastReads]) => fc.tuple(ends(first, last, firstReads, lastReads), update, upTo(1, local)))
      .map(([[opening, closing], middle, after]) => [opening, middle, ...after, closing]);
  return fc.tuple(core('x', 'y'), core('y', 'x')).map((functions) => ({ functions, hasTwins: false }));
};

/** A cycle that closes only if a second look at a word is ordered less than the first. */
const lookingTwice = (lastReads: boolean): fc.Arbitrary<ProgramPlan> =>
  fc
    .tuple(
      mostly<Action[]>([[], [{ ...FIRST_READ, place: 'flag' } as Action, { kind: 'depend', on: 'w3', count: 1 }]]),
      secondLook(fc.constant('x'), fc.constant('w3')),
      upTo(1, weighted([1, carrying], [1, local])),
      lastReads ? read(fc.constant('y'), fc.constant('w4')) : write(fc.constant('y')),
      signalling(ends('y', 'x', !lastReads, false)),
    )
    .map(([opening, looks, after, closing, signaller]) => ({
      functions: [[...opening, looks, ...after, closing], signaller],
      hasTwins: false,
    }));

/** Load buffering, where a write after a branch on one half of a pair is not ordered after the other half. */
const halfOrdered: fc.Arbitrary<ProgramPlan> = fc
  .tuple(
    step('pair', { on: oneOf(['w3', 'w4'] as const) }),
    upTo(1, local),
    write(fc.constant('flag')),
    upTo(2, write(oneOf(['x', 'y']))),
  )
  .map(([pair, between, signal, answers]) => ({
    functions: [
      [pair, ...between, signal],
      [{ ...FIRST_READ, place: 'flag' } as Action, FENCE, ...answers],
    ],
    hasTwins: false,
  }));

/** A core that may never end, and that another can tell has begun its loop. */
const halting: fc.Arbitrary<ProgramPlan> = fc
  .tuple(
    step('halt', { body: upTo(2, weighted([2, unread], [1, storeAgain], [1, local])) }),
    write(fc.constant('x')),
    upTo(2, weighted([1, other], [1, wait(local)])),
  )
  .map(([halt, answer, after]) => ({
    functions: [
      [FIRST_READ, SIGNAL, halt],
      [answer, ...after],
    ],
    hasTwins: false,
  }));

const event = (...texts: (typeof EVENTS)[number][]): Actions => step('event', { text: oneOf(texts) });

/** A core that may sleep in or after its wait, and one that sends events. */
const sleeping: fc.Arbitrary<ProgramPlan> = fc
  .tuple(
    wait(weighted([3, event('sevl; wfe', 'wfe')], [1, local])),
    upTo(1, event('wfe')),
    upTo(2, event('dsb ish; sev', 'sev')),
  )
  .map(([waits, after, events]) => ({
    functions: [
      [waits, ...after],
      [SIGNAL, ...events],
    ],
    hasTwins: false,
  }));

/** A waiter that counts itself in and out, and a core that looks at the count. */
const counted: fc.Arbitrary<ProgramPlan> = fc
  .tuple(
    wait(step('add', { to: fc.constant('x'), how: oneOf(ADDITIONS), undoes: fc.constant(true), body: upTo(1, local) })),
    upTo(2, read(fc.constant('x'), result)),
  )
  .map(([waits, looks]) => ({ functions: [[waits], [...looks, SIGNAL]], hasTwins: false }));

/** A wait on the flag whose turns each take one of these steps, and perhaps another. */
const waitWith = (
  main: Actions,
  tries?: number,
  more: fc.Arbitrary<Counter | undefined> = fc.constant(undefined),
): Actions =>
  step('wait', {
    place: fc.constant('flag'),
    probe: mostly(PROBES),
    shape: oneOf(SHAPES),
    tries: fc.constant(tries),
    more,
    body: fc.tuple(main, upTo(1, simpleTurn)).map(([first, others]) => [first, ...others]),
  });

/** Message passing or load buffering around a wait. The other core takes further steps before and after its signal. */
const around = (middle: Actions, more: Actions): fc.Arbitrary<ProgramPlan> =>
  fc.boolean().chain((lastReads) =>
    fc
      .tuple(
        ends('x', 'y', true, lastReads),
        middle,
        upTo(1, more),
        upTo(2, more),
        signalling(ends('y', 'x', !lastReads, false)),
      )
      .map(([[first, last], waits, after, before, signaller]) => ({
        functions: [
          [first, waits, ...after, last],
          [...before, ...signaller],
        ],
        hasTwins: false,
      })),
  );

const storeCount = step('store count', { how: mostly(['str', 'stlr', 'stadd'] as const), dependency });
const readCount = step('read count', { how: mostly(READS), into: mostly(['w15', 'w4'] as const) });
const phase = step('phase', { limit: counter, how: mostly(READS) });
const hold = step('hold', {
  place: oneOf(['x', 'y']),
  how: oneOf(['str', 'stlr', 'swpal'] as const),
  body: upTo(1, simpleTurn),
});

/** Waits whose turns change something: a count that is stored, a phase, or what is held and let go. */
const restlessPlans: fc.Arbitrary<ProgramPlan> = weighted(
  [3, around(waitWith(storeCount), weighted([2, readCount], [1, local]))],
  [3, around(waitWith(phase), weighted([2, local], [1, unread]))],
  [2, around(waitWith(local, 14, counter), weighted([1, local], [1, unread]))],
  [3, around(waitWith(hold), weighted([2, access], [1, local]))],
  [1, around(waitWith(lock), weighted([1, lock], [1, local]))],
);

const programPlans: fc.Arbitrary<ProgramPlan> = weighted(
  [20, cycles(false)],
  [1, cycles(true)],
  [9, carried(false)],
  [4, carried(true)],
  [6, rivals],
  [3, contending(increment(fc.constant('flag'), result))],
  [2, contending(unread)],
  [2, lookingTwice(false)],
  [2, lookingTwice(true)],
  [2, halfOrdered],
  [2, halting],
  [2, sleeping],
  [7, counted],
);

/** One run in six has a wait whose turns change something. */
export const plansFor = (run: number): fc.Arbitrary<ProgramPlan> => (run % 6 === 4 ? restlessPlans : programPlans);
