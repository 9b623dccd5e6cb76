// A ticket lock that keeps only three bits of a ticket. Nine cores can hold the same one twice.
#include <stdatomic.h>

struct lock { atomic_uint next, serving; };

void lock(struct lock *l) {
  unsigned mine = atomic_fetch_add(&l->next, 1);
  while ((atomic_load(&l->serving) ^ mine) & 7) {}
}

void unlock(struct lock *l) { atomic_fetch_add(&l->serving, 1); }
