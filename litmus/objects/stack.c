// Treiber's stack. It frees no node, so none comes back at the same address.
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

// With -DPUBLISH=memory_order_relaxed, a pop can read a node that is not yet filled in.
#ifndef PUBLISH
#define PUBLISH memory_order_seq_cst
#endif

struct node {
  int item;
  struct node *below;
};

struct stack {
  _Atomic(struct node *) top;
};

void push(struct stack *stack, int item) {
  struct node *node = malloc(sizeof *node);
  struct node *top = atomic_load_explicit(&stack->top, memory_order_relaxed);
  node->item = item;
  do node->below = top;
  while (!atomic_compare_exchange_weak_explicit(&stack->top, &top, node, PUBLISH, memory_order_relaxed));
}

bool pop(struct stack *stack, int *item) {
  struct node *top = atomic_load(&stack->top);
  while (top && !atomic_compare_exchange_weak(&stack->top, &top, top->below)) {}
  if (top) *item = top->item;
  return top;
}
