// A ticket lock that waits with a relaxed load.
// mutual-exclusion: --threads 2
#include <stdatomic.h>

struct ticket { atomic_uint next, serving; };

void lock(struct ticket *l) {
  unsigned mine = atomic_fetch_add_explicit(&l->next, 1, memory_order_relaxed);
  while (atomic_load_explicit(&l->serving, memory_order_relaxed) != mine) {}
}

void unlock(struct ticket *l) {
  unsigned mine = atomic_load_explicit(&l->serving, memory_order_relaxed);
  atomic_store_explicit(&l->serving, mine + 1, memory_order_release);
}
