import { failureQuery, prepare } from '../../src/harness/subject.js';
import { explore, parse } from '../../src/index.js';
import { search } from '../../src/search/search.js';
import { diagnose } from '../../src/text/input-error.js';
import { conclude } from '../../src/verdict/verdict.js';

/** A test from each core's instructions, separated by semicolons. X10 and X11 point to x and y. Code starts on line 4. */
export function litmus(cores, condition = 'exists (true)', initial = '', name = 'T') {
  const columns = cores.map((code, core) => [`P${core}`, ...code.split(';').map((cell) => cell.trim())]);
  const rows = Array.from(
    { length: Math.max(...columns.map(({ length }) => length)) },
    (_, row) => `${columns.map((cells) => cells[row] ?? '').join(' | ')} ;`,
  );
  const pointers = cores.map((_, core) => `${core}:X10=x; ${core}:X11=y;`).join(' ');
  return `AArch64 ${name}\n{ ${initial} ${pointers} }\n${rows.join('\n')}\n${condition}\n`;
}

export const run = (text, options) => explore(parse(text), options);
export const statesOf = (text, options) => run(text, options).states.map(({ state }) => state);

/** What `action` throws, as the user would be told of it. */
export function errorOf(action) {
  try {
    action();
  } catch (error) {
    return diagnose(error);
  }
  throw new Error('no error was raised');
}

export const subjectOf = (text, settings = {}) =>
  prepare({ language: text.startsWith('AArch64') ? 'litmus' : 'assembly', text, settings });

/** A query with other thresholds for the emulator. */
export const emulating = (query, thresholds) => ({
  ...query,
  options: { ...query.options, emulation: { ...query.options.emulation, ...thresholds } },
});

/** An endless loop is given up sooner than for users. */
export function verify(text, settings) {
  const subject = subjectOf(text, settings);
  return conclude(subject, search(emulating(failureQuery(subject), { most: 2 ** 22 })));
}

/** `cores` cores that each add to one counter, which has that factorial of executions. */
export const adders = (cores, name = `adders-${cores}`) =>
  litmus(
    Array.from({ length: cores }, (_, core) => `MOV W0,#${core + 1}; LDADD W0,W2,[X10]`),
    'exists (0:X2=0)',
    '',
    name,
  );

/** The verdict and the settings that the second line of a bundled lock gives. */
export function headerOf(text) {
  const [, verdict, flags] = /^\/\/ ([\w-]+): (.*)$/.exec(text.split('\n')[1]);
  const value = (name, written) => (name === 'cores' ? written.split(',') : Number(written) || written);
  return {
    verdict,
    settings: Object.fromEntries(
      [...flags.matchAll(/--(\w+) (\S+)/g)].map(([, name, written]) => [name, value(name, written)]),
    ),
  };
}

/** `files` are texts or bytes, by name. */
export const subjectOfFiles = (files, settings = {}) =>
  prepare({
    language: 'assembly',
    text: '',
    files: Object.entries(files).map(([name, content]) => ({ name, content })),
    settings,
  });

export function verifyFiles(files, settings) {
  const subject = subjectOfFiles(files, settings);
  return conclude(subject, search(failureQuery(subject)));
}
