// A queue for one producer and one consumer. Its orders are too weak.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#define SLOTS 2
#ifndef ITEMS
#define ITEMS 2
#endif

struct {
  atomic_uint head, tail;
  int slot[SLOTS];
} queue;

void push(int item) {
  unsigned tail = atomic_load_explicit(&queue.tail, memory_order_relaxed);
  while (tail - atomic_load_explicit(&queue.head, memory_order_acquire) == SLOTS) {}
  queue.slot[tail % SLOTS] = item;
  atomic_store_explicit(&queue.tail, tail + 1, memory_order_relaxed);
}

int pop(void) {
  unsigned head = atomic_load_explicit(&queue.head, memory_order_relaxed);
  while (atomic_load_explicit(&queue.tail, memory_order_acquire) == head) {}
  int item = queue.slot[head % SLOTS];
  atomic_store_explicit(&queue.head, head + 1, memory_order_relaxed);
  return item;
}

void *produce(void *unused) {
  for (int item = 1; item <= ITEMS; item++) push(item);
  return NULL;
}

int main(void) {
  pthread_t producer;
  pthread_create(&producer, NULL, produce, NULL);
  for (int item = 1; item <= ITEMS; item++) assert(pop() == item);
  pthread_join(producer, NULL);
}
