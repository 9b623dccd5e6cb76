// Bundles tsc's output from build/ into dist/. One file starts sooner than many, and V8 treats the search's heap as a
// constant only when the code that uses it is in the same file.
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

export default defineConfig([
  command('heddle'),
  command('main'),
  command('worker'),
  { input: { index: 'build/src/index.js', fuzz: 'build/src/fuzz/index.js' }, external, output: { dir: 'dist', chunkFileNames: 'shared.js' } },
]);
