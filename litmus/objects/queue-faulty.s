// A queue that loses no item, but can say that it is empty after an enqueue has returned. It is not linearizable.
// assertion: --cores add_then_take,add_then_take
// X0 is the queue: the index of the head, that of the tail, and then the slots, which hold 0 until they are filled.

// void enqueue(queue, int item): claims a slot, and then fills it. Until it does, the later slots are out of sight.
enqueue:
    add     x3, x0, #4
    mov     w2, #1
    ldaddal w2, w2, [x3]
    add     x3, x0, #8
    add     x3, x3, w2, uxtw #2
    stlr    w1, [x3]
    ret

// int dequeue(queue): gives 0 if the queue is empty.
dequeue:
    add     x3, x0, #8
1:
    ldar    w1, [x0]
    add     x4, x3, w1, uxtw #2
    ldar    w2, [x4]
    cbz     w2, 2f
    add     w5, w1, #1
    mov     w6, w1
    casal   w6, w5, [x0]
    cmp     w6, w1
    b.ne    1b
2:
    mov     w0, w2
    ret

// A core that has added an item must find one, since no core takes more than it adds.
add_then_take:
    stp     x0, x30, [sp, #-16]!
    mov     w1, #1
    bl      enqueue
    ldr     x0, [sp]
    bl      dequeue
    cbz     w0, found_none
    ldp     x0, x30, [sp], #16
    ret
found_none:
    brk     #1
