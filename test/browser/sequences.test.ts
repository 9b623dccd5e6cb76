import fc from 'fast-check';
import { expect, it } from 'vitest';
import { explore, InputError, parse, verify } from '../../src/index.js';
import { read } from '../support/cli.js';
import { installDriver } from './driver.js';
import { FAULTY_LOCK_OBJECT, MAIN_OBJECT } from './objects.js';
import { startPlayground } from './session.js';

const { page, origin, load } = await startPlayground();

const OBJECTS = { 'lock.o': FAULTY_LOCK_OBJECT, 'main.o': MAIN_OBJECT };
const EXAMPLES = [
  'locks/tas-faulty.s',
  'locks/tas.s',
  'locks/rwlock-faulty.s',
  'classic/MP.litmus',
  'classic/SB.litmus',
];
/** Fix has something to add to it, and Relax something to take away. */
const CLUMSY_LOCK = 'lock: mov w8, #1\nswpal w8, w9, [x0]\ncbnz w9, lock\nret\nunlock:\nisb\nstr wzr, [x0]\nret\n';
const TEXTS = [CLUMSY_LOCK, read('litmus/locks/ticket-faulty.s'), read('litmus/classic/LB.litmus'), 'main: ret'];
const ALL_ANSWERS = 9;

const action = (kind, parts) => fc.record({ kind: fc.constant(kind), ...parts }, { noNullPrototype: true });
const field = (name, ...values) => action('field', { name: fc.constant(name), value: fc.constantFrom(...values) });
const press = (...labels) => action('press', { label: fc.constantFrom(...labels) });
const opening = fc.oneof(
  action('example', { path: fc.constantFrom(...EXAMPLES) }),
  action('paste', { text: fc.constantFrom(...TEXTS) }),
);
const anyAction = fc.oneof(
  { weight: 3, arbitrary: opening },
  { weight: 5, arbitrary: press('Fix', 'Fix', 'Relax') },
  { weight: 5, arbitrary: press('Run', 'Cancel', 'Cancel', 'Undo') },
  { weight: 3, arbitrary: field('threads', '1', '2', '3', '', '2.5') },
  fc.oneof(field('rounds', '1', '2'), field('cores', '', 'unlock')),
  action('append', { text: fc.constantFrom('\n// a note', '\nexists ?') }),
  action('pick', { row: fc.nat(2) }),
  action('drop', { name: fc.constantFrom(...Object.keys(OBJECTS)) }),
);
/** An action, and how many answers the engine gives before the next. */
const step = (actions) => fc.tuple(actions, fc.constantFrom(0, 1, ALL_ANSWERS, ALL_ANSWERS));
const finished = (label) => fc.tuple(press(label), fc.constant(ALL_ANSWERS));
/** Chance alone would seldom leave anything to undo. */
const phrase = fc.oneof(
  { weight: 5, arbitrary: fc.tuple(step(anyAction)) },
  fc.tuple(finished('Fix'), step(anyAction), step(press('Undo'))),
  fc.tuple(finished('Fix'), finished('Relax'), step(press('Undo', 'Fix', 'Run'))),
);
const sequence = fc
  .tuple(step(opening), fc.array(phrase, { minLength: 6, maxLength: 6 }))
  .map(([first, phrases]) => [first, ...phrases.flat()]);

const droppedObject = (text) => /^\/\/ (\w+\.o)\n.*\n.*\n$/.exec(text)?.[1];

/** What the library says of the text and the fields that are on the screen. It shares no code with the page. */
function truthOf({ text, fields }) {
  try {
    if (text.startsWith('AArch64')) {
      const { observation, states } = explore(parse(text));
      return { verdict: observation, states: states.map(({ state }) => state), mentions: [] };
    }
    const count = (value, usual) => (value === usual ? undefined : Number(value));
    const counts = { threads: count(fields.threads, '2'), rounds: count(fields.rounds, '1') };
    const options = fields.cores ? { cores: fields.cores.split(',') } : counts;
    const { verdict, message, cores, rounds } = verify(OBJECTS[droppedObject(text)] ?? text, options);
    return { verdict, states: [], mentions: [message, `${cores} core`, rounds ? `${rounds} round` : ''] };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { verdict: 'Error', states: [], mentions: [] };
  }
}

