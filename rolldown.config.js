// Bundles tsc's output from build/ into dist/. One file starts sooner than many, and V8 treats the search's heap as a
// constant only when the code that uses it is in the same file.
import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'rolldown';

const external = [/^node:/, 'yargs', 'workerpool', 'fast-check', 'diff', '@viz-js/viz'];

/** CommonJS, which Node starts faster than modules. */
const command = (name) => ({
  input: { [name]: `build/cli/${name}.js` },
  platform: 'node',
  external,
  output: {
    dir: 'dist/cli',
    format: 'cjs',
    entryFileNames: '[name].cjs',
    chunkFileNames: `${name}-[name].cjs`,
    comments: false,
    dynamicImportInCjs: false,
  },
});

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
    for (const fileName of ['index.html', 'style.css']) {
      this.emitFile({ type: 'asset', fileName, source: readFileSync(`src/web/${fileName}`) });
    }
  },
};

const web = (name, plugins) => ({
  input: { [name]: `build/src/web/${name}.js` },
  external: [/^node:/],
  plugins,
  output: { dir: 'dist/web', chunkFileNames: `${name}-[name].js`, minify: true, comments: { legal: true } },
});

export default defineConfig([
  command('heddle'),
  command('main'),
  command('worker'),
  web('main', [playground]),
  web('worker', []),
  { input: { index: 'build/src/index.js', fuzz: 'build/src/fuzz/index.js' }, external, output: { dir: 'dist', chunkFileNames: 'shared.js' } },
]);
