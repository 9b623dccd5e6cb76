import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { folderWith, heddle, heddleJson, isInstalled, read } from '../support/cli.js';

const [GCC, CLANG] = ['aarch64-linux-gnu-gcc', 'clang-19'];

const LOCK = `static __thread int depth = 5;
int permits;
__attribute__((constructor)) static void start(void) { permits = 1; }
void lock(void) { while (!__atomic_exchange_n(&permits, 0, __ATOMIC_ACQUIRE)) {} depth++; }
void unlock(void) {
  if (depth-- != 6) __builtin_abort();
  __atomic_exchange_n(&permits, 1, ORDER);
}
int main(void) { return 0; }
`;

const SPIN = `#include <atomic>
namespace sync {
struct Spin {
  std::atomic<bool> held;
  void lock() { while (held.exchange(true, std::memory_order_acquire)) {} }
  void unlock() { held.store(false, ORDER); }
};
}
`;

const ORDERS = [
  ['__ATOMIC_RELEASE', 'verified'],
  ['__ATOMIC_RELAXED', 'mutual-exclusion'],
];

describe.skipIf(!isInstalled(GCC) || !isInstalled(CLANG))('machine code', () => {
  const cwd = folderWith({ 'lock.c': LOCK, 'spin.hpp': SPIN, 'values.c': read('test/fixtures/library-calls.c') });
  const run = (program, ...args) => execFileSync(program, args, { cwd });
  const verdictOf = (...args) => heddleJson(['verify', ...args], { cwd }).verdict;
  const LOCK_MODE = ['--lock', 'lock'];

  it.each([
    '-c',
    '-c -fPIC',
    '-c -fpic -mtls-dialect=trad',
    '-shared -fPIC',
    '-pie -fPIE',
    '-no-pie',
    '-static',
    '-flto -c',
  ])('built with %s keeps its verdicts', (flags) => {
    for (const [order, verdict] of ORDERS) {
      run(GCC, '-O2', `-DORDER=${order}`, ...flags.split(' '), 'lock.c', '-o', 'built');
      expect(heddleJson(['verify', 'built', ...LOCK_MODE], { cwd })).toMatchObject({ verdict, outlineAtomics: 'both' });
    }
  });

  it('is fixed by place, and sharded', () => {
    run(GCC, '-O2', '-g', '-DORDER=__ATOMIC_RELAXED', '-shared', '-fPIC', 'lock.c', '-o', 'lock.so');
    expect(heddle(['fix', 'lock.so'], { cwd }).stdout).toMatch(
      /^lock.c:7: unlock\+0x\w+: bl? __aarch64_swp4_relax becomes bl? __aarch64_swp4_rel$/m,
    );
    for (const index of [1, 2])
      writeFileSync(join(cwd, `${index}.json`), heddle(['verify', 'lock.so', '--shard', `${index}/2`], { cwd }).stdout);
    expect(heddle(['merge', '1.json', '2.json'], { cwd }).stdout).toBe(heddle(['verify', 'lock.so'], { cwd }).stdout);
  });

  it.each([GCC, CLANG])('comes from a C++ header through %s', (compiler) => {
    const args = [
      'verify',
      'spin.hpp',
      '--cc',
      compiler,
      '--lock',
      'sync::Spin::lock',
      '--unlock',
      'sync::Spin::unlock',
    ];
    const reports = ['release', 'relaxed'].map(
      (order) => heddle([...args, '--asm', '--', `-DORDER=std::memory_order_${order}`], { cwd }).stdout,
    );
    expect(reports).toEqual([
      expect.stringMatching(/^verified/),
      expect.stringMatching(/^mutual.*this->held \(spin\.hpp:6\)/s),
    ]);
  });

  it.each([GCC, CLANG])('comes from two files under -flto, through %s', (compiler) => {
    writeFileSync(join(cwd, 'a.c'), 'int take(int *); void lock(int *l) { while (take(l)) {} }');
    writeFileSync(
      join(cwd, 'b.c'),
      'int take(int *l) { return __atomic_exchange_n(l, 1, 2); }\nvoid unlock(int *l) { __atomic_store_n(l, 0, 3); }',
    );
    expect(heddleJson(['verify', 'a.c', 'b.c', '--cc', compiler], { cwd, passed: ['-flto'] }).verdict).toBe('verified');
  });

  it('is known by its content', () => {
    const input = LOCK.replace('ORDER', '3');
    expect(heddle(['verify', '-', ...LOCK_MODE], { cwd, input }).stdout).toMatch(/^verified/);
    run(GCC, '-O2', '-DORDER=3', '-c', 'lock.c', '-o', 'object.s');
    expect(heddle(['verify', '-', ...LOCK_MODE], { cwd, input: readFileSync(join(cwd, 'object.s')) }).stdout).toMatch(
      /^verified/,
    );
  });

  it("comes from the user's assembler if heddle's reader refuses the text", () => {
    writeFileSync(join(cwd, 'unlock.inc'), 'unlock: stlr wzr, [x0]; ret\n');
    writeFileSync(
      join(cwd, 'whole.s'),
      'lock: mov w8, #1; swpa w8, w9, [x0]; cbnz w9, lock; ret\n.include "unlock.inc"\n',
    );
    expect(verdictOf('whole.s')).toBe('verified');
    const { status, stderr } = heddle(['verify', 'whole.s'], { cwd, env: { PATH: '' } });
    expect([status, stderr]).toEqual([2, expect.stringContaining('whole.s:2:1: error')]);
  });

  it('that calls an unknown function names it, and the line', () => {
    writeFileSync(join(cwd, 'calls.c'), 'void mystery(void);\nvoid f(void) { mystery(); mystery(); }');
    expect(heddle(['verify', 'calls.c', '--cores', 'f'], { cwd }).stderr).toMatch(
      /^calls.c:2:1: error: mystery is not defined/,
    );
  });

  it.each(['libc.a', 'libc.so.6'])("gives glibc's spin lock from %s", (name) => {
    const library = String(run(GCC, `-print-file-name=${name}`)).trim();
    const names = ['lock', 'unlock', 'trylock', 'init'].flatMap((part) => [`--${part}`, `pthread_spin_${part}`]);
    expect(verdictOf(library, ...names, '--zero-succeeds', '--threads', '3')).toBe('verified');
  });

  describe('that calls the functions heddle supplies', () => {
    it.skipIf(!isInstalled('qemu-aarch64'))('asserts only what holds of the real ones', () => {
      run(GCC, '-O1', '-w', '-fno-builtin', '-fno-inline-atomics', '-static', 'values.c', '-latomic', '-o', 'values');
      expect(String(run('qemu-aarch64', './values'))).toBe('');
    });

    it.each(['strings', 'division', 'atomics'].flatMap((name) => ['-O0', '-O2', '-Oz'].map((level) => [name, level])))(
      'gets the right values from %s at %s',
      (name, level) => {
        const [compiler, ...more] = level === '-Oz' ? [CLANG] : [GCC, '-fno-inline-atomics', '-mgeneral-regs-only'];
        const passed = [level, '-w', '-fno-builtin', ...more];
        expect(heddleJson(['verify', 'values.c', '--cores', name, '--cc', compiler], { cwd, passed })).toMatchObject({
          verdict: 'verified',
          warnings: [],
        });
      },
    );
  });
});
