#!/usr/bin/env node
/**
 * The entry of every thread. It loads the bundles beside it from V8's code cache, which the build
 * writes by running with HEDDLE_WRITE_CACHE set. That halves the start-up time. Another version of V8 ignores the cache.
 */
import { existsSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

const modules = new Map<string, { exports: object }>();

function load(name: string): object {
  if (!name.startsWith('./')) return require(name);
  let module = modules.get(name);
  if (module) return module.exports;
  module = { exports: {} };
  modules.set(name, module);
  const filename = join(__dirname, name);
  const cache = `${filename}.cache`;
  const source = `(function (exports, require, module, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });
  if (process.env.HEDDLE_WRITE_CACHE) process.on('exit', () => writeFileSync(cache, script.createCachedData()));
  script.runInThisContext()(module.exports, load, module, __dirname);
  return module.exports;
}

/** Node would print a stack and exit with 1, which means that a failure was found. */
function crash(error: unknown): never {
  const cause = JSON.stringify(error instanceof Error ? error.message : String(error));
  const hint = 'heddle may be short of memory; if not, this is a bug in it, so please report it';
  try {
    writeSync(2, `heddle: error: internal error: ${cause}\n  hint: ${hint}\n`);
  } finally {
    process.exit(2);
  }
}

/** On the main thread, these words are the user's mistake. */
const isRole = (word: string): boolean => process.argv[2] === word && !require('node:worker_threads').isMainThread;

if (isRole('--worker')) load('./worker.cjs');
else if (isRole('--command')) (load('./commands.cjs') as typeof import('./commands.js')).awaitCommand();
else {
  process.on('uncaughtException', crash);
  process.on('beforeExit', () => crash('the command ended with no result'));
  load('./main.cjs');
}
