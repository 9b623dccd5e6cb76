// A CLH lock that can publish its flag before the flag is set.
// mutual-exclusion: --threads 2
#include <stdatomic.h>

struct clh { atomic_int *_Atomic tail; atomic_int first; };
struct node { atomic_int *mine, *ahead; atomic_int first; };

void lock_init(struct clh *l) { atomic_init(&l->tail, &l->first); }

void lock(struct clh *l, struct node *me) {
  if (!me->mine) me->mine = &me->first;
  atomic_store_explicit(me->mine, 1, memory_order_relaxed);
  me->ahead =
      atomic_exchange_explicit(&l->tail, me->mine, memory_order_acquire);
  while (atomic_load_explicit(me->ahead, memory_order_acquire)) {}
}

void unlock(struct clh *l, struct node *me) {
  atomic_int *flag = me->mine;
  me->mine = me->ahead;
  atomic_store_explicit(flag, 0, memory_order_release);
}
