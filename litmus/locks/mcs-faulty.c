// An MCS lock that can clear a node's link after its successor has set it.
// hang: --threads 2
#include <stdatomic.h>
#include <stddef.h>

struct node { struct node *_Atomic next; atomic_int waiting; };
struct mcs { struct node *_Atomic tail; };

void lock(struct mcs *l, struct node *me) {
  atomic_store_explicit(&me->next, NULL, memory_order_relaxed);
  atomic_store_explicit(&me->waiting, 1, memory_order_relaxed);
  struct node *ahead =
      atomic_exchange_explicit(&l->tail, me, memory_order_acquire);
  if (!ahead) return;
  atomic_store_explicit(&ahead->next, me, memory_order_release);
  while (atomic_load_explicit(&me->waiting, memory_order_acquire)) {}
}

void unlock(struct mcs *l, struct node *me) {
  struct node *last = me, *next;
  if (atomic_compare_exchange_strong_explicit(
          &l->tail, &last, NULL, memory_order_release, memory_order_relaxed))
    return;
  while (!(next = atomic_load_explicit(&me->next, memory_order_acquire))) {}
  atomic_store_explicit(&next->waiting, 0, memory_order_release);
}
