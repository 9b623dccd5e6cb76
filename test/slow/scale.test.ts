import { describe, expect, it } from 'vitest';
import { folderWith, heddle, heddleJson, isInstalled } from '../support/cli.js';
import { SCALE_PROGRAMS } from './scale-programs.js';

const GCC = 'aarch64-linux-gnu-gcc';
const BUILDS = [
  [GCC, '-O2'],
  ['clang-19', '-O2', '-march=armv8.1-a'],
];
const folderOf = (name) => folderWith({ 'a.c': SCALE_PROGRAMS[name][1] });

describe.skipIf(!isInstalled(GCC) || !isInstalled('clang-19'))('a program with', () => {
  it.each(Object.keys(SCALE_PROGRAMS))('%s', (name) => {
    const cwd = folderOf(name);
    for (const [compiler, ...passed] of BUILDS)
      expect(heddleJson(['verify', 'a.c', '--cc', compiler, '-j1'], { cwd, passed }).verdict).toBe(
        SCALE_PROGRAMS[name][0],
      );
  });

  it.each(['a long list that is built and freed', 'a count in a global that is printed', '300 threads in turn'])(
    '%s has the same report from shards',
    (name) => {
      const cwd = folderOf(name);
      const shards = Object.fromEntries(
        [1, 2].map((index) => [`${index}.json`, heddle(['verify', 'a.c', '--shard', `${index}/2`], { cwd }).stdout]),
      );
      const merged = heddle(['merge', ...Object.keys(shards)], { cwd: folderWith(shards) });
      expect(merged).toEqual(heddle(['verify', 'a.c'], { cwd }));
    },
  );
});
