// A test-and-set lock whose unlock does not release.
// mutual-exclusion: --threads 2
#include <stdatomic.h>

void lock(atomic_int *held) {
  while (atomic_exchange_explicit(held, 1, memory_order_acquire)) {}
}

void unlock(atomic_int *held) {
  atomic_store_explicit(held, 0, memory_order_relaxed);
}
