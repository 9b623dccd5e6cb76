// A reader-writer lock whose readers leave with no release.
// assertion: --cores writer,reader
#include <assert.h>
#include <stdatomic.h>

static atomic_int state; // -1 under a writer, or else the number of readers
int left, right;

static int enter(int from, int to) {
  return atomic_compare_exchange_weak_explicit(
      &state, &from, to, memory_order_acquire, memory_order_relaxed);
}

void writer(void) {
  while (!enter(0, -1)) {}
  left = right = 1;
  atomic_store_explicit(&state, 0, memory_order_release);
}

void reader(void) {
  int seen;
  do seen = atomic_load_explicit(&state, memory_order_relaxed);
  while (seen < 0 || !enter(seen, seen + 1));
  int a = left, b = right;
  atomic_fetch_sub_explicit(&state, 1, memory_order_relaxed);
  assert(a == b);
}
