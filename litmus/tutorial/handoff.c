#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

int result;
atomic_int done;

void *work(void *unused) {
  result = 42;
  atomic_store_explicit(&done, 1, memory_order_relaxed);
  return NULL;
}

int main(void) {
  pthread_t worker;
  pthread_create(&worker, NULL, work, NULL);
  while (!atomic_load_explicit(&done, memory_order_acquire)) {}
  assert(result == 42);
}
