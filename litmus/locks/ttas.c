/* The lock that docs/verify.md takes from source to repair. As it stands, its unlock is too weak. */
#include <stdatomic.h>

void lock(atomic_int *held) {
  while (atomic_exchange_explicit(held, 1, memory_order_acquire))
    while (atomic_load_explicit(held, memory_order_relaxed)) {}
}

void unlock(atomic_int *held) {
  atomic_store_explicit(held, 0, memory_order_relaxed);
}
