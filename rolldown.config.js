// Bundles tsc's output from build/ into dist/. One file starts sooner than many, and V8 treats the search's heap as a
// constant only when the code that uses it is in the same file.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { defineConfig } from 'rolldown';
import { manualName, manualPage } from './build/src/web/manual.js';
import { inlineAccessors } from './bundling/inline-accessors.js';

for (const folder of ['cli', 'lib', 'web']) rmSync(`dist/${folder}`, { recursive: true, force: true });

const external = [/^node:/, 'workerpool', 'fast-check', 'diff', '@viz-js/viz'];

/** CommonJS, which Node starts faster than modules. */
const command = (name, source, plugins = [], groups = []) => ({
  input: { [name]: `build/cli/${source}.js` },
  platform: 'node',
  external: [...external, './commands.cjs'],
  makeAbsoluteExternalsRelative: false,
  plugins: [inlineAccessors, ...plugins],
  output: {
    dir: 'dist/cli',
    format: 'cjs',
    entryFileNames: '[name].cjs',
    chunkFileNames: `${name}-[name].cjs`,
    comments: false,
    dynamicImportInCjs: false,
    codeSplitting: { groups },
  },
});

/** One file for all that `run` needs, and one for the rest of what `verify` does. Each further file takes time to load. */
const USUAL_COMMANDS = [
  { name: 'run', test: /cli.run.run\.js$/, priority: 1 },
  { name: 'verify', test: /cli.verify.verify\.js$/ },
];

/** Each run adds the functions that it used to the code cache that cli/heddle.ts reads. */
const codeCache = {
  name: 'code-cache',
  writeBundle() {
    const entry = 'dist/cli/heddle.cjs';
    const options = { env: { ...process.env, HEDDLE_WRITE_CACHE: '1' }, stdio: 'ignore' };
    chmodSync(entry, 0o755);
    execFileSync(process.execPath, [entry, 'run', 'litmus', '--jobs', '1'], options);
    execFileSync(process.execPath, [entry, 'verify', 'litmus/locks/mcs.s', '--jobs', '1'], options);
  },
};

/** Changes to how yargs meets Node, since it assumes that it is installed and not bundled. */
const YARGS_PLATFORM = [
  // Its locale file is beside the bundle, and it has no need to look for a package.json among the user's files.
  [/^let __dirname;[\s\S]*?^const mainFilename = .*/m, 'const mainFilename = __dirname;'],
  ["'../../../locales'", "'locales'"],
  // heddle gives it the width. Asking for that loads Node's streams, which a redirected run can do without.
  [/stdColumns: .*/, 'stdColumns: null'],
];

const yargs = {
  name: 'yargs',
  // The module build of its layout library breaks lines in the middle of words.
  resolveId: (id, importer) => (id === 'cliui' ? createRequire(importer).resolve(id) : undefined),
  transform(code, id) {
    if (!/yargs.lib.platform-shims.esm\.mjs$/.test(id)) return undefined;
    return YARGS_PLATFORM.reduce((before, [pattern, replacement]) => {
      const after = before.replace(pattern, replacement);
      return after === before ? this.error(`yargs no longer has ${pattern}`) : after;
    }, code);
  },
  generateBundle() {
    const source = readFileSync('node_modules/yargs/locales/en.json');
    this.emitFile({ type: 'asset', fileName: 'locales/en.json', source });
  },
};

/** The playground's page, and its examples as a module. */
const playground = {
  name: 'playground',
  resolveId: (id) => (id === 'heddle:examples' ? id : undefined),
  load(id) {
    if (id !== 'heddle:examples') return undefined;
    const paths = readdirSync('litmus', { recursive: true }).filter((path) => /\.(litmus|s)$/.test(path));
    const texts = paths.sort().map((path) => [path.replaceAll('\\', '/'), readFileSync(`litmus/${path}`, 'utf8')]);
    return `export default ${JSON.stringify(Object.fromEntries(texts))};`;
  },
  generateBundle() {
    for (const fileName of readdirSync('src/web').filter((name) => /\.(html|css)$/.test(name))) {
      this.emitFile({ type: 'asset', fileName, source: readFileSync(`src/web/${fileName}`) });
    }
  },
};

const manual = {
  name: 'manual',
  generateBundle() {
    const pages = readdirSync('docs').filter((name) => /\.(md|png)$/.test(name));
    const paths = ['README.md', ...pages.map((name) => `docs/${name}`)];
    for (const path of paths) {
      const source = path.endsWith('.md') ? manualPage(readFileSync(path, 'utf8'), paths) : readFileSync(path);
      this.emitFile({ type: 'asset', fileName: manualName(path), source });
    }
  },
};

/** A bundle that carries libraries with it must carry their licences. */
const licences = (fileName) => ({
  name: 'licences',
  generateBundle() {
    const folders = new Set(
      [...this.getModuleIds()].flatMap((id) => /^.*node_modules.(@[^/\\]+.)?[^/\\]+/.exec(id)?.[0] ?? []),
    );
    const notices = [...folders].sort().map((folder) => {
      const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
      const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
      return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
    });
    this.emitFile({ type: 'asset', fileName, source: notices.join('\n') });
  },
});

const web = (name, plugins = []) => ({
  input: { [name]: `build/src/web/${name}.js` },
  external: [/^node:/],
  plugins: [inlineAccessors, ...plugins, licences(`${name}-licences.txt`)],
  output: { dir: 'dist/web', chunkFileNames: `${name}-[name].js`, minify: true, comments: { legal: true } },
});

export default defineConfig([
  {
    input: { index: 'build/src/index.js', fuzz: 'build/src/fuzz/index.js' },
    external,
    plugins: [inlineAccessors],
    output: { dir: 'dist/lib' },
  },
  web('main', [playground, manual]),
  web('worker'),
  command('main', 'main', [yargs, licences('main-licences.txt')]),
  command('commands', 'commands', [], USUAL_COMMANDS),
  command('worker', 'workers/worker'),
  command('heddle', 'heddle', [codeCache]),
]);
