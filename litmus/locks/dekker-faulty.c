// Dekker's algorithm with a fence that does not order a store before a load.
// mutual-exclusion: --threads 2
#include <stdatomic.h>

struct dekker { atomic_int wants[2], turn; };

void lock(struct dekker *l, void *node, int me) {
  for (;;) {
    atomic_store_explicit(&l->wants[me], 1, memory_order_relaxed);
    atomic_thread_fence(memory_order_acquire);
    do {
      if (!atomic_load_explicit(&l->wants[!me], memory_order_acquire)) return;
    } while (atomic_load_explicit(&l->turn, memory_order_relaxed) == me);
    atomic_store_explicit(&l->wants[me], 0, memory_order_relaxed);
    while (atomic_load_explicit(&l->turn, memory_order_relaxed) != me) {}
  }
}

void unlock(struct dekker *l, void *node, int me) {
  atomic_store_explicit(&l->turn, !me, memory_order_relaxed);
  atomic_store_explicit(&l->wants[me], 0, memory_order_release);
}
