#!/usr/bin/env node
/**
 * The entry of the command and of its workers. It loads the bundles beside it from V8's code cache, which the build
 * writes by running with HEDDLE_WRITE_CACHE set. That halves the start-up time. Another version of V8 ignores the cache.
 */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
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

load(process.argv[2] === '--worker' ? './worker.cjs' : './main.cjs');
