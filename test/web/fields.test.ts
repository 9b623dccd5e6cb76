import { expect, it } from 'vitest';
import { DEFAULT_FIELDS, fieldsFor, settingsOf } from '../../src/web/fields.js';

it.each(['', ' ', '0', '-1', '2.5', '17', 'two'])('a count of %j is refused, and not replaced by another', (count) => {
  expect(() => settingsOf({ ...DEFAULT_FIELDS, threads: count })).toThrow(/^Threads must be/);
  expect(() => settingsOf({ ...DEFAULT_FIELDS, rounds: count })).toThrow(/^Rounds must be/);
});

it('the fields of a lock do not count beside Cores', () => {
  expect(settingsOf({ ...DEFAULT_FIELDS, threads: '', lock: 'f', cores: 'g, h' })).toEqual({ cores: ['g', 'h'] });
});

it('a text has settings only if its second line gives a verdict and flags', () => {
  expect(fieldsFor('// A lock.\r\n// hang: --threads 3 --init f\r\n')).toEqual({
    ...DEFAULT_FIELDS,
    threads: '3',
    init: 'f',
  });
  expect(fieldsFor('// A lock.\n// Too slow with --threads 9\n')).toEqual(DEFAULT_FIELDS);
});
