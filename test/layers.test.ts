import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { filesIn, read } from './support/cli.js';

/** A folder may import those before it. */
const LAYERS =
  `text isa program litmus binary assembly runtime link memory model analysis emulator core search reference parallel run
  harness naming witness verdict sample
  explain repair report fuzz web`.split(/\s+/);

const imports = filesIn('src', /\/.*\.ts$/).flatMap((file) =>
  [...read(file).matchAll(/(?:from |import\()'([^']+)'/g)].map(([, name]) => ({
    file,
    from: file.split('/')[1],
    name,
    to: join(dirname(file), name).split('/')[1],
  })),
);
const internal = imports.filter(({ name }) => name.startsWith('.'));

it('imports run one way', () => {
  expect(internal.filter(({ from, to }) => !LAYERS.slice(0, LAYERS.indexOf(from) + 1).includes(to))).toEqual([]);
});

it('the architecture page shows every folder, in that order', () => {
  const [listed] = /^\| folder \| job \|\n(\|.*\n)+/m.exec(read('docs/architecture.md'));
  expect([...listed.matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name)).toEqual(LAYERS);
  expect(new Set(filesIn('src', /\/.*\.ts$/).map((file) => file.split('/')[1]))).toEqual(new Set(LAYERS));
});

it('every source file opens with a line on its job', () => {
  const sources = [...filesIn('src', /\.ts$/), ...filesIn('cli', /\.ts$/)];
  expect(sources.filter((file) => !/^(#!.*\n)?\/\*\*/.test(read(file)))).toEqual([]);
});

it('the reference shares no ordering or search code with the other engine', () => {
  expect(new Set(internal.filter(({ from }) => from === 'reference').map(({ to }) => to))).toEqual(
    new Set(['reference', 'isa', 'program', 'text']),
  );
});

it('only their list imports a reduction', () => {
  const moduleOf = (path) => /^src\/search\/reductions\/([\w-]+)\//.exec(path)?.[1];
  const targets = internal.map(({ file, name }) => [file, moduleOf(join(dirname(file), name))]);
  const outsiders = targets.filter(([file, module]) => module !== undefined && module !== moduleOf(file));
  expect(new Set(outsiders.map(([file]) => file))).toEqual(new Set(['src/search/reductions/index.ts']));
});

it('the rest of the engine asks the model what is ordered', () => {
  const files = ['analysis', 'core', 'search', 'sample'].flatMap((folder) => filesIn(`src/${folder}`, /\.ts$/));
  expect(files.filter((file) => /\b(Order|Barrier)\.[A-Z]/.test(read(file)))).toEqual([]);
});

it('only the command line uses Node', () => {
  expect(imports.filter(({ name }) => name.startsWith('node:'))).toEqual([]);
  expect(filesIn('src', /\.ts$/).filter((file) => /\b(process|console)\.\w/.test(read(file)))).toEqual([]);
});

it('the package exports only what it promises to keep', async () => {
  expect(Object.keys(await import('heddle')).sort()).toEqual([
    'InputError',
    'assemble',
    'disassemble',
    'explore',
    'format',
    'parse',
    'print',
    'verify',
  ]);
  expect(Object.keys(await import('heddle/fuzz')).sort()).toEqual(['concurrentObject', 'litmusTests']);
});
