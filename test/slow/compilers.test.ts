import { describe, expect, it } from 'vitest';
import { folderWith, heddle, heddleJson, isInstalled } from '../support/cli.js';

const SOURCE = `#include <stdatomic.h>
static int attempt(atomic_int *held) {
  int free = 0;
  return atomic_compare_exchange_weak_explicit(held, &free, 1, memory_order_acquire, memory_order_relaxed);
}
void lock(atomic_int *held) {
  for (int delay = 2; !attempt(held); delay = delay < 4096 ? delay * 2 : delay)
    for (volatile int i = 0; i < delay; i++) {}
}
void unlock(atomic_int *held) { atomic_store_explicit(held, 0, ORDER); }
`;

const WIDE = `_Atomic unsigned __int128 both;
void set(void) { __c11_atomic_store(&both, ~(unsigned __int128)0, __ATOMIC_RELAXED); }
void look(void) {
  unsigned __int128 seen = __c11_atomic_load(&both, __ATOMIC_RELAXED);
  if ((unsigned long)seen != (unsigned long)(seen >> 64)) __builtin_trap();
}
`;

describe.skipIf(!isInstalled('clang-19'))("clang's target", () => {
  const cwd = folderWith({ 'wide.c': WIDE });
  const command = ['verify', 'wide.c', '--cc', 'clang-19', '--cores', 'set,look'];

  it.each(['-march=armv8.4-a', '-mcpu=neoverse-n2'])('has LSE2 with %s, unless a flag says not', (target) => {
    expect(heddleJson(command, { cwd, passed: [target] }).verdict).toBe('verified');
    expect(heddleJson([...command, '--feature', 'no-lse2'], { cwd, passed: [target] }).verdict).toBe('assertion');
  });

  it('is the last that the flags name', () => {
    const { assumptions } = heddleJson(command, { cwd, passed: ['-march=armv9-a', '-march=armv8.3-a'] });
    expect(assumptions.join()).not.toContain('LSE2');
  });

  it('is kept in a shard', () => {
    const { stdout } = heddle([...command, '--shard', '1/1', '--json', '--', '-march=armv9-a'], { cwd });
    const merged = heddle(['merge', 'shard.json'], { cwd: folderWith({ 'shard.json': stdout }) });
    expect(merged.stdout).toMatch(/^verified.*assumes: the processor has LSE2, .*\sarmv9-a;/s);
  });
});

for (const compiler of ['aarch64-linux-gnu-gcc', 'clang-19']) {
  describe.skipIf(!isInstalled(compiler))(compiler, () => {
    const cwd = folderWith({ 'a $(lock).c': SOURCE });
    const verify = (...flags) =>
      heddleJson(['verify', 'a $(lock).c', '--cc', compiler, '--threads', '3'], { cwd, passed: flags });

    it.each(['-O0', '-Os', '-O3'])('gives a lock with back-off the same verdicts at %s', (level) => {
      expect(verify(level, '-DORDER=memory_order_release').verdict).toBe('verified');
      const { verdict, witness } = verify(level, '-DORDER=memory_order_relaxed');
      expect(verdict).toBe('mutual-exclusion');
      expect(witness.steps.find(({ overtakes }) => overtakes.length > 0).origin.line).toBe(10);
    });
  });
}

it.skipIf(!isInstalled('aarch64-linux-gnu-gcc'))('a piped source keeps the bytes of its legacy code page', () => {
  const input = Buffer.from('#include <assert.h>\nint main(void) { assert(sizeof "\xe9" == 2); }\n', 'latin1');
  expect(heddle(['verify', '-'], { input }).stdout).toMatch(/^verified/);
});
