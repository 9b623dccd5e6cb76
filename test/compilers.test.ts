import { describe, expect, it } from 'vitest';
import { folderWith, heddleJson, isInstalled } from './support/cli.js';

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