const truths = new Map();
function cachedTruthOf(screen) {
  const key = JSON.stringify([screen.text, screen.fields]);
  if (!truths.has(key)) truths.set(key, truthOf(screen));
  return truths.get(key);
}

function expectTrue(screen) {
  const truth = cachedTruthOf(screen);
  const hasResult = screen.verdict !== undefined && screen.verdict !== 'Cancelled';
  if (hasResult) {
    expect({ verdict: screen.verdict, states: screen.states }).toEqual({
      verdict: truth.verdict,
      states: truth.states,
    });
    for (const mention of truth.mentions) expect(screen.sentences).toContain(mention);
  }
  if (!hasResult || ['verified', 'Error'].includes(truth.verdict)) expect(screen.hasSteps).toBe(false);
  if (screen.picked && screen.explained)
    for (const term of screen.picked.match(/[^\s;]+/g)) expect(screen.explained).toContain(term);
  const claimsSuccess = /it verifies|is forbidden/.test(screen.banner ?? '') && !droppedObject(screen.text);
  if (claimsSuccess) expect(['verified', 'Never']).toContain(truth.verdict);
}

/** What the actions so far allow the page to show. */
class History {
  text = '';
  /** The text that Undo must bring back. */
  original = undefined;
  mayHaveBanner = false;
  wasCancelled = false;

  record({ kind, label }, shownAtOnce) {
    if (label === 'Undo') expect(shownAtOnce.text).toBe(this.original);
    if (label === 'Undo' || !['press', 'field', 'pick'].includes(kind)) {
      this.original = undefined;
      this.text = shownAtOnce.text;
    }
    if (label !== 'Cancel' && kind !== 'pick') this.mayHaveBanner = label === 'Fix' || label === 'Relax';
    this.wasCancelled = label === 'Cancel';
  }

  expectAllows(screen) {
    if (screen.text !== this.text) {
      expect(this.mayHaveBanner, 'only Fix and Relax change the text').toBe(true);
      this.original ??= this.text;
      this.text = screen.text;
    }
    expect(screen.canUndo).toBe(this.original !== undefined && this.original !== screen.text);
    if (!this.mayHaveBanner) expect(screen.banner).toBeUndefined();
    if (!this.wasCancelled) expect(screen.verdict).not.toBe('Cancelled');
  }
}

it('shows a result only beside the text and settings that gave it, whatever is done and whenever', async () => {
  await page.addInitScript(`if (location.host) (${installDriver})()`);
  await load(origin);
  const perform = (each, answers) =>
    page.evaluate((given) => window.perform(...given), [{ ...each, bytes: [...(OBJECTS[each.name] ?? [])] }, answers]);
  const seen = new Set();
  const property = fc.asyncProperty(sequence, async (steps) => {
    await perform({ kind: 'example', path: 'locks/tas-faulty.s' }, ALL_ANSWERS);
    const history = new History();
    for (const [each, answers] of steps) {
      const { wasOffered, screens } = await perform(each, answers);
      if (wasOffered) history.record(each, screens[0]);
      for (const screen of screens) {
        expectTrue(screen);
        history.expectAllows(screen);
        seen.add(screen.verdict);
      }
      if (wasOffered) seen.add(each.label ?? each.kind);
      if (answers === ALL_ANSWERS) expect(screens.at(-1)).toMatchObject({ isBusy: false, verdict: expect.any(String) });
    }
  });
  // Shrinking would take minutes, and the sequences are short.
  await fc.assert(property, { seed: 1, numRuns: 16, endOnFailure: true, unbiased: true });
  const wanted = ['verified', 'mutual-exclusion', 'Never', 'Sometimes', 'Error', 'Cancelled', 'Undo', 'pick', 'drop'];
  expect([...seen], 'what the sequences came across').toEqual(expect.arrayContaining(wanted));
}, 180_000);
