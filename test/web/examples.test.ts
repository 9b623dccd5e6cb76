import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { failureQuery, prepare } from '../../src/harness/subject.js';
import { search } from '../../src/search/search.js';
import { fieldsFor } from '../../src/web/fields.js';
import { sourceOf } from '../../src/web/input.js';
import { read } from '../support/cli.js';

const paths = readdirSync('litmus', { recursive: true }).filter((path) => /\.(litmus|s)$/.test(path));

it.each(paths)('the example %s has an answer with the settings that the page gives it', (path) => {
  const text = read(`litmus/${path}`);
  const { finding, isFinished } = search(failureQuery(prepare(sourceOf({ text, fields: fieldsFor(text) }))));
  expect(isFinished || finding !== undefined).toBe(true);
  if (path.endsWith('.s')) expect(finding !== undefined).toBe(path.endsWith('-faulty.s'));
});
